"""Reflection and transmission of any stack, with exact derivatives for every layer."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Complex, Real, wavenumber
from processing.forward import fields
from processing.forward.phasors import is_uniform

Polarisation = Literal["TE", "TM", "beam"]
Backing = complex | Literal["metal"]


@dataclass(frozen=True)
class Geometry:
    """How the wave meets the sample. The default is a plane wave, or a coaxial line."""

    cutoff_hz: float = 0.0
    angle_rad: float = 0.0
    polarisation: Polarisation = "TE"
    beam_waist_m: float = np.inf
    antenna_distance_m: float = np.inf

    @property
    def polarisation_code(self) -> int:
        return {"TE": fields.TE, "TM": fields.TM, "beam": fields.BEAM}[self.polarisation]

    def sine2(self, frequency_hz: Real) -> Complex:
        """(Transverse wavenumber / k0)^2: one value, or one for each frequency.

        A Gaussian beam of waist w has a mean square transverse wavenumber of 2/w^2. A spherical
        wave of radius R spreads as if that square were j k0/R.
        """
        tilt = np.array([np.sin(self.angle_rad) ** 2], dtype=np.complex128)
        if self.cutoff_hz == 0 and self.beam_waist_m == self.antenna_distance_m == np.inf:
            return tilt
        k0 = wavenumber(frequency_hz)
        beam = 2 / (k0 * self.beam_waist_m) ** 2 + 1j * (1 / (k0 * self.antenna_distance_m))
        return np.asarray(tilt + (self.cutoff_hz / frequency_hz) ** 2 + beam)

    def air_beta(self, frequency_hz: Real) -> Real:
        """Phase constant along the axis of the empty bench, rad/m."""
        return np.asarray(wavenumber(frequency_hz) * np.sqrt(1 - self.sine2(frequency_hz)).real)

    def admittance(self, frequency_hz: Real, eps: complex = 1.0) -> Complex:
        """Wave admittance of a non-magnetic half-space at each frequency."""
        media = _media(np.array([eps]), 1.0, np.zeros(1), frequency_hz, self)
        return np.asarray(media[fields.ADMITTANCE, 0])


FREE_SPACE = Geometry()


@dataclass(frozen=True)
class Response:
    """One S-parameter at the sample's faces, and on request its derivatives [layer, frequency].

    `by_eps` and `by_mu` are complex derivatives: the derivative by eps' is the value itself and
    that by eps'' is -j times it.
    """

    value: Complex
    by_eps: Complex
    by_thickness: Complex
    by_mu: Complex


def reflect(
    eps: ArrayLike,
    thickness_m: Real,
    frequency_hz: Real,
    *,
    mu: ArrayLike | None = None,
    backing: Backing = 1.0,
    geometry: Geometry = FREE_SPACE,
    derivatives: bool = False,
) -> Response:
    """S11. eps and mu are [layer] or [layer, frequency]; `backing` is "metal" or an eps.

    `by_mu` is filled only when mu is given. For S22, reverse the layers.
    """
    return _solve(eps, mu, thickness_m, frequency_hz, backing, geometry, derivatives, False)


def transmit(
    eps: ArrayLike,
    thickness_m: Real,
    frequency_hz: Real,
    *,
    mu: ArrayLike | None = None,
    backing: complex = 1.0,
    geometry: Geometry = FREE_SPACE,
    derivatives: bool = False,
) -> Response:
    """Tangential E at the back face over the incident E at the front face: S21, in air."""
    return _solve(eps, mu, thickness_m, frequency_hz, backing, geometry, derivatives, True)


def _table(values: ArrayLike, layers: int) -> Complex:
    table = np.array(values, dtype=np.complex128, order="C")
    if table.ndim == 0:
        return np.full((layers, 1), table)
    return table[:, None] if table.ndim == 1 else table


def _media(
    eps: ArrayLike, mu: ArrayLike, thickness_m: Real, frequency_hz: Real, geometry: Geometry
) -> Complex:
    layers, k0 = len(thickness_m), wavenumber(frequency_hz)
    return fields.describe_media(
        _table(eps, layers),
        _table(mu, layers),
        np.array(thickness_m, dtype=np.float64),
        k0,
        geometry.sine2(frequency_hz),
        geometry.polarisation_code,
        is_uniform(k0),
    )


def _solve(
    eps: ArrayLike,
    mu: ArrayLike | None,
    thickness_m: Real,
    frequency_hz: Real,
    backing: Backing,
    geometry: Geometry,
    derivatives: bool,
    through: bool,
) -> Response:
    layers = len(thickness_m)
    media = _media(eps, 1.0 if mu is None else mu, thickness_m, frequency_hz, geometry)
    y_front = y_back = geometry.admittance(frequency_hz)
    if not isinstance(backing, str) and backing != 1:
        y_back = geometry.admittance(frequency_hz, backing)
    source = fields.solve_fields(media, layers, y_front, y_back, backing == "metal", False)
    value = source[0, -1].copy() if through else source[0, 0] - 1
    nothing = np.empty((0, value.size), np.complex128)
    if not derivatives:
        return Response(value, nothing, nothing, nothing)

    probe = fields.solve_fields(media, layers, y_back, y_front, False, True) if through else source
    scale = 0.5 / (y_back if through else y_front)
    by_eps, by_thickness = fields.differentiate_all(media, source, probe, scale)
    if mu is None:
        return Response(value, by_eps, by_thickness, nothing)
    # phi depends on the product eps mu, and eps dy/deps - mu dy/dmu = y in every polarisation;
    # so the same kernel gives the derivative by mu from these two planes.
    eps_table, mu_table = _table(eps, layers), _table(mu, layers)
    media[fields.PHASE_BY_EPS] *= eps_table / mu_table
    media[fields.LOG_Y_BY_EPS] = (media[fields.LOG_Y_BY_EPS] * eps_table - 1) / mu_table
    by_mu, _ = fields.differentiate_all(media, source, probe, scale)
    return Response(value, by_eps, by_thickness, by_mu)
