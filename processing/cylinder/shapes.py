"""How a few values describe Z all round the contour, and what counts as rough."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import circulant

from processing.arrays import Real


def shapes_at(places: Real, count: int, smooth: bool) -> Real:
    """[place, value]: steps on equal segments, or a periodic spline through their centres."""
    unit = np.eye(count)
    if not smooth:
        return np.asarray(unit[(places * count).astype(int) % count])
    centres = (np.arange(count + 1) + 0.5) / count
    return np.asarray(CubicSpline(centres, np.vstack([unit, unit[0]]), bc_type="periodic")(places))


def roughness(count: int, order: int) -> Real:
    """L such that |L z| measures the periodic differences of that order; 0 is z less its mean.

    Its non-zero eigenvalues multiply to one, which makes the evidence of orders comparable.
    """
    size = (2 * np.sin(np.pi * np.arange(1, count) / count)) ** order
    return np.asarray(circulant(np.fft.ifft(np.r_[0, size / np.exp(np.log(size).mean())]).real))
