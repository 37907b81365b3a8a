"""The search over phase branches, and over how much dispersion the data calls for."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from processing.arrays import Real
from processing.fitting.floor import USUAL_FLOOR
from processing.material.quality import (
    BLAMELESS,
    LEAST_SYSTEMATIC,
    MOST_STRANGENESS,
    MOST_SYSTEMATIC,
    Quality,
    assess,
    score,
)
from processing.material.slab import Slab
from processing.material.smooth import TERMS, Curve, Start, fit_curve
from processing.material.starts import neighbours, scanned, unwrapped

# Points enough to tell branches apart, and to leave white noise far under any bench's errors.
_SEARCH_POINTS, _FIT_POINTS = 256, 4001
# Each term of a curve needs several points, or the residual says nothing.
_POINTS_FOR_A_TERM = 5
# Branches carried from one number of terms to the next, and into the last comparison.
_BEAM = 5
# With more terms than this the branch is settled, and only its shape improves.
_FEW_TERMS = 4
# Starts that follow the dispersion are tried again at these numbers of terms.
_FRESH_AT = (1, 3, 9)
# A score this far behind on the thinned data does not recover on all of it.
_OUT_OF_REACH = 60.0
# Curves are one answer if their media differ by under this share, and their phases by under this.
_SAME_MEDIA, _SAME_PHASE = 0.02, 1.0
# An unexplained residual that two more steps of terms leave above this share will stay unexplained.
_STALLED = 0.75
# Before any fit, the weights are those of a mediocre bench, with this rms error in a dozen cells.
_FIRST_NOISE = 0.02


@dataclass(frozen=True)
class Ranking:
    """The likeliest curve, and the best of each other branch with how far its score is behind."""

    best: Curve
    quality: Quality
    rivals: tuple[tuple[Curve, float], ...]

    @property
    def natural(self) -> bool:
        return self.best.strangeness < MOST_STRANGENESS

    @property
    def explained(self) -> bool:
        """A strange curve stands only if a second kind of trace confirms it closely."""
        confirmed = self.best.slab.spare_kinds > 0 and self.quality.misfit < BLAMELESS
        return self.quality.misfit < MOST_SYSTEMATIC and (self.natural or confirmed)


def search(slab: Slab, near: Curve | None = None, most_terms: int = TERMS[-1]) -> Ranking:
    """Rank the branches; or with `near`, only refit the branch of that curve."""
    few, many = slab.thinned(_SEARCH_POINTS), slab.thinned(_FIT_POINTS)
    ladder = [n for n in TERMS if n <= min(few.frequency_hz.size / _POINTS_FOR_A_TERM, most_terms)]
    if near is not None:
        return _settle(many, [near], ladder)

    # Where no second kind of trace checks the first, a flexible curve fits on any branch, and only
    # a faint ripple tells them apart. A time gate or a beam alters that ripple, so on a real bench
    # the branch is chosen as if its errors were of the usual size, however small the residual.
    unchecked = slab.spare_kinds == 0
    yardstick = _Yardstick(_first_noise(few), USUAL_FLOOR if unchecked else LEAST_SYSTEMATIC)
    leader, *others = _explore(few, unwrapped(slab.thinned(4 * _SEARCH_POINTS)), ladder, yardstick)
    behind = {c: score(c, yardstick.noise) - score(leader, yardstick.noise) for c in others}
    decided = unchecked and not yardstick.white
    apart = [c for c in others if decided and _phase_between(leader, c) > _SAME_PHASE]
    close = [c for c in others if c not in apart and behind[c] < _OUT_OF_REACH]
    ranking = _settle(many, [leader, *close], ladder)
    return replace(ranking, rivals=(*ranking.rivals, *((c, behind[c]) for c in apart)))


def _first_noise(slab: Slab) -> Real:
    return np.asarray(_FIRST_NOISE * slab.sizes * np.sqrt(max(slab.frequency_hz.size / 12, 1)))


def _explore(
    slab: Slab, following: list[Start], ladder: list[int], yardstick: "_Yardstick"
) -> list[Curve]:
    """Give a beam of branches ever more terms, until more terms stop helping."""
    freed, starts, tried = slab.directions.shape[1], scanned(slab), []
    for terms in ladder:
        fit = partial(fit_curve, slab, terms=terms, freed=freed, noise=yardstick.noise)
        curves = [fit(start) for start in starts + (following if terms in _FRESH_AT else [])]
        leader = _branches(curves, yardstick.noise)[0]
        for _ in range(_BEAM if terms <= _FEW_TERMS else 0):  # branch to branch, while that helps
            curves += [fit(start) for start in neighbours(leader)]
            leader, last = _branches(curves, yardstick.noise)[0], leader
            if _same_branch(leader, last):
                break
        tried += curves
        if yardstick.enough(curves, tried):
            break
        beam = _BEAM if terms < _FEW_TERMS else 2
        starts = [curve.as_start() for curve in _branches(curves, yardstick.noise)[:beam]]
    return _branches(tried, yardstick.noise)[:_BEAM]


def _settle(slab: Slab, branches: list[Curve], ladder: list[int]) -> Ranking:
    """Refit each branch with fewer and more terms, and with offsets held where they are unsure."""
    free = slab.directions.shape[1]
    freedoms = [free] if slab.spare_kinds > 0 else sorted({free, max(free - 1, 0), 0})
    first = fit_curve(slab, branches[0].as_start(), branches[0].terms, free, _first_noise(slab))
    quality = assess(first)
    if quality.misfit > 2 * MOST_SYSTEMATIC:  # beyond mending
        return Ranking(first, quality, ())
    yardstick, tried = _Yardstick(quality.noise, LEAST_SYSTEMATIC), [first]
    for terms in ladder:
        curves = [
            fit_curve(slab, branch.as_start(), terms, freed, yardstick.noise)
            for branch in branches
            for freed in freedoms
            if TERMS.index(terms) >= TERMS.index(branch.terms) - 1
        ]
        tried += curves
        if curves and yardstick.enough(curves, tried):
            break
        if terms > first.terms:
            branches = _in_reach(curves, yardstick.noise)
    noise = yardstick.noise
    polished = [
        fit_curve(slab, curve.as_start(), curve.terms, curve.freed, noise, polish=True)
        for curve in _in_reach(tried, noise)
    ]
    best, *others = _branches(polished, noise)
    rivals = tuple((other, score(other, noise) - score(best, noise)) for other in others)
    return Ranking(best, assess(best), rivals)


@dataclass
class _Yardstick:
    """The noise by which all curves are scored: that of the first white residual, or the least."""

    noise: Real
    least_systematic: float
    white: bool = False
    misfits: list[float] = field(default_factory=list)

    def enough(self, latest: list[Curve], tried: list[Curve]) -> bool:
        """Learn from the curves with the most terms so far, and say whether more are pointless."""
        closest = min(latest, key=lambda curve: float(curve.power @ curve.slab.sizes**-2))
        quality = assess(closest, self.least_systematic)
        self.misfits.append(quality.misfit)
        if not self.white and quality.misfit == min(self.misfits):
            self.noise, self.white = quality.noise, quality.white
        if min(self.misfits) > MOST_SYSTEMATIC:
            late = closest.terms > _FEW_TERMS and len(self.misfits) > 2
            return late and quality.misfit > _STALLED * self.misfits[-3]
        best = min(tried, key=partial(score, noise=self.noise))
        return TERMS.index(closest.terms) - TERMS.index(best.terms) >= (1 if self.white else 2)


def _in_reach(curves: list[Curve], noise: Real) -> list[Curve]:
    ranked = _branches(curves, noise)[:_BEAM]
    return [c for c in ranked if score(c, noise) <= score(ranked[0], noise) + _OUT_OF_REACH]


def _branches(curves: Iterable[Curve], noise: Real) -> list[Curve]:
    """The best curve of each branch, best first."""
    kept: list[Curve] = []
    for curve in sorted(curves, key=partial(score, noise=noise)):
        if not any(_same_branch(curve, other) for other in kept):
            kept.append(curve)
    return kept


def _same_branch(one: Curve, other: Curve) -> bool:
    close = np.abs(one.mean - other.mean) < _SAME_MEDIA * np.abs(one.mean)
    return bool(close.all()) and _phase_between(one, other) < _SAME_PHASE


def _phase_between(one: Curve, other: Curve) -> float:
    slab = one.slab
    phase = slab.k0 * slab.thickness_m * np.abs(slab.index(one.media) - slab.index(other.media))
    return float(phase @ slab.band_weights)
