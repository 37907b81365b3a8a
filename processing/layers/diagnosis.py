"""Mistakes at the bench that make good sweeps look unexplainable."""

from dataclasses import replace

import numpy as np

from processing.layers.evidence import SIDE_SEARCH, Evidence
from processing.layers.explain import (
    Explanation,
    efforts_for,
    explain,
    may_be_wrong_minimum,
    settle_at_floor,
)
from processing.layers.known import Known
from processing.layers.model import FREE, INDEX, METAL, SHIFT, THROUGH
from processing.layers.problem import MOST_EPS

# Mean reflected power above which a sweep is more likely of metal than of a dielectric.
_LIKE_METAL = 0.5
# Periods of the delay axis by which the sample may really lie further off.
_ALIASES = (1, -1, 2, 3)


def _power(evidence: Evidence, kind: int) -> float:
    return float(np.mean(np.abs(evidence.measurement.sweeps[kind]) ** 2))


def _explain_as(evidence: Evidence, roles: dict[int, int], known: Known | None) -> Explanation:
    """Explain the sweeps with other roles: `roles` maps a new kind to the kind given."""
    sweeps = {new: evidence.measurement.sweeps[old] for new, old in roles.items()}
    other = Evidence.gather(replace(evidence.measurement, sweeps=sweeps), evidence.whole.priors)
    other = other.afresh(SIDE_SEARCH)
    if evidence.gate_m is not None:
        gate = evidence.whole.sweeps.gate, evidence.whole.sweeps.gate_turn
        other = other.gated(lambda *_: gate, *evidence.gate_m)
    return settle_at_floor(explain(other, known, efforts_for(other)[:2]))


def imitates_metal(state: Explanation) -> bool:
    return bool(np.any(state.best.layers[:, INDEX] > np.log(MOST_EPS / 2) / 2))


def misplaced_sweeps(state: Explanation) -> str | None:
    """A sentence, if the sweeps are explained once they take each other's place."""
    evidence, kinds = state.evidence, state.evidence.whole.kinds
    if FREE not in kinds:
        return None
    if METAL in kinds:
        roles, usual = {FREE: METAL, METAL: FREE}, _power(evidence, METAL)
        sentence = "The free-space and metal-backed sweeps are swapped; exchange them."
    else:
        roles, usual = {METAL: FREE}, _LIKE_METAL
        sentence = "The free-space sweep has metal behind it; give it as the metal-backed sweep."
    if _power(evidence, FREE) > usual and _explain_as(evidence, roles, state.known).explained:
        return sentence
    return None


def explain_moved(state: Explanation) -> tuple[Explanation, str] | None:
    """An explanation in which the sample moved between sweeps, or lies beyond the delay range."""
    evidence, kinds = state.evidence, state.evidence.whole.kinds
    effort = efforts_for(evidence)[:1]
    if FREE in kinds and METAL in kinds:
        free = evidence.afresh(SIDE_SEARCH, replace(evidence.whole.priors, shift_sigma_m=np.inf))
        if (attempt := explain(free, state.known, effort)).white:
            return attempt, (
                f"The sample's face moved by {attempt.best.x[SHIFT] * 1e3:.3g} mm between the "
                "free-space and metal-backed sweeps; the fit allows for it."
            )
    turns = evidence.axis.beta[0] * evidence.axis.range_m / np.pi
    if evidence.axis.uniform and evidence.gate_m is None and abs(turns - round(turns)) > 1e-3:
        spare = evidence.afresh(SIDE_SEARCH)
        for periods in _ALIASES:
            if (attempt := explain(spare.aliased(periods), state.known, effort)).white:
                return attempt, (
                    "The frequency step aliases the echoes, so the standoff is known only up to "
                    f"multiples of {evidence.axis.range_m * 1e3:.4g} mm; measure more points."
                )
    return None


def conflicting_sweeps(state: Explanation) -> str | None:
    """A sentence, if the free-space sweep is explained alone but not with the others."""
    kinds = state.evidence.whole.kinds
    if FREE not in kinds or len(kinds) == 1:
        return None
    alone = _explain_as(state.evidence, {FREE: FREE}, state.known)
    if not alone.explained or may_be_wrong_minimum(alone.best, alone):
        return None
    names = {METAL: "metal-backed", THROUGH: "transmission"}
    others = " or ".join(names[kind] for kind in kinds[1:])
    return (
        f"The free-space sweep alone shows {alone.best.count} layer(s), but the {others} sweep "
        "does not agree; they may be of two different samples, or the sample was turned over."
    )
