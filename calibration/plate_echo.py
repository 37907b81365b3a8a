"""The plate's echo in a sweep: a delay under a smooth envelope."""

from typing import Protocol

import numpy as np
from numpy.polynomial.legendre import legvander

from calibration.oneport import Complex, Real

# An envelope of this degree follows an antenna's gain, and takes in echoes within two cells only.
_ENVELOPE_DEGREE = 4


class Delays(Protocol):
    """A sweep's transform to one-way distance in air; beta is the air's phase constant."""

    beta: Real
    distance_m: Real
    cell_m: float
    range_m: float
    plain: Real

    @property
    def tapered(self) -> Real: ...
    def power(self, values: Complex, weights: Real) -> Real: ...
    def noise(self, tapered_power: Real) -> float: ...


def smooth_basis(beta: Real, degree: int) -> Real:
    """Legendre polynomials across the band, [frequency, degree + 1]."""
    return np.asarray(legvander(2 * (beta - beta[0]) / (beta[-1] - beta[0]) - 1, degree))


def strongest_echo_m(values: Complex, delays: Delays) -> float:
    """The top of a parabola through the logarithm of the highest peak."""
    level = np.log(delays.power(values, delays.tapered) + np.finfo(float).tiny)
    peak = int(np.argmax(level))
    before, top, after = level.take([peak - 1, peak, peak + 1], mode="wrap")
    bend = 2 * top - before - after
    between = (after - before) / (2 * bend) if bend > 0 else 0.0
    return float(delays.distance_m[peak] + between * (delays.distance_m[1] - delays.distance_m[0]))


def isolate_echo(values: Complex, delays: Delays) -> tuple[float, Complex]:
    """The distance of the strongest echo, and that echo alone."""
    distance = strongest_echo_m(values, delays)
    carrier = np.exp(-2j * delays.beta * distance)
    basis = smooth_basis(delays.beta, _ENVELOPE_DEGREE)
    weight = np.sqrt(delays.tapered)
    envelope = np.linalg.lstsq(basis * weight[:, None], values / carrier * weight)[0]
    return distance, np.asarray(basis @ envelope * carrier)
