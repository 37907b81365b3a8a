"""One kind of sample on one bench: which unknowns are free, and the prior of each."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import hermite_e, legendre

from processing.arrays import Complex, Mask, Real
from processing.model import layout as at
from processing.model.belief import CAUCHY, LOWER, SPREAD, UPPER, belief, between
from processing.model.layout import Unknowns
from processing.model.measurement import METAL, THROUGH, Measurement
from processing.model.priors import MOST_EPS, NONE, BenchPriors, Law, Medium, Sample
from processing.model.response import EVEN, NOTHING_ADDED, Structure, predict

NEPERS_IN_A_DECIBEL = float(np.log(10) / 20)

# The gain at the top of the band drifts by this many times the prior of the gain itself.
_TILT_SHARE = 1.7
# Unbounded, a gain lets faint layers imitate anything.
MOST_GAIN_DB, _MOST_GAIN_SIGMAS = 3.0, 20.0
# Surface resistance over that of vacuum: aluminium at 30 GHz. Carbon fibre is in the tail.
_WALL = 3e-4
# Made parts are even to 20 um, or to the first share of a thin coat; none beats the second.
# A short wave's small spot sees no more than an eightieth of a wavelength.
_UNEVEN_M, _UNEVEN_SHARES = 2e-5, (0.05, 0.002)
# Up to this rms phase across the spot, in radians, three places give the mean field.
_SMALL_SWING = 0.8
# Most materials have an eps' of 1 to 12 and a loss tangent under a few per cent. What lies
# behind a sample, such as soil or concrete, is often lossier.
_INDEX, _LOSS, _BACKING_LOSS = (0.6, 0.6), 0.02, 0.1
# Priors of the weights of conduction and of each pole, and of a graded layer's first term.
_CONDUCTION_SHAPE, _POLE_SHAPE, _GRADE = 1.0, 0.5, 0.3
# A declared relaxation is sought within this factor of the band; further out it is only a slope.
_RELAXATION_REACH = 30.0
# While the search still lacks interfaces, a medium may have to look thinner than air.
_LEAST_OPEN_EPS = 0.3
# Slices of a graded layer in one period of the top frequency's echo, at least and at most.
_SLICES_IN_A_PERIOD, _SLICES = 4, (12, 300)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """`prior` is a table [plane, row, column]. `slices` counts those of each medium,
    and `places` those in the antenna's spot at which uneven layers are computed.
    """

    sample: Sample
    law: Law
    prior: Unknowns
    slices: tuple[int, ...]
    places: int

    @cached_property
    def free(self) -> Mask:
        return np.asarray(self.prior.table[LOWER] < self.prior.table[UPPER])

    @cached_property
    def free_prior(self) -> Real:
        """[plane, free unknown]"""
        return np.ascontiguousarray(self.prior.table[:, self.free])

    @cached_property
    def electrical(self) -> Mask:
        """For each medium, whether its LENGTH is electrical."""
        loose = [not (each.thickness_m or self.sample.total_m) for each in self.sample.layers]
        return np.array([*loose, False])

    @cached_property
    def structure(self) -> Structure:
        owners, shares, depths = [], [], []
        for k, (medium, count) in enumerate(zip(self.sample.media, self.slices, strict=True)):
            owners += [k] * (medium.sheet + count)
            shares += [0.0] * medium.sheet + [1 / count] * count
            depths += [0.0] * medium.sheet + [(2 * n + 1) / count - 1 for n in range(count)]
        profiles = np.zeros((len(owners), at.GRADES))
        if any(each.grades for each in self.sample.media):
            profiles[:] = legendre.legvander(depths, at.GRADES)[:, 1:]
        return Structure(
            np.array(owners, np.int64) + self.prior.first,
            np.array(shares),
            profiles,
            self.electrical[owners],
            self.free.cumsum(dtype=np.int64).reshape(self.free.shape) * self.free - 1,
            self.sample.half_space,
            _spot(self.places) if self.prior.layers[UPPER, :, at.UNEVEN].any() else EVEN,
            any(
                each.magnetic or (each.series and each.series.media > 1)
                for each in self.sample.media
            ),
        )

    def within(self, x: Unknowns) -> Unknowns:
        """The nearest values that this hypothesis allows."""
        lower, upper = self.prior.table[:2]
        return Unknowns(np.minimum(np.maximum(x.table, lower), upper), x.first)

    def holding(self, held: Mask, x: Unknowns) -> "Hypothesis":
        """With the unknowns `held` fixed at their values in x."""
        prior = self.prior.copy()
        prior.table[:2, held] = x.table[held]
        return replace(self, prior=prior)

    def repeated(self, count: int) -> "Hypothesis":
        """The same with so many layers like its only one."""
        first, sample = self.prior.first, self.sample
        rows = [*range(first), *[first] * count, first + 1]
        return Hypothesis(
            Sample(sample.layers * count, sample.backing),
            self.law,
            Unknowns(self.prior.table.take(rows, 1), first),
            self.slices[:1] * count + self.slices[1:],
            self.places,
        )

    def predict(self, x: Unknowns, measurement: Measurement) -> Complex:
        return np.asarray(self.linearise(x, measurement, slopes=False)[0])

    def linearise(self, x: Unknowns, measurement: Measurement, slopes: bool = True) -> Complex:
        """[row, point]: the derivative by each free unknown, or by none, and last the model."""
        computed, series = measurement.computed, self.sample.series
        added = series.added(x.layers[0, at.SERIES :], computed) if series else NOTHING_ADDED
        unknowns = self.free_prior.shape[1] * slopes
        rows, by_cell = predict(x.table, self.structure, computed.grid, unknowns, added)
        if series and slopes:
            slots = self.structure.slots[x.first, at.SERIES :]
            rows[slots[slots >= 0]] = series.derivatives(by_cell, computed)[slots >= 0]
        return measurement.recorded(rows)


def suppose(
    measurement: Measurement,
    bench: BenchPriors,
    sample: Sample,
    law: Law,
    near: Unknowns | None = None,
    roughness: float = 0.0,
) -> Hypothesis:
    """The hypothesis of this sample. Priors that scale with a layer take its size from `near`.

    `roughness` is the share of the signal that the bench's own errors are known to reach.
    """
    series = sample.series
    blank = Unknowns.zeros(
        len(measurement.traces), len(sample.layers), series.prior.shape[1] if series else 0
    )
    prior = Unknowns(np.zeros((6, *blank.table.shape)), blank.first)
    _describe_bench(prior, measurement, bench, sample, law, roughness)
    slices = []
    for k, medium in enumerate(sample.media):
        row, length = prior.media[:, k], near.media[k, at.LENGTH] if near else 0.0
        _describe_material(
            row, medium, measurement, law, _LOSS if k < len(sample.layers) else _BACKING_LOSS
        )
        if k < len(sample.layers):
            electrical = not (medium.thickness_m or sample.total_m)
            index = np.exp(near.media[k, at.INDEX]) if near and electrical else 1.0
            _describe_thickness(row, medium, measurement, law, length / index)
        elif law == "search" and medium == Medium():
            least = max(_LEAST_OPEN_EPS, (1 + measurement.grid.sine2.real.max()) / 2)
            prior.media[LOWER, :, at.INDEX] = np.log(least) / 2
        periods = (
            length * measurement.band_hz[1] / sum(measurement.band_hz) / measurement.half_period_m
        )
        slices.append(int(np.clip(_SLICES_IN_A_PERIOD * periods, *_SLICES)) if medium.grades else 1)
    if series:
        prior.layers[:, 0, at.SERIES :], slices[0] = series.prior, series.cells
    # A layer rings about n times, and each pass adds the phase of its unevenness once more.
    swing = np.abs(near.layers[:, at.UNEVEN]) @ np.exp(2 * near.layers[:, at.INDEX]) if near else 0
    places = 3 if 2 * measurement.grid.k0.max() * swing < _SMALL_SWING else 7
    return Hypothesis(sample, law, prior, tuple(slices), places)


@cache
def _spot(places: int) -> Real:
    """Gauss and Hermite's rule, as [place, (x, weight)]."""
    x, weights = hermite_e.hermegauss(places)
    return np.column_stack([x, weights / weights.sum()])


