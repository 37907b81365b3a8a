"""Bounded least squares and its covariance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real

# Takes the unknowns; gives the real residual [n] and its Jacobian [n, unknowns].
Evaluate = Callable[[Real], tuple[Real, Real]]

# A direction that the data does not see gets a huge variance, not none as from a pseudo-inverse.
_SMALLEST_EIGENVALUE = 1e-15


@dataclass(frozen=True)
class Fit:
    x: Real
    residual: Real
    jacobian: Real

    @property
    def cost(self) -> float:
        """The sum of squared residuals."""
        return float(self.residual @ self.residual)

    def covariance(self) -> Real:
        """Covariance of x, with the noise taken from the residual."""
        freedom = max(self.residual.size - self.x.size, 1)
        return invert_information(self.jacobian.T @ self.jacobian) * (self.cost / freedom)


def stack_parts(values: Complex) -> Real:
    """Real parts above imaginary parts, along the first axis."""
    return np.concatenate([values.real, values.imag])


def invert_information(information: Real) -> Real:
    """Covariance from J^T J, whatever the units of the unknowns and however ill-conditioned."""
    scale = 1 / np.sqrt(np.maximum(np.diag(information), 1e-100))
    values, vectors = np.linalg.eigh(information * scale * scale[:, None])
    root = scale[:, None] * vectors / np.sqrt(np.maximum(values, _SMALLEST_EIGENVALUE))
    return np.asarray(root @ root.T)


def minimise(
    evaluate: Evaluate,
    start: Real,
    lower: Real | float = -np.inf,
    upper: Real | float = np.inf,
    *,
    evaluations: int = 100,
    tolerance: float = 1e-10,
) -> Fit:
    """The nearest minimum of |residual|^2 within the bounds, by SciPy's trust-region solvers."""
    from scipy.optimize import least_squares

    latest: dict[bytes, tuple[Real, Real]] = {}

    def both(x: Real) -> tuple[Real, Real]:
        key = x.tobytes()
        if key not in latest:
            latest.clear()
            latest[key] = evaluate(x)
        return latest[key]

    found = least_squares(
        lambda x: both(x)[0],
        np.clip(start, lower, upper),
        lambda x: both(x)[1],
        (lower, upper),
        x_scale="jac",
        max_nfev=evaluations,
        ftol=tolerance,
        xtol=1e-14,
        gtol=None,
    )
    return Fit(found.x, found.fun, found.jac)
