"""From sweeps to a judged stack."""

from dataclasses import dataclass, field

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.echoes import EchoAxis
from processing.fitting.floor import LEAST_NOISE, USUAL_FLOOR, Floor, measure_floor
from processing.fitting.verdict import ALIKE, Verdict, judge
from processing.forward import FREE_SPACE, Geometry
from processing.layers import moves
from processing.layers.estimate import Stack, describe
from processing.layers.model import HEAD, INDEX
from processing.layers.problem import Budget, Candidate, Priors, Problem, pack_sweeps
from processing.layers.reduction import Reduction, echo_span
from processing.layers.search import Effort, Search, best_distinct, same_model

EFFORTS = (Effort(3, 3, 1, 0), Effort(6, 4, 2, 1), Effort(12, 6, 3, 4))
MOST_LAYERS = 12


@dataclass(frozen=True)
class Measurement:
    frequency_hz: Real
    sweeps: dict[int, Complex]
    geometry: Geometry = FREE_SPACE
    displaced: bool = False


@dataclass(frozen=True)
class Options:
    priors: Priors = field(default_factory=Priors)


@dataclass(frozen=True)
class Outcome:
    stack: Stack
    alternatives: list[Stack]
    verdict: Verdict
    warnings: list[str]
    floors: list[Floor]
    model: dict[int, Complex]


def invert(measurement: Measurement, options: Options) -> Outcome:
    kinds = sorted(measurement.sweeps)
    data = np.array([measurement.sweeps[kind] for kind in kinds])
    sweeps = pack_sweeps(
        measurement.frequency_hz, measurement.geometry, kinds, data, measurement.displaced
    )
    axis = EchoAxis(sweeps.air_beta)
    whole = Problem(sweeps, options.priors, data.shape[1], axis.range_m, Budget(3e8))
    powers = [axis.power(row, axis.tapered) for row in data]
    noise = np.array([max(axis.noise(power), LEAST_NOISE) for power in powers])
    spans = [
        echo_span(axis, power, level) or (0.0, axis.cell_m)
        for power, level in zip(powers, noise, strict=True)
    ]
    reduction = Reduction.covering(whole, axis, spans)

    def floors_of(model: Candidate) -> list[Floor]:
        return [
            measure_floor(row, axis, axis.between(*span), model.unknowns / len(kinds))
            for row, span in zip(model.residual, spans, strict=True)
        ]

    def polish(x: Real) -> Candidate:
        model = whole.fit(x, steps=100, tolerance=0.01)
        while (fewer := moves.without_outer_air(model, whole)) is not None:
            model = whole.fit(fewer, steps=100, tolerance=0.01)
        return model

    best: Candidate | None = None
    found: list[Candidate] = []
    for effort in EFFORTS:
        whole = whole.with_noise(noise)
        seeds = [each.x for each in leaders(found)]
        found = Search(reduction.apply(whole, noise, best), spans, effort, MOST_LAYERS).run(seeds)
        best = polish(found[0].x)
        floors = floors_of(best)
        noise = np.array([floor.noise for floor in floors])
        if explained := all(floor.white for floor in floors):
            break
    else:
        for model in (polish(each.x) for each in leaders(found)):
            steps = np.diff([0, *model.x[HEAD + INDEX :: 3], 0]) / 2
            echo = max(floor.largest_echo for floor in floors_of(model))
            if echo < min(USUAL_FLOOR, 0.1 * np.abs(steps).min()):
                best, floors, explained = model, floors_of(model), True
                break
    whole = whole.with_noise(np.array([floor.effective for floor in floors]))
    assert best is not None
    best = polish(best.x)
    near = [each for each in found if each.score < found[0].score + 3 * ALIKE]
    rivals = [polish(each.x) for each in best_distinct(near, whole, 5)[1:]]
    rivals = [r for r in rivals if r.score < best.score + ALIKE and not same_model(r, best, whole)]
    return Outcome(
        describe(best, sweeps.mid_sine2),
        [describe(rival, sweeps.mid_sine2) for rival in rivals],
        judge(explained=explained, unique=not rivals),
        [],
        floors_of(best),
        dict(zip(kinds, data - best.residual, strict=True)),
    )


def leaders(found: list[Candidate]) -> list[Candidate]:
    """The best model of each size, smallest first; `found` is sorted by score."""
    by_count = {each.count: each for each in reversed(found)}
    return [by_count[count] for count in sorted(by_count)]
