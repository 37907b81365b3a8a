"""Plain least squares by the one optimiser, for a model that gives its own Jacobian."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.optimiser import optimise
from processing.model.belief import FLAT

# Takes the unknowns; gives the real residual [n] and its Jacobian [n, unknowns].
Evaluate = Callable[[Real], tuple[Real, Real]]


@dataclass(frozen=True)
class Fit:
    x: Real
    residual: Real
    jacobian: Real

    @property
    def cost(self) -> float:
        """The sum of squared residuals."""
        return float(self.residual @ self.residual)


def stack_parts(values: Complex) -> Real:
    """Real parts above imaginary parts, along the first axis."""
    return np.concatenate([values.real, values.imag])


def minimise(
    evaluate: Evaluate,
    start: Real,
    lower: Real | float = -np.inf,
    upper: Real | float = np.inf,
    *,
    evaluations: int = 100,
    tolerance: float = 1e-10,
    damping: float = 1e-3,
) -> Fit:
    """The nearest minimum of |residual|^2 within the bounds, to this share of its value."""
    low, high = np.broadcast_arrays(lower, upper, start)[:2]
    prior = np.array([low, high, 0 * start, 0 * start + np.inf, 0 * start + FLAT, high - low])
    fits: list[Fit] = []

    def gram(x: Real) -> Real:
        fit = Fit(x, *evaluate(x))
        if not fits or fit.cost < fits[0].cost:
            fits[:] = [fit]
        rows = np.column_stack([fit.jacobian, -fit.residual])
        return np.asarray(rows.T @ rows)

    optimise(
        gram,
        np.clip(start, low, high),
        prior,
        steps=evaluations,
        tolerance=0.0,
        share=tolerance,
        damping=damping,
    )
    return fits[0]
