"""Search harder until the residual is white; failing that, stop at the bench's floor."""

from dataclasses import dataclass, replace

import numpy as np

from processing.fitting.floor import USUAL_FLOOR, Floor
from processing.layers.evidence import Evidence
from processing.layers.known import Known, KnownLayer, frame_of, search_known
from processing.layers.model import FREE, INDEX
from processing.layers.problem import Candidate, Frame
from processing.layers.search import Effort, Search, best_distinct, leaders, looks_patched

QUICK, CAREFUL, THOROUGH = Effort(3, 3, 1, 0), Effort(6, 4, 2, 2), Effort(12, 6, 3, 12)
# Under an octave, or with the plate's multiple echoes alone, wrong minima are many and deep.
_WIDE_BAND = 2.0
# There, growing to many layers only patches them, so the work goes into small models first.
_FEW_LAYERS_FIRST = replace(CAREFUL, layers=5), replace(THOROUGH, layers=5), CAREFUL
# The share of the work left that one effort may use, so that the next still has some.
_SHARE = 0.6
# An interface stands clear of the floor when its echo is this many times the floor's.
_CLEAR = 10.0
# More layers explain a residual, and do not just absorb it, if they leave under this share of it.
_EXPLAINED_SHARE = 0.25
_FEW_MORE_LAYERS = 3
# Where nothing fits, a layer is shown only if it divides the residual power by this.
_WORTH_A_LAYER = 3.0
# ln n under which an outer layer reflects no more than the usual floor, twice over.
_NEARLY_AIR = 4 * USUAL_FLOOR
# A residual of this many times the usual floor, rms, holds echoes above it or very many.
_FAINT_ECHOES = 2.0


@dataclass(frozen=True, eq=False)
class Explanation:
    """`best` is polished on `evidence`; `found` is the search's models, best first."""

    evidence: Evidence
    best: Candidate
    floors: list[Floor]
    found: list[Candidate]
    known: Known | None
    explained: bool
    fewer: Candidate | None = None  # a smaller model that may be the truth

    @property
    def white(self) -> bool:
        return all(floor.white for floor in self.floors)

    @property
    def frame(self) -> Frame | None:
        return None if self.known is None else frame_of(self.known, self.evidence.whole)


def efforts_for(evidence: Evidence) -> tuple[Effort, ...]:
    k0 = evidence.whole.sweeps.k0
    easy = FREE in evidence.whole.kinds and k0[-1] >= _WIDE_BAND * k0[0]
    return (QUICK, CAREFUL, THOROUGH) if easy else _FEW_LAYERS_FIRST


def may_be_wrong_minimum(model: Candidate, state: Explanation) -> bool:
    hard = efforts_for(state.evidence)[0] != QUICK and state.known is None
    return hard and looks_patched(model, state.evidence.whole)


def is_final(state: Explanation) -> bool:
    """A white residual ends the search, unless wrong minima are likely and it looks like one."""
    return state.white and not may_be_wrong_minimum(state.best, state)


def explain(
    evidence: Evidence,
    known: Known | None,
    efforts: tuple[Effort, ...],
    earlier: Explanation | None = None,
) -> Explanation:
    """Search with each effort in turn. An `earlier` attempt on this evidence is built upon."""
    state = earlier
    blind = earlier.found if earlier and known is None else []
    for effort in efforts:
        if state is not None:
            if is_final(state) or evidence.whole.budget.left <= 0:
                break
            evidence = evidence.weighted(np.array([floor.noise for floor in state.floors]))
        budget = evidence.whole.budget
        held, budget.left = (1 - _SHARE) * budget.left, _SHARE * budget.left
        base = state.best if state else None
        reduced = evidence.reduced(base)
        most = effort.layers if known is None else len(known.layers) + 1
        search = Search(reduced, evidence.spans, effort, most)
        found = blind = search.run([each.x for each in leaders(blind)], evidence.reduced_free(base))
        if known is not None:
            found = search_known(reduced, known, blind, evidence.spans[0], effort)
        budget.left = max(budget.left, 0.0) + held
        state = _polish_best(evidence, known, found, state)
        counted = known is not None and known == Known((KnownLayer(),) * len(known.layers))
        if counted and blind[0].count < found[0].count and blind[0].score < found[0].score:
            state = replace(state, fewer=blind[0])
    assert state is not None
    return state


