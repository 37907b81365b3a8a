"""One smooth curve of eps (and mu) over the band, fitted together with the offsets."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.least_squares import minimise
from processing.material.slab import Slab

# Complex coefficients of a curve: a constant, a line, a parabola, a cubic, and then splines.
TERMS = (1, 2, 3, 4, 6, 9, 14, 22, 34)
# Offsets are mostly near the stated ones and now and then far off: Student's t, with this freedom.
_OFFSET_FREEDOM = 3
# Over a band this wide (top over bottom), conduction's 1/f needs a term of its own.
_WIDE_BAND = 4.0
# Causality makes eps' fall with ln f at about (2/pi) eps''; it rises only near a resonance. A bench
# adds a drift of its own, as a share of eps'.
_FALL_BY_LOSS, _RISE_BY_LOSS, _SLOPE_BY_BENCH = 0.7, 0.25, 0.01
# Gain errors make a lossless slab show a negative loss tangent of about this size.
_GAIN_BY_BENCH = 0.01
# A trace that is off by this much, in radians or nepers, blurs the media of a thin slab most.
_TRACE_ERROR = 0.01
# A poorly fitted thickness or holder takes eps' mu' of air about this far under 1.
_BELOW_AIR = 0.03
_FAILED = 1e30


@dataclass(frozen=True, eq=False)
class Start:
    """A guess of the media at some frequencies, and how much each point of it counts."""

    frequency_hz: Real
    media: Complex
    shifts_m: Real
    trust: Real


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted model. Only the first `freed` of the slab's directions were allowed to shift."""

    slab: Slab
    terms: int
    freed: int
    media: Complex
    shifts_m: Real
    residual: Complex
    offset_cost: float

    @cached_property
    def mean(self) -> Complex:
        return np.asarray(self.media @ self.slab.band_weights)

    @cached_property
    def power(self) -> Real:
        return np.asarray(np.sum(np.abs(self.residual) ** 2, axis=1))

    @cached_property
    def natural_slope(self) -> Real:
        """How fast each medium's real part may be expected to change with ln f."""
        loss = np.abs(self.media.imag).mean(axis=1)
        x = log_frequency(self.slab)
        by_loss = np.where(self.media.real @ (x - x.mean()) > 0, _RISE_BY_LOSS, _FALL_BY_LOSS)
        return np.asarray(by_loss * loss + _SLOPE_BY_BENCH * np.abs(self.mean))

    @cached_property
    def strangeness(self) -> float:
        """Squared standard scores of what no material does: change without loss, gain, eps < 1."""
        real, imag = self.media.real, self.media.imag
        slab = self.slab
        phase = slab.thickness_m * np.mean(slab.k0 * np.abs(slab.index(self.media)))
        blur = _TRACE_ERROR / max(phase / 2, 1 / 3)
        allowed = log_frequency(slab).std() * self.natural_slope + blur * np.abs(self.mean)
        change = real.std(axis=1) / allowed
        gain = np.maximum(imag / np.abs(self.media), 0).mean(axis=1) / (_GAIN_BY_BENCH + blur)
        thin = max(1 - abs(self.mean[0]), -self.mean[0].real / abs(self.mean[0]), 0) / _BELOW_AIR
        return float(change @ change + gain @ gain + thin**2)

    def as_start(self) -> Start:
        frequency = self.slab.frequency_hz
        return Start(frequency, self.media, self.shifts_m, np.ones(frequency.size))


