"""Follow a sample from sweep to sweep by refitting its last stack."""

from dataclasses import replace

import numpy as np

from processing.layers.estimate import EPS_REAL, Stack
from processing.layers.explain import Explanation, within_usual_floor
from processing.layers.gating import cuts_the_sample
from processing.layers.outcome import Outcome, conclude
from processing.layers.request import Measurement, Options
from processing.layers.spread import loose_layers

# A tracked stack stands while its floor stays within this factor of the one it was found at.
_SAME_FLOOR = 1.5
# Neighbours whose eps' are within this many sigma may have become one layer.
_DISTINCT = 6.0


def track(measurement: Measurement, options: Options, previous: Outcome) -> Outcome | None:
    """The previous stack refitted, if that still earns the verdict ok."""
    old, known = previous.stack.model, options.known
    if previous.verdict != "ok" or previous.options != options or old.count == 0:
        return None
    if not measurement.taken_like(previous.evidence.measurement):
        return None
    if previous.evidence.gate_m and not (options.gate_m or measurement.ghost_m):
        return None  # that gate was placed for the previous sample's echoes
    evidence = previous.evidence.renewed(measurement)
    best = evidence.whole.fit(old.x, frame=old.frame, steps=30, tolerance=0.1)
    floors = evidence.floors(best)
    state = Explanation(evidence, best, floors, [], known, True)
    searched = previous.searched_floors or previous.floors
    steady = all(
        now.white or (not then.white and now.effective < _SAME_FLOOR * then.effective)
        for now, then in zip(floors, searched, strict=True)
    )
    if not steady or not (state.white or within_usual_floor(best, floors, known)):
        return None
    if evidence.gate_m and not options.gate_m and cuts_the_sample(state):
        return None
    outcome = conclude(state, [])
    if outcome.verdict != "ok" or (known is None and _could_be_simpler(outcome.stack)):
        return None
    return replace(outcome, options=options, searched_floors=searched)


def _could_be_simpler(stack: Stack) -> bool:
    """Whether a layer has thinned away, or come to match its neighbour or the air."""
    eps = np.concatenate([[1.0], stack.layers[:, EPS_REAL], [1.0]])
    sigma = np.concatenate([[0.0], stack.layer_sigmas[:, EPS_REAL], [0.0]])
    merged = np.abs(np.diff(eps)) < _DISTINCT * np.hypot(sigma[1:], sigma[:-1])
    return bool(merged.any() or loose_layers(stack))
