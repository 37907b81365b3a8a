"""Classic layer stripping, the baseline of Nazarchuk and Synyavskyy. It is not in the product.

The band-limited impulse response is sampled on a regular grid of delays, one resolution cell
apart. Each sample is read as an interface, whose multiple echoes are then removed (Schur's
recursion). An echo between two samples spreads over its neighbours, and so does the missing low
band: both read as interfaces that are not there.
"""

import numpy as np

from sim_instruments.physics import LIGHT_M_PER_S, Complex, Real

# A sample counts as an interface above this many times its noise, and above this reflection.
_DEVIATIONS, _LEAST_REFLECTION = 6.0, 0.02


def strip_layers(
    frequency_hz: Real, free: Complex, standoff_m: float, optical_depth_m: float, noise: float
) -> Real:
    """[layer, (thickness, eps')]. It is told where the sample starts and ends, and the noise."""
    k = 2 * np.pi * frequency_hz / LIGHT_M_PER_S
    cell_m = np.pi / (k[-1] - k[0])
    least = max(_DEVIATIONS * noise / np.sqrt(2 * k.size), _LEAST_REFLECTION)
    reflection = free * np.exp(2j * k * standoff_m)
    index, faces_m, indices = 1.0, [], []
    for cell in range(round(optical_depth_m / cell_m) + 1):
        r = float(np.clip(reflection.mean().real, -0.99, 0.99))
        if abs(r) > least:
            reflection = (reflection - r) / (1 - r * reflection)
            index *= (1 - r) / (1 + r)
            faces_m.append(cell * cell_m)
            indices.append(index)
        reflection = reflection * np.exp(2j * k * cell_m)
    inside = np.array(indices[:-1])
    return np.column_stack([np.diff(faces_m) / inside, inside**2])
