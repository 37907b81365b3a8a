"""Penalised least squares for inner loops, where SciPy's set-up costs more than the model."""

import numpy as np
from scipy.linalg import solve_triangular

from processing.arrays import Real
from processing.fitting.least_squares import Evaluate

# Shares of the largest curvature that the data gives to one unknown.
_FIRST_DAMPING, _MOST_DAMPING = 1e-8, 1e2


def upper_factor(*blocks: Real) -> Real:
    """R of the QR factorisation of the blocks, one above another."""
    return np.asarray(np.linalg.qr(np.vstack(blocks), mode="r"))


def triangle(jacobian: Real, residual: Real) -> Real:
    """At most p + 1 rows [R | z] with |R dx + z| = |J dx + r| for every dx."""
    return upper_factor(np.column_stack([jacobian, residual]))


def descend(
    evaluate: Evaluate,
    penalty: Real,
    centre: Real,
    start: Real,
    *,
    evaluations: int = 30,
    tolerance: float = 1e-4,
) -> tuple[Real, float]:
    """The nearest minimum of |r|^2 + |penalty (x - centre)|^2, and its value.

    Levenberg-Marquardt with Nielsen's rule for the damping, for unbounded unknowns of like
    scale. It stops when a step promises less than the share `tolerance` of the cost.
    """
    size = start.size
    x, (residual, jacobian) = start, evaluate(start)
    scale = max(float(np.sum(jacobian**2, axis=0).max()), 1e-300)
    rows = np.vstack(
        [np.column_stack([penalty, penalty @ (x - centre)]), triangle(jacobian, residual)]
    )
    cost = float(rows[:, size] @ rows[:, size])
    damping, growth = _FIRST_DAMPING, 4.0
    for _ in range(evaluations):
        brake = np.sqrt(damping * scale) * np.eye(size, size + 1)
        damped = upper_factor(rows, brake)
        step = -solve_triangular(damped[:size, :size], damped[:size, size], check_finite=False)
        promised = cost - np.sum((rows[:, :size] @ step + rows[:, size]) ** 2)
        if damping > _MOST_DAMPING or not promised > tolerance * cost:
            break
        (residual, jacobian), strain = evaluate(x + step), penalty @ (x + step - centre)
        reached = float(residual @ residual + strain @ strain)
        gain = (cost - reached) / promised
        if gain > 0:
            x, cost = x + step, reached
            rows = np.vstack([np.column_stack([penalty, strain]), triangle(jacobian, residual)])
            damping, growth = damping * max(0.1, 1 - (2 * gain - 1) ** 3), 4.0
        else:
            damping, growth = damping * growth, growth * 4
    return x, cost
