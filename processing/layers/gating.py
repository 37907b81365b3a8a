"""Where the time gate goes: before a ghost that the calibration foresees, or one that shows."""

import numpy as np

from processing.fitting.echoes import MAIN_LOBE_CELLS, EchoAxis
from processing.layers.evidence import GATE_SKIRT_CELLS, SIDE_SEARCH, Evidence
from processing.layers.explain import Explanation, efforts_for, explain
from processing.layers.model import INDEX, LENGTH, predict
from processing.layers.problem import Candidate
from processing.layers.request import GateMaker, Options
from processing.layers.search import leaders

# A gate needs its two skirts and some flat top.
LEAST_GATE_CELLS = 2 * GATE_SKIRT_CELLS + 4
# The sequences of a gate are held in memory: at most this many numbers (240 MB).
MOST_GATE_VALUES = 3e7
# Ghosts and room echoes stay under this share of the strongest echo; stronger ones are the sample.
_GHOST_SHARE = 0.3
# A ghost begins where the residual first comes within this of its peak power.
_ONSET = 1e-2
# The tallest peak of tapered white noise, over the noise in one plain delay cell.
_NOISE_PEAK = 6.0
# ln n under which a layer passes for air.
_LIKE_AIR = 0.05


def gate_fits(axis: EchoAxis, near_m: float, far_m: float) -> bool:
    cells = (far_m - near_m) / axis.cell_m
    roomy = cells >= LEAST_GATE_CELLS and far_m - near_m < axis.range_m
    return roomy and cells * axis.beta.size <= MOST_GATE_VALUES


def gate_before(evidence: Evidence, make_gate: GateMaker, far_m: float) -> Evidence | None:
    """Gated from just before the first echo, if a gate fits there."""
    near = min(span[0] for span in evidence.spans) - GATE_SKIRT_CELLS * evidence.axis.cell_m
    return evidence.gated(make_gate, near, far_m) if gate_fits(evidence.axis, near, far_m) else None


def gate_as_foreseen(evidence: Evidence, options: Options) -> Evidence:
    """With the user's gate, or one before the calibration's ghost; else as it is."""
    ghost = evidence.measurement.ghost_m
    if options.make_gate and options.gate_m:
        return evidence.gated(options.make_gate, *options.gate_m)
    if options.make_gate is None or ghost is None:
        return evidence
    far = ghost + max(evidence.spans[0][0], 0.0)
    return gate_before(evidence, options.make_gate, far) or evidence


def cuts_the_sample(state: Explanation) -> bool:
    """Whether the gate hides the back face, or more than the foreseen ghost can account for.

    A horn's ripple can pass for a weak re-reflection, and its gate must not cost any layers.
    """
    evidence, axis, best = state.evidence, state.evidence.axis, state.best
    assert evidence.gate_m is not None
    far = evidence.gate_m[1]
    if evidence.back_face_m(best) > far - GATE_SKIRT_CELLS * axis.cell_m:
        return True
    sweeps = evidence.whole.sweeps
    left = sweeps.data[0] - predict(best.x, best.shape, sweeps)[0][0]
    hidden = axis.power(left, axis.tapered)[~axis.between(*evidence.gate_m)]
    noise = _NOISE_PEAK * evidence.noise[0] / np.sqrt(left.size)
    return bool(np.sqrt(hidden.max(initial=0)) > 2 * evidence.measurement.ghost_size + noise)


def has_distant_part(state: Explanation) -> bool:
    """Whether the model puts something behind a long stretch of air, as it would for a ghost."""
    layers, long = state.best.layers, GATE_SKIRT_CELLS * state.evidence.axis.cell_m
    return bool(np.any((layers[:, INDEX] < _LIKE_AIR) & (layers[:, LENGTH] > long)))


def explain_without_ghost(state: Explanation, make_gate: GateMaker) -> Explanation | None:
    """A complete stack that ends before some weak late echoes, and explains all the rest."""
    evidence, tried = state.evidence.afresh(SIDE_SEARCH), 0.0
    for leader in leaders(state.found):
        if evidence.whole.budget.left <= 0:
            break
        onset = _ghost_onset(evidence, evidence.polish(leader.x, state.frame))
        if onset is None or abs(onset - tried) < MAIN_LOBE_CELLS * evidence.axis.cell_m:
            continue
        tried, gated = onset, gate_before(evidence, make_gate, onset)
        if gated is not None:
            attempt = explain(gated, state.known, efforts_for(gated)[:2])
            if attempt.white and gated.back_face_m(attempt.best) < onset:
                return attempt
    return None


def _ghost_onset(evidence: Evidence, model: Candidate) -> float | None:
    axis, back = evidence.axis, evidence.back_face_m(model)
    left = np.max([axis.power(row, axis.tapered) for row in model.residual], axis=0)
    strongest = max(axis.power(row, axis.tapered).max() for row in evidence.whole.sweeps.data)
    if model.count == 0 or left.max() > _GHOST_SHARE**2 * strongest:
        return None
    front = evidence.spans[0][0]
    onset = front + float(
        ((axis.distance_m - front) % axis.range_m)[left > _ONSET * left.max()].min()
    )
    return onset - axis.cell_m if onset > back + MAIN_LOBE_CELLS * axis.cell_m else None
