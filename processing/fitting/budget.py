"""What an error bar is made of, and what would shrink it.

A fitted value g.x has the variance g^T C g, with C the inverse of the information J^T W J + P.
With a = C g that is a^T J^T W J a + a^T P a: what the errors of the sweeps put into the value, and
what is left of each prior. The first term splits further, since W^-1 is noise plus clutter. The
parts add up exactly, and depend on no order.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from processing.arrays import Complex, Integers, Mask, Real
from processing.fitting.estimate import Estimate
from processing.fitting.information import invert_information
from processing.fitting.uneven import whole_rows
from processing.model import layout as at
from processing.model.layout import Unknowns

# "noise" changes from repeat to repeat. "standards" is noise that all repeats share, as that of
# the calibration's sweeps is. "layers" is what was stated of the layers, or is usual for any.
# "other_fits" is what a bent valley or a rival stack adds to the straight error bar.
Cause = Literal[
    "noise", "standards", "clutter", "gain", "plate", "law", "uneven", "layers", "other_fits"
]
CAUSES: tuple[Cause, ...] = get_args(Cause)
# The causes that are unknowns of the model, and so could be known beforehand.
_TERMS: tuple[Cause, ...] = "gain", "plate", "law", "uneven", "layers"


@dataclass(frozen=True)
class Breakdown:
    """`shares` of the variance add up to 1. `without` is the sigma with one cause gone.

    Without noise, standards or clutter the fit is held as it is; a new one would do a little
    better. Without a term of the model, the term is known exactly, and the data need not find it.
    """

    shares: dict[Cause, float]
    without: dict[Cause, float]


@dataclass(frozen=True, eq=False)
class Accounts:
    """The parts of one estimate's information. The products of unevenness follow its unknowns."""

    estimate: Estimate

    def of(self, slopes: Real, sigma: float, own: tuple[int, int] | None = None) -> Breakdown:
        """For a value with these slopes by the free unknowns, and this reported uncertainty.

        Without "layers", each layer's eps' and loss is known, but for the value itself, if that is
        the unknown at `own`.
        """
        slopes = np.pad(slopes, (0, len(self._rows) - slopes.size))
        answer = self._covariance @ slopes
        parts = self._from_the_sweeps(answer @ self._rows)
        left = answer * (self._priors @ answer)
        parts |= {x: max(float(left[self._causes == CAUSES.index(x)].sum()), 0.0) for x in _TERMS}
        directions, linear = self.estimate.explanation.error_directions, sum(parts.values())
        straight = float(np.sum((directions @ slopes[: directions.shape[1]]) ** 2))
        parts["standards"] += max(straight - linear, 0.0)  # the noise that two traces share
        parts["other_fits"] = max(sigma**2 - straight, 0.0)
        whole = sum(parts.values())
        shares = {cause: parts[cause] / whole for cause in CAUSES}
        without = {x: sigma * (1 - shares[x]) ** 0.5 for x in CAUSES if x not in _TERMS}
        for cause in _TERMS:
            known = self._causes == CAUSES.index(cause)
            if cause == "layers":
                known &= self._materials(own)
            if known.any():
                kept = slopes[~known]
                rest = kept @ invert_information(self._information[~known][:, ~known]) @ kept
                without[cause] = min(float(np.sqrt(rest * straight / linear)), sigma)
        return Breakdown(shares, without)

    def _from_the_sweeps(self, change: Complex) -> dict[Cause, float]:
        problem = self.estimate.explanation.problem
        parts: dict[Cause, float] = {"noise": 0.0, "standards": 0.0, "clutter": 0.0}
        each = zip(
            problem.errors, problem.measurement.traces, problem.measurement.parts, strict=True
        )
        for errors, trace, part in each:
            squares = errors.whiten(change[None, part])[0].reshape(-1, 2) ** 2
            noise, clutter = np.split(squares.sum(axis=1), [trace.values.size])
            scatter = np.minimum(trace.uncertainty / errors.sigma, 1) ** 2
            scatter = scatter if trace.stated else np.ones(scatter.size)
            own = float(np.sum(noise * (scatter.mean() if errors.gate else scatter)))
            parts["noise"] += own
            parts["standards"] += max(float(noise.sum()) - own, 0.0)
            parts["clutter"] += float(clutter.sum())
        return parts

    def _materials(self, own: tuple[int, int] | None) -> Mask:
        known = np.zeros(self.estimate.values.table.shape, np.bool_)
        known[:, [at.INDEX, at.LOSS]] = True
        if own:
            known[own] = False
        free = known[self.estimate.explanation.solution.hypothesis.free]
        return np.pad(free, (0, len(self._rows) - free.size))

    @cached_property
    def _rows(self) -> Complex:
        problem, solution = self.estimate.explanation.problem, self.estimate.explanation.solution
        return whole_rows(problem, solution.x, solution.hypothesis)[:-1]

    @property
    def _information(self) -> Real:
        return self.estimate.explanation.information

    @cached_property
    def _priors(self) -> Real:
        return self._information - self.estimate.explanation.problem.gram(self._rows)

    @cached_property
    def _covariance(self) -> Real:
        return invert_information(self._information)

    @cached_property
    def _causes(self) -> Integers:
        """The place in CAUSES of each unknown."""
        solution, index = self.estimate.explanation.solution, CAUSES.index
        causes = Unknowns(np.full(solution.x.table.shape, float(index("gain"))), solution.x.first)
        causes.media[:] = causes.bench[at.CAUSAL] = index("law")
        causes.media[:, [at.LENGTH, at.INDEX, at.LOSS]] = index("layers")
        causes.media[:, at.UNEVEN] = index("uneven")
        causes.backing[at.LENGTH] = causes.bench[at.WALL] = index("plate")
        free = causes.table[solution.hypothesis.free].astype(np.int64)
        return np.pad(free, (0, len(self._rows) - free.size), constant_values=index("uneven"))
