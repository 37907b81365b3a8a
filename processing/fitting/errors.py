"""The errors that a fit leaves in a measurement: white at first, and then with their clutter."""

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.clutter import Levels, least_noise, refine
from processing.fitting.likelihood import Errors
from processing.fitting.problem import Budget, Problem
from processing.fitting.setting import Setting
from processing.model.hypothesis import Hypothesis
from processing.model.layout import Unknowns
from processing.model.measurement import CalibratedTrace, Measurement
from processing.model.priors import BenchPriors

# The work of refining the errors of one tooth, in slices times points.
_WORK_OF_A_TOOTH = 1500


def white_errors(setting: Setting, x: Unknowns, hypothesis: Hypothesis) -> Problem:
    """All of the residual taken for noise: a first guess, and the last word inside a gate."""
    measurement, gate, errors = setting.measurement, setting.gate, []
    left = measurement.values - hypothesis.predict(x, measurement)
    for trace, part in zip(measurement.traces, measurement.parts, strict=True):
        shape = np.ones(trace.values.size) if gate else trace.uncertainty
        seen = gate.project(left[part]) if gate else left[part] / shape
        freedom = max(seen.size - x.count * 3 / 2 - 1, 1)
        sigma = np.sqrt(np.vdot(seen, seen).real / freedom) * shape
        least = least_noise(trace, 0 * seen)
        errors.append(Errors(np.maximum(sigma, least.mean() if gate else least), gate=gate))
    return Problem(measurement, tuple(errors), setting.budget)


def errors_left(
    setting: Setting, rows: Complex, prior: Real, levels: tuple[Levels, ...], residual: Complex
) -> tuple[Problem, tuple[Levels, ...]]:
    """The noise and clutter that a linear fit leaves, refined from `levels` if there are any.

    `rows` are its derivatives and last what it must fit, and `prior` is as `refine` takes it.
    Without levels, they are first guessed from the `residual` of a fit.
    """
    parts, fitted = setting.measurement.parts, len(rows) / (2 * residual.size)
    if not levels:
        pairs = [
            (stretch, residual[at]) for stretch, at in zip(setting.stretches, parts, strict=True)
        ]
        white = tuple(filter(None, (stretch.noise_alone(left, fitted) for stretch, left in pairs)))
        if len(white) == len(pairs):
            return Problem(setting.measurement, white, setting.budget), ()
        levels = tuple(Levels.guess(*each) for each in pairs)
    levels = tuple(refine(list(levels), [rows[:, at] for at in parts], prior))
    setting.budget.left -= _WORK_OF_A_TOOTH * sum(each.powers.size for each in levels)
    return Problem(setting.measurement, tuple(x.errors() for x in levels), setting.budget), levels


def errors_of(trace: CalibratedTrace, residual: Complex) -> Errors:
    """The noise and the clutter in what some other model leaves of a trace."""
    setting = Setting(Measurement.of(trace), BenchPriors(), Budget(np.inf))
    rows, prior = np.array([0 * residual, residual]), np.diag([1.0, 0.0])
    levels = tuple[Levels, ...]()
    for _ in range(2):
        problem, levels = errors_left(setting, rows, prior, levels, residual)
    return problem.errors[0]
