"""A measurement with its errors, to which any hypothesis can be fitted."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.arrays import Complex, Integers, Real
from processing.fitting.information import products
from processing.fitting.likelihood import Errors
from processing.fitting.optimiser import optimise
from processing.model.hypothesis import Hypothesis
from processing.model.layout import LENGTH, UNEVEN, Unknowns
from processing.model.measurement import Measurement

# What a step costs in Python, in slices times points.
_WORK_OF_A_STEP = 1500


@dataclass
class Budget:
    """Work left, counted in slices times points, so that a result is repeatable."""

    left: float


@dataclass(frozen=True, eq=False)
class Solution:
    """The cost is chi-square with the priors'; `information` is of the free unknowns."""

    x: Unknowns
    hypothesis: Hypothesis
    cost: float
    information: Real

    @property
    def count(self) -> int:
        return len(self.hypothesis.sample.layers)

    @property
    def half_space(self) -> bool:
        return self.hypothesis.structure.half_space


@dataclass(frozen=True, eq=False)
class Problem:
    measurement: Measurement
    errors: tuple[Errors, ...]
    budget: Budget

    @classmethod
    def white(cls, measurement: Measurement, noise: Iterable[float]) -> "Problem":
        """With this rms noise in each trace, and no limit to the work."""
        pairs = zip(measurement.traces, noise, strict=False)
        errors = tuple(Errors(np.full(x.values.size, rms)) for x, rms in pairs)
        return cls(measurement, errors, Budget(np.inf))

    @cached_property
    def weights(self) -> Real:
        """One over the noise's power, for the real and for the imaginary part of each point."""
        return np.concatenate([each.weights for each in self.errors]).repeat(2)

    def gram(self, rows: Complex) -> Real:
        """The products 2 Re(a^H C^-1 b) of all pairs of rows; a residual's own is chi-square."""
        if self.errors[0].gate:
            return products(self.whiten(rows).view(np.complex128)) / 2
        gram = products(rows, self.weights)
        for errors, part in zip(self.errors, self.measurement.parts, strict=True):
            if errors.clutter:
                gram -= products(errors.echoes(rows[:, part]))
        return gram

    def whiten(self, rows: Complex) -> Real:
        """Real rows whose plain products are those of `gram`."""
        pairs = zip(self.errors, self.measurement.parts, strict=True)
        return np.hstack([errors.whiten(rows[:, part]) for errors, part in pairs])

    def linearise(self, x: Unknowns, hypothesis: Hypothesis) -> Complex:
        """[row, point]: the derivative by each free unknown, and last the residual."""
        rows = hypothesis.linearise(x, self.measurement)
        np.subtract(self.measurement.values, rows[-1], out=rows[-1])
        return rows

    def fit(
        self,
        start: Unknowns,
        hypothesis: Hypothesis,
        *,
        steps: int = 25,
        tolerance: float = 0.1,
        rough: bool = False,
        goal: float = np.inf,
        linear: Real | None = None,
    ) -> Solution:
        """Descend from `start`, giving up once the cost `goal` is plainly out of reach.

        The `tolerance` grows with a cost above what the errors expect, unless the fit is `rough`
        already. If the gram at the start is given as `linear`, the model is taken as linear from
        there.
        """
        x, free, structure = hypothesis.within(start), hypothesis.free, hypothesis.structure
        total, first = hypothesis.sample.total_m, x.table[free]

        def evaluate(values: Real) -> Real:
            x.table[free] = values
            if linear is None:
                gram = self.gram(self.linearise(x, hypothesis))
            else:
                gram, step = linear.copy(), np.append(first - values, 1.0)
                gram[-1] = linear @ step
                gram[-1, -1] = gram[-1] @ step
            if total:
                _add_total(gram, x, hypothesis, *total)
            if structure.uneven:
                _add_bend(gram, x, hypothesis)
            return gram

        data = 2 * self.measurement.values.size
        least = optimise(
            evaluate,
            first,
            hypothesis.free_prior,
            steps=steps,
            tolerance=tolerance,
            share=0.0 if rough else tolerance / data,
            goal=goal,
        )
        x.table[free] = least.x
        points = self.measurement.computed.values.size * len(structure.spot)
        work = (structure.owners.size + 2) * points
        self.budget.left -= least.evaluations * (work + _WORK_OF_A_STEP)
        return Solution(x, hypothesis, least.cost, least.information)


def _slots(x: Unknowns, hypothesis: Hypothesis, column: int) -> Integers:
    return hypothesis.structure.slots[x.first : -1, column]


def _add_total(gram: Real, x: Unknowns, hypothesis: Hypothesis, total: float, sigma: float) -> None:
    """The known total thickness, as one more datum."""
    row = np.zeros(len(gram))
    row[_slots(x, hypothesis, LENGTH)] = 1 / sigma
    row[-1] = (total - x.layers[:, LENGTH].sum()) / sigma
    gram += row[:, None] * row


def _add_bend(gram: Real, x: Unknowns, hypothesis: Hypothesis) -> None:
    """Unevenness acts through its square, so near zero it has a curvature that J^T J lacks."""
    slots, uneven = _slots(x, hypothesis, UNEVEN), x.layers[:, UNEVEN]
    slots, uneven = slots[slots >= 0], uneven[slots >= 0]
    gram[slots, slots] += max(-float(gram[-1, slots] @ uneven), 0.0) / (uneven @ uneven + 1e-300)
