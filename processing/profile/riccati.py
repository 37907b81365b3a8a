"""The Riccati recurrence for a graded slab, and its sensitivity equation (after Brovenko et al.).

With x = depth/thickness and K = k0 thickness, the fields obey dE/dx = -jK a H and dH/dx = -jK b E,
where a = mu and b = eps - s^2/mu (TE), or a = mu - s^2/eps and b = eps (TM). The admittance
Y = H/E then obeys dY/dx = jK (a Y^2 - b), which the trapezoid rule carries from back to front.
"""

import cmath

import numpy as np

from processing.arrays import Complex, Real
from processing.jit import kernel, part


@part
def _coefficients(
    eps: complex, mu: complex, sine2: complex, tm: bool
) -> tuple[complex, complex, complex]:
    """a, b and da/deps; db/deps is 1 in both polarisations."""
    if tm:
        return mu - sine2 / eps, eps, sine2 / (eps * eps)
    return mu, eps - sine2 / mu, 0j


@kernel
def solve_riccati(
    eps: Complex, mu: Complex, k: Real, sine2: Complex, tm: bool, y_in: Complex, y_out: Complex
) -> tuple[Complex, Complex]:
    """(R, T) as [2, frequency], and their derivatives by each cell's eps, [2, cell, frequency].

    eps and mu are [cell, (front, back)]. With c = jK/(2N), one step solves
    Y + c a Y^2 = Y' - c a' Y'^2 + c (b + b'), where a prime marks the cell's back. Its
    linearisation is the sensitivity equation, which is run here in the adjoint direction so
    that one pass serves all cells. T = (1 + R) exp(-c sum (a Y + a' Y')).
    """
    cells = eps.shape[0]
    values = np.empty((2, k.size), np.complex128)
    slopes = np.empty((2, cells, k.size), np.complex128)
    y = np.empty(cells + 1, np.complex128)
    for i in range(k.size):
        c, path = 0.5j * k[i] / cells, 0j
        y[cells] = y_out[i]
        for n in range(cells - 1, -1, -1):
            a, b, _ = _coefficients(eps[n, 0], mu[n, 0], sine2[i], tm)
            a_back, b_back, _ = _coefficients(eps[n, 1], mu[n, 1], sine2[i], tm)
            known = y[n + 1] - c * (a_back * y[n + 1] ** 2 - b - b_back)
            y[n] = 2 * known / (1 + cmath.sqrt(1 + 4 * c * a * known))
            path += c * (a * y[n] + a_back * y[n + 1])
        total = y_in[i] + y[0]
        through = 2 * y_in[i] / total * cmath.exp(-path)
        values[0, i], values[1, i] = (y_in[i] - y[0]) / total, through

        r_by_y, log_t_by_y = -2 * y_in[i] / (total * total), -1 / total
        for n in range(cells):
            a, _, da = _coefficients(eps[n, 0], mu[n, 0], sine2[i], tm)
            a_back, _, da_back = _coefficients(eps[n, 1], mu[n, 1], sine2[i], tm)
            pivot = 1 + 2 * c * a * y[n]
            y_by_eps = c * (2 - da * y[n] ** 2 - da_back * y[n + 1] ** 2) / pivot
            y_by_next = (1 - 2 * c * a_back * y[n + 1]) / pivot
            log_t_by_y -= c * a
            slopes[0, n, i] = r_by_y * y_by_eps
            direct = c * (da * y[n] + da_back * y[n + 1])
            slopes[1, n, i] = through * (log_t_by_y * y_by_eps - direct)
            r_by_y *= y_by_next
            log_t_by_y = log_t_by_y * y_by_next - c * a_back
    return values, slopes