def _describe_bench(
    prior: Unknowns,
    measurement: Measurement,
    bench: BenchPriors,
    sample: Sample,
    law: Law,
    roughness: float,
) -> None:
    reach, whole = measurement.half_period_m, law != "search"
    anywhere = between((-np.inf, np.inf), reach)
    plate = METAL in measurement.kinds and not sample.half_space
    reflects = plate or sample.half_space or bool(sample.layers) or sample.backing.sheet
    reflects = reflects and not measurement.transmission_alone
    standoff = belief(bench.standoff_m, bench.standoff_sigma_m if reflects else 0.0, reach)
    prior.bench[:, at.STANDOFF] = anywhere if np.isinf(standoff[SPREAD]) else standoff
    tied = np.isfinite(bench.path_sigma_m)
    if tied:
        prior.bench[:, at.PATH] = belief(0.0, bench.path_sigma_m, reach)
    prior.bench[:2, at.CAUSAL] = law == "causal"
    if not whole and (sample.layers or sample.half_space):
        prior.bench[:, at.CAUSAL] = between((0.0, 1.0), 1.0)
    if plate and sample.layers:
        prior.backing[:, at.LENGTH] = belief(
            bench.gap_m, bench.gap_sigma_m, reach, (0.0, np.inf), 2.0
        )
        prior.bench[:, at.WALL] = belief(
            0.0, _WALL * (whole and bench.drift_m > 0), 0.1, (0.0, 1.0), CAUCHY
        )

    stated = bench.gain_sigma_db * NEPERS_IN_A_DECIBEL
    most = max(MOST_GAIN_DB * NEPERS_IN_A_DECIBEL, _MOST_GAIN_SIGMAS * stated)
    rough = bench.rough_gain * roughness
    steady = not stated or (not whole and sample.backing == Medium())
    drift = bench.drift_m and float(np.hypot(bench.drift_m, rough / (2 * measurement.grid.mid_k0)))
    for n, trace in enumerate(measurement.traces):
        row = prior.traces[:, n]
        if not trace.values.size:
            continue
        if not steady:
            row[:, at.GAIN] = belief(0.0, np.hypot(stated, rough), 0.1, (-most, most))
            row[:, at.TILT] = belief(0.0, whole * np.hypot(_TILT_SHARE * stated, rough), 0.1)
        if trace.kind == THROUGH and (trace.displaced or not tied):
            row[:, at.DRIFT] = belief(0.0, 2 * drift, reach) if trace.displaced else anywhere
        elif not (tied or trace.shares_mount(measurement.traces[0])):
            row[:, at.DRIFT] = anywhere if reflects else 0.0
        elif trace.kind == METAL and n:
            row[:, at.DRIFT] = belief(
                0.0, np.hypot(np.sqrt(2) * drift, bench.remounted_m) * reflects, reach
            )
        elif n and reflects:  # the standoff is that of the first trace
            row[:, at.DRIFT] = belief(0.0, np.sqrt(2) * drift, reach)


