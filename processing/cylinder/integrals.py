"""Single- and double-layer potentials of straight panels, with lengths in radians (k = 1)."""

import math

import numpy as np
from scipy.special import j0, j1, y0, y1

from processing.arrays import Complex
from processing.jit import kernel

# Linear interpolation at this step is good to 1e-7.
_TABLE_STEP = 0.002
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


def layer_potentials(vertices: Complex, interior: Complex) -> tuple[Complex, Complex]:
    """S and K, [point, panel], at the panels' middles and then at the interior points.

    With r from the panel to the point and n its outward normal, S integrates -j H0(r) / 4 and K
    integrates -j H1(r) (r.n) / (4 r). The static parts of both are singular and have closed
    forms, which keeps corners and thin bodies accurate. What remains is smooth, and comes from a
    table because Numba cannot cache a kernel that calls SciPy.
    """
    reach = 2 * np.abs(vertices - vertices.mean()).max()
    r = _TABLE_STEP * np.arange(int(reach / _TABLE_STEP) + 3)
    r[0] = 1e-8
    table = np.empty((r.size, 2), np.complex128)
    table[:, 0] = -(y0(r) + 1j * j0(r)) / 4 + np.log(r) / (2 * np.pi)
    table[:, 1] = -(y1(r) + 1j * j1(r)) / 4 - 1 / (2 * np.pi * r)
    ends = np.roll(vertices, -1)
    return _integrate(np.r_[(vertices + ends) / 2, interior], vertices, ends, table)


@kernel
def _integrate(
    points: Complex, starts: Complex, ends: Complex, table: Complex
) -> tuple[Complex, Complex]:
    """In a panel's own frame the point is h outside it, and the panel runs from a to b."""
    single = np.empty((points.size, starts.size), np.complex128)
    double = np.empty((points.size, starts.size), np.complex128)
    for i in range(points.size):
        for p in range(starts.size):
            edge = ends[p] - starts[p]
            length = math.sqrt(edge.real**2 + edge.imag**2)
            start = (starts[p] - points[i]) * edge.conjugate() * (1 / length)
            a, b, h = start.real, start.real + length, start.imag
            angle = 0.0 if i == p else math.atan2(h * length, h * h + a * b)
            logs = (b * math.log(b * b + h * h) - a * math.log(a * a + h * h)) / 2
            s = complex((length - logs - h * angle) / (2 * math.pi))
            k = complex(angle / (2 * math.pi))
            for g in range(_GAUSS_NODES.size):
                r = math.sqrt((a + length * (1 + _GAUSS_NODES[g]) / 2) ** 2 + h * h)
                row = int(r / _TABLE_STEP)
                share, weight = r / _TABLE_STEP - row, _GAUSS_WEIGHTS[g] * length / 2
                s += weight * (table[row, 0] + share * (table[row + 1, 0] - table[row, 0]))
                k += weight * h / r * (table[row, 1] + share * (table[row + 1, 1] - table[row, 1]))
            single[i, p], double[i, p] = s, k
    return single, double
