"""Tikhonov regularisation, with the Bayesian evidence for its weight (after MacKay)."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Real
from processing.fitting.information import invert_information
from processing.fitting.least_squares import Evaluate, Fit, minimise


@dataclass(frozen=True)
class RegularisedFit:
    """A minimum of |r|^2 + weight |L x|^2. `fit` holds r and its Jacobian without the penalty."""

    fit: Fit
    weight: float
    score: float
    covariance: Real


def fit_with_weight(
    evaluate: Evaluate,
    penalty: Real,
    weight: float,
    start: Real,
    lower: Real | float = -np.inf,
    upper: Real | float = np.inf,
    *,
    evaluations: int = 50,
    tolerance: float = 1e-8,
) -> RegularisedFit:
    """Minimise at one weight; `penalty` is L. A lower score means greater evidence.

    With n residuals, p unknowns, L of rank k, and Phi the minimum, the score is
    (n - p + k) ln Phi + ln det(J^T J + weight L^T L) - k ln weight. It needs no noise level.
    """
    rows = np.sqrt(weight) * penalty

    def penalised(x: Real) -> tuple[Real, Real]:
        residual, jacobian = evaluate(x)
        return np.concatenate([residual, rows @ x]), np.vstack([jacobian, rows])

    whole = minimise(penalised, start, lower, upper, evaluations=evaluations, tolerance=tolerance)
    data = whole.residual.size - len(rows)
    rank = int(np.linalg.matrix_rank(penalty))
    information = whole.jacobian.T @ whole.jacobian
    freedom = max(data - start.size + rank, 1)
    score = freedom * np.log(max(whole.cost, 1e-300)) + np.linalg.slogdet(information)[1]
    return RegularisedFit(
        Fit(whole.x, whole.residual[:data], whole.jacobian[:data]),
        weight,
        float(score - rank * np.log(weight)),
        invert_information(information) * (whole.cost / freedom),
    )
