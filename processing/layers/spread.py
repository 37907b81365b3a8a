"""Uncertainties beyond the covariance: a thin layer's eps' and thickness lie in a bent valley."""

from dataclasses import replace

import numpy as np

from processing.arrays import Real
from processing.layers.estimate import EPS_REAL, THICKNESS, Stack, describe, physical
from processing.layers.evidence import Evidence
from processing.layers.model import GAP, HEAD, INDEX
from processing.layers.problem import Candidate

# Up to this relative uncertainty a layer's valley is straight, and the covariance describes it.
_STRAIGHT = 0.03
# Beside the plate, air and dielectric differ only in third order. The gap is loose if its
# uncertainty exceeds this share of half a period.
_LOOSE_GAP = 0.003
# The valley is followed until chi-square has risen by this (three sigma), in growing steps,
# which are shares of the unknown's reach.
_VALLEY_END = 9.0
_FIRST_STEP, _GROWTH, _LONGEST_STEP = 0.02, 1.5, 0.24
_MOST_STEPS = 40


def loose_layers(stack: Stack) -> list[int]:
    """The layers whose eps' and thickness trade off too far for a linear error bar."""
    columns = [THICKNESS, EPS_REAL]
    loose = (stack.layer_sigmas[:, columns] > _STRAIGHT * stack.layers[:, columns]).any(axis=1)
    return [int(k) for k in np.flatnonzero(loose & (stack.layer_sigmas[:, EPS_REAL] > 0))]


def follow_valleys(stack: Stack, evidence: Evidence) -> Stack:
    """Profile the likelihood along each loose layer's eps', and a loose gap, refitting the rest.

    Each sigma is widened so that two of it span every stack within chi-square 4 of the best.
    """
    loose = [HEAD + 3 * k + INDEX for k in loose_layers(stack)]
    if stack.sigmas[GAP] > _LOOSE_GAP * evidence.whole.half_period_m:
        loose.append(GAP)
    if not loose:
        return stack
    problem, model = evidence.reduced(stack.model), stack.model
    sigmas = describe(
        replace(model, limits=_held(model, loose, model.x).limits), problem.sweeps
    ).sigmas
    least = problem.fit(model.x, frame=model.frame, steps=0).cost
    for a in loose:
        longest = _LONGEST_STEP * model.limits.reach[a]
        for way, bound in ((-1, model.limits.lower[a]), (1, model.limits.upper[a])):
            x, step = model.x, _FIRST_STEP * model.limits.reach[a]
            for _ in range(_MOST_STEPS):
                if x[a] == bound:
                    break
                x = x.copy()
                x[a] = x[a] + way * step if abs(bound - x[a]) > step else bound
                point = problem.fit(x, frame=_held(model, [a], x).frame, steps=40, tolerance=0.05)
                rise, x, step = point.cost - least, point.x, min(step * _GROWTH, longest)
                moved = np.abs(physical(point, problem.sweeps)[0] - stack.values)
                sigmas = np.maximum(sigmas, moved / np.sqrt(max(rise, 4.0)))
                if rise > _VALLEY_END:
                    break
    straight = stack.sigmas < _STRAIGHT * np.abs(stack.values)
    return replace(stack, sigmas=np.where(straight, np.maximum(sigmas, stack.sigmas), sigmas))


def _held(model: Candidate, unknowns: list[int], x: Real) -> Candidate:
    lower, upper = model.limits.lower.copy(), model.limits.upper.copy()
    lower[unknowns] = upper[unknowns] = x[unknowns]
    return replace(model, limits=model.limits._replace(lower=lower, upper=upper))
