"""The paths of undamped exponentials, from the covariance of sliding windows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import Complex, Real
from processing.forward import Geometry

Estimator = Literal["pencil", "music"]

# Neighbouring points are averaged down to this many, or to four for each resolution cell that
# the paths span if that is more. The window still covers half the band, so no resolution is lost.
_USUAL_POINTS = 192
_POINTS_PER_CELL = 4
# The eigenvectors of a longer window take seconds.
LONGEST_WINDOW = 512
# The largest eigenvalue of white noise is under four times their mean.
_ABOVE_NOISE = 5.0
# Eigenvalues further below the largest than this are rounding errors.
_ROUNDING = 1e-14
# Samples of the MUSIC spectrum for each point of the window: 32 or more in a resolution cell.
_MUSIC_SAMPLES = 64
_NEWTON_STEPS = 8
# Frequencies printed with seven digits, or held as float32, stray this far from an even grid.
_ROUNDED = 1e-6


@dataclass(frozen=True)
class Subspace:
    """Eigenvectors [window, order] of the terms, and the noise at one point of the full sweep.

    From one place in the window to the next, a term at x turns by `step` (x - `middle_m`).
    """

    vectors: Complex
    noise: float
    step: float
    middle_m: float

    def paths(self, estimator: Estimator) -> Real:
        """One path for each term that stands above the noise, rising."""
        if self.vectors.shape[1] == 0:
            return np.empty(0)
        turns = self._music() if estimator == "music" else self._pencil()
        return np.sort(self.middle_m + turns / self.step)

    def music_spectrum(self) -> tuple[Real, Real]:
        """Paths, and the inverse of the share of their exponential that lies in the noise."""
        turns, share = self._noise_share(self._lag_sums())
        return self.middle_m + turns / self.step, 1 / np.maximum(share, _ROUNDING)

    def _pencil(self) -> Real:
        """The eigenvalues of the matrix that shifts the window by one place."""
        shift = np.linalg.lstsq(self.vectors[:-1], self.vectors[1:])[0]
        return np.asarray(np.angle(np.linalg.eigvals(shift)))

    def _music(self) -> Real:
        lag_sums = self._lag_sums()
        turns, share = self._noise_share(lag_sums)
        dips = np.flatnonzero((share < np.roll(share, 1)) & (share <= np.roll(share, -1)))
        deepest = dips[np.argsort(share[dips])[: self.vectors.shape[1]]]
        return _descend(lag_sums, turns[deepest], turns[1] - turns[0])

    def _lag_sums(self) -> Complex:
        """Sums along the diagonals of the projector on the terms, over the window's length."""
        window = self.vectors.shape[0]
        power = np.sum(np.abs(np.fft.fft(self.vectors, 2 * window, axis=0)) ** 2, axis=1)
        return np.asarray(np.fft.ifft(power)[:window] / window)

    @staticmethod
    def _noise_share(lag_sums: Complex) -> tuple[Real, Real]:
        count = _MUSIC_SAMPLES * lag_sums.size
        share = 1 + lag_sums[0].real - 2 * np.fft.fft(lag_sums, count).real
        return 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(count)), np.fft.fftshift(share)


def _descend(lag_sums: Complex, turns: Real, reach: float) -> Real:
    """Newton's method for the minima of -Re sum of lag_sums[n] exp(-j n turn) near `turns`."""
    lags = np.arange(lag_sums.size)
    for _ in range(_NEWTON_STEPS):
        terms = lag_sums * np.exp(-1j * np.outer(turns, lags))
        slope, curvature = -terms.imag @ lags, terms.real @ lags**2
        turns = turns - np.clip(slope / np.where(curvature > 0, curvature, np.inf), -reach, reach)
    return turns


def find_subspace(
    series: Complex, k: Real, span_m: tuple[float, float], least_weight: float = 0.0
) -> Subspace:
    """The terms that the rows of `series` share, given a stretch that holds all their paths.

    Terms weaker than `least_weight` are left with the noise.
    """
    middle = sum(span_m) / 2
    cells = (span_m[1] - span_m[0]) * (k[-1] - k[0]) / (2 * np.pi)
    block = max(int(k.size / max(_USUAL_POINTS, _POINTS_PER_CELL * cells)), 1)
    points = k.size // block
    # The mean of a block of an exponential is the same exponential, and white noise stays white.
    centred = (series * np.exp(-1j * k * middle))[:, : points * block]
    reduced = centred.reshape(len(series), points, block).mean(axis=2)
    window = min(points // 2, LONGEST_WINDOW)
    windows = sliding_window_view(reduced, window, axis=1).reshape(-1, window)
    covariance = windows.T @ windows.conj() / len(windows)
    # An undamped term read backwards and conjugated is the same term.
    values, vectors = np.linalg.eigh((covariance + covariance[::-1, ::-1].conj()) / 2)
    values = np.maximum(values, _ROUNDING * max(values[-1], _ROUNDING))
    least = window * least_weight**2
    rest = window // 3
    while (
        below := np.searchsorted(values, max(_ABOVE_NOISE * values[:rest].mean(), least))
    ) > rest:
        rest = int(below)
    noise = float(np.sqrt(block * values[:rest].mean()))
    return Subspace(vectors[:, rest:], noise, block * (k[-1] - k[0]) / (k.size - 1), middle)


def unsteady(frequency_hz: Real, geometry: Geometry) -> str:
    """What a sweep lacks for its echoes to be exponentials of the point's number, if anything."""
    if geometry.cutoff_hz:
        return "delays that do not change with frequency, and in a waveguide they do"
    even = np.linspace(frequency_hz[0], frequency_hz[-1], frequency_hz.size)
    if np.abs(frequency_hz - even).max() > _ROUNDED * even[-1]:
        return "evenly spaced frequencies, and this grid is uneven"
    return ""
