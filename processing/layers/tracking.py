"""A stack that was found before, refitted to new sweeps with no search."""

from dataclasses import replace

import numpy as np

from processing.fitting.estimate import Estimate
from processing.fitting.evidence import Explanation, explain
from processing.fitting.problem import Problem
from processing.fitting.setting import Setting, setting_of
from processing.fitting.uneven import as_even, whole_rows
from processing.layers import doubts
from processing.layers.comparison import implausibility
from processing.layers.outcome import Options, Outcome
from processing.model.layout import DRIFT, INDEX, LENGTH, STANDOFF, UNEVEN, Unknowns
from processing.model.measurement import Measurement

# A tracked stack stands while its clutter stays within this factor of the one it was found in,
# give or take what noise puts in this many resolution cells.
_SAME_CLUTTER, _NOISE_CELLS = 1.5, 50
# Nor may its chi-square be this many standard deviations above what its own errors expect.
_UNEXPLAINED = 4.0
# Earlier errors come from one sweep too, so three deviations are root two as many. They hold within
# that, and while no echo beyond them has this many times the power of the loudest that they left.
_AS_BEFORE, _LOUDER = 3 * 2**0.5, 2.0
# The faces are followed to within this share of the signal. The rest is then linear.
_NEAR = 0.005
# For each unknown, the truth lies a chi-square of 1 above the minimum. A linear step may miss the
# chi-square that it foresaw by this much.
_LINEAR = 0.25


def track(measurement: Measurement, options: Options, previous: Outcome) -> Outcome | None:
    """The previous stack refitted, if that still earns the verdict ok.

    Its noise and clutter are kept while they describe the residual, and otherwise found anew.
    """
    before = previous.best.explanation
    old, usual = before.solution, before.clutter if previous.searched is None else previous.searched
    bench = replace(previous.options.bench, floor=options.bench.floor)
    alike = replace(previous.options, bench=bench) == options
    alike = alike and measurement.taken_like(previous.measurement)
    if previous.verdict != "ok" or not old.count or not alike:
        return None
    if kept := before.setting.measurement is previous.measurement and not options.gate_m:
        setting = before.setting.repeated(measurement, options.bench)
    else:
        setting = setting_of(measurement, options.bench, options.gate_m)
        setting = replace(setting, periods=before.setting.periods)
    x = _followed(setting.measurement, before)
    best = _refitted(setting, x, before) if kept and _told_alike(setting, before.setting) else None
    surprise = previous.surprise or (before.surprise if kept else 0.0)
    if not best or abs(_excess(best)) > _AS_BEFORE or best.surprise > max(_LOUDER * surprise, 1):
        best, surprise = explain(setting, x, old.hypothesis.sample, old.hypothesis.law, rounds=2), 0
        if _excess(best) > _UNEXPLAINED:
            return None
    noise = np.array([_NOISE_CELLS / np.sum(each.sigma**-2.0) for each in best.problem.errors])
    stated = [
        x.clutter.stated * x.clutter.teeth.size if x.clutter else 0 for x in best.problem.errors
    ]
    if np.any(best.clutter**2 > _SAME_CLUTTER**2 * np.maximum(usual**2, stated) + noise):
        return None
    estimate = Estimate.of(best)
    half = measurement.half_period_m
    fading = (
        implausibility(best.solution, half) > implausibility(old, half) + 1 or estimate.loose_layers
    )
    if fading and options.knowledge.stack is None:
        return None
    estimate = estimate.profiled()
    said = [
        *doubts.about_the_errors(best),
        *doubts.about_the_sample(estimate),
        *doubts.about_the_bench(best),
    ]
    outcome = Outcome(measurement, options, estimate, [], said, usual, surprise)
    return outcome if outcome.verdict == "ok" else None


def _told_alike(now: Setting, then: Setting) -> bool:
    """Whether the same is stated of the errors. No residual would show a change in that."""
    return now.bench.floor == then.bench.floor and all(
        a.stated == b.stated and np.array_equal(a.uncertainty, b.uncertainty)
        for a, b in zip(now.measurement.traces, then.measurement.traces, strict=True)
    )


def _followed(measurement: Measurement, before: Explanation) -> Unknowns:
    """The faces moved to where they now are. The faint terms wait, or they would run wild."""
    old = before.solution
    held = Unknowns(np.ones_like(old.x.table), old.x.first)
    held.bench[STANDOFF] = held.traces[:, DRIFT] = held.media[:, [LENGTH, INDEX]] = 0.0
    hypothesis = as_even(old.hypothesis.holding(held.table > 0, old.x))
    problem = Problem.white(measurement, (each.sigma.mean() for each in before.problem.errors))
    near = problem.gram(_NEAR * measurement.values[None]).item()
    x = problem.fit(old.x, hypothesis, tolerance=near, rough=True).x
    x.layers[:, UNEVEN] = old.x.layers[:, UNEVEN]
    return x


def _refitted(setting: Setting, x: Unknowns, before: Explanation) -> Explanation:
    """The whole model with the earlier errors.

    While the model stays linear over the step, one information serves the fit and the sigmas.
    """
    hypothesis, size = before.solution.hypothesis, len(before.solution.information)
    problem = Problem(setting.measurement, before.problem.errors, setting.budget)
    whole, own = problem.gram(whole_rows(problem, x, hypothesis)), np.r_[:size, -1]
    gram = whole[own][:, own]
    solution = problem.fit(x, hypothesis, tolerance=1.0, linear=gram)
    stepped = Explanation(setting, problem, solution, before.levels, whole)
    step = np.append((x.table - solution.x.table)[hypothesis.free], 1.0)
    if abs(sum(each @ each for each in stepped.whitened) - step @ gram @ step) < _LINEAR * size:
        return stepped
    return Explanation(setting, problem, problem.fit(x, hypothesis), before.levels)


def _excess(best: Explanation) -> float:
    """Chi-square beyond what the errors expect, in standard deviations."""
    data = 2 * best.setting.measurement.values.size
    return float((best.solution.cost - data) / np.sqrt(2 * data))