def log_frequency(slab: Slab) -> Real:
    """ln f, softened so that a lone point near 0 Hz does not take up half of the axis."""
    frequency = slab.frequency_hz
    return np.asarray(np.log(frequency + max(frequency[frequency.size // 20] - frequency[0], 0)))


@lru_cache(maxsize=len(TERMS))
def basis(slab: Slab, terms: int) -> Real:
    """[frequency, term], orthonormal: B-splines in ln f, and 1/f where the band is wide."""
    from scipy.interpolate import BSpline

    frequency, x = slab.frequency_hz, log_frequency(slab)
    conduction = terms > 2 and frequency[-1] > _WIDE_BAND * frequency[0]
    splines = terms - conduction
    degree = min(splines - 1, 3)
    knots = np.pad(np.quantile(x, np.linspace(0, 1, splines - degree + 1)), degree, mode="edge")
    columns = BSpline.design_matrix(x, knots, degree).toarray()
    if conduction:
        columns = np.column_stack([columns, frequency[0] / frequency])
    return np.asarray(np.linalg.qr(columns)[0])


def offset_prior(steps: Real) -> tuple[Real, Real]:
    """A residual whose square is -2 ln(prior), and its slope, for shifts in units of sigma."""
    nu = _OFFSET_FREEDOM
    size = np.maximum(np.abs(steps), 1e-6)
    root = np.sqrt((nu + 1) * np.log1p(size**2 / nu))
    return root * steps / size, (nu + 1) * size / (nu + size**2) / root


def design(by_media: Complex, shapes: Real, others: Complex, noise: Real) -> Complex:
    """Derivatives [unknown, trace x frequency] by real parts, imaginary parts and `others`."""
    by_terms = (by_media[:, None] * shapes.T[:, None]).reshape(-1, *by_media.shape[1:])
    rows = np.concatenate([by_terms, 1j * by_terms, others]) * (np.sqrt(2) / noise[:, None])
    return np.ascontiguousarray(rows.reshape(len(rows), -1))


def fit_curve(
    slab: Slab, start: Start, terms: int, freed: int, noise: Real, polish: bool = False
) -> Curve:
    """The nearest minimum of chi-square; `noise` is the rms of each trace at one frequency."""
    shapes, directions = basis(slab, terms), slab.directions[:, :freed] * slab.offset_sigma_m
    count = slab.media_count * terms

    def unpack(x: Real) -> tuple[Complex, Real]:
        coefficients = (x[:count] + 1j * x[count : 2 * count]).reshape(-1, terms)
        return np.asarray(coefficients @ shapes.T), directions @ x[2 * count :]

    def evaluate(x: Real) -> tuple[Real, Real]:
        model = slab.predict(*unpack(x))
        residual = ((model.values - slab.values) * (np.sqrt(2) / noise[:, None])).ravel()
        rows = design(model.by_media, shapes, slab.by_shifts(model.values, directions), noise)
        prior, slope = offset_prior(x[2 * count :])
        prior_rows = np.eye(x.size)[2 * count :] * slope[:, None]
        small, jacobian = _condense(residual.view(np.float64), rows.view(np.float64))
        return np.concatenate([small, prior]), np.vstack([jacobian, prior_rows])

    coefficients = _project(slab, start, shapes)
    steps = np.linalg.lstsq(slab.paths @ directions, slab.paths @ start.shifts_m)[0]
    first: Real = np.concatenate([coefficients.real, coefficients.imag, steps], dtype=np.float64)
    with np.errstate(all="ignore"):
        evaluations, tolerance = (100, 1e-8) if polish else (20, 1 / slab.values.size / 20)
        x = minimise(evaluate, first, evaluations=evaluations, tolerance=tolerance).x
        media, shifts = unpack(x)
        residual = np.nan_to_num(slab.values - slab.predict(media, shifts).values, nan=1.0)
    prior = offset_prior(x[2 * count :])[0]
    return Curve(slab, terms, freed, media, shifts, residual, float(prior @ prior))


def resample(media: Complex, known_hz: Real, wanted_hz: Real) -> Complex:
    return np.array([np.interp(wanted_hz, known_hz, medium) for medium in media])


def _project(slab: Slab, start: Start, shapes: Real) -> Complex:
    """Coefficients nearest to a start. Low frequencies, where a slab does little, count little."""
    media = np.ones((slab.media_count, slab.frequency_hz.size), np.complex128)
    media[: len(start.media)] = resample(start.media, start.frequency_hz, slab.frequency_hz)
    trust = np.interp(slab.frequency_hz, start.frequency_hz, start.trust) * slab.k0
    trust = trust + 1e-3 * trust.max()
    return np.asarray(np.linalg.lstsq(shapes * trust[:, None], (media * trust).T)[0].T.ravel())


def _condense(residual: Real, rows: Real) -> tuple[Real, Real]:
    """A residual of one value for each unknown, plus one, with the same cost, slope and curvature.

    The solver then factors a small square matrix at each step in place of a tall one.
    """
    information, cost = rows @ rows.T, residual @ residual
    if not (cost < _FAILED and np.abs(information).max() < _FAILED):
        return np.full(len(rows) + 1, np.sqrt(_FAILED)), np.eye(len(rows) + 1, len(rows))
    jitter = 1e-11 * np.diag(information) + 1e-20
    root = np.linalg.cholesky(information + np.diag(jitter))
    small = np.linalg.solve(root, rows @ residual)
    rest = np.sqrt(max(cost - small @ small, 0))
    return np.append(small, rest), np.vstack([root.T, np.zeros(len(rows))])
