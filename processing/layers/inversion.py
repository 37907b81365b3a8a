"""From sweeps to a judged stack."""

from collections.abc import Iterator

import numpy as np

from processing.arrays import rms
from processing.diagnostic import Diagnostic, worst
from processing.fitting.estimate import Estimate
from processing.fitting.evidence import ALIKE, Explanation
from processing.fitting.problem import Solution
from processing.fitting.setting import setting_of
from processing.layers import doubts, mistakes
from processing.layers.comparison import CLEAN, Comparison, score
from processing.layers.moves import mirrored
from processing.layers.outcome import Options, Outcome
from processing.layers.rivals import weigh_mirror_image
from processing.layers.search import looks_patched
from processing.layers.selection import Selection
from processing.layers.tracking import track
from processing.model.layout import Unknowns
from processing.model.measurement import Measurement
from processing.model.physical import EPS_REAL, physical
from processing.model.priors import UNKNOWN, USUAL_FLOOR
from processing.threads import one_thread

_MOST_ALTERNATIVES = 5
# Stacks of one count differ when a thickness or eps' is this many sigma and this share apart.
_APART_SIGMAS, _APART_SHARE = 3.0, 0.03
# With more clutter than this share of the signal, the sweeps may have been mistaken.
_SUSPECT = 0.03

_FAINT = Diagnostic(
    "doubtful-layers",
    "The larger of the stacks listed has doubtful layers: they show only as echoes so faint that "
    "a connector, a holder or the bench itself could add them. If the bench has none, give a "
    "floor of 0.",
    "ambiguous",
)
_ALTERNATIVES = Diagnostic(
    "alternatives",
    "Other stacks fit alike; give what is known of the sample, add a sweep, or widen the band.",
    "ambiguous",
)
_MIRROR_IMAGE = Diagnostic(
    "mirror-image",
    "Transmission cannot tell a stack from its mirror image, so both are listed; give the "
    "materials or their order, or add a reflection.",
    "ambiguous",
)
_OTHER_STACK = Diagnostic(
    "other-stack",
    "A blind search explains the data better than what was given does; see the alternative, and "
    "check the count or the stack file.",
    "ambiguous",
)


def invert(measurement: Measurement, options: Options, previous: Outcome | None = None) -> Outcome:
    """Search blind, unless the `previous` outcome, refitted, still explains the sweeps."""
    with one_thread():
        tracked = track(measurement, options, previous) if previous else None
        return tracked or _search(measurement, options)


def _search(measurement: Measurement, options: Options) -> Outcome:
    setting = setting_of(measurement, options.bench, options.gate_m)
    selection = Selection(setting, options.knowledge)
    best = selection.run()
    mistake, aliased = mistakes.misplaced_sweeps(selection), False
    if not mistake and best.roughness > _SUSPECT and best.clutter.max() > USUAL_FLOOR:
        moved = mistakes.unaliased(selection)
        mistake = mistakes.conflicting_sweeps(selection) if moved is selection else None
        aliased, selection, best = moved is not selection, moved, moved.comparison.best
    if not mistake and (best.clutter.max() > CLEAN or looks_patched(best.solution, measurement)):
        mistake = mistakes.misread_sweeps(selection, options.guides)
    if measurement.transmission_alone and best.solution.count:
        weigh_mirror_image(selection.comparison)
        best = selection.comparison.best
    rivals = selection.comparison.alike()
    plain = None if options.knowledge.stack else _without_faint_layers(selection.blind)
    if plain:  # a bench that has some echoes of its own may well have those too
        likelier = best.largest_echo and not any(doubts.about_the_bench(plain))
        best, rivals = (plain, rivals) if likelier else (best, [plain, *rivals])
    said = (
        [mistake]
        if mistake
        else [*_about_the_knowledge(selection)] or [*doubts.about_the_errors(best)]
    )
    if selection.unlayered and not mistake:
        said.insert(0, doubts.about_another_kind(selection.unlayered))
        rivals.append(selection.unlayered)
    estimate = Estimate.of(best)
    if worst(each.verdict for each in said) == "poor_fit":
        return Outcome(measurement, options, estimate, [], said)
    estimate = estimate.profiled()
    said += [*doubts.about_the_sample(estimate), *doubts.about_the_bench(best, aliased)]
    said += [_FAINT] * bool(plain)
    if options.knowledge.stack and _blind_is_better(selection):
        rivals.append(selection.blind.best)
    estimate, *alternatives = _distinct(estimate, rivals)
    if options.knowledge.stack and any(x.explanation is selection.blind.best for x in alternatives):
        said.append(_OTHER_STACK)
    if measurement.transmission_alone and any(
        _near(mirrored(x.values), estimate)
        for x in alternatives
        if x.values.count == estimate.values.count
    ):
        said.append(_MIRROR_IMAGE)
    if alternatives and worst(each.verdict for each in said) == "ok":
        said.append(_ALTERNATIVES)
    return Outcome(measurement, options, estimate, alternatives, said)


