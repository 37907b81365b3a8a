"""What a given stack reflects and transmits."""

import cmath
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from layerscope.checks import number
from layerscope.errors import InputError
from layerscope.lines import geometry_of
from layerscope.stack import Layer
from processing.arrays import Complex, Real
from processing.forward import Geometry, reflect, transmit
from processing.forward.recursion import all_physical, normal_reflection
from processing.forward.stack import Backing

if TYPE_CHECKING:
    import skrf


def reflection(
    layers: Sequence[Layer],
    frequency_hz: ArrayLike,
    backing: str | complex = "air",
    *,
    standoff_m: float = 0.0,
    line: str | float = "free",
    angle_deg: float = 0.0,
    polarisation: str = "TE",
) -> Complex:
    """S11 of a stack, `standoff_m` behind the reference plane.

    `backing` is "air", "metal", or the complex permittivity of a half-space.
    """
    eps, thickness, frequency = stack_arrays(layers, frequency_hz)
    plain = line == "free" and angle_deg == 0 and polarisation == "TE" and standoff_m == 0
    if plain and backing in ("air", "metal"):
        return normal_reflection(eps, thickness, frequency, backing == "metal")
    geometry = geometry_of(frequency, line, angle_deg, polarisation)
    value = reflect(
        eps, thickness, frequency, backing=checked_backing(backing), geometry=geometry
    ).value
    path = 2 * number("standoff_m", standoff_m)
    return np.asarray(value * np.exp(-1j * path * geometry.air_beta(frequency)))


def reflection_jacobian(
    layers: Sequence[Layer],
    frequency_hz: ArrayLike,
    backing: str | complex = "air",
    *,
    line: str | float = "free",
    angle_deg: float = 0.0,
    polarisation: str = "TE",
) -> dict[str, Complex]:
    """Exact derivatives of `reflection`, [layer, frequency], by each numeric field of `Layer`."""
    eps, thickness, frequency = stack_arrays(layers, frequency_hz)
    geometry = geometry_of(frequency, line, angle_deg, polarisation)
    response = reflect(
        eps,
        thickness,
        frequency,
        backing=checked_backing(backing),
        geometry=geometry,
        derivatives=True,
    )
    return {
        "thickness_m": response.by_thickness,
        "eps_real": response.by_eps * (eps / eps.real)[:, None],
        "loss_tangent": response.by_eps * (-1j * eps.real)[:, None],
    }


def stack_smatrix(
    layers: Sequence[Layer],
    frequency_hz: ArrayLike,
    *,
    line: str | float = "free",
    angle_deg: float = 0.0,
    polarisation: str = "TE",
) -> "skrf.Network":
    """The two-port of a stack in air, with the ports at its faces."""
    eps, thickness, frequency = stack_arrays(layers, frequency_hz)
    geometry = geometry_of(frequency, line, angle_deg, polarisation)
    return as_network(frequency, two_port(eps, thickness, frequency, geometry))


def two_port(eps: Complex, thickness_m: Real, frequency_hz: Real, geometry: Geometry) -> Complex:
    """[frequency, 2, 2]"""
    left = reflect(eps, thickness_m, frequency_hz, geometry=geometry).value
    right = reflect(eps[::-1], thickness_m[::-1], frequency_hz, geometry=geometry).value
    through = transmit(eps, thickness_m, frequency_hz, geometry=geometry).value
    return np.moveaxis(np.array([[left, through], [through, right]]), -1, 0)


def as_network(frequency_hz: Real, s: Complex, comments: str = "") -> "skrf.Network":
    import skrf

    frequency = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    return skrf.Network(frequency=frequency, s=s, comments=comments)


def stack_arrays(layers: Sequence[Layer], frequency_hz: ArrayLike) -> tuple[Complex, Real, Real]:
    try:
        eps = np.array([layer.eps for layer in layers], np.complex128)
        thickness = np.array([layer.thickness_m for layer in layers], np.float64)
        frequency = np.array(frequency_hz, np.float64, ndmin=1)
    except (AttributeError, TypeError, ValueError):
        raise InputError("Give a list of Layer objects, then an array of frequencies.") from None
    if frequency.ndim != 1 or frequency.size == 0 or not all_physical(frequency):
        raise InputError("frequency_hz must be a flat array of finite, non-negative numbers.")
    return eps, thickness, frequency


def checked_backing(backing: str | complex) -> Backing:
    if backing in ("air", "metal"):
        return "metal" if backing == "metal" else 1.0
    if not isinstance(backing, int | float | complex) or not cmath.isfinite(backing) or not backing:
        raise InputError(f'The backing is "air", "metal" or a permittivity, not {backing!r}.')
    return complex(backing)
