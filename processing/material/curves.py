"""eps and mu against frequency as a series of the shared model, and the fit of one to a slab."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev

from processing.arrays import Complex, Real
from processing.fitting.echoes import EchoAxis
from processing.fitting.evidence import ALIKE, Explanation
from processing.fitting.optimiser import add_priors
from processing.material.slab import METAL, Slab
from processing.material.starts import Guess
from processing.model import layout as at
from processing.model.belief import CAUCHY, SPREAD, belief
from processing.model.hypothesis import Hypothesis
from processing.model.layout import Unknowns
from processing.model.materials import shapes
from processing.model.priors import NONE, BenchPriors, Medium, Sample
from processing.model.series import EPS, MU, Series, Terms

# What is taken to be in doubt on the bench: nothing, the slab's position in a holder of the
# stated length, both offsets, or the gains and drifts too.
Doubt = Literal["nothing", "position", "offsets", "all"]

# -2 ln of the prior odds of each, and of a curve that no sum of relaxations gives.
_DOUBTS, _A_RESONANCE = {"nothing": 0.0, "position": 3.0, "offsets": 7.0, "all": 20.0}, 10.0
# Usual loss tangents, of eps and of mu.
_LOSSES = 0.02, 0.2
# A curve strays from its law by about this share of its loss, and this share of its size.
_BY_LOSS, _BY_SIZE = 0.5, 0.002
# A holder is calibrated at its own ports, so its gain is steadier than an antenna's.
_GAIN_SIGMA_DB = 0.05
# With long tails, a wrong branch could borrow any dispersion; a freer form serves the real ones.
_NEARLY_NORMAL = 30.0
# Noise shows this many sigmas of structure in one of 4000 sweeps.
_SIGMAS = 3.5
_ONE_CELL = np.ones((1, 1))


@dataclass(frozen=True)
class Form:
    """eps and mu are constant or causal. Chebyshev polynomials in ln f, up to these degrees, add
    what no relaxation gives, such as a resonance."""

    causal: bool = True
    eps_degree: int = 0
    mu_degree: int = 3

    @property
    def degree(self) -> int:
        return self.eps_degree + self.mu_degree


def _spectra(slab: Slab, form: Form, medium: int, frequency_hz: Real) -> Complex:
    """[term, frequency]: a real constant, a loss, and the terms that shape them."""
    band, ones = (slab.frequency_hz[0], slab.frequency_hz[-1]), np.ones(frequency_hz.size)
    law = shapes(frequency_hz, band) if form.causal else 0j * ones[None]
    # Softened, so that a lone point near 0 Hz does not take up half of the axis.
    ends, x = (np.log(np.add(each, band[1] / 100)) for each in (band, frequency_hz))
    degree = form.mu_degree if medium == MU else form.eps_degree
    free = chebyshev.chebvander(2 * (x - ends[0]) / np.ptp(ends) - 1, degree).T[1:]
    return np.vstack([ones, law[0] - 1j, law[1:], free, 1j * free])


def _prior(mean: complex, medium: int, terms: int, degree: int) -> Real:
    """[plane, term], scaled to a medium near `mean`. It is passive, and eps' is at least 1."""
    size, loss = max(abs(mean), 1.0), abs(mean.imag)
    stray = _BY_LOSS * loss + _BY_SIZE * size
    spreads = [_BY_LOSS * loss + 1e-6] * (terms - 2 - 2 * degree)
    spreads += 2 * [stray * (1 + medium) / n for n in range(1, degree + 1)]
    return np.transpose(
        [
            belief(0.0, size, size, (0.0 if medium == EPS else -np.inf, np.inf), CAUCHY),
            belief(0.0, _LOSSES[medium] * size, size, (0.0, np.inf), CAUCHY),
            *(belief(0.0, spread, size, freedom=_NEARLY_NORMAL) for spread in spreads),
        ]
    )