def _without_faint_layers(comparison: Comparison) -> Explanation | None:
    """The smallest stack that leaves only what a bench may add, if the best has faint layers more.

    The evidence cannot settle this: a connector or a holder's window is as real as a layer.
    """
    best, setting = comparison.best, comparison.setting
    if (
        setting.bench.trusted
        or setting.bench.floor
        or not looks_patched(best.solution, setting.measurement)
    ):
        return None
    smaller = [
        each
        for each in comparison.ranked
        if 0 < each.solution.count < best.solution.count and each.clutter.max() < 2 * USUAL_FLOOR
    ]
    return min(smaller, key=lambda each: each.solution.count, default=None)


def _about_the_knowledge(selection: Selection) -> Iterator[Diagnostic]:
    """Whether the stack that the user gave leaves far more than a blind search does."""
    if selection.knowledge.stack is None:
        return
    known, blind = selection.known.best, selection.blind.best
    parts = known.setting.measurement.parts
    apart = max(rms((known.model - blind.model)[x]) for x in parts)
    if score(known) > score(blind) + ALIKE and apart > max(USUAL_FLOOR, 2 * blind.clutter.max()):
        yield Diagnostic(
            "contradicted",
            f"The sweeps contradict what was given: {blind.solution.count} layer(s) about which "
            "nothing is assumed fit far better. Check the count or the stack file.",
            "poor_fit",
        )


def _blind_is_better(selection: Selection) -> bool:
    """That fewer layers do as well is no doubt about a stack whose materials are known."""
    known, blind = selection.known.best, selection.blind.best
    counted = all(each == UNKNOWN for each in known.solution.hypothesis.sample.layers)
    margin = ALIKE if blind.solution.count >= known.solution.count else 0 if counted else 3 * ALIKE
    return score(known) > score(blind) + margin


def _distinct(best: Estimate, rivals: list[Explanation]) -> list[Estimate]:
    """The best and the rivals that differ from it. One that barely does widens the error bars."""
    kept = [best]
    for rival in rivals:
        values = physical(rival.solution.x, rival.solution.hypothesis, rival.setting.measurement)
        for n, other in enumerate(kept):
            if _outline(rival.solution) == _outline(other.explanation.solution) and _near(
                values, other
            ):
                kept[n] = other.spanning(values, score(rival) - score(other.explanation))
                break
        else:
            kept.append(Estimate.of(rival))
    return kept[: 1 + _MOST_ALTERNATIVES]


def _outline(solution: Solution) -> tuple[object, ...]:
    media = solution.hypothesis.sample.media
    return solution.half_space, *((x.sheet, x.magnetic, x.grades) for x in media)


def _near(values: Unknowns, other: Estimate) -> bool:
    mine, theirs, sigmas = (
        x.layers[:, : EPS_REAL + 1] for x in (values, other.values, other.sigmas)
    )
    return bool(np.all(np.abs(mine - theirs) < _APART_SIGMAS * sigmas + _APART_SHARE * theirs))
