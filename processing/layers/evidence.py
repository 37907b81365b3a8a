"""The whole sweeps, against which the search's models are polished and judged."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Real
from processing.fitting.echoes import EchoAxis
from processing.fitting.floor import LEAST_NOISE, Floor, measure_floor
from processing.layers import moves
from processing.layers.estimate import physical
from processing.layers.model import FREE, HEAD, INDEX, STANDOFF
from processing.layers.problem import Budget, Candidate, Frame, Priors, Problem, pack_sweeps
from processing.layers.reduction import Reduction, echo_span
from processing.layers.request import GateMaker, Measurement

# Layers times points that one search may evaluate: a few seconds.
_BUDGET = 2e8
# No material has ln n below this (eps' 1.015), however well a layer of it would fit.
_PLAIN_AIR = 0.0075
# Share of a budget for a search that only tests an idea of what went wrong.
SIDE_SEARCH = 0.2
# A good model needs few steps on all points, so long sweeps allow fewer: this many Jacobian values.
_POLISH_WORK, _POLISH_STEPS = 2e7, (8, 100)
# The gate's skirts, in resolution cells.
GATE_SKIRT_CELLS = 5.0

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Evidence:
    """`spans` is where each sweep has echoes, and `noise` the rms by which it is weighted."""

    measurement: Measurement
    whole: Problem
    axis: EchoAxis
    spans: list[Span]
    noise: Real
    gate_m: Span | None = None

    @classmethod
    def gather(cls, measurement: Measurement, priors: Priors) -> "Evidence":
        m, kinds = measurement, sorted(measurement.sweeps)
        data = np.array([m.sweeps[kind] for kind in kinds])
        sweeps = pack_sweeps(m.frequency_hz, m.geometry, kinds, data, m.displaced)
        axis = EchoAxis(sweeps.air_beta)
        powers = [axis.power(row, axis.tapered) for row in data]
        noise = np.array([max(axis.noise(power), LEAST_NOISE) for power in powers])
        spans = [
            echo_span(axis, power, level) or (-axis.cell_m, axis.cell_m)
            for power, level in zip(powers, noise, strict=True)
        ]
        whole = Problem(sweeps, priors, data.shape[1], axis.range_m, Budget(_BUDGET))
        evidence = cls(m, whole.with_noise(noise), axis, spans, noise)
        if axis.uniform and np.isfinite(priors.standoff_sigma_m):
            return evidence.aliased(round((priors.standoff_m - spans[0][0]) / axis.range_m))
        return evidence

    def renewed(self, measurement: Measurement) -> "Evidence":
        """New sweeps of the same kind, with the grid's tables, the spans and the gate kept."""
        data = np.array([measurement.sweeps[kind] for kind in self.whole.kinds])
        whole = replace(self.whole, sweeps=self.whole.sweeps._replace(data=data), budget=Budget(0))
        return replace(self, measurement=measurement, whole=whole)

    def weighted(self, noise: Real) -> "Evidence":
        return replace(self, whole=self.whole.with_noise(noise), noise=noise)

    def afresh(self, share: float = 1.0, priors: Priors | None = None) -> "Evidence":
        """With a share of a new budget, and perhaps other priors."""
        budget = Budget(share * _BUDGET)
        return replace(
            self, whole=replace(self.whole, priors=priors or self.whole.priors, budget=budget)
        )

    def aliased(self, periods: int) -> "Evidence":
        """With the echoes taken to lie this many periods of the delay axis further away."""
        shift = periods * self.axis.range_m
        return replace(self, spans=[(near + shift, far + shift) for near, far in self.spans])

    def gated(self, make_gate: GateMaker, near_m: float, far_m: float) -> "Evidence":
        sequences, turn = make_gate(self.axis.beta, near_m, far_m)
        sweeps = self.whole.sweeps._replace(gate=sequences, gate_turn=turn)
        clipped = [(max(near, near_m), min(far, far_m)) for near, far in self.spans]
        spans = [span if span[0] < span[1] else (near_m, far_m) for span in clipped]
        whole = replace(self.whole, sweeps=sweeps)
        return replace(self, whole=whole, spans=spans, gate_m=(near_m, far_m))

    def reduced(self, base: Candidate | None) -> Problem:
        """A short problem, exact near `base`, which was polished on this evidence."""
        reduction = Reduction.covering(self.whole, self.axis, self.spans)
        return reduction.apply(self.whole, self.noise, base)

    def reduced_free(self, base: Candidate | None) -> Problem | None:
        """The same for the free-space sweep, which rings less, if it is one of several."""
        if FREE not in self.whole.kinds or len(self.spans) == 1:
            return None
        free = self.whole.only(FREE)
        base = base and replace(base, residual=base.residual[:1])
        return Reduction.covering(free, self.axis, self.spans[:1]).apply(free, self.noise[:1], base)

    def polish(self, x: Real, frame: Frame | None = None) -> Candidate:
        """The minimum on all points. Outer layers of air become standoff or gap."""
        steps = int(np.clip(_POLISH_WORK / (x.size * self.whole.sweeps.data.size), *_POLISH_STEPS))
        model = self.whole.fit(x, steps=steps, tolerance=0.01, frame=frame)
        if frame is None and (fewer := moves.without_outer_air(model, self.whole)) is not None:
            simpler = self.polish(fewer)
            plain_air = model.layers[[0, -1], INDEX].min() < _PLAIN_AIR
            if plain_air or simpler.score < model.score + 3 * self.whole.price:
                return simpler
        return model

    def floors(self, model: Candidate) -> list[Floor]:
        axis, seen = self.axis, None
        if self.gate_m is not None:
            skirt = min(GATE_SKIRT_CELLS * axis.cell_m, (self.gate_m[1] - self.gate_m[0]) / 3)
            seen = axis.between(self.gate_m[0] + skirt, self.gate_m[1] - skirt)
        unknowns = model.unknowns / len(self.spans)
        return [
            measure_floor(row, axis, axis.between(*span), unknowns, seen)
            for row, span in zip(model.residual, self.spans, strict=True)
        ]

    def back_face_m(self, model: Candidate) -> float:
        """Where the back face's echo lies on the delay axis."""
        layers = physical(model, self.whole.sweeps)[0][HEAD : HEAD + 3 * model.count].reshape(-1, 3)
        sine2 = self.whole.sweeps.mid_sine2
        index = np.sqrt((layers[:, 1] - sine2) / (1 - sine2))
        return float(model.x[STANDOFF] + layers[:, 0] @ index)
