"""A sweep seen against distance: h(z) = mean of S exp(2j beta z), on any frequency grid."""

import cmath
from functools import cached_property

import numpy as np

from processing.arrays import Complex, Mask, Real
from processing.forward.phasors import is_uniform
from processing.jit import kernel

# Samples in one resolution cell, so that no peak is missed by more than a tenth.
OVERSAMPLING = 2
# The direct sum on an uneven grid costs points times cells; this keeps it linear in the points.
_MOST_UNEVEN_CELLS = 2048
# Delays are periodic. This share of the period is taken to lie before the reference plane.
_LEAD = 0.125
# Kaiser taper with side lobes near -80 dB and a main lobe of 3.6 cells on each side.
_TAPER_SHAPE = 11.0
MAIN_LOBE_CELLS = 3.6


@kernel
def _direct_sum(values: Complex, beta: Real, first: float, step: float, count: int) -> Complex:
    terms = np.empty(beta.size, np.complex128)
    turn = np.empty(beta.size, np.complex128)
    for i in range(beta.size):
        terms[i] = values[i] * cmath.exp(2j * beta[i] * first)
        turn[i] = cmath.exp(2j * beta[i] * step)
    out = np.empty(count, np.complex128)
    for n in range(count):
        total = 0j
        for i in range(beta.size):
            total += terms[i]
            terms[i] *= turn[i]
        out[n] = total
    return out


class EchoAxis:
    """The one-way distances in air that a sweep resolves; beta is the air's phase constant."""

    def __init__(self, beta: Real) -> None:
        self.beta = beta
        self.uniform = is_uniform(beta)
        self.cell_m = float(np.pi / (beta[-1] - beta[0]))
        if self.uniform:
            self.range_m = self.cell_m * (beta.size - 1)
            count = 1 << int(np.ceil(np.log2(0.9 * OVERSAMPLING * beta.size)))
            self._density = np.ones(beta.size)
        else:
            steps = np.gradient(beta)
            usual = float(np.quantile(steps, 0.95))  # not the gaps between segments
            self.range_m = min(np.pi / usual, _MOST_UNEVEN_CELLS * self.cell_m)
            count = int(OVERSAMPLING * self.range_m / self.cell_m)
            self._density = np.minimum(steps, usual)
        self._lead = int(_LEAD * count)
        self.distance_m: Real = (np.arange(float(count)) - self._lead) * (self.range_m / count)
        self.plain: Real = self._density / self._density.sum()

    @cached_property
    def tapered(self) -> Real:
        """Weights under which a strong echo does not hide a weak one."""
        from scipy.special import i0

        x = 2 * (self.beta - self.beta[0]) / (self.beta[-1] - self.beta[0]) - 1
        weights = self._density * i0(_TAPER_SHAPE * np.sqrt(np.maximum(1 - x * x, 0)))
        return np.asarray(weights / weights.sum())

    def power(self, values: Complex, weights: Real) -> Real:
        """|h|^2 at `distance_m`, for `plain` or `tapered` weights. A lone echo r gives |r|^2."""
        count = self.distance_m.size
        if self.uniform:
            h = np.fft.ifft(values * weights, count, norm="forward")
            h = np.concatenate([h[count - self._lead :], h[: count - self._lead]])
        else:
            first, second = self.distance_m[:2]
            h = _direct_sum(values * weights, self.beta, first, second - first, count)
        return np.asarray(h.real**2 + h.imag**2)

    def noise(self, tapered_power: Real) -> float:
        """Rms of the white noise at one frequency, from the cells that hold no echo."""
        middle = tapered_power.size // 2
        median = np.partition(tapered_power, middle)[middle]
        return float(np.sqrt(median / np.log(2) / (self.tapered @ self.tapered)))

    def between(self, near_m: float, far_m: float) -> Mask:
        """The cells of a stretch, which may wrap around the period."""
        return np.asarray((self.distance_m - near_m) % self.range_m <= far_m - near_m)


def locate_echo(values: Complex, beta: Real, near_m: float, far_m: float) -> float:
    """The distance of the strongest positive echo in a stretch, to a twentieth of a period."""
    step = np.pi / beta[-1] / 10
    h = _direct_sum(values, beta, near_m, step, int((far_m - near_m) / step) + 1)
    return float(near_m + step * np.argmax(h.real))
