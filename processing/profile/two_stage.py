"""Dmitriev's inversion through the integral permittivity l(x) = int_0^x eps dt."""

import numpy as np
from numpy.polynomial import legendre

from processing.arrays import Real
from processing.fitting.least_squares import minimise
from processing.profile.slab import GradedSlab

_LEAST_CELLS = 50
# Stage 1 bounds eps' by air below and by this multiple of its mean above.
_HEADROOM = 3.0


def through_integral(slab: GradedSlab, x: Real) -> Real:
    """New unknowns for `slab`, from nothing but the mean eps of `x` and its bench terms."""
    integral, loss = fit_integral(slab, x)
    mean = integral[-1]
    beta = (2 * slab.stated.k[-1] * np.sqrt(mean)) ** -4.0
    return slab.pack(smooth_slope(integral, slab.terms, beta), loss, x[slab.bench])


def fit_integral(slab: GradedSlab, x: Real) -> tuple[Real, Real]:
    """Stage 1: l at the back of each cell, and an even eps'', from cells with bounds only.

    The cells come out wild, but their running sum is stable.
    """
    cells, mean = max(_LEAST_CELLS, 2 * slab.terms), max(float(x[slab.real][0]), 1.01)
    stated = slab.stated.lowest(1.0, 4 * cells)
    stairs = GradedSlab(stated, np.eye(cells), np.ones((cells, min(slab.loss_terms, 1))))
    y = stairs.pack(np.full(cells, mean), x[slab.loss], x[slab.bench])
    own = np.append(stairs.real, stairs.loss)

    def evaluate(material: Real) -> tuple[Real, Real]:
        y[own] = material
        rows = stairs.hypothesis.linearise(stairs.unknowns(y), stated.measurement)
        return (rows[-1] - stated.measurement.values).view(np.float64), rows[own].view(np.float64).T

    lower = stairs.pack(np.ones(cells), np.array([-mean]))[own]
    found = minimise(evaluate, y[own], lower, _HEADROOM * mean, evaluations=40, tolerance=1e-3).x
    return np.cumsum(found[:cells]) / cells, found[cells:]


def smooth_slope(integral: Real, terms: int, beta: float) -> Real:
    """Stage 2: the series of eps that minimises int (int_0^x eps - l)^2 + beta int (deps/dx)^2."""
    norm = np.sqrt(2 * np.arange(terms) + 1)
    backs = np.arange(1, integral.size + 1) / integral.size
    running = legendre.legvander(2 * backs - 1, terms) @ legendre.legint(
        np.diag(norm), lbnd=-1, scl=0.5
    )
    slope = legendre.legder(np.diag(norm), scl=2) / norm[: max(terms - 1, 1), None]
    rows = np.vstack([running, np.sqrt(beta * integral.size) * slope])
    return np.asarray(np.linalg.lstsq(rows, np.pad(integral, (0, len(slope))))[0])
