"""A short copy of the sweeps for the search: a stack's echoes fill few of a sweep's delay cells."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Complex, Real
from processing.fitting.echoes import MAIN_LOBE_CELLS, EchoAxis
from processing.layers import model
from processing.layers.problem import NO_GATE, Candidate, Problem

# An echo counts when its power is this far above ln(cells) times the noise in a cell.
_ABOVE_NOISE = 7.0
# Echoes over more than this share of the period leave no quiet part to mark their start.
_FULL = 0.8
# The search's work grows as the square of the cells, so it keeps this many around the strongest.
_MOST_CELLS = 1000
# The filter is flat to this share of the signal; weaker echoes wait for a second round.
FILTER_ERROR = 1e-3
# The filter spans this many reduced points on each side, which are lost at the band's edges.
_HALF_SPAN = 4
_FILTER_SHAPE = 6.5
# Keeps the band lost at the edges under a tenth.
_FEWEST_POINTS = 96
# An uneven grid cannot be filtered; it is thinned to about this many points.
_UNEVEN_POINTS = 1000


def echo_span(axis: EchoAxis, power: Real, noise: float) -> tuple[float, float] | None:
    """Where the echoes in a tapered delay profile begin and end; None if there are none."""
    cell_noise = noise**2 * (axis.tapered @ axis.tapered)
    least = max(cell_noise * (np.log(power.size) + _ABOVE_NOISE), FILTER_ERROR**2 * power.max())
    if not np.any(power > least):
        return None
    near, far = _stretch_above(axis, power, least)
    width = far - near
    while far - near > _FULL * axis.range_m and 10 * least < power.max():
        least *= 10  # the sample rings for longer than the period; its strong echoes come first
        near, far = _stretch_above(axis, power, least)
    longest = _MOST_CELLS * axis.cell_m
    if width > longest:
        strongest = near + (float(axis.distance_m[np.argmax(power)]) - near) % axis.range_m
        near, width = max(near, strongest - longest / 2), longest
    return near, near + width


def _stretch_above(axis: EchoAxis, power: Real, least: float) -> tuple[float, float]:
    """All of the period but its longest quiet part."""
    found = axis.distance_m[power > least]
    if not axis.uniform:
        return float(found[0]), float(found[-1])
    quiet = np.diff(found, append=found[0] + axis.range_m)
    last = int(np.argmax(quiet))
    near = float(found[(last + 1) % found.size])
    far = near + axis.range_m - float(quiet[last])
    strongest = float(axis.distance_m[np.argmax(power)])
    return (near - axis.range_m, far - axis.range_m) if strongest < near else (near, far)


@dataclass(frozen=True)
class Reduction:
    """Low-pass filtering along frequency, about the middle of the echoes, and decimation."""

    factor: int
    taps: Real
    centres_m: list[float]

    @classmethod
    def covering(
        cls, problem: Problem, axis: EchoAxis, spans: list[tuple[float, float]]
    ) -> "Reduction":
        points, centres = problem.points, [(near + far) / 2 for near, far in spans]
        if not problem.sweeps.uniform:
            return cls(max(points // _UNEVEN_POINTS, 1), np.ones(1), centres)
        widest = max(far - near for near, far in spans) + MAIN_LOBE_CELLS * axis.cell_m
        period = np.pi / np.diff(axis.beta).max()
        factor = int(min(period / (2 * widest), points / (_FEWEST_POINTS + 2 * _HALF_SPAN)))
        if factor < 2:
            return cls(1, np.ones(1), centres)
        offsets = np.arange(-_HALF_SPAN * factor, _HALF_SPAN * factor + 1)
        taps = np.sinc(offsets / factor) * np.kaiser(offsets.size, _FILTER_SHAPE)
        return cls(factor, taps / taps.sum(), centres)

    def apply(self, whole: Problem, noise: Real, base: Candidate | None) -> Problem:
        """The reduced problem. Only what `base` leaves unexplained passes through the filter."""
        sweeps, edge = whole.sweeps, self.taps.size // 2
        kept = slice(edge, whole.points - edge, self.factor)
        rest = sweeps.data if base is None else base.residual
        rows = [
            self._filter(row, np.exp(2j * centre * sweeps.air_beta), kept)
            for row, centre in zip(rest, self.centres_m, strict=True)
        ]
        short = sweeps._replace(
            k0=sweeps.k0[kept].copy(),
            sine2=sweeps.sine2 if sweeps.sine2.size == 1 else sweeps.sine2[kept].copy(),
            air_admittance=sweeps.air_admittance[kept].copy(),
            air_beta=sweeps.air_beta[kept].copy(),
            data=np.array(rows),
            gate=NO_GATE[0],
        )
        if base is not None:
            short = short._replace(data=short.data + model.predict(base.x, base.shape, short)[0])
        error = FILTER_ERROR * np.sqrt(np.mean(np.abs(short.data if base is None else rows) ** 2))
        reduced = np.hypot(noise / np.sqrt(self.factor if edge else 1), error if edge else 0)
        return replace(whole, sweeps=short).with_noise(reduced)

    def _filter(self, values: Complex, turn: Complex, kept: slice) -> Complex:
        windows = sliding_window_view(values * turn, self.taps.size)[:: self.factor]
        return np.asarray(np.einsum("ij,j->i", windows, self.taps) / turn[kept])
