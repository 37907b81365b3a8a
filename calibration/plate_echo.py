"""The plate's echo in a sweep: a delay under a smooth envelope."""

from typing import Protocol

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from calibration.oneport import Complex, Real

# An envelope of this degree follows an antenna's gain, and takes in echoes within two cells only.
_ENVELOPE_DEGREE = 4
# Four spare coefficients take up four times the variance of the noise; this is far beyond it.
_BY_CHANCE = 12.0
# White noise passes log(cells) by this much in power about once in 20,000 traces.
_PEAK_MARGIN = 10.0
# A smaller echo in a reflection is rounding, or the last digits of a file.
_LEAST_ECHO = 1e-6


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
    def between(self, near_m: float, far_m: float) -> NDArray[np.bool_]: ...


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


def largest_echo(values: Complex, delays: Delays) -> float:
    """The amplitude of the strongest echo that noise does not explain, or 0."""
    power = delays.power(values, delays.plain)
    level = delays.noise(delays.power(values, delays.tapered)) ** 2 * (delays.plain @ delays.plain)
    if power.max() < max(level * (np.log(power.size) + _PEAK_MARGIN), _LEAST_ECHO**2):
        return 0.0
    return float(np.sqrt(power.max() - level))


def lag_m(envelope: Complex, beta: Real, weights: Real) -> float:
    """The distance that the mean slope of a smooth envelope's phase stands for."""
    turns = envelope[1:] * envelope[:-1].conj() * weights[1:]
    return float(-np.abs(turns) @ np.angle(turns) / (np.abs(turns) @ np.diff(beta)) / 2)


def isolate_echo(values: Complex, delays: Delays) -> tuple[float, Complex]:
    """The distance of the strongest echo, and that echo alone under its simplest envelope."""
    distance = strongest_echo_m(values, delays)
    weights = np.sqrt(delays.tapered * delays.plain)  # keeps out other echoes, not the band's ends

    def fit(degree: int) -> tuple[Complex, Complex]:
        carrier = np.exp(-2j * delays.beta * distance)
        basis, root = smooth_basis(delays.beta, degree), np.sqrt(weights)
        return basis @ np.linalg.lstsq(basis * root[:, None], values / carrier * root)[0], carrier

    distance += lag_m(fit(1)[0], delays.beta, weights)
    supple, carrier = fit(_ENVELOPE_DEGREE)
    noise = delays.noise(delays.power(values - supple * carrier, delays.tapered))
    for degree in range(_ENVELOPE_DEGREE):
        stiff = fit(degree)[0]
        if weights @ np.abs(stiff - supple) ** 2 < _BY_CHANCE * noise**2 * weights.max():
            return distance, stiff * carrier
    return distance, supple * carrier
