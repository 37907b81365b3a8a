"""A = 1/T and C = L/T as sums of exponentials with real weights."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.echoes import MAIN_LOBE_CELLS, EchoAxis
from processing.spectral.subspace import Estimator, Subspace, find_subspace

# Noise in 1/T has no bound where the sample reflects nearly all; such points are held at this |T|.
LEAST_TRANSMISSION = 0.05
# An echo marks the edge of the paths if it is this many times the noise, and this share of the
# strongest: the taper's side lobes are weaker than that.
_EDGE_DEVIATIONS = 5.0
_EDGE_SHARE = 1e-3
# An echo more resolution cells than this from the strongest is the room's. Keeping it would stop
# a long sweep from being averaged down.
_FARTHEST_CELLS = 200


@dataclass(frozen=True)
class Terms:
    """The weights of A and of C* at their shared paths, and the deviation of one weight."""

    path_m: Real
    a: Real
    b: Real
    deviation: float
    subspace: Subspace


def occupied_span(series: Complex, axis: EchoAxis, strongest_m: float) -> tuple[float, float]:
    """The stretch of paths that holds the terms, around the term at `strongest_m`."""
    power = np.sum([axis.power(row.conj(), axis.tapered) for row in series], axis=0)
    deviation = axis.noise(power) * np.linalg.norm(axis.tapered)
    offset = (2 * axis.distance_m - strongest_m + axis.range_m) % (2 * axis.range_m) - axis.range_m
    power[np.abs(offset) > _FARTHEST_CELLS * 2 * axis.cell_m] = 0
    level = min(max((_EDGE_DEVIATIONS * deviation) ** 2, _EDGE_SHARE**2 * power.max()), power.max())
    paths = strongest_m + offset[power >= level]
    margin = MAIN_LOBE_CELLS * axis.cell_m
    return float(paths.min() - margin), float(paths.max() + margin)


def strongest_path(values: Complex, axis: EchoAxis) -> float:
    return float(2 * axis.distance_m[np.argmax(axis.power(values.conj(), axis.plain))])


def find_terms(s: Complex, axis: EchoAxis, estimator: Estimator, threshold: float) -> Terms:
    """The terms of an S-matrix whose weights exceed `threshold` deviations."""
    k, free, through = axis.beta, s[:, 0, 0], s[:, 1, 0]
    size = np.maximum(np.abs(through), LEAST_TRANSMISSION)
    a = np.exp(-1j * np.angle(through)) / size
    series = np.array([a, (free * a).conj()])
    subspace = find_subspace(series, k, occupied_span(series, axis, strongest_path(a, axis)))
    deviation = subspace.noise / np.sqrt(k.size)
    trust = size**2  # noise in the sweeps reaches A and C magnified about so much

    paths = subspace.paths(estimator)
    weights = solve_weights(series, k, paths, trust)
    paths = paths[np.abs(weights).max(axis=1) > threshold * deviation]
    paths = align_with_carrier(paths, solve_weights(series, k, paths, trust), k)
    of_a, of_c = solve_weights(series, k, paths, trust, real=True).real.T
    return Terms(paths, of_a, of_c, deviation, subspace)


def solve_weights(
    series: Complex, k: Real, paths: Real, trust: Real, *, real: bool = False
) -> Complex:
    """[term, row] by linear least squares, with each point's misfit multiplied by `trust`."""
    basis = np.exp(1j * np.outer(k, paths)) * trust[:, None]
    gram, projection = basis.conj().T @ basis, basis.conj().T @ (series * trust).T
    if real:
        gram, projection = gram.real, projection.real
    return np.asarray(np.linalg.lstsq(gram, projection)[0], np.complex128)


def align_with_carrier(paths: Real, weights: Complex, k: Real) -> Real:
    """True weights are real, so a weight's phase is its path's error times the mid-band k."""
    return np.asarray(paths + np.angle(np.sum(weights**2, axis=1)) / (k[0] + k[-1]))
