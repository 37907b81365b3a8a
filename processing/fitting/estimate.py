"""An explanation in physical terms, with standard uncertainties."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.arrays import Real
from processing.fitting.evidence import Explanation
from processing.fitting.optimiser import add_priors
from processing.model.belief import LOWER, REACH, UPPER
from processing.model.layout import INDEX, LENGTH, LOSS, Unknowns
from processing.model.physical import EPS_REAL, THICKNESS, physical, physical_slopes

# Up to this relative uncertainty a layer's valley is straight, and the covariance describes it.
_STRAIGHT = 0.03
# Beside the plate, air and dielectric differ only in third order. The gap is loose if its
# uncertainty exceeds this share of half a period.
_LOOSE_GAP = 0.003
# A valley is followed until chi-square has risen by this (three sigma), in growing steps, which
# are shares of the unknown's reach.
_VALLEY_END = 9.0
_FIRST_STEP, _GROWTH, _LONGEST_STEP = 0.02, 1.8, 0.4
_MOST_STEPS = 20


@dataclass(frozen=True, eq=False)
class Estimate:
    """The physical values, and how far they may be off.

    `moves` [direction, row, column] are independent changes of one sigma. `valleys` are changes
    of one sigma too, along valleys that are bent, so that each counts alone.
    """

    explanation: Explanation
    values: Unknowns
    moves: Real
    valleys: Real

    @classmethod
    def of(cls, explanation: Explanation) -> "Estimate":
        solution = explanation.solution
        where = solution.x, solution.hypothesis, explanation.setting.measurement
        moves = np.tensordot(explanation.error_directions, physical_slopes(*where), 1)
        return cls(explanation, physical(*where), moves, moves[:0])

    @cached_property
    def sigmas(self) -> Unknowns:
        straight = np.sqrt(np.sum(self.moves**2, axis=0))
        return Unknowns(
            np.maximum(straight, np.abs(self.valleys).max(axis=0, initial=0)), self.values.first
        )

    def combined(self, weights: Mapping[tuple[int, int], float]) -> tuple[float, float]:
        """The weighted sum of the values at these places, and its standard uncertainty."""
        value, straight, bent = (
            sum(weight * each[..., row, column] for (row, column), weight in weights.items())
            for each in (self.values.table, self.moves, self.valleys)
        )
        return float(value), float(max(np.linalg.norm(straight), np.abs(bent).max(initial=0)))

    def excess(self, k: int) -> tuple[float, float]:
        """A layer's thickness times its eps' less its neighbours' mean, and the sigma of that."""
        eps = np.append(1.0, self.values.media[:, EPS_REAL])
        thickness = self.values.layers[k, THICKNESS]
        contrast = float(eps[k + 1] - (eps[k] + eps[k + 2]) / 2)
        moves = Unknowns(self.moves, self.values.first).media
        neighbours = (moves[:, k + 1, EPS_REAL] + (moves[:, k - 1, EPS_REAL] if k else 0)) / 2
        changes = contrast * moves[:, k, THICKNESS] + thickness * (
            moves[:, k, EPS_REAL] - neighbours
        )
        return contrast * float(thickness), float(np.linalg.norm(changes))

    @cached_property
    def loose_layers(self) -> list[int]:
        """The layers whose eps' and thickness trade off too far for a linear error bar."""
        values, sigmas = (
            each.layers[:, [THICKNESS, EPS_REAL]] for each in (self.values, self.sigmas)
        )
        loose = (sigmas > _STRAIGHT * values).any(axis=1) & (sigmas[:, 1] > 0)
        return [int(k) for k in np.flatnonzero(loose)]

    def profiled(self) -> "Estimate":
        """Profile the likelihood along each loose layer's eps', a loose gap, a half-space's loss.

        Each sigma is widened so that two of it span every stack within chi-square 4 of the best.
        """
        first, measurement = self.values.first, self.explanation.setting.measurement
        loose = [(first + k, INDEX) for k in self.loose_layers]
        if self.sigmas.backing[LENGTH] > _LOOSE_GAP * measurement.half_period_m:
            loose.append((-1, LENGTH))
        if self.explanation.solution.hypothesis.free[-1, LOSS]:
            loose.append((-1, LOSS))
        points = [point for at in loose for way in (-1, 1) for point in self._valley(at, way)]
        return replace(self, valleys=np.array([*self.valleys, *points])) if points else self

    def spanning(self, values: Unknowns, rise: float) -> "Estimate":
        """With sigmas that reach other values, whose chi-square is higher by `rise`."""
        moved = values.table - self.values.table
        moved[self.sigmas.table == 0] = 0.0
        moved[:, LOSS + 1 :] = 0.0  # the terms of one law mean nothing under another
        return replace(self, valleys=np.array([*self.valleys, moved / np.sqrt(max(rise, 4.0))]))

    def _valley(self, at: tuple[int, int], way: int) -> list[Real]:
        best, problem = self.explanation.solution, self.explanation.problem
        hypothesis, prior = best.hypothesis, best.hypothesis.prior.table[:, at[0], at[1]]
        held = np.zeros(hypothesis.free.shape, np.bool_)
        held[at] = True
        step = _FIRST_STEP * prior[REACH]
        x, before, points = best.x, best.x, list[Real]()
        while x.table[at] != prior[UPPER if way > 0 else LOWER] and len(points) < _MOST_STEPS:
            aim = np.clip(x.table[at] + way * step, prior[LOWER], prior[UPPER])
            start, last = x.copy(), x.table[at] - before.table[at]
            start.table[:] += (x.table - before.table) * (
                (aim - x.table[at]) / last if last else 0.0
            )
            start.table[at] = aim
            point = problem.fit(start, hypothesis.holding(held, start), steps=20, tolerance=0.2)
            rise = (
                point.cost
                - best.cost
                + add_priors(np.array([aim]), prior[:, None].copy(), np.zeros((2, 2)))
            )
            moved = physical(point.x, hypothesis, problem.measurement).table - self.values.table
            points.append(moved / np.sqrt(max(rise, 4.0)))
            before, x, step = x, point.x, min(step * _GROWTH, _LONGEST_STEP * prior[REACH])
            if rise > _VALLEY_END:
                break
        return points
