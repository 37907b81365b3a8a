"""The search's outcome, put into the names and units of the public result."""

import math
from collections.abc import Mapping

from layerscope.layers.knowledge import KnownLayer, KnownStack
from layerscope.layers.result import ROLES, FitData, FoundLayer, Inspection, LayersResult
from layerscope.results import Quantity
from processing.arrays import SPEED_OF_LIGHT, VACUUM_OHMS, Complex
from processing.layers import model
from processing.layers.estimate import Stack
from processing.layers.outcome import Outcome

_DECIBELS_IN_A_NEPER = 20 / math.log(10)
# A layer passes or fails only if the limit lies outside this many standard uncertainties.
_GUARD_BAND = 2.0


def as_result(
    outcome: Outcome, measured: Mapping[str, Complex], known: KnownStack | None
) -> LayersResult:
    stack, evidence = outcome.stack, outcome.evidence
    kinds, measurement = evidence.whole.kinds, evidence.measurement
    described = known.described if known else []
    gate = None
    if evidence.gate_m is not None:
        cell_s = 1 / float(measurement.frequency_hz[-1] - measurement.frequency_hz[0])
        near, far = (each / evidence.axis.cell_m * cell_s for each in evidence.gate_m)
        gate = near, far
    fitted = {ROLES[kind]: values for kind, values in outcome.fitted.items()}
    floors = {ROLES[kind]: floor for kind, floor in zip(kinds, outcome.floors, strict=True)}
    return LayersResult(
        verdict=outcome.verdict,
        warnings=tuple(outcome.warnings),
        residual_rms=math.sqrt(sum(floor.rms**2 for floor in outcome.floors) / len(kinds)),
        layers=_layers(stack, described, outcome.verdict == "ok"),
        alternatives=tuple(_layers(each, described, False) for each in outcome.alternatives),
        standoff_m=_term(stack, model.STANDOFF),
        gap_m=_term(stack, model.GAP) if model.METAL in kinds else None,
        gain_db={ROLES[k]: _term(stack, model.GAIN + k, _DECIBELS_IN_A_NEPER) for k in kinds},
        noise_rms={
            role: measurement.noise.get(ROLES.index(role), floor.noise)
            for role, floor in floors.items()
        },
        floor=max(
            measurement.floor or 0.0, *(0 if x.white else x.largest_echo for x in outcome.floors)
        ),
        gate_s=gate,
        tracked=outcome.searched_floors is not None,
        data=FitData(measurement.frequency_hz, measurement.geometry, measured, fitted),
        outcome=outcome,
        settings={"Method": "search"},
    )


def _term(stack: Stack, at: int, scale: float = 1.0) -> Quantity:
    return Quantity(float(stack.values[at]) * scale, float(stack.sigmas[at]) * scale)


def _layers(stack: Stack, described: list[KnownLayer], trusted: bool) -> tuple[FoundLayer, ...]:
    layers = []
    for k in range(stack.model.count):
        thickness, eps, loss = (_term(stack, model.HEAD + 3 * k + part) for part in range(3))
        given = described[k] if described else None
        accept = given.accept_m if given else None
        inspection = _inspect(thickness, accept, trusted) if accept else None
        name = given.name if given else ""
        layers.append(FoundLayer(eps, loss, thickness, name, _dispersion(stack, k), inspection))
    return tuple(layers)


def _dispersion(stack: Stack, layer: int) -> dict[str, Quantity]:
    fit = stack.model
    if layer not in (dispersive := fit.shape.dispersive.tolist()):
        return {}
    first = model.HEAD + 3 * fit.count + model.TERMS * dispersive.index(layer)
    terms = {}
    if fit.limits.upper[first + model.STEP] > 0:
        logarithm = _term(stack, first + model.RELAXATION)
        hertz = math.exp(logarithm.value) * SPEED_OF_LIGHT / (2 * math.pi)
        terms["eps_step"] = _term(stack, first + model.STEP)
        terms["relaxation_hz"] = Quantity(hertz, hertz * logarithm.sigma)
    if fit.limits.upper[first + model.CONDUCTION] > 0:
        terms["conductivity_s_per_m"] = _term(stack, first + model.CONDUCTION, 1 / VACUUM_OHMS)
    return terms


def _inspect(thickness: Quantity, accept_m: tuple[float, float], trusted: bool) -> Inspection:
    inside = min(thickness.value - accept_m[0], accept_m[1] - thickness.value)
    if not trusted or abs(inside) < _GUARD_BAND * thickness.sigma:
        return "undecided"
    return "pass" if inside > 0 else "fail"
