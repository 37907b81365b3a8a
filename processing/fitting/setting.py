"""A measurement with what is known of its bench, and where its echoes lie."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.arrays import Real
from processing.fitting.clutter import Span, Stretch
from processing.fitting.echoes import EchoAxis
from processing.fitting.gate import Gate, time_gate
from processing.fitting.problem import Budget
from processing.fitting.reduction import decimated, points_for
from processing.model.measurement import Measurement
from processing.model.priors import BenchPriors

# The sample's echoes are those above the first share of the strongest; any echo, the second.
STRONG, _FAINTEST = 0.05, 2e-4
# With fewer points, echoes cannot be told from noise.
LEAST_POINTS = 16
# Slices times points that one search may evaluate: a few seconds.
_BUDGET = 1.2e8
# Longer sweeps are shortened to this many points, or to as many as their echoes need.
_ENOUGH_POINTS = 2048


@dataclass(frozen=True, eq=False)
class Setting:
    """The echoes are taken to lie this many `periods` of the delay axis further than they seem."""

    measurement: Measurement
    bench: BenchPriors
    budget: Budget
    gate: Gate | None = None
    periods: int = 0

    def repeated(self, measurement: Measurement, bench: BenchPriors) -> "Setting":
        """For other sweeps that were taken alike. What depends on the grid alone is kept."""
        other = replace(self, measurement=measurement, bench=bench, budget=Budget(_BUDGET))
        vars(other)["axes"], vars(measurement)["grid"] = self.axes, self.measurement.grid
        return other

    @property
    def has_clutter(self) -> bool:
        """Inside a gate, on a trusted bench and on very few points, the errors count as white."""
        few = max(trace.values.size for trace in self.measurement.traces) < LEAST_POINTS
        return not (self.gate or self.bench.trusted or few)

    @cached_property
    def axes(self) -> list[EchoAxis]:
        return [EchoAxis(trace.beta) for trace in self.measurement.traces]

    @cached_property
    def _profiles(self) -> list[Real]:
        pairs = zip(self.axes, self.measurement.traces, strict=True)
        return [axis.power(trace.values, axis.tapered) for axis, trace in pairs]

    @cached_property
    def noise(self) -> list[float]:
        """The rms noise of each trace, from the delays that hold no echo."""
        return [axis.noise(power) for axis, power in zip(self.axes, self._profiles, strict=True)]

    def spans(self, depth: float) -> list[Span]:
        """Where each trace has echoes above this share of its strongest."""
        spans = []
        each = zip(self.measurement.traces, self.axes, self._profiles, self.noise, strict=True)
        for trace, axis, power, noise in each:
            seen = axis.span(power, noise, depth) or (-axis.cell_m, axis.cell_m)
            shift = self.periods * axis.range_m
            if trace.record:  # its times tell which period holds the echoes
                middle_m = np.pi * trace.record.middle_s * trace.frequency_hz[0] / trace.beta[0]
                shift = axis.nearest(sum(seen) / 2, middle_m) - sum(seen) / 2
            near, far = seen[0] + shift, seen[1] + shift
            if self.gate:
                first, last = self.gate.span_m
                overlaps = near < last and first < far
                near, far = (max(near, first), min(far, last)) if overlaps else (first, last)
            spans.append((near, far))
        return spans

    @cached_property
    def strong_spans(self) -> list[Span]:
        return self.spans(STRONG)

    @cached_property
    def stretches(self) -> list[Stretch]:
        each = zip(
            self.measurement.traces,
            self.axes,
            self.spans(_FAINTEST),
            self.strong_spans,
            strict=True,
        )
        return [Stretch.of(*where, self.bench.floor) for where in each]


def setting_of(
    measurement: Measurement,
    bench: BenchPriors,
    gate_m: Span | None = None,
    enough: int = _ENOUGH_POINTS,
) -> Setting:
    """Long sweeps are shortened first."""
    if gate_m:
        gate = time_gate(measurement.traces[0].beta, *gate_m)
        return Setting(measurement, bench, Budget(_BUDGET), gate)
    setting = Setting(measurement, bench, Budget(_BUDGET))
    near = setting.strong_spans[0][0]
    spans = setting.spans(1e-3)
    points = max(enough, *map(points_for, measurement.traces, spans))
    if min(trace.values.size for trace in measurement.traces) >= 2 * points:
        traces = (
            decimated(x, sum(span) / 2, points)
            for x, span in zip(measurement.traces, spans, strict=True)
        )
        setting = Setting(replace(measurement, traces=tuple(traces)), bench, setting.budget)
    # Of the aliases, take the one nearest to the stated standoff, or to the whole sweep's echoes.
    near = bench.standoff_m if np.isfinite(bench.standoff_sigma_m) else near
    periods = round((near - setting.strong_spans[0][0]) / setting.axes[0].range_m)
    return replace(setting, periods=periods) if periods and setting.axes[0].uniform else setting
