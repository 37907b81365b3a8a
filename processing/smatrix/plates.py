"""The S-matrix of any reciprocal sample, lossy or not, from a plate at two or more distances.

A plate at a gap g reflects G = -exp(-2j beta g). With D = M - L, what the plate adds to the
sweep, D/G = T^2 + R D at each frequency: a straight line whose slope is R = S22.
"""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Mask, Real
from processing.fitting.clutter import LEAST_NOISE
from processing.fitting.echoes import EchoAxis
from processing.smatrix.phase import choose_sign, follow_phase, is_followed

# Two plates whose G differ by less than this magnify the noise more than ten times.
_LEAST_CONTRAST = 0.2
# S22 is as good as unknown where the noise moves it by more than this.
_LARGEST_DEVIATION = 0.3
# Below this contrast rounding decides S22, and it is taken from the neighbouring frequencies.
_NO_CONTRAST = 1e-7
# The plate's echo must be this many times the noise to lead the phase of T.
_CLEAR_ECHO = 4.0


@dataclass(frozen=True)
class PlateSolution:
    """`deviation` is that of S22; `misfit` [position, frequency] is zero for two positions."""

    s: Complex
    sign_is_sure: bool
    singular: Mask
    deviation: Real
    misfit: Complex
    noise: float


def _slopes(added: Complex, plate: Complex, guess: Complex) -> tuple[Complex, Real]:
    """R by least squares at each frequency, and its deviation for unit noise.

    Noise in M reaches each equation multiplied by 1 - R G, so a `guess` of R sets the weights.
    """
    weights, turned = 1 / (np.abs(1 - guess * plate) ** 2 + 1e-6), added * plate.conj()
    offsets = added - np.average(added, 0, weights)
    spread = np.sum(weights * np.abs(offsets) ** 2, axis=0) + 1e-300
    return np.sum(weights * offsets.conj() * (turned - turned[0]), axis=0) / spread, spread**-0.5


def from_plate_positions(
    free: Complex, metal: Complex, gaps_m: Real, axis: EchoAxis
) -> PlateSolution:
    """`metal` is [position, frequency]. Port 2 lies where the gap is zero."""
    plate = -np.exp(-2j * np.outer(gaps_m, axis.beta))
    added = metal - free
    noise = max(axis.noise(axis.power(free, axis.tapered)), LEAST_NOISE)
    back, _ = _slopes(added, plate, np.zeros_like(free))
    back, deviation = _slopes(added, plate, _passive(back))
    deviation *= noise

    contrast = np.sqrt(2 * np.sum(np.abs(plate - plate.mean(axis=0)) ** 2, axis=0))
    singular = (contrast < _LEAST_CONTRAST) | (deviation > _LARGEST_DEVIATION)
    known = contrast > _NO_CONTRAST
    if known.any():
        back = np.where(known, back, np.interp(axis.beta, axis.beta[known], back[known]))
    back = np.where(singular, _passive(back), back)

    # The mean of D/G is T^2 times the mean of 1/(1 - R G). The first is known even where R is not,
    # and the second has a positive real part, so no singular stretch can flip the sign of T.
    echo = np.mean(added / plate, axis=0)
    bounces = 1 / (1 - back * plate)
    mean_bounces = bounces.mean(axis=0)
    echo_phase = follow_phase(echo, axis, least_size=_CLEAR_ECHO * noise)
    twice = echo_phase - np.angle(mean_bounces)
    through, sure = choose_sign(np.sqrt(np.abs(echo / mean_bounces)), twice / 2, axis.beta)
    sure &= is_followed(echo_phase, axis.beta)
    s = np.moveaxis(np.array([[free, through], [through, back]]), -1, 0)
    misfit = added - through**2 * plate * bounces
    return PlateSolution(s, sure, singular, deviation, misfit, noise)


def _passive(reflection: Complex) -> Complex:
    """Values outside the unit circle, moved just inside it."""
    return np.asarray(reflection / np.maximum(np.abs(reflection) * (1 + 1e-6), 1))
