"""Reflections give only the square of S21. These rules choose its root along the sweep."""

import math

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.echoes import EchoAxis
from processing.jit import kernel

# The sign is sure if the band spans an octave and the phase line misses zero by less than this.
# In a narrower band, a ripple too slow to average out can tilt the line by half a turn.
_LARGEST_MISS = np.pi / 4
_LEAST_BAND_RATIO = 2.0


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
    zero frequency.
    """
    x = (beta - (beta[0] + beta[-1]) / 2) / (beta[-1] - beta[0])
    taper = np.cos(np.pi * x * (1 - 1 / beta.size)) * np.sqrt(np.gradient(x))
    at_zero = np.polynomial.polynomial.polyfit(beta, phase, 1, w=taper)[0]
    shift = np.pi * round(at_zero / np.pi)
    sure = abs(at_zero - shift) < _LARGEST_MISS and beta[-1] >= _LEAST_BAND_RATIO * beta[0]
    return size * np.exp(1j * (phase - shift)), bool(sure)