def _describe_material(
    row: Real, medium: Medium, measurement: Measurement, law: Law, loss: float
) -> None:
    low, high = np.log(medium.eps_real) / 2
    row[:, at.INDEX] = between((low, high), 0.5)
    row[:, at.LOSS] = between(medium.loss_tangent, 0.1)
    if medium.eps_real == Medium.eps_real:
        row[:, at.INDEX] = belief(*_INDEX, 0.5, (low, high))
    if medium.loss_tangent == Medium.loss_tangent:
        row[:, at.LOSS] = belief(0.0, loss, 0.1, medium.loss_tangent, CAUCHY)
    if law == "causal" and medium.loss_tangent[1] > 0:
        for n in range(len(measurement.grid.shapes) - 1):
            row[:, at.SHAPE + n] = belief(0.0, _POLE_SHAPE if n else _CONDUCTION_SHAPE, 3.0)
    for n in range(medium.grades):
        row[:, at.GRADE + n] = belief(0.0, _GRADE / (n + 1), 0.3, (-1.0, 1.0))
    k0 = measurement.grid.mid_k0
    if medium.sheet:
        row[:, at.CONDUCTANCE] = belief(0.0, 1.0, 1.0, (0.0, 1e3), CAUCHY)
        row[:, at.EXCESS] = belief(0.0, 0.02 / k0, 1 / k0, freedom=CAUCHY)
    if medium.declared:
        wide = (np.log(k0 / _RELAXATION_REACH**2), np.log(k0 * _RELAXATION_REACH))
        given = (
            (np.log(medium.relaxation[0]), np.log(medium.relaxation[1]))
            if medium.relaxation
            else wide
        )
        row[:, at.STEP] = between(medium.step, 2.0)
        row[:, at.RELAXATION] = between(given if medium.step != NONE else NONE, 1.0)
        row[:, at.CONDUCTION] = between(medium.conduction, 0.3 * k0)
    if medium.magnetic:
        row[:, at.MU_STEP] = belief(0.0, 1.0, 0.5, (0.0, MOST_EPS), CAUCHY)
        row[:, at.MU_RELAXATION] = between(wide, 1.0)
        row[:, at.MU_LOSS] = belief(0.0, 0.1, 0.1, (0.0, MOST_EPS), CAUCHY)


def _describe_thickness(
    row: Real, medium: Medium, measurement: Measurement, law: Law, thickness_m: float
) -> None:
    reach = measurement.half_period_m
    row[:, at.LENGTH] = belief(0.0, 5 * measurement.cell_m, reach, (0.0, np.inf), CAUCHY)
    if medium.thickness_m:
        row[:, at.LENGTH] = between(medium.thickness_m, reach)
    if medium.thickness_m and medium.thickness_sigma_m:
        row[:, at.LENGTH] = belief(
            medium.thickness_m[0], medium.thickness_sigma_m, reach, (0.0, np.inf)
        )
    if law != "search" and not medium.series:
        thin, thick = np.multiply(_UNEVEN_SHARES, thickness_m)
        row[:, at.UNEVEN] = belief(0.0, max(min(_UNEVEN_M, thin, reach / 20), thick), reach / 3)
