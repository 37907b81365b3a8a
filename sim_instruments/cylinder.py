"""The exact far field of a circular cylinder with a surface impedance, as a series of harmonics.

The magnetic field lies along the axis and the time factor is exp(+jwt). Angles run anticlockwise
from the x axis, and the incident wave travels towards its angle. The scattered field is
sqrt(2 / (pi k r)) exp(-j (k r - pi/4)) F. Impedances are in units of that of vacuum.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import toeplitz
from scipy.special import hankel2, jv

from sim_instruments.physics import Complex, Real

# One value, the values of equal arcs anticlockwise from the x axis, or a function of the angle.
Impedance = complex | Sequence[complex] | Complex | Callable[[Real], Complex]

# A step in the impedance excites harmonics far above ka. With this many, F is good to about 1e-5.
_SPARE_HARMONICS = 80


def far_field(
    ka: float,
    impedance: Impedance,
    incidence_rad: ArrayLike,
    observation_rad: ArrayLike,
    *,
    linearised: bool = False,
) -> Complex:
    """F at each pair of angles, which broadcast. `linearised` keeps only the first order in Z.

    On the surface du/dr = j k Z u, which couples the harmonics w of the surface field through
    those of Z:  (H'/H) w - j (z * w) = -2j b / (pi ka H), where b J are the incident harmonics.
    """
    incidence, observation = np.broadcast_arrays(incidence_rad, observation_rad)
    sources, source_of = np.unique(incidence.ravel(), return_inverse=True)
    top = int(2 * ka) + _SPARE_HARMONICS
    m = np.arange(-top, top + 1)
    slope, reciprocal = _outgoing_waves(ka, m)
    z = _harmonics(impedance, np.arange(-2 * top, 2 * top + 1))
    coupling = 1j * toeplitz(z[2 * top :], z[2 * top :: -1])

    incident = np.exp(-1j * np.outer(m, sources + np.pi / 2))
    drive = -2j / (np.pi * ka) * reciprocal[:, None] * incident
    if linearised:
        surface = (drive + coupling @ (drive / slope[:, None])) / slope[:, None]
    else:
        surface = np.linalg.solve(np.diag(slope) - coupling, drive)
    scattered = (surface - incident * jv(m, ka)[:, None]) * reciprocal[:, None]
    directions = np.exp(1j * np.outer(m, observation.ravel() + np.pi / 2))
    return np.asarray((scattered[:, source_of] * directions).sum(axis=0)).reshape(incidence.shape)


def _outgoing_waves(ka: float, m: NDArray[np.int_]) -> tuple[Complex, Complex]:
    """H'/H and 1/H of order m, from the ratios of successive orders, since H itself overflows."""
    orders = np.arange(m.max() + 1)
    ratios = [hankel2(1, ka) / hankel2(0, ka)]
    for order in orders[1:]:
        ratios.append(2 * order / ka - 1 / ratios[-1])
    slope = orders / ka - np.array(ratios)
    reciprocal = np.cumprod(1 / np.array([hankel2(0, ka), *ratios[:-1]]))
    return slope[abs(m)], reciprocal[abs(m)] * (-1.0) ** np.minimum(m, 0)


def _harmonics(impedance: Impedance, m: NDArray[np.int_]) -> Complex:
    """The Fourier coefficients of Z around the circle."""
    if callable(impedance):
        samples = 16 * m.size
        values = impedance(2 * np.pi * np.arange(samples) / samples)
        return np.asarray(np.fft.fft(np.broadcast_to(values, samples))[m] / samples)
    arcs = np.array(impedance, dtype=np.complex128, ndmin=1)
    centres = 2 * np.pi * (np.arange(arcs.size) + 0.5) / arcs.size
    return np.asarray(
        np.exp(-1j * np.outer(m, centres)) @ arcs * np.sinc(m / arcs.size) / arcs.size
    )
