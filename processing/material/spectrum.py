"""eps and mu at each frequency, solved from the smooth curve so that the branch never changes."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.material.answer import Answer
from processing.material.curves import by_weights
from processing.material.slab import Slab
from processing.model import layout as at
from processing.model.response import predict

# Where a frequency says little (near 0 Hz, or a half-wave resonance when mu is sought), the value
# stays within about this share of the smooth curve. Elsewhere the pull is slight. Parting eps from
# mu magnifies the noise, so the same small pull needs more leeway there.
_LEEWAY, _MAGNETIC_LEEWAY = 0.05, 0.12
# Gauss-Newton steps, each of at most this much phase through the slab.
_STEPS, _MOST_PHASE = 8, 0.3
_CHUNK = 10_000


@dataclass(frozen=True)
class Points:
    """Each is [medium, frequency]."""

    media: Complex
    real_sigma: Real
    imag_sigma: Real


def solve_points(answer: Answer, thickness_sigma_m: float) -> Points:
    slab = answer.curve.slab
    chunks = (slice(first, first + _CHUNK) for first in range(0, slab.frequency_hz.size, _CHUNK))
    parts = [_solve(answer, slab.at(x), x, thickness_sigma_m) for x in chunks]
    return Points(*(np.concatenate(each, axis=1) for each in zip(*parts, strict=True)))


def _solve(
    answer: Answer, slab: Slab, part: slice, thickness_sigma_m: float
) -> tuple[Complex, Real, Real]:
    """Each frequency is a problem of its own, with one or two complex unknowns."""
    fitted, shape = answer.curve.explanation, slab.values.shape
    x, hypothesis, measurement = fitted.solution.x, fitted.solution.hypothesis, slab.measurement
    smooth, cautious = answer.curve.guess.media[:, part], answer.cautious.guess.media[:, part]
    basis = by_weights(answer.cautious.explanation.solution.hypothesis.sample, slab.frequency_hz)
    moves = np.tensordot(answer.moves[:, x.first, at.SERIES :], basis, 1)
    moves = np.concatenate(
        [
            moves,
            [
                smooth - cautious,
                np.outer(answer.by_thickness * thickness_sigma_m, np.ones(shape[1])),
            ],
        ]
    )
    leeway = ((_MAGNETIC_LEEWAY if slab.magnetic else _LEEWAY) * np.abs(smooth)) ** 2
    prior = np.eye(slab.media_count) / leeway.T[:, None]
    left = np.abs(measurement.values - hypothesis.predict(x, measurement)).reshape(shape)
    rms = np.sqrt(np.mean(left**2, axis=1)) + 1e-12
    # One weight for all, or the trace that the curve happens to suit best would decide alone.
    weight = 1 / (slab.sizes * np.sqrt(np.mean((rms / slab.sizes) ** 2) / 2))
    phase_by_share = slab.k0 * slab.thickness_m * np.abs(slab.index(smooth)) / 2
    media, unknowns = smooth.copy(), hypothesis.free_prior.shape[1]
    for _ in range(_STEPS):
        added = np.tile(media - 1, shape[0])[:, None].copy()
        rows, by_media = predict(x.table, hypothesis.structure, measurement.grid, unknowns, added)
        jacobian = np.transpose(
            by_media.reshape(-1, *shape) * weight[:, None]
        )  # [frequency, trace, medium]
        adjoint = jacobian.conj().swapaxes(1, 2)
        inverse = np.linalg.inv(adjoint @ jacobian + prior)
        residual = ((measurement.values - rows[-1]).reshape(shape) * weight[:, None]).T[:, :, None]
        step = (inverse @ (adjoint @ residual - prior @ (media - smooth).T[:, :, None]))[:, :, 0].T
        share = np.abs(step / smooth).sum(axis=0)
        media += step / np.maximum(share * np.maximum(phase_by_share, 1) / _MOST_PHASE, 1)
    own = (np.abs(inverse @ adjoint * weight) ** 2 @ (rms**2 / 2)).T
    real, imag = (np.sqrt(own + np.sum(each**2, axis=0)) for each in (moves.real, moves.imag))
    return media, real, imag