def curve_near(slab: Slab, form: Form, guess: Guess) -> tuple[Unknowns, Sample]:
    """The slab as a sample of the model, and the unknowns that come nearest to a guess."""
    known = np.ones((slab.media_count, guess.frequency_hz.size), np.complex128)
    known[: len(guess.media)] = guess.media[: len(known)]
    frequency = slab.frequency_hz[:: 1 + slab.frequency_hz.size // 500]
    # Low frequencies, where a slab does little, count little.
    trust = np.interp(frequency, guess.frequency_hz, guess.trust) * (
        frequency / frequency[-1] + 1e-3
    )
    trust /= np.linalg.norm(trust)
    groups, priors, weights = [], [], []
    for medium, values in enumerate(known):
        groups.append(Terms(medium, _ONE_CELL, partial(_spectra, slab, form, medium)))
        basis = groups[-1].spectra(frequency)
        wanted = np.interp(frequency, guess.frequency_hz, values)
        degree = form.mu_degree if medium == MU else form.eps_degree
        priors.append(_prior(complex(wanted @ trust**2), medium, len(basis), degree))
        rows = (np.vstack([basis * priors[-1][SPREAD, :, None], wanted - 1]) * trust).view(
            np.float64
        )
        ridge = (1e-4 * priors[-1][SPREAD, 0]) ** 2 * np.eye(len(basis))
        weights.append(
            priors[-1][SPREAD]
            * np.linalg.solve(rows[:-1] @ rows[:-1].T + ridge, rows[:-1] @ rows[-1])
        )
    series = Series(tuple(groups), np.hstack(priors))
    x = Unknowns.zeros(len(slab.names), 1, series.prior.shape[1])
    x.layers[0, at.SERIES :], x.layers[0, at.LENGTH] = np.concatenate(weights), slab.thickness_m
    front, back, on_metal = guess.shifts_m
    x.bench[[at.STANDOFF, at.PATH]] = on_metal if slab.names == (METAL,) else front, front + back
    if METAL in slab.names[1:]:
        x.traces[-1, at.DRIFT] = on_metal - front
    medium_of = Medium((slab.thickness_m, slab.thickness_m), (1.0, 1.0), NONE, series=series)
    return x, Sample((medium_of,))


def bench_of(slab: Slab, doubt: Doubt) -> BenchPriors:
    sigma = slab.offset_sigma_m * (doubt != "nothing")
    bench = BenchPriors(
        standoff_sigma_m=sigma,
        path_sigma_m=np.sqrt(2) * sigma * (doubt != "position"),
        remounted_m=sigma,
        gap_sigma_m=0.0,
        floor=slab.floor,
    )
    bench = replace(bench, gain_sigma_db=_GAIN_SIGMA_DB, rough_gain=0.0)
    # Over the empty bench's S21 the offsets cancel, and only a drift of the path is left of them.
    drift = bench.drift_m * (slab.displaced and doubt != "nothing")
    return bench if doubt == "all" else replace(bench, gain_sigma_db=0.0, drift_m=drift)


def guess_from(slab: Slab, x: Unknowns, sample: Sample) -> Guess:
    """Fitted unknowns as curves on the slab's grid."""
    front, path = x.bench[[at.STANDOFF, at.PATH]]
    shifts = np.array([front, path - front, front + x.traces[-1, at.DRIFT] * (METAL in slab.names)])
    media = 1 + np.tensordot(x.layers[0, at.SERIES :], by_weights(sample, slab.frequency_hz), 1)
    return Guess(slab.frequency_hz, media, shifts, np.ones(slab.frequency_hz.size))


def by_weights(sample: Sample, frequency_hz: Real) -> Complex:
    """[weight, medium, frequency]: what each weight of the series adds to eps and mu."""
    assert sample.series is not None
    groups = sample.series.groups
    parts = (
        x.spectra(frequency_hz)[:, None] * np.eye(len(groups))[x.medium, :, None] for x in groups
    )
    return np.concatenate(list(parts))


@dataclass(frozen=True, eq=False)
class Curve:
    """One form of curve on one phase branch, fitted together with the errors that it leaves."""

    slab: Slab
    form: Form
    doubt: Doubt
    explanation: Explanation

    @cached_property
    def guess(self) -> Guess:
        solution = self.explanation.solution
        return guess_from(self.slab, solution.x, solution.hypothesis.sample)

    @cached_property
    def mean(self) -> Complex:
        return np.asarray(self.guess.media @ self.slab.band_weights)

    @property
    def ripple(self) -> float:
        """The rms of what the Chebyshev terms add to eps, over its mean."""
        solution, count = self.explanation.solution, 2 * self.form.eps_degree
        assert solution.hypothesis.sample.series is not None
        basis = solution.hypothesis.sample.series.groups[EPS].spectra(self.slab.frequency_hz)
        weights = solution.x.layers[0, at.SERIES :][: len(basis)]
        return float(np.std(weights[-count:] @ basis[-count:]) / abs(self.mean[EPS]))

    @property
    def _odds(self) -> float:
        form = self.form
        return (
            _DOUBTS[self.doubt]
            + _A_RESONANCE * bool(form.eps_degree)
            + ALIKE / 2 * (not form.causal)
        )

    @property
    def score(self) -> float:
        """-2 ln of the evidence and the prior odds; it compares curves on the same traces."""
        return self.explanation.evidence + self._odds

    @cached_property
    def prior_cost(self) -> float:
        """How unusual the curve and the bench are; it compares curves on different traces."""
        solution = self.explanation.solution
        x, prior = solution.x.table[solution.hypothesis.free], solution.hypothesis.free_prior
        return add_priors(x, prior, np.zeros((x.size + 1, x.size + 1))) + self._odds

    @cached_property
    def misfit(self) -> float:
        solution = self.explanation.solution
        return misfit_of(self.slab, solution.x, solution.hypothesis)


def misfit_of(slab: Slab, x: Unknowns, hypothesis: Hypothesis) -> float:
    """The rms above the noise in the worst trace, over the size of that trace.

    Neighbouring points share a systematic error, but not their noise. Sure points count more.
    """
    measurement, axis, systematic = slab.measurement, EchoAxis(slab.beta), []
    residual = measurement.values - hypothesis.predict(x, measurement)
    for trace, part in zip(measurement.traces, measurement.parts, strict=True):
        left = residual[part] / trace.uncertainty / np.sqrt(np.mean(trace.uncertainty**-2.0))
        power, shared = np.mean(np.abs(left) ** 2), np.mean(left[1:] * left[:-1].conj()).real
        by_chance = _SIGMAS * (power - shared) / np.sqrt(2 * left.size)
        rippled = power - (_SIGMAS * axis.noise(axis.power(left, axis.tapered))) ** 2
        systematic.append(max(shared * (shared > by_chance), rippled, 0.0))
    return float(np.max(np.sqrt(systematic) / slab.sizes))
