"""The search over phase branches, and over how much dispersion the data calls for."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from processing.fitting.evidence import explain
from processing.fitting.problem import Problem
from processing.fitting.setting import setting_of
from processing.material.curves import (
    Curve,
    Doubt,
    Form,
    bench_of,
    curve_near,
    guess_from,
    misfit_of,
)
from processing.material.slab import Slab
from processing.material.starts import Guess, neighbours, scanned, unwrapped
from processing.model.hypothesis import suppose

# Points enough to tell branches apart, and to stand for a longer sweep in a fit.
_SEARCH_POINTS, _FIT_POINTS = 192, 400
# Branches are first ranked as on a mediocre bench, with this rms error in a dozen cells.
_FIRST_NOISE = 0.02
# So many are then weighed, unless their chi-square is behind by more than this.
_BEAM, _OUT_OF_REACH = 4, 60.0
# Curves are one answer if their media differ by under this share, and their phases by under this.
_SAME_MEDIA, _SAME_PHASE = 0.02, 1.0
# Ever freer curves, for a dielectric and for a magnetic slab. Each term needs several points.
_FREER = Form(eps_degree=6), Form(eps_degree=14), Form(eps_degree=30)
_FREER_MAGNETIC = Form(mu_degree=8), Form(mu_degree=16), Form(eps_degree=8, mu_degree=16)
_POINTS_FOR_A_TERM = 5
# A misfit that one such step leaves above this share is not for want of terms.
_STALLED = 0.8
# Sample holders and free-space benches leave up to about -28 dB, rms. More is not the bench's.
MOST_MISFIT = 0.04
# A misfit under this is any bench's, and nothing is blamed for it.
BLAMELESS = 0.005
# A freer model, or one trace fewer, always helps a little. It must cut the misfit by this factor.
CLEARLY = 3.0
# A residual under -100 dB is finer than any calibration, so nothing is read into its shape.
_NEGLIGIBLE = 1e-5


def search(slab: Slab, near: Guess | None = None, rungs: int = len(_FREER)) -> list[Curve]:
    """The best curve of each branch, best first; or with `near`, of that branch alone.

    All are weighed against the systematic error that the best of them leaves.
    """
    slab = replace(slab, systematic=0.0)
    guesses = [near] if near else _promising(slab)
    starts, level = [(Form(), each) for each in guesses], _first_misfit(slab, guesses[0])
    while True:
        slab, curves = replace(slab, systematic=level), list[Curve]()
        for form, guess in starts:
            rival = min((each.explanation.evidence for each in curves), default=np.inf)
            curves.append(weigh(slab, form, "offsets", guess, rival=rival))
        first, *others = sorted(curves, key=lambda each: each.score)
        close = (each for each in others if each.score < first.score + _OUT_OF_REACH)
        settled = sorted((_settled(x, rungs) for x in (first, *close)), key=lambda each: each.score)
        settled = [settled[n] for n in _distinct(slab, (each.guess for each in settled))]
        if not level or settled[0].misfit > level / 2:
            return settled
        starts = [(x.form if x.form.causal else Form(), x.guess) for x in settled]
        level = settled[0].misfit * (settled[0].misfit > _NEGLIGIBLE)


def _first_misfit(slab: Slab, guess: Guess) -> float:
    x, sample = curve_near(slab, Form(), guess)
    setting = setting_of(slab.measurement, bench_of(slab, "offsets"), enough=_FIT_POINTS)
    found = explain(setting, x, sample, "constant", rounds=0).solution
    return misfit_of(slab, found.x, found.hypothesis)


def weigh(
    slab: Slab, form: Form, doubt: Doubt, start: Guess | Curve, rival: float = np.inf
) -> Curve:
    """Fit from a guess, or from another curve of the same traces and with its errors."""
    guess, like = (start.guess, start.explanation) if isinstance(start, Curve) else (start, None)
    bench = bench_of(slab, doubt)
    setting = (
        replace(like.setting, bench=bench)
        if like
        else setting_of(slab.measurement, bench, enough=_FIT_POINTS)
    )
    x, sample = curve_near(slab, form, guess)
    return Curve(slab, form, doubt, explain(setting, x, sample, "constant", like=like, rival=rival))


def _settled(best: Curve, rungs: int) -> Curve:
    """The likeliest form of curve on this branch, and the likeliest doubt of the bench."""
    slab = best.slab

    def better(form: Form, doubt: Doubt) -> Curve:
        other = weigh(slab, form, doubt, best, best.explanation.evidence)
        return min(best, other, key=lambda each: each.score)

    freer = best
    if best.form == Form():
        best = better(Form(False, 0, 0), best.doubt)
    for rung, form in enumerate((_FREER_MAGNETIC if slab.magnetic else _FREER)[:rungs]):
        if not best.misfit or _POINTS_FOR_A_TERM * form.degree > slab.frequency_hz.size:
            break
        if form.degree > freer.form.degree:
            freer, before = weigh(slab, form, best.doubt, freer), freer
            # With no second kind of trace, a free curve also takes up a bench's errors.
            checked = slab.spare_kinds > 0 or slab.magnetic or best.misfit > MOST_MISFIT
            clearer = CLEARLY * freer.misfit < best.misfit or freer.score < best.score
            best = freer if (clearer if checked else not (freer.misfit or rung)) else best
            if not checked or freer.misfit > _STALLED * before.misfit:
                break
    if best.misfit > 2 * MOST_MISFIT:
        return best
    if slab.magnetic and slab.through.any():  # otherwise the traces fix both offsets, or neither
        best = better(best.form, "position")
    stated = weigh(slab, best.form, "nothing", best, best.explanation.evidence)
    # With no second kind of trace, a bench's errors move the offsets as readily as the truth does.
    if (
        slab.spare_kinds == 0
        and best.misfit
        and stated.misfit < min(max(CLEARLY * best.misfit, BLAMELESS), MOST_MISFIT)
    ):
        return stated
    best = min(best, stated, key=lambda each: each.score)
    return better(best.form, "all")


def _promising(slab: Slab) -> list[Guess]:
    """Fits on a few points from every start, and from branch to branch while that helps."""
    few = slab.thinned(_SEARCH_POINTS)
    points, bench = few.frequency_hz.size, bench_of(few, "offsets")
    problem = Problem.white(
        few.measurement, _FIRST_NOISE * few.sizes * np.sqrt(max(points / 12, 1))
    )
    fits: list[tuple[float, Guess]] = []

    def add(guesses: list[Guess]) -> Guess:
        for guess in guesses:
            for _ in range(2):  # the priors scale with the curve
                x, sample = curve_near(few, Form(), guess)
                found = problem.fit(
                    x, suppose(few.measurement, bench, sample, "constant"), steps=12
                )
                guess = guess_from(few, found.x, sample)
            fits.append((found.cost, guess))
        fits.sort(key=lambda each: each[0])
        return fits[0][1]

    leader = add(scanned(few) + unwrapped(slab.thinned(4 * _SEARCH_POINTS)))
    for _ in range(_BEAM):
        leader, last = add(neighbours(few, leader)), leader
        if len(_distinct(few, [leader, last])) == 1:
            break
    near = [guess for cost, guess in fits if cost < 2 * fits[0][0] + _OUT_OF_REACH]
    return [near[n] for n in _distinct(few, near)[:_BEAM]]


def _distinct(slab: Slab, guesses: Iterable[Guess]) -> list[int]:
    """The place of the first of each branch."""
    kept: dict[int, Guess] = {}
    for n, guess in enumerate(guesses):
        if not any(_same_branch(slab, guess, other) for other in kept.values()):
            kept[n] = guess
    return list(kept)


def _same_branch(slab: Slab, one: Guess, other: Guess) -> bool:
    apart, size = (np.abs(x @ slab.band_weights) for x in (one.media - other.media, one.media))
    phase = slab.k0 * slab.thickness_m * np.abs(slab.index(one.media) - slab.index(other.media))
    return bool((apart < _SAME_MEDIA * size).all() and phase @ slab.band_weights < _SAME_PHASE)