def _polish_best(
    evidence: Evidence, known: Known | None, found: list[Candidate], before: Explanation | None
) -> Explanation:
    frame = None if known is None else frame_of(known, evidence.whole)
    starts = found[:1] + ([before.best] if before else [])
    if known is None and has_outer_air(found[0]):
        starts += [each for each in found if not has_outer_air(each)][:1]
    if evidence.gate_m is not None:  # the search did not see the gate, so its ranking is rough
        starts += best_distinct(found, evidence.whole, 4)[1:]
        starts += [each for each in leaders(found) if each.count < found[0].count]
    best = min((evidence.polish(each.x, frame) for each in starts), key=lambda each: each.score)
    floors = evidence.floors(best)
    return Explanation(evidence, best, floors, found, known, all(each.white for each in floors))


def settle_at_floor(state: Explanation) -> Explanation:
    """The simplest model that leaves only what a bench may add, if there is one.

    A stated floor is taken at its word. Without one, a residual that no model makes white is put
    down to the bench if it is small, stands well below every interface, and a few more layers
    do not explain it. If nothing qualifies, keep only the layers that stand clear of the residual.
    """
    evidence, stated = state.evidence, state.evidence.measurement.floor or 0.0
    trusted = state.white and not has_outer_air(state.best)
    solid = leaders(each for each in state.found if not has_outer_air(each))
    smaller = [each for each in solid if each.count < state.best.count]
    if trusted and not stated:
        return _doubt_faint_layers(state, smaller)
    models = [*(evidence.polish(each.x, state.frame) for each in smaller), state.best]
    judged = [(model, evidence.floors(model)) for model in models]
    levels = [max(floor.effective for floor in floors) for _, floors in judged]
    for (model, floors), level in zip(judged, levels, strict=True):
        if not state.white and state.known is None and has_outer_air(model):
            continue
        bettered = any(
            other.count <= model.count + _FEW_MORE_LAYERS and low < _EXPLAINED_SHARE * level
            for other, low in zip(models, levels, strict=True)
            if not has_outer_air(other)
        )
        doubtful = trusted or bettered or may_be_wrong_minimum(model, state)
        usual = not doubtful and within_usual_floor(model, floors, state.known)
        if usual or all(floor.white or floor.largest_echo <= stated for floor in floors):
            return replace(state, best=model, floors=floors, explained=True)
    model, floors = min(
        judged,
        key=lambda each: (has_outer_air(each[0]), each[0].cost * _WORTH_A_LAYER ** each[0].count),
    )
    return replace(state, best=model, floors=floors, explained=False)


def has_outer_air(model: Candidate) -> bool:
    """Whether a stack begins or ends in near-air, as one does that imitates the bench's echoes."""
    return model.count > 1 and bool(model.layers[[0, -1], INDEX].min() < _NEARLY_AIR)


def _doubt_faint_layers(state: Explanation, smaller: list[Candidate]) -> Explanation:
    """Where the bench's floor is unknown, layers that only faint echoes show may not be there."""
    if state.evidence.measurement.floor is not None:
        return state
    for each in smaller:
        excess = np.mean(np.abs(each.residual) ** 2) - np.mean(np.abs(state.found[0].residual) ** 2)
        if each.count and excess < (_FAINT_ECHOES * USUAL_FLOOR) ** 2:
            model = state.evidence.polish(each.x)
            if within_usual_floor(model, state.evidence.floors(model), None):
                return replace(state, fewer=model)
    return state


def within_usual_floor(model: Candidate, floors: list[Floor], known: Known | None) -> bool:
    echo = max(0.0 if floor.white else floor.largest_echo for floor in floors)
    if model.count == 0 or known is not None:
        return echo < USUAL_FLOOR
    reflections = np.tanh(np.abs(np.diff([0, *model.layers[:, INDEX], 0])) / 2)
    return bool(echo < min(USUAL_FLOOR, reflections.min() / _CLEAR))
