"""First profiles, found with no guess: uniform slabs, grown as the band and the basis widen."""

from dataclasses import dataclass
from itertools import repeat

import numpy as np

from processing.arrays import Real
from processing.fitting.problem import Problem
from processing.fitting.setting import LEAST_POINTS
from processing.fitting.slabs import dips, slab_sweeps
from processing.model.measurement import FREE, THROUGH
from processing.model.priors import Law
from processing.profile.refinement import fit
from processing.profile.slab import GradedSlab, Stated

# Refractive indices from air to water.
_INDEX_RANGE = (1.0, 9.0)
# Radians of one-way phase between the scanned slabs: a tenth of a fringe.
_SCAN_STEP = 0.15
_LOSS_TANGENTS = (0.0, 0.03, 0.1, 0.3)
# Terms of eps' and of eps'', and the lower share of the band that they are fitted to.
_GROWTH = ((2, 1, 0.25), (3, 1, 0.25), (5, 2, 0.5), (8, 3, 0.75), (10, 4, 1.0))
# While a profile grows, its misfit is of this order whatever the noise.
_GROWING_MISFIT = 0.03
_USUAL_LOSS = 0.03
# Grown profiles closer than this rms share lie in one valley.
_SAME_PROFILE = 0.03
# The series in K below gives the mean to 1 % while K sqrt(eps) is under this.
_THIN = 0.7


@dataclass(frozen=True, eq=False)
class Grown:
    slab: GradedSlab
    x: Real
    rms: float

    def repeats(self, other: "Grown") -> bool:
        mine, theirs = (each.x[each.slab.real] for each in (self, other))
        return bool(np.linalg.norm(mine - theirs) < _SAME_PROFILE * abs(mine[0]))


@dataclass(frozen=True)
class Seed:
    """The leading polynomial coefficients of eps' and eps''."""

    real: tuple[float, ...]
    loss: float = 0.0


def cells_for(stated: Stated, eps: float, terms: int, radians: float) -> int:
    """An even count, with at most `radians` of phase in a cell and enough cells for the terms."""
    phase = stated.k[-1] * np.clip(np.sqrt(max(eps, 0.0)), *_INDEX_RANGE)
    return 2 * int(max(phase / radians, 3 * terms) / 2 + 1)


def uniform_seeds(stated: Stated, count: int) -> list[Seed]:
    """The uniform slabs that fit the lowest quarter of the band best, one for each fringe."""
    low = stated.lowest(0.25, 24)
    steps = int(np.ptp(_INDEX_RANGE) * low.k[-1] / _SCAN_STEP)
    index = np.linspace(*_INDEX_RANGE, max(steps, 80))
    eps = np.multiply.outer(1 - 1j * np.array(_LOSS_TANGENTS), index**2)
    costs = np.zeros(eps.shape)
    for trace in low.measurement.traces:
        through = trace.kind == THROUGH
        air_m = -low.thickness_m * trace.displaced if through else 2 * low.bench.standoff_m
        at_face = trace.values * np.exp(1j * air_m * trace.beta)
        costs += np.sum(np.abs(slab_sweeps(trace, eps[None], low.thickness_m) - at_face) ** 2, -1)
    return [Seed((eps[place].real,), -eps[place].imag) for place in dips(costs, count)]


def low_frequency_seeds(stated: Stated) -> list[Seed]:
    """A linear profile from the moments m_i = int x^i (eps - 1) dx, if the slab is ever thin.

    At normal incidence (1 - R)/(1 + R) = 1 + j K m_0 + 2 K^2 m_1 + O(K^3) (Brovenko et al.).
    """
    k, geometry = stated.k, stated.first.geometry
    if stated.first.kind != FREE or geometry.cutoff_hz or geometry.angle_rad:
        return []
    standoff = stated.bench.standoff_m / stated.thickness_m
    at_face = stated.first.values * np.exp(2j * k * standoff)
    mean = 1.0
    for _ in range(3):  # which points count as thin depends on the answer
        thin = (k * np.sqrt(mean) < _THIN) & (k > 0) & (np.abs(at_face) < 1)
        if thin.sum() < 3:
            return []
        powers, y = k[thin, None] ** np.arange(1, 5), (1 - at_face[thin]) / (1 + at_face[thin])
        m0 = np.linalg.lstsq(powers[:, ::2], y.imag)[0][0]
        m1 = np.linalg.lstsq(powers[:, 1::2], y.real - 1)[0][0] / 2
        mean = float(np.clip(1 + m0, 1, _INDEX_RANGE[1] ** 2))
    tilt = np.clip((12 * m1 - 6 * m0) / np.sqrt(12), -mean / 2, mean / 2)
    return [Seed((mean, float(tilt)))]


def bent(seeds: list[Seed]) -> list[Seed]:
    """Each seed sloped both ways and bowed both ways, for profiles far from uniform."""
    shapes = ((0.35, 0.0), (-0.35, 0.0), (0.0, 0.25), (0.0, -0.25))
    return [
        Seed((seed.real[0], slope * seed.real[0], bow * seed.real[0]), seed.loss)
        for seed in seeds
        for slope, bow in shapes
    ]


def grow(stated: Stated, seed: Seed, most_terms: int, most_loss_terms: int) -> Grown:
    real, loss, bench, mean = np.array(seed.real), np.array([seed.loss]), None, seed.real[0]
    law: Law = "search" if most_loss_terms and stated.k.size >= LEAST_POINTS else "constant"
    slope = 0.0
    for wanted, wanted_loss, share in _GROWTH:
        terms, phase = min(max(wanted, real.size), most_terms), stated.k[-1] * np.sqrt(mean)
        part = stated.lowest(share, int(max(48, 2 * phase) * share) + 8)
        cells = cells_for(part, mean, terms, 0.7)
        slab = GradedSlab.polynomial(part, terms, min(wanted_loss, most_loss_terms), cells, law)
        x, rms = _fit_gently(
            slab, slab.pack(real, loss, slab.as_stated if bench is None else bench, slope), mean
        )
        real, loss, bench = x[slab.real], x[slab.loss], x[slab.bench]
        slope = float(x[slab.shape].sum())
    return Grown(slab, x, rms)


def _fit_gently(slab: GradedSlab, start: Real, mean: float) -> tuple[Real, float]:
    """A fit in which term i is expected to be about mean/i^2, and the bench to be as stated."""
    measurement = slab.stated.measurement
    problem, data = Problem.white(measurement, repeat(_GROWING_MISFIT)), 2 * measurement.values.size
    spread = mean / 3 / np.maximum(np.arange(max(slab.terms, slab.loss_terms)), 0.01) ** 2
    sigmas = slab.pack(spread, spread / 5, slab.bench_sigmas / 2, _USUAL_LOSS * mean)
    centre = slab.pack(np.zeros(1), np.zeros(1), slab.as_stated)
    x = fit(
        problem,
        slab,
        centre,
        np.diag(sigmas),
        (start - centre) / sigmas,
        steps=10,
        tolerance=0.01 * data,
    )
    left = measurement.values - slab.hypothesis.predict(slab.unknowns(x), measurement)
    prior_cost = _GROWING_MISFIT**2 * np.sum(((x - centre) / sigmas) ** 2) / data
    return x, float(np.sqrt(np.mean(np.abs(left) ** 2) + prior_cost))
