"""Reflection and transmission of any stack, with exact derivatives for every layer."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from processing.arrays import Complex, Real, wavenumber
from processing.forward import chain
from processing.forward.blocks import SIZE, empty, fill, load, store
from processing.jit import kernel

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
    def polarisation_code(self) -> float:
        return {"TE": chain.TE, "TM": chain.TM, "beam": chain.BEAM}[self.polarisation]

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
        q = np.sqrt(eps - np.broadcast_to(self.sine2(frequency_hz), frequency_hz.shape))
        q = np.where(q.imag > q.real, -q, q)
        return np.asarray(q * (eps / q**2) ** (1 - self.polarisation_code))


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


def _solve(
    through: bool,
    eps: ArrayLike,
    thickness_m: Real,
    frequency_hz: Real,
    *,
    mu: ArrayLike | None = None,
    backing: Backing = 1.0,
    geometry: Geometry = FREE_SPACE,
    derivatives: bool = False,
) -> Response:
    """eps and mu are [layer] or [layer, frequency]; `backing` is "metal" or an eps.

    `by_mu` is filled only when mu is given. For S22, reverse the layers.
    """
    layers, points, metal = len(thickness_m), len(frequency_hz), isinstance(backing, str)
    planes = (2 if mu is None else 3) if derivatives else 0
    value, nothing = np.empty(points, np.complex128), np.empty((0, points), np.complex128)
    slopes = np.empty((planes, layers, points), np.complex128)
    chain_solve(
        _table(eps, layers, 0.0 if isinstance(backing, str) else backing),
        nothing if mu is None else _table(mu, layers, 1.0),
        np.array(thickness_m, dtype=np.float64),
        wavenumber(frequency_hz),
        geometry.sine2(frequency_hz),
        geometry.polarisation_code,
        metal,
        through,
        value,
        slopes,
    )
    return Response(value, *slopes, *[nothing] * (3 - planes))


# S11, and the tangential E at the back face over the incident E at the front: S21, in air.
reflect, transmit = partial(_solve, False), partial(_solve, True)


@kernel
def chain_solve(
    eps: Complex,
    mu: Complex,
    thickness: Real,
    k0: Real,
    sine2: Complex,
    polarisation: float,
    walled: bool,
    through: bool,
    value: Complex,
    slopes: Complex,
) -> None:
    """eps and mu are [medium, 1 or frequency], for the layers and then what is behind them.

    mu may have no rows. `slopes` is [(eps, thickness, mu), layer, frequency], or has fewer planes.
    """
    layers, points, sloped = thickness.size, k0.size, slopes.size > 0
    plain = polarisation == chain.TE and not len(mu)
    media, waves = empty(layers + 2, chain.MEDIUM), empty(1, chain.WAVE)
    fill(waves[0].outer, 1 + 0j)
    for k in range(0 if plain else layers + 1):
        fill(media[k].mu, 1 + 0j)
    for start in range(0, points, SIZE):
        wave = waves[0]  # here, to keep it alive: see `empty`
        load(wave.k0, k0, start, points)
        load(wave.sine2, sine2, start, points)
        for k in range(layers + 1):
            load(media[k].eps, eps[k], start, points)
            if len(mu):
                load(media[k].mu, mu[k], start, points)
        chain.prepare(media, wave, polarisation, plain, walled, sloped)
        chain.propagate(media, wave, thickness, through, walled, sloped, 0.0, 1.0)
        store(wave.value, value, start, points)
        for k in range(layers if sloped else 0):
            own = media[k]
            chain.differentiate(own, wave, thickness[k], 0.0, polarisation, plain)
            planes = own.by_eps, own.by_thickness, own.by_mu
            for n in range(len(slopes)):
                store(planes[n], slopes[n, k], start, points)


def _table(values: ArrayLike, layers: int, behind: complex) -> Complex:
    """[medium, 1 or frequency], with the half-space last."""
    given = np.asarray(values)
    table = np.empty((layers + 1, given.shape[1] if given.ndim == 2 else 1), np.complex128)
    table[:-1], table[-1] = given[:, None] if given.ndim == 1 else given, behind
    return table
