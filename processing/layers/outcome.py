"""The last fit, its error bars, its alternatives and the verdict."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex
from processing.fitting.floor import LEAST_NOISE, Floor
from processing.fitting.verdict import ALIKE, Verdict, judge
from processing.layers import doubts
from processing.layers.estimate import Stack, describe, physical
from processing.layers.evidence import Evidence
from processing.layers.explain import (
    Explanation,
)
from processing.layers.model import HEAD, predict
from processing.layers.problem import Candidate
from processing.layers.request import Options
from processing.layers.search import best_distinct
from processing.layers.spread import follow_valleys

_MOST_ALTERNATIVES = 5
# Stacks of one count differ when a thickness or eps' is this many sigma apart.
_APART = 3.0
# The largest echo of a stated floor is taken as this many times the floor's rms in a delay cell.
_FLOOR_CREST = 3.0
# Weights this near to the measured noise move no error bar enough to warrant another fit.
_SAME_NOISE = 0.04
# An empty bench is quiet. With more rms than this, no echo means that none can be made out.
_DEAFENING = 0.1

_NOISY = "The sweep looks like noise; check the frequency step, the format and the antenna."
_NEEDLESS = "Fewer layers than the given count explain the data as well."
_FAINT = (
    "Some layers show only as echoes under 0.01, which a bench can add by itself; state the "
    "bench's floor (0 to trust it) to settle the count."
)


@dataclass(frozen=True, eq=False)
class Outcome:
    stack: Stack
    alternatives: list[Stack]
    verdict: Verdict
    warnings: list[str]
    floors: list[Floor]
    evidence: Evidence
    options: Options | None = None
    searched_floors: list[Floor] | None = None  # if tracked, those of the last blind search

    @property
    def fitted(self) -> dict[int, Complex]:
        model, whole = self.stack.model, self.evidence.whole
        if self.evidence.gate_m is None:
            return dict(zip(whole.kinds, whole.sweeps.data - model.residual, strict=True))
        return dict(zip(whole.kinds, predict(model.x, model.shape, whole.sweeps)[0], strict=True))


def conclude(state: Explanation, said: list[str]) -> Outcome:
    """Weight the fit by the floor, so that the priors and the error bars answer to it."""
    repeats = [state.evidence.measurement.noise.get(k, 0.0) for k in state.evidence.whole.kinds]
    stated = (state.evidence.measurement.floor or 0.0) / _FLOOR_CREST
    stated *= np.sqrt(state.evidence.whole.points)
    noise = np.maximum([max(floor.effective, stated) for floor in state.floors], repeats)
    noise *= np.sqrt(1 + _shared_noise(state))
    evidence, best = state.evidence, state.best
    if np.abs(noise / evidence.noise - 1).max() > _SAME_NOISE:
        evidence = evidence.weighted(noise)
        best = evidence.polish(best.x, best.frame)
    stack, alternatives = describe(best, evidence.whole.sweeps), []
    if state.explained:
        stack = follow_valleys(stack, evidence)
        alternatives = _alternatives(stack, state, evidence)
        if state.fewer is not None:
            alternatives.append(describe(evidence.polish(state.fewer.x), evidence.whole.sweeps))
    unsure, in_doubt = doubts.undetermined(stack, evidence) if state.explained else ([], False)
    deafening = best.count == 0 and max(floor.rms for floor in state.floors) > _DEAFENING
    unsure += [_NOISY] if deafening and state.explained else []
    explained = state.explained and not deafening and not doubts.leans_on_gain(best, state.white)
    verdict = judge(explained=explained, unique=not alternatives and not in_doubt)
    if state.fewer is not None and state.explained:
        unsure.append(_NEEDLESS if state.known else _FAINT)
    warnings = [*said, *doubts.about_the_bench(stack, state), *unsure]
    return Outcome(stack, alternatives, verdict, warnings, state.floors, evidence)


def _shared_noise(state: Explanation) -> float:
    """Correlation between two sweeps' white residuals, as when one calibration's noise is in both.

    It can raise the variance of any fitted value by at most this share.
    """
    residual = state.best.residual
    if len(residual) < 2 or not state.white:
        return 0.0
    a, b = residual[:2]
    return float(abs(np.vdot(a, b)) / (np.linalg.norm(a) * np.linalg.norm(b) + LEAST_NOISE))


def _alternatives(stack: Stack, state: Explanation, evidence: Evidence) -> list[Stack]:
    """The search's runners-up that fit alike on all points and are not within the error bars."""
    pool = [each for each in state.found if state.white or each.count <= stack.model.count]
    scale = max(pool[0].cost / (2 * pool[0].residual.size), 1.0) if pool else 1.0
    near = [each for each in pool if each.score < pool[0].score + 3 * ALIKE * scale]
    stacks, frame = [stack], state.frame
    for each in best_distinct(near, evidence.whole, 2 * _MOST_ALTERNATIVES):
        if not _differs(each, stack, evidence):
            continue
        model = evidence.polish(each.x, frame)
        alike = model.score < stack.model.score + ALIKE
        if alike and all(_differs(model, other, evidence) for other in stacks):
            stacks.append(describe(model, evidence.whole.sweeps))
    return stacks[1 : 1 + _MOST_ALTERNATIVES]


def _differs(model: Candidate, stack: Stack, evidence: Evidence) -> bool:
    if model.count != stack.model.count:
        return True
    values = physical(model, evidence.whole.sweeps)[0][HEAD : HEAD + 3 * model.count]
    apart = np.abs(values.reshape(-1, 3) - stack.layers)[:, :2]
    return bool(np.any(apart > _APART * stack.layer_sigmas[:, :2] + 1e-3 * stack.layers[:, :2]))
