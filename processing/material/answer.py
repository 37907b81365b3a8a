"""A curve's means over the band, with error bars that allow for what its fit held fixed."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.information import invert_information
from processing.material.curves import Curve, by_weights
from processing.material.search import weigh
from processing.model import layout as at

# An answer within this many sigmas of another is covered by the error bars, and no rival.
_COVERED = 3.0
# The step in thickness, as a share of it, from which its effect is found.
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Answer:
    """`moves` [direction, row, column] are independent errors of one sigma in the unknowns of
    `cautious`, the curve with the whole bench in doubt. `by_thickness` is the change of each mean
    for each metre by which the stated thickness is raised. `as_stated` holds the offsets."""

    curve: Curve
    cautious: Curve
    moves: Real
    mean_moves: Complex
    by_thickness: Complex
    as_stated: Curve

    @classmethod
    def of(cls, curve: Curve, thickness_sigma_m: float) -> "Answer":
        """The error is that of the cautious curve, plus the distance between the two."""
        slab = curve.slab
        cautious = weigh(slab, replace(curve.form, causal=True), "all", curve)
        by_thickness = _by_thickness(curve)
        moves = _moves(cautious)
        others = [curve.mean - cautious.mean, by_thickness * thickness_sigma_m]
        stated = curve if curve.doubt == "nothing" else weigh(slab, curve.form, "nothing", curve)
        if stated.misfit < 2 * curve.misfit:  # the bench's errors may have moved the offsets
            others.append((curve.mean - stated.mean) / 2)
        return cls(
            curve,
            cautious,
            moves,
            np.vstack([_mean_moves(cautious, moves), *others]),
            by_thickness,
            stated,
        )

    @property
    def share(self) -> float:
        """The largest standard error of a mean, over that mean."""
        return _share(self.curve, self.mean_moves)

    @property
    def share_as_fitted(self) -> float:
        """The same if all that the fit held is exactly right."""
        return _share(self.curve, _mean_moves(self.curve, _moves(self.curve)))

    def covers(self, other: Curve) -> bool:
        gap = (self.curve.mean - other.mean).view(np.float64)
        moves = self.mean_moves.view(np.float64)
        return bool(np.all(np.abs(gap) <= _COVERED * np.linalg.norm(moves, axis=0)))


def _moves(curve: Curve) -> Real:
    free, root = curve.explanation.solution.hypothesis.free, curve.explanation.error_directions
    moves = np.zeros((len(root), *free.shape))
    moves[:, free] = root
    return moves


def _mean_moves(curve: Curve, moves: Real) -> Complex:
    solution, slab = curve.explanation.solution, curve.slab
    means = by_weights(solution.hypothesis.sample, slab.frequency_hz) @ slab.band_weights
    return np.asarray(moves[:, solution.x.first, at.SERIES :] @ means)


def _share(curve: Curve, moves: Complex) -> float:
    return float(np.max(np.linalg.norm([moves.real, moves.imag], axis=1) / np.abs(curve.mean)))


def _by_thickness(curve: Curve) -> Complex:
    """The linear answer of the unknowns to a slab that is stated thicker."""
    fitted, solution = curve.explanation, curve.explanation.solution
    thicker, step = solution.x.copy(), _NUDGE * curve.slab.thickness_m
    thicker.layers[0, at.LENGTH] += step
    change = solution.hypothesis.predict(thicker, fitted.setting.measurement) - fitted.model
    rows = np.vstack(
        [fitted.problem.linearise(solution.x, solution.hypothesis)[:-1], change / step]
    )
    move = np.zeros((1, *solution.x.table.shape))
    move[0, solution.hypothesis.free] = (
        -invert_information(solution.information) @ fitted.problem.gram(rows)[-1, :-1]
    )
    return np.asarray(_mean_moves(curve, move)[0])
