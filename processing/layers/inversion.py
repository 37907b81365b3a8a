"""From sweeps to a judged stack."""

from dataclasses import replace

from processing.fitting.verdict import judge
from processing.layers import diagnosis, gating
from processing.layers.estimate import describe
from processing.layers.evidence import Evidence
from processing.layers.explain import (
    Explanation,
    efforts_for,
    explain,
    settle_at_floor,
    within_usual_floor,
)
from processing.layers.known import frame_of
from processing.layers.outcome import Outcome, conclude
from processing.layers.request import Measurement, Options
from processing.layers.rivals import find_rival
from processing.layers.tracking import track

# A model at the bench's floor is final once this many more layers have not explained the rest.
_TRIED_IN_VAIN = 3

_RIVAL_WARNINGS = {
    "graded": "{0} graded layer(s) fit at least as well as these uniform ones; use `profile`.",
    "dispersive": "The sample is dispersive: {0} relaxing or conducting layer(s) fit at least as "
    "well as any stack of constant ones. The values are those at mid-band; use `material`, or "
    "give the layer as Debye or conductive.",
    "magnetic": "The sample is magnetic or strongly dispersive: {0} such layer(s) fit at least as "
    "well as any dielectric stack, and the values do not hold; use `material --magnetic`.",
}


def invert(measurement: Measurement, options: Options, previous: Outcome | None = None) -> Outcome:
    """Search blind, unless the `previous` outcome, refitted, still explains the sweeps."""
    tracked = track(measurement, options, previous) if previous else None
    return tracked or replace(_search(measurement, options), options=options)


def _search(measurement: Measurement, options: Options) -> Outcome:
    plain = Evidence.gather(measurement, options.priors)
    evidence = gating.gate_as_foreseen(plain, options)
    said: list[str] = []
    first, second, *last = efforts_for(evidence)
    state = explain(evidence, options.known, (first,))
    if evidence is not plain and options.gate_m is None and gating.cuts_the_sample(state):
        state = explain(plain.afresh(), options.known, (first,))
    odd = not state.white or diagnosis.imitates_metal(state)
    if odd and (mistake := diagnosis.misplaced_sweeps(state)):
        state = replace(settle_at_floor(state), explained=False)
        return replace(conclude(state, []), warnings=[mistake])
    if not state.white:
        settled = settle_at_floor(state)
        if settled.explained and settled.best.count + _TRIED_IN_VAIN <= state.best.count:
            return _judge(state, said)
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


def _judge(state: Explanation, said: list[str]) -> Outcome:
    """Weigh the search's answer against the floor, other kinds of sample, and conflicts."""
    settled = settle_at_floor(state)
    rival = None if state.known else find_rival(settled)
    if rival is None:
        if not settled.explained and (conflict := diagnosis.conflicting_sweeps(settled)):
            return replace(conclude(settled, []), warnings=[conflict, *said])
        return conclude(settled, said)

    evidence, warning = settled.evidence, _RIVAL_WARNINGS[rival.kind].format(rival.model.count)
    frame = None if rival.known is None else frame_of(rival.known, evidence.whole)
    simpler = evidence.polish(rival.model.x, frame)
    floors = evidence.floors(simpler)
    fits = within_usual_floor(simpler, floors, rival.known)
    other = conclude(Explanation(evidence, simpler, floors, [], rival.known, fits), said)
    stairs = conclude(settled, said)
    main, second = (other, stairs) if rival.kind == "dispersive" else (stairs, other)
    verdict = judge(explained=main.verdict != "poor_fit", unique=False)
    return replace(main, verdict=verdict, warnings=[warning, *said], alternatives=[second.stack])
