"""How a few values describe Z all round the contour, and what counts as rough."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import circulant

from processing.arrays import Real

# Above their highest harmonic, waves die away with this power of its number.
_ROLL_OFF = 6


def shapes_at(places: Real, count: int, smooth: bool) -> Real:
    """[place, value]: steps on equal segments, or a periodic spline through their centres."""
    unit = np.eye(count)
    if not smooth:
        return np.asarray(unit[(places * count).astype(int) % count])
    centres = (np.arange(count + 1) + 0.5) / count
    return np.asarray(CubicSpline(centres, np.vstack([unit, unit[0]]), bc_type="periodic")(places))


def differences(count: int) -> list[Real]:
    """Penalties L for steps, unrelated values and bends: differences of order 1, 0 and 2."""
    return [_penalty(_harmonics(count) ** order) for order in (1, 0, 2)]


def band_limits(count: int) -> list[Real]:
    """Penalties L for waves up to the 1st, 2nd, 4th, ... harmonic of the perimeter."""
    corners = 2.0 ** np.arange(np.log2(count / np.pi))
    return [_penalty(np.hypot(1, (_harmonics(count) / each) ** _ROLL_OFF)) for each in corners]


def _harmonics(count: int) -> Real:
    """The number of each harmonic, as a periodic difference sees it."""
    return np.asarray(count / np.pi * np.sin(np.pi * np.arange(1, count) / count))


def _penalty(spectrum: Real) -> Real:
    """Blind to a uniform Z. The other eigenvalues multiply to one, so that evidence compares."""
    scaled = np.r_[0, spectrum / np.exp(np.log(spectrum).mean())]
    return np.asarray(circulant(np.fft.ifft(scaled).real))
