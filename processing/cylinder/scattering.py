"""The far field of a body with a surface impedance, by boundary elements."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve, qr, solve_triangular

from processing.arrays import Complex, Real
from processing.cylinder.integrals import layer_potentials
from processing.cylinder.mesh import Mesh
from processing.cylinder.shapes import shapes_at

# Derivatives are summed for this many pairs of angles at a time, to bound the memory.
_BLOCK = 2048


class Scatterer:
    """One mesh, seen at given pairs of angles. All that does not depend on Z is solved once.

    The surface field u obeys (1/2 - K) u + j S Z u = incident field. That fails at the resonances
    of the hollow body, so the total field is also made to vanish at interior points (Schenck's
    method). Solving these rows by least squares for the bare conductor leaves

        u = u0 - G Z u,    F = F0 + R Z u,

    with u0 and F0 the bare conductor's fields, G its surface response and R its radiation.
    The linearised condition puts u0 for u on the right.
    """

    def __init__(self, mesh: Mesh, incidence_rad: Real, observation_rad: Real) -> None:
        self.mesh = mesh
        sources, self._source = np.unique(incidence_rad, return_inverse=True)
        receivers, self._receiver = np.unique(observation_rad, return_inverse=True)
        vertices, interior = mesh.vertices, mesh.interior_points()
        edges = np.roll(vertices, -1) - vertices
        middles = vertices + edges / 2

        single, double = layer_potentials(vertices, interior)
        incident = np.exp(-1j * np.outer(np.r_[middles, interior], np.exp(-1j * sources)).real)
        q, r = qr(np.eye(*double.shape) / 2 - double, mode="economic")
        solved = solve_triangular(r, q.conj().T @ np.hstack([1j * single, incident]))
        self._response, self._bare_surface = solved[:, : mesh.size], solved[:, mesh.size :]

        turn = np.exp(-1j * receivers)[:, None]
        turned = turn * edges
        spread = np.exp(1j * (turn * middles).real) * np.sinc(turned.real / (2 * np.pi)) / 4
        dipoles = spread * turned.imag
        self._radiation = -spread * np.abs(edges) - dipoles @ self._response
        self.bare: Complex = self._pairs(dipoles, self._bare_surface)

    def far_field(
        self, impedance: Complex, shapes: Real, *, linearised: bool = False
    ) -> tuple[Complex, Complex]:
        """F for the Z of each panel, and [pair, shape] its derivatives along `shapes`.

        `shapes` [panel, shape] are changes of Z. F is analytic in Z, so the derivative by an
        imaginary change is j times that by the real one.
        """
        surface, radiation = self._bare_surface, self._radiation
        if not linearised:
            coupled = np.eye(impedance.size) + impedance[:, None] * self._response
            factors = lu_factor(coupled, overwrite_a=True, check_finite=False)
            currents = lu_solve(factors, impedance[:, None] * surface, check_finite=False)
            surface = surface - self._response @ currents
            radiation = lu_solve(factors, radiation.T, trans=1, check_finite=False).T
        field = self.bare + self._pairs(self._radiation, impedance[:, None] * surface)
        derivatives = np.empty((field.size, shapes.shape[1]), np.complex128)
        for first in range(0, field.size, _BLOCK):
            rows = slice(first, first + _BLOCK)
            by_panel = radiation[self._receiver[rows]] * surface.T[self._source[rows]]
            derivatives[rows] = by_panel @ shapes
        return field, derivatives

    def of_segments(self, impedance: Complex, linearised: bool) -> tuple[Complex, Complex]:
        """F for the Z of equal segments, and its derivatives by them."""
        steps = shapes_at(self.mesh.middles, impedance.size, smooth=False)
        return self.far_field(steps @ impedance, steps, linearised=linearised)

    def _pairs(self, radiation: Complex, surface: Complex) -> Complex:
        return np.asarray((radiation @ surface)[self._receiver, self._source])


def extrapolate(coarse: Complex, fine: Complex) -> Complex:
    """Richardson's limit for an error of second order."""
    return (4 * fine - coarse) / 3


def converged_far_field(
    mesh: Mesh, impedance: Complex, incidence_rad: Real, observation_rad: Real, linearised: bool
) -> Complex:
    """F for the Z of equal segments, extrapolated from this mesh and one twice as fine."""
    pair = (Scatterer(each, incidence_rad, observation_rad) for each in (mesh, mesh.halved()))
    return extrapolate(*(each.of_segments(impedance, linearised)[0] for each in pair))
