"""Complex functions without branches or library calls, so that loops over them vectorise."""

import math
from collections.abc import Callable

import numpy as np

from processing.arrays import Real
from processing.jit import part


def _series(
    function: Callable[[Real], Real], terms: int, low: float, high: float
) -> tuple[float, ...]:
    """Chebyshev's polynomial for a function, highest power first."""
    fit = np.polynomial.Chebyshev.interpolate(function, terms - 1, (low, high))
    return tuple(fit.convert(kind=np.polynomial.Polynomial).coef[::-1].tolist())


# Good to 1e-14 over the reduced ranges below. All are series in the argument's square.
_COSH = _series(lambda x: np.cosh(np.sqrt(x)), 5, 0, 0.35**2)
_SINH = _series(lambda x: np.sinh(np.sqrt(x)) / np.sqrt(x), 5, 0, 0.35**2)
_COS = _series(lambda x: np.cos(np.sqrt(x)), 7, 0, (math.pi / 4) ** 2)
_SIN = _series(lambda x: np.sinc(np.sqrt(x) / math.pi), 6, 0, (math.pi / 4) ** 2)
_LN2 = math.log(2)
# A whole number added to this lands in the last bits, with the bias of a float's exponent.
_EXPONENT_BIAS = 2.0**52 + 1023
# exp(-150) is nothing beside any signal, and its fourth power is still a normal float.
_MOST_NEPERS = 150.0


@part
def scaled(z: complex, by: float) -> complex:
    return complex(z.real * by, z.imag * by)


@part
def inverse(z: complex) -> complex:
    size = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * size, -z.imag * size)


@part
def root(z: complex) -> complex:
    """The square root whose wave travels forwards or, if it is evanescent, decays."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    small = 0.5 * z.imag / large
    return complex(large if z.real >= 0 else -small, small if z.real >= 0 else -large)


@part
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for n, coefficient in enumerate(coefficients):
        total = total * x + coefficient if n else coefficient
    return total


@part
def reduced(phase: complex) -> tuple[complex, float]:
    """A quarter of the angle left by whole turns, the nepers left by a power of two, and it."""
    nepers = min(max(phase.imag, -_MOST_NEPERS), _MOST_NEPERS)
    octaves, turns = np.floor(nepers / _LN2 + 0.5), phase.real / (2 * math.pi)
    power = np.int64(np.float64(octaves + _EXPONENT_BIAS).view(np.int64) << 52).view(np.float64)
    return complex((np.floor(turns + 0.5) - turns) * (math.pi / 2), nepers - octaves * _LN2), power


@part
def quartered(rest: complex, power: float) -> tuple[complex, float]:
    """The phasor of that quarter, and the size of the whole."""
    angle, nepers = rest.real, rest.imag
    cosine, sine = _polynomial(_COS, angle * angle), _polynomial(_SIN, angle * angle) * angle
    size = _polynomial(_COSH, nepers * nepers) + _polynomial(_SINH, nepers * nepers) * nepers
    return complex(cosine, sine), size * power


@part
def restored(quarter: complex, size: float) -> complex:
    half = quarter * quarter
    return scaled(half * half, size)
