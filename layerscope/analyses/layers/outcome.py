"""The search's outcome, put into the names and units of the public result."""

import math
from dataclasses import replace

import numpy as np

from layerscope.analyses.layers.result import LayersResult
from layerscope.core.found import FoundBacking, FoundLayer, FoundSheet, FoundStack
from layerscope.core.quantity import Quantity
from layerscope.inputs.knowledge import KnownLayer, KnownStack
from layerscope.inputs.measured import Measured
from layerscope.views.fit import FitData
from layerscope.views.result import judged
from processing.arrays import SPEED_OF_LIGHT, VACUUM_OHMS, rms
from processing.fitting.estimate import Estimate
from processing.layers.outcome import Outcome
from processing.layers.unseen import least_thickness
from processing.model import layout as at
from processing.model.hypothesis import NEPERS_IN_A_DECIBEL
from processing.model.materials import Variation
from processing.model.measurement import METAL
from processing.model.physical import EPS_REAL, LOSS_TANGENT, THICKNESS
from processing.model.priors import DRIFT_M, NONE


def as_result(outcome: Outcome, measured: Measured, known: KnownStack | None) -> LayersResult:
    best, measurement = outcome.best, outcome.measurement
    explanation, solution = best.explanation, best.explanation.solution
    described, roles = known.described if known else [], measured.roles
    stack, first = found_stack(best, described), best.values.first
    model = explanation.model_on(measurement)
    left, gate = measurement.values - model, explanation.setting.gate
    if gate:
        left = gate.project(left.reshape(len(roles), -1)) * math.sqrt(gate.share)
    seconds = 1 / (explanation.setting.axes[0].cell_m * np.ptp(measurement.band_hz))
    plated = METAL in measurement.kinds and not solution.half_space
    middle = (sum(measurement.band_hz) / 2 / measurement.band_hz[1]) ** 2
    standoff = _term(best, 0, at.STANDOFF)  # the first trace's, whose drift cannot be told from it
    decibels = 1 / NEPERS_IN_A_DECIBEL
    return LayersResult(
        **judged(outcome.diagnostics),
        residual_rms=rms(left),
        layers=stack.layers,
        sheets=stack.sheets,
        backing=stack.backing,
        total_thickness_m=Quantity(
            *best.combined({(first + k, THICKNESS): 1.0 for k in range(solution.count)})
        ),
        other_stacks=(
            others := tuple(found_stack(each, described) for each in outcome.alternatives)
        ),
        alternatives=tuple(each.layers for each in others),
        causal=solution.hypothesis.law == "causal",
        standoff_m=Quantity(standoff.value, standoff.sigma and math.hypot(standoff.sigma, DRIFT_M)),
        gap_m=_term(best, -1, at.LENGTH) if plated else None,
        metal_ohms=_term(best, 0, at.WALL, VACUUM_OHMS) if plated else None,
        gain_db={
            role: Quantity(
                *best.combined({(n, at.GAIN): decibels, (n, at.TILT): decibels * middle})
            )
            for n, role in enumerate(roles, 1)
        },
        tilt_db={role: _term(best, n, at.TILT, decibels) for n, role in enumerate(roles, 1)},
        noise_rms=dict(zip(roles, outcome.noise, strict=True)),
        clutter_rms=dict(zip(roles, explanation.clutter.tolist(), strict=True)),
        floor=max(outcome.options.bench.floor, explanation.largest_echo),
        gate_s=(gate.span_m[0] * seconds, gate.span_m[1] * seconds) if gate else None,
        tracked=outcome.searched is not None,
        data=replace(FitData.of(measurement, roles, model), offset_metal=measured.offset_metal),
        outcome=outcome,
    )


def _term(estimate: Estimate, row: int, column: int, scale: float = 1.0) -> Quantity:
    value, sigma = (each.table[row, column] * scale for each in (estimate.values, estimate.sigmas))
    return Quantity(float(value), float(sigma))


def found_stack(estimate: Estimate, described: list[KnownLayer]) -> FoundStack:
    solution, first = estimate.explanation.solution, estimate.values.first
    described = described if len(described) == solution.count else [KnownLayer()] * solution.count
    sheets = [
        FoundSheet(
            k,
            _term(estimate, first + k, at.CONDUCTANCE, 1 / VACUUM_OHMS),
            _term(estimate, first + k, at.EXCESS),
        )
        for k, medium in enumerate(solution.hypothesis.sample.media)
        if medium.sheet
    ]
    backing = None
    if solution.half_space:
        eps, loss = (_term(estimate, -1, part) for part in (EPS_REAL, LOSS_TANGENT))
        backing = FoundBacking(eps, loss, least_thickness(estimate.explanation))
    layers = (_layer(estimate, k, given) for k, given in enumerate(described))
    return FoundStack(tuple(layers), tuple(sheets), backing)


def _layer(estimate: Estimate, k: int, given: KnownLayer) -> FoundLayer:
    solution, row = estimate.explanation.solution, estimate.values.first + k
    thickness, eps, loss = (_term(estimate, row, x) for x in (THICKNESS, EPS_REAL, LOSS_TANGENT))
    band = estimate.explanation.setting.measurement.band_hz
    return FoundLayer(
        eps,
        loss,
        thickness,
        given.name,
        _dispersion(estimate, k),
        uneven_m=abs(_term(estimate, row, at.UNEVEN).value),
        excess_m=Quantity(*estimate.excess(k)) if k in estimate.loose_layers else None,
        variation=Variation(solution.x.layers[k].copy(), float(solution.x.bench[at.CAUSAL]), band),
    )


def _dispersion(estimate: Estimate, k: int) -> dict[str, Quantity]:
    medium = estimate.explanation.solution.hypothesis.sample.layers[k]
    row = estimate.values.first + k
    terms = {}
    if medium.step != NONE:
        logarithm = _term(estimate, row, at.RELAXATION)
        hertz = math.exp(logarithm.value) * SPEED_OF_LIGHT / (2 * math.pi)
        terms["eps_step"] = _term(estimate, row, at.STEP)
        terms["relaxation_hz"] = Quantity(hertz, hertz * logarithm.sigma)
    if medium.conduction != NONE:
        terms["conductivity_s_per_m"] = _term(estimate, row, at.CONDUCTION, 1 / VACUUM_OHMS)
    return terms
