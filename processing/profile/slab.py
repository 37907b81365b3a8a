"""A graded slab as a series of the shared model.

Its unknowns are one vector: the model's free ones, among which are the coefficients of eps' and
of eps'' against depth. The loss has one spectrum at all depths, and eps' falls as that demands.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from processing.arrays import Complex, Real, wavenumber
from processing.fitting.problem import Problem
from processing.model import layout as at
from processing.model.belief import CENTRE, FLAT, SPREAD, belief
from processing.model.hypothesis import suppose
from processing.model.layout import Unknowns
from processing.model.materials import shapes
from processing.model.measurement import CalibratedTrace, Measurement
from processing.model.priors import NONE, BenchPriors, Law, Medium, Sample
from processing.model.series import EPS, Series, Terms

# Which of the causal shapes are unknowns. The search has only the slope, alike at all depths.
_SHAPES = {"constant": slice(0), "search": slice(1), "causal": slice(1, None)}


@dataclass(frozen=True, eq=False)
class Stated:
    """The sweeps, and what is stated of the slab and the bench."""

    measurement: Measurement
    bench: BenchPriors
    thickness_m: float
    thickness_sigma_m: float

    @property
    def first(self) -> CalibratedTrace:
        return self.measurement.traces[0]

    @property
    def k(self) -> Real:
        """The thickness in radians of free space."""
        return wavenumber(self.first.frequency_hz) * self.thickness_m

    def lowest(self, share: float, most_points: int) -> "Stated":
        """The lower part of the band, thinned."""
        points = self.first.values.size
        stop = max(round(share * points), min(points, 8))
        part = slice(0, stop, -(-stop // most_points))
        traces = (each.picked(part) for each in self.measurement.traces)
        return replace(self, measurement=replace(self.measurement, traces=tuple(traces)))


def polynomials(x: Real, terms: int) -> Real:
    """Legendre polynomials with unit rms over 0 <= x <= 1, [x, term]."""
    table = legendre.legvander(2 * x - 1, max(terms - 1, 0))[:, :terms]
    return np.asarray(table * np.sqrt(2 * np.arange(terms) + 1))


def cell_basis(cells: int, terms: int) -> Real:
    """Values for an even number of equal cells that stand for each polynomial to fourth order.

    A pair of cells takes the line through its two Gauss points, at 1/6 and 5/6 of its width.
    That is Blanes and Moan's commutator-free Magnus step, and costs no more than cell centres.
    """
    pairs = cells // 2
    centres, reach = (np.arange(pairs) + 0.5) / pairs, np.sqrt(3) / 6 / pairs
    near, far = polynomials(centres - reach, terms), polynomials(centres + reach, terms)
    mean, tilt = (near + far) / 2, (far - near) / np.sqrt(3)
    return np.stack([mean - tilt, mean + tilt], axis=1).reshape(2 * pairs, terms)


class GradedSlab:
    """The bases are [cell, term], and `lossy` is how the shapes of the spectrum scale with depth.

    `real`, `loss` and `shape` tell where among the unknowns the coefficients of eps', of eps'' and
    of the spectrum are, and `bench` where all the others are.
    """

    def __init__(
        self,
        stated: Stated,
        real_basis: Real,
        loss_basis: Real,
        law: Law = "constant",
        lossy: Real | float = 1.0,
    ) -> None:
        self.stated, self.law, self._bases = stated, law, (real_basis, loss_basis)
        (self.cells, self.terms), self.loss_terms = real_basis.shape, loss_basis.shape[1]
        measurement, band = stated.measurement, stated.measurement.band_hz
        causal, own = law == "causal", _SHAPES[law]
        groups = (
            Terms(EPS, real_basis.T, lambda f: np.ones((1, f.size), np.complex128)),
            Terms(EPS, loss_basis.T, lambda f: causal * shapes(f, band)[:1] - 1j),
            Terms(EPS, lossy * np.ones((1, self.cells)), lambda f: shapes(f, band, fine=True)[own]),
        )
        counts = self.terms, self.loss_terms, len(groups[-1].spectra(np.array(band)))
        series = Series(groups, np.tile(belief(0.0, np.inf, 1.0, freedom=FLAT), (sum(counts), 1)).T)
        medium = Medium(
            (stated.thickness_m,) * 2,
            (1.0, 1.0),
            NONE,
            series=series,
            thickness_sigma_m=stated.thickness_sigma_m,
        )
        self.hypothesis = suppose(measurement, stated.bench, Sample((medium,)), "constant")
        self.slots = self.hypothesis.structure.slots
        self.real, self.loss, self.shape = np.split(
            self.slots[-2, at.SERIES :], np.cumsum(counts[:2])
        )
        self._vacuum = np.linalg.lstsq(real_basis, np.ones(self.cells))[
            0
        ]  # what the series adds to
        self.size: int = self.hypothesis.free_prior.shape[1]
        self.bench = np.flatnonzero(np.isfinite(self.hypothesis.free_prior[SPREAD]))

    @classmethod
    def polynomial(
        cls,
        stated: Stated,
        terms: int,
        loss_terms: int,
        cells: int,
        law: Law = "constant",
        like: Real | None = None,
    ) -> "GradedSlab":
        basis = cell_basis(cells, max(terms, loss_terms))
        lossy = 1.0 if like is None else basis[:, : like.size] @ like[:terms] / like[0]
        return cls(stated, basis[:, :terms], basis[:, :loss_terms], law, lossy)

    @cached_property
    def as_stated(self) -> Real:
        return np.asarray(self.hypothesis.free_prior[CENTRE, self.bench])

    @cached_property
    def bench_sigmas(self) -> Real:
        return np.asarray(self.hypothesis.free_prior[SPREAD, self.bench])

    def pack(self, real: Real, loss: Real, bench: Real | float = 0.0, shape: float = 0.0) -> Real:
        """The unknowns, from series of any length."""
        x = np.zeros(self.size)
        x[self.bench], x[self.shape] = bench, shape
        x[self.real[: real.size]] = real[: self.terms]
        x[self.loss[: loss.size]] = loss[: self.loss_terms]
        return x

    def adopt(self, other: "GradedSlab", x: Real) -> Real:
        return self.pack(x[other.real], x[other.loss], x[other.bench])

    def eps_real(self, x: Real) -> Real:
        """In each cell."""
        return np.asarray(self._bases[0] @ x[self.real])

    def unknowns(self, x: Real) -> Unknowns:
        prior = self.hypothesis.prior
        unknowns = self.hypothesis.within(Unknowns(np.zeros(prior.table.shape[1:]), prior.first))
        unknowns.table[self.hypothesis.free] = x
        unknowns.layers[0, at.SERIES :][: self.terms] -= self._vacuum
        return unknowns

    def rows(self, problem: Problem, x: Real) -> Complex:
        """The derivative by each unknown, and last the residual."""
        return problem.linearise(self.unknowns(x), self.hypothesis)
