"""The sweeps that a graded slab gives on an imperfect bench, and their Jacobian.

The unknowns are the bench's terms, each in units of its stated uncertainty, then the
coefficients of eps', then those of eps''.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.polynomial import legendre

from processing.arrays import Complex, Real, wavenumber
from processing.forward import FREE_SPACE, Geometry, Response, reflect, transmit

Kind = Literal["free", "metal", "through"]
KINDS: tuple[Kind, ...] = ("free", "metal", "through")
# The bench's terms. There is one gain for each kind of sweep, from GAIN on.
THICKNESS, STANDOFF, GAP, PATH, GAIN = range(5)
BENCH_TERMS = GAIN + len(KINDS)


@dataclass(frozen=True)
class Bench:
    """The stated thickness and standoff, and the standard uncertainty of each bench term."""

    thickness_m: float
    standoff_m: float = 0.0
    thickness_sigma_m: float = 0.0
    standoff_sigma_m: float = 0.0
    gap_sigma_m: float = 0.0
    gain_sigma: float = 0.0

    @property
    def sigmas(self) -> Real:
        path = np.hypot(self.thickness_sigma_m, self.standoff_sigma_m)
        lengths = [self.thickness_sigma_m, self.standoff_sigma_m, self.gap_sigma_m, path]
        return np.array(lengths + [self.gain_sigma] * len(KINDS))

    def widened(self, factors: Real) -> "Bench":
        """With each term's uncertainty multiplied by its factor."""
        sigmas = self.sigmas * factors
        lengths = sigmas[THICKNESS], sigmas[STANDOFF], sigmas[GAP]
        return Bench(self.thickness_m, self.standoff_m, *lengths, sigmas[GAIN:].max())


@dataclass(frozen=True, eq=False)
class Measurement:
    """Reflections are taken `bench.standoff_m` before the front face, and S21 from face to face."""

    frequency_hz: Real
    sweeps: dict[Kind, Complex]
    bench: Bench
    geometry: Geometry = field(default=FREE_SPACE)

    @property
    def k(self) -> Real:
        """The thickness in radians of free space."""
        return wavenumber(self.frequency_hz) * self.bench.thickness_m

    @property
    def data(self) -> Complex:
        return np.array(list(self.sweeps.values()))

    def lowest(self, share: float, most_points: int) -> "Measurement":
        """The lower part of the band, thinned."""
        points = self.frequency_hz.size
        stop = max(round(share * points), min(points, 8))
        part = slice(0, stop, -(-stop // most_points))
        sweeps = {kind: values[part] for kind, values in self.sweeps.items()}
        return replace(self, frequency_hz=self.frequency_hz[part].copy(), sweeps=sweeps)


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


def respond(
    kind: Kind, eps: Complex, widths: Real, frequency_hz: Real, geometry: Geometry, slopes: bool
) -> Response:
    if kind == "through":
        return transmit(eps, widths, frequency_hz, geometry=geometry, derivatives=slopes)
    backing: complex | Literal["metal"] = "metal" if kind == "metal" else 1.0
    return reflect(
        eps, widths, frequency_hz, backing=backing, geometry=geometry, derivatives=slopes
    )


class Slab:
    """A measurement, with bases [cell, term] for eps' and eps''."""

    def __init__(self, measurement: Measurement, real_basis: Real, loss_basis: Real) -> None:
        self.measurement = measurement
        self.terms, self.loss_terms = real_basis.shape[1], loss_basis.shape[1]
        self.real = slice(BENCH_TERMS, BENCH_TERMS + self.terms)
        self.loss = slice(self.real.stop, self.real.stop + self.loss_terms)
        self.size: int = self.loss.stop
        self.cells = len(real_basis)
        self._basis = np.hstack([real_basis, loss_basis]).T.copy()
        self._beta = measurement.geometry.air_beta(measurement.frequency_hz)
        self._sigmas, self._data = measurement.bench.sigmas, measurement.data

    @classmethod
    def polynomial(
        cls, measurement: Measurement, terms: int, loss_terms: int, cells: int
    ) -> "Slab":
        basis = cell_basis(cells, max(terms, loss_terms))
        return cls(measurement, basis[:, :terms], basis[:, :loss_terms])

    def pack(self, real: Real, loss: Real, bench: Real | float = 0.0) -> Real:
        """The unknowns, from series of any length."""
        x = np.zeros(self.size)
        x[:BENCH_TERMS] = bench
        x[self.real][: real.size] = real[: self.terms]
        x[self.loss][: loss.size] = loss[: self.loss_terms]
        return x

    def adopt(self, other: "Slab", x: Real) -> Real:
        return self.pack(x[other.real], x[other.loss], x[:BENCH_TERMS])

    def eps(self, x: Real) -> Complex:
        """In each cell."""
        real, loss = self._basis[: self.terms], self._basis[self.terms :]
        return np.asarray(x[self.real] @ real - 1j * (x[self.loss] @ loss))

    def misfit(self, x: Real) -> tuple[Complex, Complex]:
        """Model minus data [sweep, frequency], and its derivatives [unknown, sweep, frequency]."""
        measurement, bench = self.measurement, self.measurement.bench
        shift = x[:BENCH_TERMS] * self._sigmas
        # The last layer is the air before the plate.
        eps = np.append(self.eps(x), 1.0)
        widths = np.full(self.cells + 1, (bench.thickness_m + shift[THICKNESS]) / self.cells)
        model = np.empty_like(self._data)
        slopes = np.zeros((self.size, *model.shape), np.complex128)
        for row, kind in enumerate(measurement.sweeps):
            widths[-1] = shift[GAP] if kind == "metal" else 0.0
            response = respond(
                kind, eps, widths, measurement.frequency_hz, measurement.geometry, True
            )
            gain = GAIN + KINDS.index(kind)
            term, trips, stated = (
                (PATH, 1, 0.0) if kind == "through" else (STANDOFF, 2, bench.standoff_m)
            )
            outer = np.exp(shift[gain] - 1j * trips * (stated + shift[term]) * self._beta)
            model[row] = outer * response.value
            by = slopes[:, row]
            by[THICKNESS] = outer * response.by_thickness[:-1].mean(axis=0)
            by[GAP] = outer * response.by_thickness[-1] * (kind == "metal")
            by[term], by[gain] = -1j * trips * self._beta * model[row], model[row]
            by[:BENCH_TERMS] *= self._sigmas[:, None]
            by_term = (self._basis @ response.by_eps[:-1].view(np.float64)).view(np.complex128)
            by[self.real] = by_term[: self.terms] * outer
            by[self.loss] = by_term[self.terms :] * (-1j * outer)
        return model - self._data, slopes

    def whitened(self, x: Real, noise: Real) -> tuple[Real, Real]:
        """The real residual and Jacobian, of unit variance under each sweep's complex rms noise."""
        misfit, slopes = self.misfit(x)
        weight = np.sqrt(2) / noise[:, None]
        slopes *= weight
        return (misfit * weight).view(np.float64).ravel(), (
            slopes.view(np.float64).reshape(self.size, -1).T
        )
