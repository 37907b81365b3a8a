"""What must be said about a stack that fits."""

import numpy as np

from processing.layers.estimate import EPS_REAL, LOSS_TANGENT, THICKNESS, Stack
from processing.layers.evidence import Evidence
from processing.layers.explain import Explanation
from processing.layers.model import FREE, GAIN, GAP, HEAD, INDEX, LENGTH, STANDOFF, THROUGH
from processing.layers.problem import MOST_EPS, Candidate

# An echo is seen at this many times the noise in one delay cell.
_SEEN = 6.0
# A value whose relative uncertainty exceeds this is not determined.
_UNDETERMINED = 0.2
# A step in ln n under this (a reflection of 0.04) is faint; several, with a thin layer, are stairs.
_FAINT_STEP = 0.08
# Echoes that fill this share of the delay range are wrapping around it.
_CROWDED = 0.75
# Standard deviations by which a bench term may leave its prior unremarked.
_SURPRISE = 4.0


def undetermined(stack: Stack, evidence: Evidence) -> tuple[list[str], bool]:
    """Sentences, and whether they leave the stack itself in doubt."""
    layers, sigmas, model = stack.layers, stack.layer_sigmas, stack.model
    free = (model.limits.lower < model.limits.upper)[HEAD:]
    said, in_doubt = [], False
    if model.count and free[3 * model.count - 3 + LENGTH] and _back_is_hidden(stack, evidence):
        return [
            "No echo returns from the back face, so the last layer's thickness and anything "
            "behind it are unknown; measure at lower frequencies, or with less noise."
        ], True
    for k, (layer, sigma) in enumerate(zip(layers, sigmas, strict=True)):
        if free[3 * k + INDEX] and layer[EPS_REAL] > 0.99 * MOST_EPS:
            said.append(f"Layer {k + 1} reached the search's limit of eps' {MOST_EPS:g}.")
            in_doubt = True
        elif np.any(sigma[:2] > _UNDETERMINED * layer[:2]):
            thin = layer[THICKNESS] * np.sqrt(layer[EPS_REAL]) < evidence.axis.cell_m
            in_doubt |= not thin or model.count == 1
            said.append(
                f"Layer {k + 1} is too thin for this band to separate its eps' from its "
                "thickness; give one of them as known."
                if thin
                else f"The data does not determine layer {k + 1}; give what is known of it."
            )
    if not free.all() or model.count < 3:
        return said, in_doubt
    faint = np.abs(np.diff(model.layers[:, INDEX])) < _FAINT_STEP
    unresolved = model.layers[1:-1, LENGTH] < evidence.axis.cell_m
    stairs = np.any(faint[:-1] & faint[1:] & unresolved) or (faint.sum() > 2 and unresolved.any())
    if len(said) > 2 or stairs:
        return [
            "Several layers are unresolved or barely differ, as when a stack imitates a graded "
            "or dispersive sample; try `profile` or `material`."
        ], True
    return said, in_doubt


def _back_is_hidden(stack: Stack, evidence: Evidence) -> bool:
    thickness, eps, loss = stack.layers[:, [THICKNESS, EPS_REAL, LOSS_TANGENT]].T
    sweeps, kinds = evidence.whole.sweeps, evidence.whole.kinds
    if evidence.gate_m and evidence.back_face_m(stack.model) > evidence.gate_m[1]:
        return True
    n = np.sqrt(eps * (1 - 1j * loss))
    passed = np.exp((1 if THROUGH in kinds else 2) * sweeps.k0 * (n.imag @ thickness))
    face = abs((n[-1] - 1) / (n[-1] + 1)) if kinds == [FREE] else 1.0
    return bool(face * np.sqrt(passed @ passed) < _SEEN * evidence.noise.min())


def leans_on_gain(model: Candidate, white: bool) -> bool:
    """Whether the fit needs a gain at its bound, or a surprising one that does not whiten it."""
    gain, limits = np.abs(model.x[GAIN:HEAD]), model.limits
    most = 0.99 * limits.upper[GAIN:HEAD] if white else _SURPRISE * limits.spread[GAIN:HEAD]
    return bool(np.any(gain > most))


def about_the_bench(stack: Stack, state: Explanation) -> list[str]:
    evidence, limits, said = state.evidence, stack.model.limits, []
    axis = evidence.axis
    widest = max(far - near for near, far in evidence.spans)
    if not state.white and evidence.gate_m is None:
        widest = 0.0  # clutter, not the sample
    depth = evidence.back_face_m(stack.model) - stack.values[STANDOFF]
    wrapped = stack.values[STANDOFF] < -0.02 * axis.range_m - axis.cell_m and axis.uniform
    if max(widest, 2 * depth) > _CROWDED * axis.range_m or wrapped:
        said.append(
            f"The frequency step tells delays apart only over {axis.range_m * 1e3:.4g} mm of air, "
            "so echoes may be aliased; measure more points."
        )
    surprise = np.abs(stack.model.x - limits.centre)[:HEAD] > _SURPRISE * limits.spread[:HEAD]
    for term, name in ((STANDOFF, "standoff"), (GAP, "gap before the plate")):
        if surprise[term]:
            said.append(f"The {name} is {stack.values[term] * 1e3:.3g} mm, far from its prior.")
    if surprise[GAIN:].any():
        decibels = max(stack.values[GAIN:HEAD], key=abs) * 20 / np.log(10)
        said.append(f"The gain is off by {decibels:.2g} dB, far from its prior; calibrate again.")
    if not state.white:
        echo = max(floor.largest_echo for floor in state.floors)
        said.append(
            f"Echoes of up to {echo:.2g} remain and are taken as the bench's floor; the error "
            "bars include them, and a weaker interface would not be seen."
            if state.explained
            else f"No stack of uniform layers explains the data (echoes of {echo:.2g} remain); "
            "check the calibration, the line and that the sample is flat."
        )
    return said
