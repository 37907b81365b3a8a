"""A standard's definition, carried to the frequencies of a measurement."""

import numpy as np

from calibration.oneport import Complex, Real


def resample(frequency_hz: Real, values: Complex, wanted_hz: Real) -> Complex:
    """A cubic spline through the values with their common delay taken out.

    An offset standard turns quickly, and a spline through the turning values would cut corners.
    """
    from scipy.interpolate import CubicSpline

    turns = values[1:] * values[:-1].conj()
    weights = np.abs(turns)
    slope = weights @ np.angle(turns) / (weights @ np.diff(frequency_hz)) if weights.any() else 0.0
    still = CubicSpline(frequency_hz, values * np.exp(-1j * slope * frequency_hz))
    return np.asarray(still(wanted_hz) * np.exp(1j * slope * wanted_hz))


def resampling_error(frequency_hz: Real, values: Complex) -> float:
    """The rms error of `resample`, judged by how every other point predicts those between.

    The error of a cubic spline falls sixteenfold when its step is halved.
    """
    guessed = resample(frequency_hz[::2], values[::2], frequency_hz[1:-1:2])
    return float(np.sqrt(np.mean(np.abs(guessed - values[1:-1:2]) ** 2)) / 16)
