"""Reflections give only the square of S21. These rules choose its root along the sweep."""

import math

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.echoes import EchoAxis
from processing.jit import kernel

# A wrong sign puts the phase at zero frequency half a turn out; the choice flips at a quarter.
_QUARTER_TURN = np.pi / 2
# A ripple that the band does not average tilts the phase line by about this many times its rms
# over the band.
_TILT_PER_RIPPLE = 4.0


@kernel
def _unwrap(phase: Real, greatest_rise: float) -> Real:
    """Add whole turns, so that every step lies within one turn below `greatest_rise`."""
    followed = phase.copy()
    for i in range(1, phase.size):
        excess = phase[i] - followed[i - 1] - greatest_rise
        followed[i] = phase[i] - 2 * math.pi * math.ceil(excess / (2 * math.pi))
    return followed


def follow_phase(
    values: Complex, axis: EchoAxis, *, greatest_rise: float = np.pi, least_size: float = 0.0
) -> Real:
    """The continuous phase of a sweep.

    The strongest echo's delay is taken out first, so a long standoff does no harm. Points
    smaller than `least_size` take the turn of their neighbours and cannot cause a slip.
    """
    trend = -2 * axis.beta * axis.distance_m[np.argmax(axis.power(values, axis.plain))]
    phase = np.angle(values * np.exp(-1j * trend))
    strong = np.abs(values) >= min(least_size, np.abs(values).max())
    guide = np.interp(axis.beta, axis.beta[strong], _unwrap(phase[strong], greatest_rise))
    return np.asarray(trend + phase + 2 * np.pi * np.round((guide - phase) / (2 * np.pi)))


def choose_sign(size: Real, phase: Real, beta: Real) -> tuple[Complex, bool]:
    """T from its size and its continuous phase less an unknown half turn, and whether that is sure.

    The wave that passes straight through is the strongest term of 1/T and has a positive weight.
    The other terms only ripple the phase about that term's line, which passes through zero at
    zero frequency. They ripple ln|T| as much, which shows how far the line can be trusted.
    """
    band = beta[-1] - beta[0]
    middle = (beta[0] + beta[-1]) / 2
    x = (beta - middle) / band
    logarithm = np.log(np.maximum(size, 1e-12)) + 1j * phase
    taper = np.cos(np.pi * x * (1 - 1 / beta.size)) * np.sqrt(np.gradient(x))
    level, slope = np.polynomial.polynomial.polyfit(x, logarithm, 1, w=taper)
    ripple = np.sqrt(np.average(np.abs(logarithm - level - slope * x) ** 2, weights=taper**2))
    lever = middle / band
    at_zero = level.imag - slope.imag * lever
    half_turns = round(at_zero / np.pi)
    # A ripple with many periods in the band averages out; count them by its steepness.
    steepness = np.abs(np.gradient(logarithm - slope * x, x))
    periods = np.median(steepness) / max(ripple, 1e-12) / (2 * np.pi)
    doubt = _TILT_PER_RIPPLE * ripple * lever / max(periods / 2, 1.0) ** 2
    sure = abs(at_zero - np.pi * half_turns) + doubt < _QUARTER_TURN
    return size * np.exp(1j * (phase - np.pi * half_turns)), bool(sure)
