"""The plate's echo in a sweep: a delay under a smooth envelope."""

import numpy as np
from numpy.polynomial.legendre import Legendre, legvander

from processing.arrays import Complex, Real
from processing.fitting.echoes import EchoAxis

# A logarithm of this degree follows an antenna's gain and dispersion, and takes in only the echoes
# within two resolution cells.
_ENVELOPE_DEGREE = 4
# Four spare coefficients take up four times the variance of the noise; this is far beyond it.
_BY_CHANCE = 12.0
# White noise passes log(cells) by this much in power about once in 20,000 traces.
_PEAK_MARGIN = 10.0
# A smaller echo in a reflection is rounding, or the last digits of a file.
_LEAST_ECHO = 1e-6


def smooth_basis(beta: Real, degree: int) -> Real:
    """Legendre polynomials across the band, [frequency, degree + 1]."""
    return np.asarray(legvander(2 * (beta - beta[0]) / (beta[-1] - beta[0]) - 1, degree))


def strongest_echo_m(values: Complex, delays: EchoAxis) -> float:
    """The top of a parabola through the logarithm of the highest peak."""
    level = np.log(delays.power(values, delays.tapered) + np.finfo(float).tiny)
    peak = int(np.argmax(level))
    before, top, after = level.take([peak - 1, peak, peak + 1], mode="wrap")
    bend = 2 * top - before - after
    between = (after - before) / (2 * bend) if bend > 0 else 0.0
    return float(delays.distance_m[peak] + between * (delays.distance_m[1] - delays.distance_m[0]))


def largest_echo(values: Complex, delays: EchoAxis, *, tapered: bool = False) -> float:
    """The amplitude of the strongest echo that noise does not explain, or 0."""
    weights = delays.tapered if tapered else delays.plain
    power = delays.power(values, weights)
    level = delays.noise(delays.power(values, delays.tapered)) ** 2 * (weights @ weights)
    if power.max() < max(level * (np.log(power.size) + _PEAK_MARGIN), _LEAST_ECHO**2):
        return 0.0
    return float(np.sqrt(power.max() - level))


def log_envelope(values: Complex, delays: EchoAxis) -> tuple[float, Complex]:
    """The strongest echo's distance, and the unwrapped logarithm with that delay taken out."""
    distance = strongest_echo_m(values, delays)
    still = values * np.exp(2j * delays.beta * distance)
    return distance, np.log(np.abs(still)) + 1j * np.unwrap(np.angle(still))


def isolate_echo(values: Complex, delays: EchoAxis) -> tuple[float, Complex]:
    """The distance of the strongest echo, and that echo alone under its simplest envelope."""
    distance, logarithm = log_envelope(values, delays)
    weights = np.sqrt(delays.tapered * delays.plain)  # keeps out other echoes, not the band's ends

    def smoothed(part: Real, degree: int) -> Real:
        return np.asarray(Legendre.fit(delays.beta, part, degree, w=np.sqrt(weights))(delays.beta))

    curves = [
        smoothed(logarithm.real, degree) + 1j * smoothed(logarithm.imag, max(degree, 1))
        for degree in range(_ENVELOPE_DEGREE + 1)
    ]
    noise = delays.noise(delays.power(logarithm - curves[-1], delays.tapered))
    chance = _BY_CHANCE * noise**2 * weights.max()
    curve = next(each for each in curves if weights @ np.abs(each - curves[-1]) ** 2 <= chance)
    lag = (curves[0][0] - curves[0][-1]).imag / (2 * np.ptp(delays.beta))
    return float(distance + lag), np.exp(curve - 2j * delays.beta * distance)
