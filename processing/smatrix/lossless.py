"""The S-matrix of a lossless sample from two reflections (Nazarchuk and Synyavskyy, 2010)."""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.echoes import EchoAxis
from processing.jit import kernel
from processing.smatrix.phase import choose_sign, follow_phase, is_followed

# The phase of a lossless reflection only falls (Foster's theorem), so a sharp resonance may take
# most of a turn between two points. The rise allowed is for noise and for the removed trend.
_GREATEST_RISE = np.pi / 2
# Where |T|^2 is this many times the noise, the phase of T is good to a tenth of a radian.
_CLEAR = 20.0
# S21 is in error by about half the share of power absorbed; under this share no bench would tell.
_LEAST_ABSORBED = 0.002
# Standard errors by which |M| must leave 1, so that noise alone never reads as loss.
_SIGNIFICANT = 5.0


@dataclass(frozen=True)
class Absorption:
    """The share of power that the metal-backed sample keeps: negative if it seems to give some."""

    mean: float
    shown: bool

    def describe(self) -> str:
        """The start of a sentence on what the metal-backed sweep shows."""
        if self.mean < 0:
            return (
                f"The metal-backed sweep returns {-100 * self.mean:.2g} % more power than it "
                "receives, which points to the calibration"
            )
        return f"The metal-backed sweep shows loss ({100 * self.mean:.2g} % of the power is lost)"


def measure_absorption(metal: Complex, axis: EchoAxis) -> Absorption:
    """Whether 1 - |M|^2 differs from zero, on average or in ripples and dips that noise lacks."""
    absorbed = 1 - np.abs(metal) ** 2
    variance = np.mean(np.diff(absorbed) ** 2) / 2
    mean = float(absorbed.mean() + variance / 2)  # noise adds its own power to |M|^2
    # Neighbouring points share a dip or a ripple, but not their noise.
    shared = np.mean(absorbed[1:] * absorbed[:-1])
    margin = _SIGNIFICANT / np.sqrt(axis.beta.size)
    shown = abs(mean) > max(_LEAST_ABSORBED, margin * np.sqrt(variance)) or shared > max(
        _LEAST_ABSORBED**2, margin * variance
    )
    return Absorption(mean, bool(shown))


def _transmission(free: Complex, metal_phase: Real) -> tuple[Real, Real]:
    """|T| and the continuous phase of T or -T, from L in free space and M on metal.

    |T|^2 = 1 - |L|^2, and the theorem is 2 arg T = arg((M - L)/(L* M - 1)). As |M| = 1, that is
    arg T = (arg M + pi)/2 + arg(1 - L/M). The last term stays within a quarter turn, so only M,
    which is never small, has to be unwrapped.
    """
    phase = (metal_phase + np.pi) / 2 + np.angle(1 - free * np.exp(-1j * metal_phase))
    return np.sqrt(np.maximum(1 - np.abs(free) ** 2, 0)), phase


@kernel
def _mend_slips(size: Real, phase: Real, least_size: float) -> Real:
    """Undo the half turns that T gains where M turns fully between two points.

    1/T has no poles, so it is smooth even there: a point that opposes both its neighbour and the
    line through its last two neighbours has slipped. `phase` has no trend.
    """
    mended, added = phase.copy(), 0.0
    for i in range(1, phase.size):
        before = max(i - 2, 0)
        if min(size[before], size[i - 1], size[i]) > least_size:
            step = phase[i] + added - mended[i - 1]
            bend = phase[i] + added - mended[before]
            ahead = 2 * math.cos(step) / size[i - 1] - math.cos(bend) / size[before]
            if math.cos(step) < 0 and ahead < 0:
                added -= math.pi * round(step / math.pi)
        mended[i] = phase[i] + added
    return mended


def complete(free: Complex, through: Complex) -> Complex:
    """[frequency, 2, 2] of a lossless, reciprocal two-port: S22 = -L* T/T*."""
    back = -free.conj() * np.exp(2j * np.angle(through))
    return np.moveaxis(np.array([[free, through], [through, back]]), -1, 0)


def from_two_sweeps(free: Complex, metal: Complex, axis: EchoAxis) -> tuple[Complex, bool]:
    """[frequency, 2, 2] with port 2 at the plate, and whether the sign of S21 is sure."""
    metal_phase = follow_phase(metal, axis, greatest_rise=_GREATEST_RISE)
    size, phase = _transmission(free, metal_phase)
    trend = axis.beta * np.median(np.diff(phase) / np.diff(axis.beta))
    noise = np.std(np.diff(np.abs(metal)))
    phase = trend + _mend_slips(size, phase - trend, math.sqrt(_CLEAR * noise))
    through, sure = choose_sign(size, phase, axis.beta)
    return complete(free, through), sure and is_followed(2 * phase, axis.beta)
