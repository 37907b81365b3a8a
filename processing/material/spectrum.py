"""eps and mu at each frequency, solved from the smooth curve so that the branch never changes."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.material.slab import Slab
from processing.material.smooth import Curve, resample
from processing.material.uncertainty import Uncertainty, by_lengths

# Where a frequency says little (near 0 Hz, or a half-wave resonance when mu is sought), the value
# stays within about this share of the smooth curve. Elsewhere the pull is slight. Parting eps from
# mu magnifies the noise, so the same small pull needs more leeway there.
_LEEWAY, _MAGNETIC_LEEWAY = 0.05, 0.12
# Gauss-Newton steps, each of at most this much phase through the slab.
_STEPS, _MOST_PHASE = 8, 0.3
_CHUNK = 20_000


@dataclass(frozen=True)
class Points:
    """Each is [medium, frequency]."""

    media: Complex
    real_sigma: Real
    imag_sigma: Real


def solve_points(slab: Slab, curve: Curve, errors: Uncertainty) -> Points:
    """`slab` has the traces of `curve`, and may have more points."""
    size = slab.frequency_hz.size
    chunks = [slab.at(slice(first, first + _CHUNK)) for first in range(0, size, _CHUNK)]
    parts = [vars(_solve(chunk, curve, errors)).values() for chunk in chunks]
    return Points(*(np.concatenate(each, axis=1) for each in zip(*parts, strict=True)))


def _solve(slab: Slab, curve: Curve, errors: Uncertainty) -> Points:
    grids = curve.slab.frequency_hz, slab.frequency_hz
    smooth = resample(curve.media, *grids)
    leeway = ((_MAGNETIC_LEEWAY if slab.magnetic else _LEEWAY) * np.abs(smooth)) ** 2
    leeway += resample(errors.curve.astype(np.complex128), *grids).real
    prior = np.eye(slab.media_count) / leeway.T[:, None]
    rms = np.sqrt(curve.power / curve.slab.frequency_hz.size) + 1e-12
    # One weight for all, or the trace that the curve happens to suit best would decide alone.
    weight = 1 / (curve.slab.sizes * np.sqrt(np.mean((rms / curve.slab.sizes) ** 2) / 2))
    phase_by_share = slab.k0 * slab.thickness_m * np.abs(slab.index(smooth)) / 2

    media = smooth.copy()
    for _ in range(_STEPS):
        model = slab.predict(media, curve.shifts_m)
        jacobian = np.transpose(model.by_media * weight[:, None])  # [frequency, trace, medium]
        adjoint = jacobian.conj().swapaxes(1, 2)
        inverse = np.linalg.inv(adjoint @ jacobian + prior)
        residual = ((slab.values - model.values) * weight[:, None]).T[:, :, None]
        step = (inverse @ (adjoint @ residual - prior @ (media - smooth).T[:, :, None]))[:, :, 0].T
        share = np.abs(step / smooth).sum(axis=0)
        media += step / np.maximum(share * np.maximum(phase_by_share, 1) / _MOST_PHASE, 1)

    gain = inverse @ adjoint * weight  # [frequency, medium, trace]
    own = np.abs(gain) ** 2 @ (rms**2 / 2) + np.einsum("fmn,fnn->fm", np.abs(inverse) ** 2, prior)
    moved = gain @ np.transpose(by_lengths(slab, model))
    real, imag = (
        np.sqrt(own + np.abs(np.sum((part @ errors.lengths) * part, axis=2))).T
        for part in (moved.real, moved.imag)
    )
    return Points(media, real, imag)
