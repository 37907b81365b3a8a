"""The errors of one trace: noise that varies with frequency, and clutter.

Clutter is many faint echoes. It is modelled as a comb of them, a little closer than the band
resolves, with independent Gaussian sizes whose power changes with delay. The covariance of the
errors is then D + F P F^H, with D the noise, F the comb's phasors and P their powers, and
Woodbury's identity inverts it in the few dimensions of the comb. That is exact on any grid, so
a strong echo costs the likelihood its own delay cells and no others.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.linalg import cholesky
from scipy.linalg.blas import ztrmm
from scipy.linalg.lapack import ztrtri

from processing.arrays import Complex, Integers, Real
from processing.fitting.echoes import EchoAxis
from processing.fitting.gate import Gate

# Teeth in a resolution cell. With more than one, a few of them make up an echo between two.
_TEETH_IN_A_CELL = 1.25


class Comb:
    """Equally spaced distances; tooth n stands n times `pitch_m` behind the reference plane."""

    def __init__(self, axis: EchoAxis) -> None:
        self.axis = axis
        self._length = fft.next_fast_len(int(_TEETH_IN_A_CELL * axis.beta.size), real=True)
        self.pitch_m = (
            axis.range_m / self._length if axis.uniform else axis.cell_m / _TEETH_IN_A_CELL
        )
        self._phasors: dict[tuple[int, int], Complex] = {}

    def analyse(self, rows: Complex | Real, weights: Real, teeth: Integers) -> Complex:
        """F^H W applied to each row: how much of each tooth's echo it holds."""
        if not self.axis.uniform:
            first, table = self._table(teeth)
            return np.asarray((rows * weights @ table)[..., teeth - first])
        padded = np.zeros((*rows.shape[:-1], self._length), np.complex128)
        np.multiply(rows, weights, out=padded[..., : weights.size])
        return np.fft.ifft(padded, norm="forward", out=padded).take(teeth, -1, mode="wrap")

    def synthesise(self, sizes: Complex, teeth: Integers) -> Complex:
        """F applied to the sizes: the sum of the teeth's echoes at each frequency."""
        if self.axis.uniform:
            spread = np.zeros((*sizes.shape[:-1], self._length), np.complex128)
            np.add.at(spread.T, teeth % self._length, sizes.T)
            return np.fft.fft(spread)[..., : self.axis.beta.size]
        first, table = self._table(teeth)
        return np.asarray(sizes @ table[:, teeth - first].conj().T)

    def _table(self, teeth: Integers) -> tuple[int, Complex]:
        """Phasors [frequency, tooth] of a stretch that holds these teeth, and its first tooth."""
        first, last = int(teeth.min()), int(teeth.max())
        for (low, high), table in self._phasors.items():
            if low <= first and last <= high:
                return low, table
        turn = 2j * self.pitch_m * (self.axis.beta - self.axis.beta[0])
        self._phasors[first, last] = np.exp(turn[:, None] * np.arange(first, last + 1))
        return first, self._phasors[first, last]

    def overlaps(self, weights: Real, teeth: Integers) -> Complex:
        """F^H W F, which depends only on the distance between two teeth."""
        lags = self.analyse(np.ones(1), weights, np.arange(np.ptp(teeth) + 1))
        return np.asarray(np.append(lags, lags[:0:-1].conj())[teeth[:, None] - teeth])


@dataclass(frozen=True, eq=False)
class Clutter:
    """The mean square echo at each of some teeth of a comb, and the part that was `stated`."""

    comb: Comb
    teeth: Integers
    powers: Real
    stated: float = 0.0

    def found_within(self, span_m: tuple[float, float] | None) -> float:
        """The power, beyond what was stated, in a stretch of distance or in all."""
        near, far = span_m or (0.0, np.inf)
        inside = (self.teeth * self.comb.pitch_m - near) % self.comb.axis.range_m <= far - near
        return float(np.maximum(self.powers[inside] - self.stated, 0).sum())


def inverse_root(overlaps: Complex, powers: Real) -> Complex:
    """The lower triangle R with R^H R = (I + P^(1/2) F^H D^-1 F P^(1/2))^-1."""
    sizes = np.sqrt(powers)
    matrix = overlaps * sizes * sizes[:, None]
    matrix.flat[:: sizes.size + 1] = 1 + matrix.diagonal().real * (1 + 1e-12)
    return np.asarray(ztrtri(cholesky(matrix.T, overwrite_a=True, check_finite=False))[0].T)


@dataclass(frozen=True, eq=False)
class Errors:
    """`sigma` is the rms noise at each point.

    Through a `gate` only the echoes inside it are seen, and they count as white noise.
    """

    sigma: Real
    clutter: Clutter | None = None
    gate: Gate | None = None

    @cached_property
    def weights(self) -> Real:
        """One over the noise's power."""
        return self.sigma**-2.0

    @cached_property
    def _root(self) -> Complex:
        assert self.clutter is not None
        overlaps = self.clutter.comb.overlaps(self.weights, self.clutter.teeth)
        return inverse_root(overlaps, self.clutter.powers)

    @cached_property
    def log_determinant(self) -> float:
        """Of the covariance, as it enters -2 ln(likelihood)."""
        points = len(self.gate.sequences) if self.gate else self.sigma.size
        clutter = np.log(self._root.diagonal().real).sum() if self.clutter else 0.0
        return 4 * float(np.log(self.sigma[:points]).sum() - clutter)

    @property
    def clutter_rms(self) -> float:
        return float(np.sqrt(self.clutter.powers.sum())) if self.clutter else 0.0

    def echoes(self, rows: Complex) -> Complex:
        """Rows whose products are what the clutter takes off those weighted by the noise alone."""
        assert self.clutter is not None
        held = self.clutter.comb.analyse(rows, self.weights, self.clutter.teeth)
        held *= np.sqrt(self.clutter.powers)
        return np.asarray(ztrmm(1, self._root.T, held.T, trans_a=1, overwrite_b=1).T)

    def whiten(self, rows: Complex) -> Real:
        """Each row's noise and, after it, its most probable clutter, in units of their priors."""
        if self.clutter:
            sizes = (self.echoes(rows).conj() @ self._root).conj()
            rms, teeth = np.sqrt(self.clutter.powers), self.clutter.teeth
            noise = rows - self.clutter.comb.synthesise(sizes * rms, teeth)
            white = np.concatenate([noise / self.sigma, sizes], axis=-1)
        else:
            white = self.gate.project(rows / self.sigma) if self.gate else rows / self.sigma
        return np.asarray(np.sqrt(2) * np.ascontiguousarray(white).view(np.float64))
