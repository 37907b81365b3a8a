"""The Green's-function integral equation for a graded slab (after Dmitriev): TE, with mu = 1.

With x = depth/thickness, K = k0 thickness and a uniform reference slab of permittivity ec,
E(x) = E0(x) + K^2 int G(x, t) (eps(t) - ec) E(t) dt, solved by the midpoint rule.
"""

import numpy as np

from processing.arrays import Complex, Real


def solve_integral_equation(
    eps: Complex, k: Real, sine2: Complex, y_in: Complex, y_out: Complex | None
) -> tuple[Complex, Complex]:
    """(R, T) as [2, frequency], and their derivatives by each cell's eps, [2, cell, frequency].

    `y_out` is None for metal. G(x, t) = u(min) v(max)/(2j K q D), where u = (e(-x) + p0 e(x))
    and v = (e(x) + p1 e(2 - x)) meet the conditions at the front and the back face,
    e(x) = exp(-j K q x), q^2 = ec - s^2 and D = 1 - p0 p1 e(2).
    """
    cells = eps.size
    x = (np.arange(cells) + 0.5) / cells
    near, far = np.minimum.outer(x, x), np.maximum.outer(x, x)
    values = np.empty((2, k.size), np.complex128)
    slopes = np.empty((2, cells, k.size), np.complex128)
    reference = eps.mean()
    for i in range(k.size):
        q = np.sqrt(reference - sine2[i])
        q = -q if q.imag > q.real else q
        rate = -1j * k[i] * q
        p0 = (q - y_in[i]) / (q + y_in[i])
        p1 = -1.0 if y_out is None else (q - y_out[i]) / (q + y_out[i])
        loop = 1 - p0 * p1 * np.exp(2 * rate)
        strength = k[i] / (2j * q * loop * cells)
        source = strength * (eps - reference)
        green = np.exp(rate * (far - near))
        green *= (1 + p0 * np.exp(2 * rate * near)) * (1 + p1 * np.exp(2 * rate * (1 - far)))
        # G(0, t) and G(1, t): also the reference slab's fields under a wave from either side.
        front = (1 + p0) * (np.exp(rate * x) + p1 * np.exp(rate * (2 - x)))
        back = (1 + p1) * (np.exp(rate * (1 - x)) + p0 * np.exp(rate * (1 + x)))
        probes = np.stack([front, back])
        dressed = np.linalg.solve(np.eye(cells) - green * source, probes.T).T
        entering = (1 - p0) / loop
        field = dressed[0] * entering / (1 + p0)
        bare = entering * np.array([1 + p1 * np.exp(2 * rate), (1 + p1) * np.exp(rate)])
        values[:, i] = bare + probes @ (source * field) - [1, 0]
        slopes[:, :, i] = strength * dressed * field
    return values, slopes
