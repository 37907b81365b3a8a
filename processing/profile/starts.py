"""First profiles, found with no guess: uniform slabs, grown as the band and the basis widen."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from processing.arrays import Real
from processing.fitting.marquardt import descend
from processing.profile.slab import BENCH_TERMS, Measurement, Slab, respond

# Refractive indices from air to water.
_INDEX_RANGE = (1.0, 9.0)
# Radians of one-way phase between the scanned slabs: a tenth of a fringe.
_SCAN_STEP = 0.15
_LOSS_TANGENTS = (0.0, 0.03, 0.1, 0.3)
# Terms of eps' and of eps'', and the lower share of the band that they are fitted to.
_GROWTH = ((2, 1, 0.25), (3, 1, 0.25), (5, 2, 0.5), (8, 3, 0.75), (10, 4, 1.0))
# While a profile grows, its misfit is of this order whatever the noise.
_GROWING_MISFIT = 0.01
# Grown profiles closer than this rms share lie in one valley.
_SAME_PROFILE = 0.03
# The series in K below gives the mean to 1 % while K sqrt(eps) is under this.
_THIN = 0.7


@dataclass(frozen=True, eq=False)
class Start:
    slab: Slab
    x: Real
    rms: float

    def repeats(self, other: "Start") -> bool:
        mine, theirs = (each.x[each.slab.real] for each in (self, other))
        return bool(np.linalg.norm(mine - theirs) < _SAME_PROFILE * abs(mine[0]))


@dataclass(frozen=True)
class Seed:
    """The leading polynomial coefficients of eps' and eps''."""

    real: tuple[float, ...]
    loss: float = 0.0


def cells_for(measurement: Measurement, eps: float, terms: int, radians: float) -> int:
    """An even count, with at most `radians` of phase in a cell and enough cells for the terms."""
    phase = measurement.k[-1] * np.clip(np.sqrt(max(eps, 0.0)), *_INDEX_RANGE)
    return 2 * int(max(phase / radians, 3 * terms) / 2 + 1)


def uniform_seeds(measurement: Measurement, count: int) -> list[Seed]:
    """The uniform slabs that fit the lowest quarter of the band best, one for each fringe."""
    low = measurement.lowest(0.25, 24)
    steps = int(np.ptp(_INDEX_RANGE) * low.k[-1] / _SCAN_STEP)
    index = np.linspace(*_INDEX_RANGE, max(steps, 80))
    eps = np.multiply.outer(index**2, 1 - 1j * np.array(_LOSS_TANGENTS))
    points = low.frequency_hz.size
    every_eps, every_hz = np.repeat(eps, points)[None], np.tile(low.frequency_hz, eps.size)
    width = np.array([low.bench.thickness_m])
    advance = np.exp(2j * low.bench.standoff_m * low.geometry.air_beta(low.frequency_hz))
    cost = np.zeros(eps.shape)
    for kind, values in low.sweeps.items():
        model = respond(kind, every_eps, width, every_hz, low.geometry, False).value
        at_face = values if kind == "through" else values * advance
        cost += np.sum(np.abs(model.reshape(*eps.shape, points) - at_face) ** 2, axis=-1)
    least = np.pad(cost.min(axis=1), 1, constant_values=np.inf)
    dips = np.flatnonzero((least[1:-1] <= least[:-2]) & (least[1:-1] < least[2:]))
    best = [eps[i, np.argmin(cost[i])] for i in dips[np.argsort(least[dips + 1])][:count]]
    return [Seed((each.real,), -each.imag) for each in best]


def low_frequency_seeds(measurement: Measurement) -> list[Seed]:
    """A linear profile from the moments m_i = int x^i (eps - 1) dx, if the slab is ever thin.

    At normal incidence (1 - R)/(1 + R) = 1 + j K m_0 + 2 K^2 m_1 + O(K^3) (Brovenko et al.).
    """
    k, geometry = measurement.k, measurement.geometry
    if "free" not in measurement.sweeps or geometry.cutoff_hz or geometry.angle_rad:
        return []
    standoff = measurement.bench.standoff_m / measurement.bench.thickness_m
    at_face = measurement.sweeps["free"] * np.exp(2j * k * standoff)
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


def grow(measurement: Measurement, seed: Seed, most_terms: int, most_loss_terms: int) -> Start:
    real, loss, bench = np.array(seed.real), np.array([seed.loss]), np.zeros(BENCH_TERMS)
    mean = seed.real[0]
    for wanted, wanted_loss, share in _GROWTH:
        terms = min(max(wanted, real.size), most_terms)
        phase = measurement.k[-1] * np.sqrt(mean)
        part = measurement.lowest(share, int(max(48, 2 * phase) * share) + 8)
        cells = cells_for(part, mean, terms, 0.7)
        slab = Slab.polynomial(part, terms, min(wanted_loss, most_loss_terms), cells)
        x, rms = _fit_gently(slab, slab.pack(real, loss, bench), mean)
        real, loss, bench = x[slab.real], x[slab.loss], x[:BENCH_TERMS]
    return Start(slab, x, rms)


def _fit_gently(slab: Slab, start: Real, mean: float) -> tuple[Real, float]:
    """A fit in which term i is expected to be about mean/i^2, and the bench to be as stated."""
    noise = np.full(len(slab.measurement.sweeps), _GROWING_MISFIT)
    stiffness = 3 / mean * np.arange(max(slab.terms, slab.loss_terms)) ** 2.0
    rows = np.diag(slab.pack(stiffness, 5 * stiffness, 2.0))
    evaluate = partial(slab.whitened, noise=noise)
    x, cost = descend(evaluate, rows, np.zeros(slab.size), start, evaluations=10, tolerance=0.01)
    return x, float(_GROWING_MISFIT * np.sqrt(cost / (2 * slab.measurement.data.size)))
