"""From sweeps to a judged stack."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Complex
from processing.fitting.floor import Floor
from processing.fitting.verdict import ALIKE, Verdict, judge
from processing.layers import diagnosis, doubts, gating
from processing.layers.estimate import Stack, describe, physical
from processing.layers.evidence import Evidence
from processing.layers.explain import (
    Explanation,
    efforts_for,
    explain,
    settle_at_floor,
    within_usual_floor,
)
from processing.layers.known import frame_of
from processing.layers.model import HEAD, predict
from processing.layers.problem import Candidate
from processing.layers.request import Measurement, Options
from processing.layers.rivals import find_rival
from processing.layers.search import best_distinct
from processing.layers.spread import follow_valleys, loose_layers

_MOST_ALTERNATIVES = 5
# Stacks of one count differ when a thickness or eps' is this many sigma apart.
_APART = 3.0
# A tracked stack stands while its floor stays within this factor of the one it was found at.
_SAME_FLOOR = 1.5
# A model at the bench's floor is final once this many more layers have not explained the rest.
_TRIED_IN_VAIN = 3

_NEEDLESS = "Fewer layers than the given count explain the data as well."
_FAINT = (
    "Some layers show only as echoes under 0.01, which a bench can add by itself; state the "
    "bench's floor (0 to trust it) to settle the count."
)
_RIVAL_WARNINGS = {
    "graded": "{0} graded layer(s) fit at least as well as these uniform ones; use `profile`.",
    "dispersive": "The sample is dispersive: {0} relaxing or conducting layer(s) fit at least as "
    "well as any stack of constant ones. The values are those at mid-band; use `material`, or "
    "give the layer as Debye or conductive.",
    "magnetic": "The sample is magnetic or strongly dispersive: {0} such layer(s) fit at least as "
    "well as any dielectric stack, and the values do not hold; use `material --magnetic`.",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    stack: Stack
    alternatives: list[Stack]
    verdict: Verdict
    warnings: list[str]
    floors: list[Floor]
    evidence: Evidence
    tracked: bool = False

    @property
    def fitted(self) -> dict[int, Complex]:
        model, whole = self.stack.model, self.evidence.whole
        if self.evidence.gate_m is None:
            return dict(zip(whole.kinds, whole.sweeps.data - model.residual, strict=True))
        return dict(zip(whole.kinds, predict(model.x, model.shape, whole.sweeps)[0], strict=True))


def invert(measurement: Measurement, options: Options, previous: Outcome | None = None) -> Outcome:
    """Search blind, unless the `previous` outcome, refitted, still explains the sweeps."""
    plain = Evidence.gather(measurement, options.priors)
    evidence = gating.gate_as_foreseen(plain, options)
    said: list[str] = []
    if previous is not None and (tracked := _track(evidence, options, previous)):
        return tracked
    first, second, *last = efforts_for(evidence)
    state = explain(evidence, options.known, (first,))
    if evidence is not plain and options.gate_m is None and gating.cuts_the_sample(state):
        state = explain(plain.afresh(), options.known, (first,))
    odd = not state.white or diagnosis.imitates_metal(state)
    if odd and (mistake := diagnosis.misplaced_sweeps(state)):
        state = replace(settle_at_floor(state), explained=False)
        return replace(_conclude(state, []), warnings=[mistake])
    if not state.white:
        settled = settle_at_floor(state)
        if settled.explained and settled.best.count + _TRIED_IN_VAIN <= state.best.count:
            return _conclude(settled, said)
        if moved := diagnosis.explain_moved(state):
            state = moved[0]
            said.append(moved[1])
    state = explain(state.evidence, options.known, (second,), state)

    distant = None
    make_gate = options.make_gate if state.evidence.gate_m is None else None
    suspect = not state.white or gating.has_distant_part(state)
    if make_gate and suspect and (without := gating.explain_without_ghost(state, make_gate)):
        distant, state = state if state.white else None, without
        said.append(
            "Weak echoes far behind the sample were gated out as a ghost or the room's; "
            "calibrate with offset plates to remove them."
        )
    if not state.white and not settle_at_floor(state).explained:
        state = explain(state.evidence, options.known, tuple(last), state)
    if state.evidence.gate_m is None and measurement.ghost_m is not None and not state.white:
        said.append("The antenna's re-reflection was not gated out; calibrate with offset plates.")
    outcome = _judge(state, said)
    if distant is not None and distant.best.count != state.best.count:
        other = describe(distant.best, distant.evidence.whole.sweeps)
        return replace(outcome, verdict="ambiguous", alternatives=[*outcome.alternatives, other])
    return outcome


def _track(evidence: Evidence, options: Options, previous: Outcome) -> Outcome | None:
    old, known = previous.stack.model, options.known
    frame = None if known is None else frame_of(known, evidence.whole)
    shape = (frame or evidence.whole.frame(old.count))[0]
    alike = np.array_equal(shape.electrical, old.shape.electrical)
    alike &= np.array_equal(shape.dispersive, old.shape.dispersive)
    if previous.verdict != "ok" or previous.evidence.whole.kinds != evidence.whole.kinds:
        return None
    if not alike or (old.count == 0 and known is None):
        return None
    best = evidence.polish(old.x, frame)
    floors = evidence.floors(best)
    steady = all(
        now.white or (not then.white and now.effective < _SAME_FLOOR * then.effective)
        for now, then in zip(floors, previous.floors, strict=True)
    )
    state = Explanation(evidence, best, floors, [], known, True)
    if options.gate_m is None and evidence.gate_m and gating.cuts_the_sample(state):
        return None
    if not steady or not (state.white or within_usual_floor(best, floors, known)):
        return None
    outcome = _conclude(state, [])
    sound = outcome.verdict == "ok" and (known or not _could_be_simpler(outcome.stack))
    return replace(outcome, tracked=True) if sound and best.count == old.count else None


def _could_be_simpler(stack: Stack) -> bool:
    """Whether a layer has thinned away, or come to match its neighbour."""
    eps, sigma = stack.layers[:, 1], stack.layer_sigmas[:, 1]
    merged = np.abs(np.diff(eps)) < 2 * _APART * np.hypot(sigma[1:], sigma[:-1])
    return bool(merged.any() or loose_layers(stack))


def _judge(state: Explanation, said: list[str]) -> Outcome:
    """Weigh the search's answer against the floor, other kinds of sample, and conflicts."""
    settled = settle_at_floor(state)
    quiet = settled.explained and not settled.white
    rival = None if state.known or quiet else find_rival(state if state.white else settled)
    if rival is None:
        if not settled.explained and (conflict := diagnosis.conflicting_sweeps(settled)):
            return replace(_conclude(settled, []), warnings=[conflict, *said])
        return _conclude(settled, said)

    evidence, warning = settled.evidence, _RIVAL_WARNINGS[rival.kind].format(rival.model.count)
    frame = None if rival.known is None else frame_of(rival.known, evidence.whole)
    simpler = evidence.polish(rival.model.x, frame)
    floors = evidence.floors(simpler)
    fits = within_usual_floor(simpler, floors, rival.known)
    other = _conclude(Explanation(evidence, simpler, floors, [], rival.known, fits), said)
    stairs = _conclude(settled, said)
    main, second = (other, stairs) if rival.kind == "dispersive" else (stairs, other)
    verdict = judge(explained=main.verdict != "poor_fit", unique=False)
    return replace(main, verdict=verdict, warnings=[warning, *said], alternatives=[second.stack])


