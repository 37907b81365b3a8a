"""Error bars of a curve, which allow for what its fit held fixed."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.least_squares import invert_information
from processing.material.slab import Prediction, Slab
from processing.material.smooth import Curve, basis, design, log_frequency, offset_prior


@dataclass(frozen=True)
class Uncertainty:
    """Mean square errors.

    `mean` is over the band means, real parts and then imaginary. `curve` [medium, frequency] is
    that of either part. `lengths` is over the slab's directions and then its thickness, each in
    units of its stated sigma. `mean_as_stated` is the diagonal of `mean` if the lengths that the
    fit held are exactly right.
    """

    mean: Real
    curve: Real
    lengths: Real
    mean_as_stated: Real


def by_lengths(slab: Slab, model: Prediction) -> Complex:
    """[length, trace, frequency]: derivatives by the unknowns of `Uncertainty.lengths`."""
    by_shifts = slab.by_shifts(model.values, slab.directions * slab.offset_sigma_m)
    return np.concatenate([by_shifts, model.by_thickness[None] * slab.thickness_sigma_m])


def uncertainty(curve: Curve, noise: Real) -> Uncertainty:
    """Linearise a wider model: every offset free, the thickness unsure, and one more term.

    The error is the covariance of that model plus the square of the step to its minimum.
    """
    slab = curve.slab
    shapes = _one_more_term(curve)
    media, terms = slab.media_count, shapes.shape[1]
    model = slab.predict(curve.media, curve.shifts_m)
    rows = design(model.by_media, shapes, by_lengths(slab, model), noise).view(np.float64)
    residual = (curve.residual * (np.sqrt(2) / noise[:, None])).ravel().view(np.float64)

    count = 2 * media * terms
    steps = np.linalg.lstsq(slab.directions * slab.offset_sigma_m, curve.shifts_m)[0]
    root, slope = offset_prior(np.asarray(steps, np.float64))
    term_prior = np.zeros((2, media, terms))
    term_prior[:, :, -1] = curve.natural_slope**-2
    # A prior with long tails has a narrow core; its variance is what an error bar must carry.
    precision = np.concatenate([term_prior.ravel(), np.minimum(slope**2, 1), [1]])
    pull = np.concatenate([np.zeros(count), root * slope, [0]])
    information = rows @ rows.T + np.diag(precision)
    covariance = invert_information(information)
    fitted = count + curve.freed
    as_stated = invert_information(information[:fitted, :fitted])[:count, :count]
    step = covariance @ (rows @ residual - pull)
    error = covariance + np.outer(step, step)

    averaging = np.kron(np.eye(2 * media), slab.band_weights @ shapes)
    blocks = error[:count, :count].reshape(2, media, terms, 2, media, terms)
    own = np.einsum("pmapmb->mab", blocks) / 2
    return Uncertainty(
        averaging @ error[:count, :count] @ averaging.T,
        np.maximum(np.sum((shapes @ own) * shapes, axis=2), 0),
        error[count:, count:],
        np.diag(averaging @ as_stated @ averaging.T),
    )


def _one_more_term(curve: Curve) -> Real:
    """The curve's basis and the next power of ln f, as large as ln f itself over the band."""
    shapes, x = basis(curve.slab, curve.terms), log_frequency(curve.slab)
    extra = np.cos(curve.terms * np.arccos(np.clip(2 * (x - x[0]) / np.ptp(x) - 1, -1, 1)))
    extra -= shapes @ (shapes.T @ extra)
    return np.column_stack([shapes, extra * np.ptp(x) / 2])
