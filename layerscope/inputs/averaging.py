"""The mean and the uncertainty of any number of repeats, in the memory of one."""

from dataclasses import replace

import numpy as np

from layerscope.core.sweep import Sweep, shared_grid

# The scatter of repeats is averaged along frequency until it rests on this many differences.
_SCATTER_SAMPLES = 60


class RunningMean:
    """Welford's running mean and sum of squared deviations, at each frequency."""

    def __init__(self, first: Sweep) -> None:
        self._first, self._count, self._doubts = first, 1, dict.fromkeys(first.diagnostics)
        self._mean, self._squares = first.values.copy(), np.zeros(first.values.size)
        self._stated = self._squares + (0 if first.uncertainty is None else first.uncertainty**2)

    def add(self, sweep: Sweep) -> None:
        self._count += 1
        first, this = self._first.name or "first", sweep.name or f"repeat {self._count}"
        shared_grid({first: self._first, this: sweep}, 1)
        deviation = sweep.values - self._mean
        self._mean += deviation / self._count
        self._squares += np.abs(deviation) ** 2 * (1 - 1 / self._count)
        self._stated += 0 if sweep.uncertainty is None else sweep.uncertainty**2
        self._doubts |= dict.fromkeys(sweep.diagnostics)

    def mean(self) -> Sweep:
        """Its uncertainty is from the scatter or from the repeats' own, whichever is larger."""
        count, first, ones = self._count, self._first, np.ones(self._mean.size)
        if count == 1:
            return first
        window = ones[: -(-_SCATTER_SAMPLES // (count - 1))]
        scatter = np.convolve(self._squares, window, "same") / np.convolve(ones, window, "same")
        uncertainty = np.sqrt(np.maximum(scatter / (count - 1), self._stated / count) / count)
        return replace(
            first, values=self._mean, uncertainty=uncertainty, diagnostics=(*self._doubts,)
        )
