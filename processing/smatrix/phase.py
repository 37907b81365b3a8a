"""Reflections give only the square of S21. These rules choose its root along the sweep."""

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from processing.arrays import Complex, Real
from processing.fitting.echoes import EchoAxis, locate_echo

# The direct wave is sought this many resolution cells, and at most this many carrier periods, to
# either side of the mean delay.
_REACH_CELLS, _REACH_PERIODS = 2.0, 50.0
# The sign is sure only if the band spans an octave and the phase line misses zero by less than
# this. In a narrower band, a ripple too slow to be seen can tilt the line by half a turn.
_LARGEST_MISS = np.pi / 4
_LEAST_BAND_RATIO = 2.0
# A slow bend in ln|T|, such as a stop band, comes with a tilt of the phase across the band of up
# to this many times its rms.
_TILT_PER_BEND = 8.0
# A step of phase this far from the usual one may hide a whole turn, and so may a step of
# frequency this many times the usual one.
_LARGEST_JUMP = 2 * np.pi / 3
_LONGEST_STEP = 4.0


def _unwrap(phase: Real, greatest_rise: float) -> Real:
    """Add whole turns, so that every step lies within one turn below `greatest_rise`."""
    turns = np.ceil((np.diff(phase) - greatest_rise) / (2 * np.pi))
    return np.asarray(phase - 2 * np.pi * np.append(0, turns.cumsum()))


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


def is_followed(phase: Real, beta: Real) -> bool:
    """Whether the grid is fine enough, and the noise low enough, that no turn can have slipped."""
    rise, step = np.diff(phase), np.diff(beta)
    jump = np.abs(rise - step * np.median(rise / step)).max()
    return bool(jump < _LARGEST_JUMP and step.max() < _LONGEST_STEP * np.median(step))


def choose_sign(size: Real, phase: Real, beta: Real) -> tuple[Complex, bool]:
    """T from its size and its continuous phase less an unknown half turn, and whether that is sure.

    The wave that passes straight through is the strongest term of T and has a positive weight.
    As a check, the other terms only ripple the phase about that term's line, which must pass
    through zero at zero frequency.
    """
    band, middle = beta[-1] - beta[0], (beta[0] + beta[-1]) / 2
    x = (beta - middle) / band
    share = np.gradient(x)
    at_zero, slope = polyfit(x + middle / band, phase, 1, w=np.cos(np.pi * x) * np.sqrt(share))
    through = size * np.exp(1j * phase)
    centre, reach = -slope / band / 2, np.pi * min(_REACH_CELLS / band, _REACH_PERIODS / middle)

    def strongest(values: Complex) -> float:
        distance = locate_echo(values, beta, centre - reach, centre + reach)
        return float((values @ np.exp(2j * beta * distance)).real)

    sign = 1 if strongest(through * share) >= strongest(-through * share) else -1
    level = np.log(np.maximum(size, 1e-3))
    bend = np.std(polyval(x, polyfit(x, level, 4)) - polyval(x, polyfit(x, level, 1)))
    miss = abs(np.angle(sign * np.exp(1j * at_zero)))
    allowed = min(_LARGEST_MISS, np.pi / 2 - _TILT_PER_BEND * bend * middle / band)
    return sign * through, bool(miss < allowed and beta[-1] >= _LEAST_BAND_RATIO * beta[0])
