"""What an analysis is given: calibrated traces, each with its grid, geometry and uncertainty."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from processing.arrays import SPEED_OF_LIGHT, Complex, Real, wavenumber
from processing.forward import FREE_SPACE, Geometry
from processing.forward.blocks import Blocks, packed
from processing.model import materials
from processing.model.record import Record

FREE, METAL, THROUGH, REAR = range(4)
# Shortening moves the ends of a trace by less than this share of its band.
_SAME_BAND = 0.05


@dataclass(frozen=True, eq=False)
class CalibratedTrace:
    """S11 in free space or on metal, S21, or from the REAR S22.

    `uncertainty` is the rms complex noise at each point if it is `stated`, and otherwise only
    weighs the points against each other. A `displaced` S21 was divided by that of the empty bench.
    A pulse's trace has a `record`.
    """

    kind: int
    frequency_hz: Real
    values: Complex
    uncertainty: Real
    stated: bool = False
    geometry: Geometry = FREE_SPACE
    displaced: bool = False
    record: Record | None = None

    @cached_property
    def beta(self) -> Real:
        """The air's phase constant along the bench, rad/m."""
        return self.geometry.air_beta(self.frequency_hz)

    def at(self, frequency_hz: Real) -> "CalibratedTrace":
        """A blank trace of the same kind and geometry, on which to compute a model."""
        blank = np.zeros(frequency_hz.size, np.complex128)
        return replace(
            self, frequency_hz=frequency_hz, values=blank, uncertainty=blank.real + 1, record=None
        )

    def picked(self, part: slice) -> "CalibratedTrace":
        """Some of its points."""
        return replace(
            self,
            frequency_hz=self.frequency_hz[part],
            values=self.values[part].copy(),
            uncertainty=self.uncertainty[part],
            record=self.record and replace(self.record, points=self.record.points[part]),
        )

    def shares_mount(self, other: "CalibratedTrace") -> bool:
        """Whether both were taken by one antenna, so that they have one reference plane."""
        (low, high), (a, b) = ((x.frequency_hz[0], x.frequency_hz[-1]) for x in (self, other))
        one_band = max(abs(low - a), abs(high - b)) < _SAME_BAND * (high - low)
        return bool(one_band) and self.geometry == other.geometry and self.kind != REAR


@dataclass(frozen=True, eq=False)
class Grid:
    """The points of all traces, end to end.

    The kernel takes `traces`, a row of (points, kind, polarisation, displaced) for each, and
    `blocks`, whose rows are named in `layout`.
    """

    k0: Real
    sine2: Complex
    shapes: Complex
    mid_k0: float
    mid_sine2: float
    traces: Real
    blocks: Blocks


@dataclass(frozen=True, eq=False)
class Measurement:
    """`band_hz` is the band as measured, which a shortened copy keeps."""

    traces: tuple[CalibratedTrace, ...]
    band_hz: tuple[float, float]

    @classmethod
    def of(cls, *traces: CalibratedTrace) -> "Measurement":
        ends = [float(each) for trace in traces for each in trace.frequency_hz[[0, -1]]]
        return cls(traces, (min(ends), max(ends)))

    def only(self, n: int, trace: CalibratedTrace) -> "Measurement":
        """With this for trace n and no points left in the others, so that the layout stays."""
        traces = (trace if k == n else each.at(np.empty(0)) for k, each in enumerate(self.traces))
        return replace(self, traces=tuple(traces))

    def pieces(self, points: int) -> Iterator["Measurement"]:
        """Blank parts of about so many points, in order. A pulse's record cannot be cut."""
        for n, trace in enumerate(self.traces):
            cuts = np.array_split(trace.frequency_hz, 1 + trace.values.size // points)
            yield from (self.only(n, x) for x in ([trace] if trace.record else map(trace.at, cuts)))

    @cached_property
    def computed(self) -> "Measurement":
        """The points at which a model is computed, before it is `recorded`."""
        traces = tuple(x.at(x.record.frequency_hz) if x.record else x for x in self.traces)
        return self if traces == self.traces else replace(self, traces=traces)

    def recorded(self, rows: Complex) -> Complex:
        if self.computed is self:
            return rows
        pairs = zip(self.traces, self.computed.parts, strict=True)
        return np.hstack(
            [x.record.kept(rows[:, at]) if x.record else rows[:, at] for x, at in pairs]
        )

    def with_values(self, values: Complex) -> "Measurement":
        pairs = zip(self.traces, self.parts, strict=True)
        other = replace(self, traces=tuple(replace(t, values=values[part]) for t, part in pairs))
        vars(other)["grid"] = self.grid
        return other

    def in_geometry(self, geometry: Geometry) -> "Measurement":
        return replace(self, traces=tuple(replace(x, geometry=geometry) for x in self.traces))

    def taken_like(self, other: "Measurement") -> bool:
        """Whether both are of the same sweeps, on the same grids and the same bench."""
        return len(self.traces) == len(other.traces) and all(
            (a.kind, a.geometry, a.displaced) == (b.kind, b.geometry, b.displaced)
            and np.array_equal(a.frequency_hz, b.frequency_hz)
            for a, b in zip(self.traces, other.traces, strict=True)
        )

    @cached_property
    def kinds(self) -> list[int]:
        return [trace.kind for trace in self.traces if trace.values.size]

    @property
    def on_one_grid(self) -> bool:
        return all(np.array_equal(each.beta, self.traces[0].beta) for each in self.traces)

    @property
    def transmission_alone(self) -> bool:
        return set(self.kinds) == {THROUGH}

    @cached_property
    def values(self) -> Complex:
        return np.concatenate([trace.values for trace in self.traces])

    @cached_property
    def parts(self) -> list[slice]:
        """Where each trace lies in `values`."""
        edges = [0, *accumulate(trace.values.size for trace in self.traces)]
        return [slice(start, stop) for start, stop in pairwise(edges)]

    @cached_property
    def grid(self) -> Grid:
        traces, middle = self.traces, np.array([sum(self.band_hz) / 2])
        frequency = np.concatenate([trace.frequency_hz for trace in traces])
        sine2 = np.concatenate([x.geometry.sine2(x.frequency_hz) + 0 * x.beta for x in traces])
        k0, mid_k0 = wavenumber(frequency), float(wavenumber(middle)[0])
        tilt, shapes = (frequency / self.band_hz[1]) ** 2, materials.shapes(frequency, self.band_hz)
        by_air = -1j * np.concatenate([trace.beta for trace in traces])
        skin = (1 + 1j) * np.sqrt(k0 / mid_k0)
        return Grid(
            k0,
            sine2,
            shapes,
            mid_k0,
            float(traces[0].geometry.sine2(middle)[0].real),
            np.array(
                [(x.beta.size, x.kind, x.geometry.polarisation_code, x.displaced) for x in traces]
            ),
            packed(
                np.array([k0, sine2, by_air, tilt, skin, -1j / k0, 0 * k0 - 1j, *shapes]),
                self.parts,
            ),
        )

    @cached_property
    def air_index(self) -> float:
        """The electrical length of a metre of air."""
        return float(np.sqrt(1 - self.grid.mid_sine2))

    @cached_property
    def half_period_m(self) -> float:
        """The electrical length that turns an echo over at mid-band."""
        return SPEED_OF_LIGHT / (2 * sum(self.band_hz))

    @cached_property
    def cell_m(self) -> float:
        """The electrical length that the band resolves."""
        return SPEED_OF_LIGHT / (2 * (self.band_hz[1] - self.band_hz[0]))
