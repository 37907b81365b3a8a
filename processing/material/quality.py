"""What a curve leaves unexplained, and the score by which curves are compared."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.floor import measure_floor
from processing.material.smooth import Curve

# A residual under -80 dB is finer than any calibration, so nothing is read into its shape.
_NEGLIGIBLE = 1e-4
# A bench that shows systematic errors at all has at least this much of them, rms.
LEAST_SYSTEMATIC = 0.002
# A misfit under this is any bench's, and nothing is blamed for it.
BLAMELESS = 0.005
# Sample holders and free-space benches leave up to about -28 dB, rms. More is not the bench's.
MOST_SYSTEMATIC = 0.04
# With no second kind of trace to check it, a curve of more terms can absorb the bench's errors.
_MOST_UNCHECKED_TERMS = 4
# Resolution cells on each side of the slab's echoes, in which an error can move the fit.
_MARGIN_CELLS = 3
# The fall in chi-square that earns one more complex term, or a departure from a stated offset.
_TERM_COST, _SHIFT_COST = 8.0, 7.0
# Strangeness counts in full up to about this, and then ever less: clear data can overrule it.
_STRANGENESS_KNEE = 30.0
# Seven standard scores: no material, but errors of the bench dressed up as one.
MOST_STRANGENESS = 50.0


@dataclass(frozen=True)
class Quality:
    """`noise` is the white noise in each trace that would disturb the fit as this residual does.

    `misfit` is the rms above the white noise in the worst trace, over the size of that trace.
    """

    noise: Real
    misfit: float
    white: bool


def hiss(values: Complex) -> float:
    """Rms of the white noise, from neighbouring points, so that it holds on any grid."""
    return float(np.median(np.abs(np.diff(values, 2))) / np.sqrt(6 * np.log(2)))


def assess(curve: Curve, least: float = LEAST_SYSTEMATIC) -> Quality:
    """`least` is the systematic error to assume of a bench that is not plainly free of it."""
    slab, axis = curve.slab, curve.slab.axis
    points, margin = slab.frequency_hz.size, _MARGIN_CELLS * axis.cell_m
    depth = slab.thickness_m * float(np.abs(slab.index(curve.media)) @ slab.band_weights)
    near = axis.between(-margin, depth + margin)
    unknowns = (2 * slab.media_count * curve.terms + curve.freed) / len(slab.names)
    floors = [measure_floor(trace, axis, near, unknowns) for trace in curve.residual]

    white = np.array([floor.white or floor.rms < _NEGLIGIBLE for floor in floors])
    rms = np.array([floor.rms for floor in floors])
    rough = np.minimum([hiss(trace) for trace in curve.residual], rms)
    white &= (rms < _NEGLIGIBLE) | (rms < rough * (1 + 5 / np.sqrt(points)))
    excess = np.where(white, 0, np.sqrt(rms**2 - rough**2)) / slab.sizes
    noise = np.maximum(np.where(white, [floor.noise for floor in floors], rough), _NEGLIGIBLE)
    if white.all() and (slab.spare_kinds > 0 or curve.terms <= _MOST_UNCHECKED_TERMS):
        return Quality(noise, 0.0, True)

    # A systematic error is as if measured once in each cell, and once for traces that repeat.
    cells = min(2 * _MARGIN_CELLS + min(depth / axis.cell_m, 2 * _MARGIN_CELLS), points)
    repeats = np.where(slab.through, slab.through.sum(), 1)
    level = max(float(np.sqrt(np.mean(excess**2))), least)
    systematic = level * slab.sizes * np.sqrt(repeats * points / cells)
    return Quality(np.hypot(noise, systematic), float(excess.max()), False)


def complexity(curve: Curve) -> float:
    """What counts against a curve before any data: -2 ln of its prior odds."""
    unusual = _STRANGENESS_KNEE * np.log1p(curve.strangeness / _STRANGENESS_KNEE)
    terms = _TERM_COST * curve.terms * curve.slab.media_count
    return float(terms + _SHIFT_COST * curve.freed + curve.offset_cost + unusual)


def score(curve: Curve, noise: Real) -> float:
    """Chi-square and complexity; the lower the likelier."""
    return float(2 * curve.power @ noise**-2) + complexity(curve)
