"""From derivatives to the information matrix, and from that to the covariance."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from processing.arrays import Complex, Real
from processing.jit import kernel

# A direction that the data does not see gets a huge variance, not none as from a pseudo-inverse.
_SMALLEST_EIGENVALUE = 1e-15
# So many columns of all rows stay in the first-level cache.
_COLUMNS = 256


def products(rows: Complex, weights: Real | None = None) -> Real:
    """2 Re(a^H W b) for all pairs of rows. `weights` has each point's twice, for its two parts."""
    real, gram = np.ascontiguousarray(rows).view(np.float64), np.zeros((len(rows), len(rows)))
    _add_products(real, np.ones(real.shape[1]) if weights is None else weights, gram)
    return gram


@kernel
def _add_products(rows: Real, weights: Real, gram: Real) -> None:
    """Three rows by three at a time. On matrices this small it is several times BLAS's speed."""
    last = len(rows) - 1
    for start in range(0, weights.size, _COLUMNS):
        part = slice(start, start + _COLUMNS)
        w = weights[part]
        for a in range(last, -1, -3):
            a0, a1, a2 = rows[a, part], rows[a - 1, part], rows[max(a - 2, 0), part]
            for b in range(a, -1, -3):
                b0, b1, b2 = rows[b, part], rows[b - 1, part], rows[max(b - 2, 0), part]
                s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = s8 = 0.0
                for i in range(w.size):
                    p, q, r = a0[i] * w[i], a1[i] * w[i], a2[i] * w[i]
                    s0, s1, s2 = s0 + p * b0[i], s1 + p * b1[i], s2 + p * b2[i]
                    s3, s4, s5 = s3 + q * b0[i], s4 + q * b1[i], s5 + q * b2[i]
                    s6, s7, s8 = s6 + r * b0[i], s7 + r * b1[i], s8 + r * b2[i]
                for n, total in enumerate((s0, s1, s2, s3, s4, s5, s6, s7, s8)):
                    if 0 <= b - n % 3 <= a - n // 3:
                        gram[a - n // 3, b - n % 3] += 2 * total
    for a in range(last + 1):
        for b in range(a):
            gram[b, a] = gram[a, b]


def covariance_root(information: Real) -> Real:
    """S with S S^T the covariance, whatever the unknowns' units and however ill-conditioned."""
    scale = 1 / np.sqrt(np.maximum(information.diagonal(), 1e-100))
    scaled = information * scale * scale[:, None]
    factor, singular = dpotrf(scaled)
    if scale.size and not singular:
        return np.asarray(scale[:, None] * dtrtri(factor)[0])
    values, vectors = np.linalg.eigh(scaled)
    return np.asarray(scale[:, None] * vectors / np.sqrt(np.maximum(values, _SMALLEST_EIGENVALUE)))


def invert_information(information: Real) -> Real:
    root = covariance_root(information)
    return np.asarray(root @ root.T)
