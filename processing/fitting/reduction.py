"""A short copy of a trace: a sample's echoes fill few of a sweep's delay cells.

The trace is turned so that its echoes lie about zero delay, and cut into blocks in which it is
then a polynomial. Each block's least-squares polynomial is read at the block's Gauss points, where
its errors are independent. That serves any grid and any weights, and loses no band at the edges.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.chebyshev import chebvander

from processing.arrays import Complex, Integers, Real
from processing.forward.recursion import is_uniform
from processing.model.measurement import CalibratedTrace

# With this many points in a block and in a resolution cell, an echo at the end of the stretch
# comes through to two parts in a thousand, and one nearer the middle far better.
_POINTS_IN_A_BLOCK, _POINTS_IN_A_CELL = 16, 2.5
# A Kaiser filter of this shape, over this many kept points on each side, is flat to 1e-5.
_HALF_SPAN, _FILTER_SHAPE = 8, 10.0


def points_for(trace: CalibratedTrace, span_m: tuple[float, float]) -> int:
    """The points that a copy needs to hold the echoes of this stretch."""
    cells = (span_m[1] - span_m[0]) * (trace.beta[-1] - trace.beta[0]) / np.pi
    return int(_POINTS_IN_A_CELL * cells)


def shortened(trace: CalibratedTrace, middle_m: float, points: int) -> CalibratedTrace:
    """About this many points that stand for the whole trace, with their uncertainties."""
    blocks = 2 * -(-points // (2 * _POINTS_IN_A_BLOCK))
    if trace.record or 1.3 * blocks * _POINTS_IN_A_BLOCK > trace.values.size:
        return trace
    edges = np.searchsorted(
        trace.beta, np.linspace(trace.beta[0], trace.beta[-1], blocks + 1)[1:-1]
    )
    turned = trace.values * np.exp(2j * middle_m * trace.beta)
    frequency, values, uncertainty = _gauss_points(trace, turned, np.r_[0, edges, turned.size])
    values = values * np.exp(-2j * middle_m * trace.geometry.air_beta(frequency))
    return replace(trace, frequency_hz=frequency, values=values, uncertainty=uncertainty)


def decimated(trace: CalibratedTrace, middle_m: float, points: int) -> CalibratedTrace:
    """A very long trace on an even grid of about this many points.

    It is low-pass filtered about its echoes, which costs the band a few points at each end. An
    uneven grid cannot be filtered, and is only thinned.
    """
    factor, turn = trace.values.size // points, np.exp(2j * middle_m * trace.beta)
    offsets = np.arange(-_HALF_SPAN * factor, _HALF_SPAN * factor + 1)
    taps = np.sinc(offsets / factor) * np.kaiser(offsets.size, _FILTER_SHAPE)
    taps = taps / taps.sum() if is_uniform(trace.frequency_hz) else np.ones(1)
    kept = slice(taps.size // 2, trace.values.size - taps.size // 2, factor)
    values, variances = (
        np.einsum("ij,j->i", sliding_window_view(each, taps.size)[::factor], weights)
        for each, weights in ((trace.values * turn, taps), (trace.uncertainty**2, taps**2))
    )
    frequency, values = trace.frequency_hz[kept].copy(), values / turn[kept]
    return replace(trace.at(frequency), values=values, uncertainty=np.sqrt(variances))


def _gauss_points(
    trace: CalibratedTrace, values: Complex, edges: Integers
) -> tuple[Real, Complex, Real]:
    """Golub and Welsch: a block's Gauss points are the eigenvalues of x among its polynomials."""
    sizes = np.diff(edges)
    long = sizes > _POINTS_IN_A_BLOCK  # the others stay as they are
    places = edges[:-1][long, None] + np.arange(sizes.max())
    kept = np.minimum(places, edges[1:][long, None] - 1)
    frequency, trust = trace.frequency_hz[kept], (kept == places) / trace.uncertainty[kept]
    middle, half = (frequency[:, -1:] + frequency[:, :1]) / 2, np.ptp(frequency, 1)[:, None] / 2
    x = (frequency - middle) / half
    basis = np.linalg.qr(chebvander(x, _POINTS_IN_A_BLOCK - 1) * trust[..., None])[0]
    nodes, rotation = np.linalg.eigh(basis.mT * x[:, None] @ basis)
    weights = (basis @ rotation).mT * trust[:, None]
    totals, short = weights.sum(axis=2), np.repeat(~long, sizes)
    frequency = np.append(middle + half * nodes, trace.frequency_hz[short])
    order = np.argsort(frequency)
    return (
        frequency[order],
        np.append((weights @ values[kept, None])[..., 0] / totals, values[short])[order],
        np.append(1 / np.abs(totals), trace.uncertainty[short])[order],
    )