def _conclude(state: Explanation, said: list[str]) -> Outcome:
    """Weight the fit by the floor, so that the priors and the error bars answer to it."""
    repeats = [state.evidence.measurement.noise.get(k, 0.0) for k in state.evidence.whole.kinds]
    stated = (state.evidence.measurement.floor or 0.0) / _APART
    stated *= np.sqrt(state.evidence.whole.points)
    noise = np.maximum([max(floor.effective, stated) for floor in state.floors], repeats)
    evidence = state.evidence.weighted(noise)
    best = evidence.whole.fit(state.best.x, frame=state.best.frame, steps=100, tolerance=0.01)
    stack, alternatives = describe(best, evidence.whole.sweeps), []
    if state.explained:
        stack = follow_valleys(stack, evidence)
        alternatives = _alternatives(stack, state, evidence)
        if state.fewer is not None:
            alternatives.append(describe(evidence.polish(state.fewer.x), evidence.whole.sweeps))
    unsure, in_doubt = doubts.undetermined(stack, evidence) if state.explained else ([], False)
    verdict = judge(explained=state.explained, unique=not alternatives and not in_doubt)
    if state.fewer is not None and state.explained:
        unsure.append(_NEEDLESS if state.known else _FAINT)
    warnings = [*said, *doubts.about_the_bench(stack, state), *unsure]
    return Outcome(stack, alternatives, verdict, warnings, state.floors, evidence)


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
