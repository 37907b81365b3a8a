"""Samples of other kinds, which a stack of plain layers can imitate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from processing.fitting.evidence import ALIKE, Explanation
from processing.fitting.problem import Solution
from processing.fitting.setting import Setting
from processing.layers.coarse import Candidate, CoarseProblem
from processing.layers.comparison import Comparison, score
from processing.layers.known import recast
from processing.layers.moves import mirrored
from processing.layers.search import leaders
from processing.model import layout as at
from processing.model.belief import LOWER, UPPER
from processing.model.hypothesis import suppose
from processing.model.layout import INDEX, LENGTH, LOSS, Unknowns
from processing.model.physical import THICKNESS, per_metre, physical
from processing.model.priors import MOST_EPS, NONE, UNKNOWN, Medium, Sample

# Above this loss tangent a medium may be standing in for one of another kind.
LOSSY = 0.1
RELAXING = Medium(step=(0.0, MOST_EPS), conduction=(0.0, np.inf), loss_tangent=NONE)
# Liquid water from 0 to 60 degrees C, fresh or salt; the relaxation is a wavenumber, 9 to 40 GHz.
WATER = Medium(None, (4.0, 6.5), NONE, (60.0, 83.0), (190.0, 840.0), (0.0, 2000.0))
MAGNETIC = Medium(step=(0.0, MOST_EPS), magnetic=True)
_MOST_LAYERS = 3
# Legendre terms of ln n across each layer of a graded stack; a lone slab has all there are.
_GRADES_IN_A_STACK = 3
# Random starts for relaxations.
_STARTS = 4
# A rival is weighed if the cheap model leaves it at most this many times the best stack's cost.
_NEAR_COST = 1.5

Trial = tuple[Unknowns, Sample]


def _coarse(setting: Setting) -> CoarseProblem:
    """Rivals differ from a stack by little, so they are held to a tight tolerance."""
    return CoarseProblem.of(setting, setting.spans(1e-2), 2e-3)


def other_kind(best: Explanation, simpler: list[Candidate]) -> Explanation | None:
    """A graded or magnetic version of one of the `simpler` stacks that does as well as the best."""
    coarse, others = _coarse(best.setting), Comparison(best.setting)
    stairs = coarse.fit(best.solution.x, coarse.suppose(best.solution.hypothesis.sample))
    small = [each for each in simpler if 0 < each.count <= min(best.solution.count, _MOST_LAYERS)]
    for trials in (_graded(small, stairs), _magnetic(small, coarse)):
        fits = [
            coarse.fit(
                x,
                suppose(coarse.measurement, coarse.bench, sample, "search", x),
                rival=stairs,
                steps=30,
            )
            for x, sample in trials
        ]
        for fit in sorted(fits, key=lambda each: each.score)[:1]:
            if (
                fit.cost < _NEAR_COST * stairs.cost
                and fit.score < stairs.score + 6 * coarse.penalty
            ):
                others.weigh(fit)
    for each in others.ranked:
        # A slight grade leaves a stack's values standing, and magnetism does not.
        slack = ALIKE / 2 * each.solution.hypothesis.structure.magnetic
        if score(each) < score(best) + (
            ALIKE if each.solution.count < best.solution.count else slack
        ):
            return each
    return None


def _graded(small: list[Candidate], stairs: Solution) -> Iterator[Trial]:
    """Each stack's layers graded; and one slab that smooths the best stack's own steps."""
    for each in small:
        grades = at.GRADES if each.count == 1 else _GRADES_IN_A_STACK
        yield each.x, replace(each.hypothesis.sample, layers=(Medium(grades=grades),) * each.count)
    layers = stairs.x.layers
    if len(layers) > 1:
        edges, depth = np.cumsum(layers[:, LENGTH]), np.linspace(-1, 1, 201)[:-1]
        steps = layers[np.searchsorted(edges, edges[-1] * (depth + 1) / 2), INDEX]
        for grades in (_GRADES_IN_A_STACK, at.GRADES):
            slab, terms = np.zeros(at.WIDTH), legendre.legfit(depth, steps, grades)
            loss = np.average(layers[:, LOSS], weights=layers[:, LENGTH] + 1e-12)
            slab[[LENGTH, INDEX, LOSS]] = edges[-1], terms[0], loss
            slab[at.GRADE : at.GRADE + grades] = terms[1:]
            sample = replace(stairs.hypothesis.sample, layers=(Medium(grades=grades),))
            yield stairs.x.with_media(np.array([slab, stairs.x.backing])), sample


def _magnetic(small: list[Candidate], coarse: CoarseProblem) -> Iterator[Trial]:
    random = np.random.default_rng(0)
    for each in small:
        sample = replace(each.hypothesis.sample, layers=(MAGNETIC,) * each.count)
        hypothesis = coarse.suppose(sample)
        for _ in range(_STARTS):
            yield recast(each.x, hypothesis, coarse.measurement, random), sample


def weigh_relaxations(comparison: Comparison) -> None:
    """Each very lossy medium as one Debye relaxation, which the causal shapes only approximate."""
    setting, random = comparison.setting, np.random.default_rng(0)
    for k in np.flatnonzero(comparison.best.solution.x.media[:, LOSS] > LOSSY).tolist():
        best, coarse = comparison.best.solution, _coarse(setting)
        if best.hypothesis.sample.media[k] == UNKNOWN:
            plain = coarse.suppose(best.hypothesis.sample)
            hypothesis = coarse.suppose(best.hypothesis.sample.with_medium(k, RELAXING))
            x = plain.within(best.x)
            starts = (recast(x, hypothesis, coarse.measurement, random) for _ in range(_STARTS))
            comparison.weigh(
                min((coarse.fit(x, hypothesis) for x in starts), key=lambda x: x.score)
            )


def weigh_water(comparison: Comparison) -> None:
    """Water as the half-space. It reflects much like a ceramic a little further back."""
    best, setting = comparison.best.solution, comparison.setting
    if (
        best.hypothesis.sample.backing == UNKNOWN
        and best.x.backing[INDEX] > np.log(WATER.eps_real[1]) / 2
    ):
        coarse, x = _coarse(setting), best.x.copy()
        hypothesis = coarse.suppose(replace(best.hypothesis.sample, backing=WATER))
        x.backing[:] = hypothesis.prior.backing[[LOWER, UPPER]].mean(axis=0)
        x.backing[at.CONDUCTION] = 0.0
        fit = coarse.fit(x, hypothesis, steps=50)
        comparison.add(fit.x, hypothesis.sample, "causal")


def weigh_mirror_image(comparison: Comparison) -> Explanation:
    """The best stack turned over, as far as what is known of its layers allows."""
    best = comparison.best
    hypothesis, measurement = best.solution.hypothesis, best.setting.measurement
    x, sample = mirrored(best.solution.x), hypothesis.sample
    if comparison.backings:  # nothing is known, so each layer's kind goes with it
        turned = zip((*sample.layers[::-1], sample.backing), sample.media[::-1], strict=True)
        *layers, backing = (replace(medium, sheet=face.sheet) for medium, face in turned)
        sample = Sample(tuple(layers), backing)
    else:
        thickness = physical(best.solution.x, hypothesis, measurement).layers[::-1, THICKNESS]
        x.layers[:, LENGTH] = thickness * per_metre(x, hypothesis, measurement)[:-1]
    return comparison.add(x, sample, hypothesis.law, like=best)


def weigh_sheets(comparison: Comparison, stacks: list[Candidate]) -> None:
    """A resistive sheet at the face where it helps most, or in the place of a thin lossy layer."""
    coarse, best = _coarse(comparison.setting), None
    while best is not comparison.best and not coarse.exhausted:
        best = comparison.best
        plain = coarse.fit(best.solution.x, coarse.suppose(best.solution.hypothesis.sample))
        trials = [
            trial
            for each in (plain, *stacks)
            if each.count <= plain.count
            for trial in _sheeted(each, coarse)
        ]
        fits = [coarse.fit(x, coarse.suppose(sample), rival=plain) for x, sample in trials]
        for fit in leaders(fits):
            if fit.score < plain.score:
                comparison.weigh(fit)
        stacks = []


def _sheeted(model: Solution, coarse: CoarseProblem) -> Iterator[Trial]:
    sample, k0 = model.hypothesis.sample, coarse.measurement.grid.mid_k0
    for k, medium in enumerate(sample.media):
        if not medium.sheet:
            yield model.x, sample.with_medium(k, replace(medium, sheet=True))
    for k, row in enumerate(model.x.layers):
        if row[LENGTH] < coarse.measurement.half_period_m / 2:
            fewer = replace(sample, layers=sample.layers[:k] + sample.layers[k + 1 :])
            x, n = model.x.with_media(np.delete(model.x.media, k, axis=0)), np.exp(row[INDEX])
            x.media[k, [at.CONDUCTANCE, at.EXCESS]] = row[LENGTH] * np.array(
                [k0 * n * row[LOSS], n - 1 / n]
            )
            yield x, fewer.with_medium(k, replace(fewer.media[k], sheet=True))
