"""What a fit left in the pattern: noise, or structure that some omission would explain."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri, ndtri

from processing.arrays import Real
from processing.cylinder.search import MODEL_FLOOR, Surface
from processing.fitting.information import invert_information

# Each test for structure raises a false alarm on white noise about this often.
FALSE_ALARM = 1e-4
# A change of which the unknowns can mimic all but this share is no separate explanation.
_LEAST_DISTINCT = 1e-3


@dataclass(frozen=True, eq=False)
class Omission:
    """A fit with more unknowns: their `amounts`, the `shift` of the old ones, what is `left`,
    and the squared residual that it `removes`."""

    amounts: Real
    shift: Real
    left: Real
    removes: float
    freedom: int


class PatternResidual:
    """Linear algebra about one solution. Penalty rows count as measurements of zero."""

    def __init__(self, solution: Surface) -> None:
        fit, scan = solution.fit, solution.problem.scan
        self._size = scan.size
        self._jacobian = np.vstack([fit.jacobian, solution.rows])
        self._whole = np.r_[fit.residual, solution.rows @ fit.x]
        self.inverse = invert_information(solution.information)
        self.response: Real = self.inverse @ fit.jacobian.T
        self.resolved = float(np.clip(np.sum(self.response.T * fit.jacobian), 1, fit.x.size))
        self.freedom = max(scan.size - self.resolved, 1.0)
        self._basis = np.linalg.qr(self._jacobian)[0]
        self._order = np.lexsort((scan.observation_rad, scan.incidence_rad))

    def unbounded(self) -> Omission:
        """The step that the bounds on the unknowns held back."""
        left = self._beyond(self._whole)
        removed = self._whole - left
        shift = -self.inverse @ self._jacobian.T @ self._whole
        return Omission(np.empty(0), shift, left[: self._size], float(removed @ removed), 1)

    def explain(self, columns: Real) -> Omission:
        """Free further unknowns, whose derivatives of the residual are `columns`."""
        padded = np.pad(columns, ((0, self._whole.size - self._size), (0, 0)))
        u, size, vt = np.linalg.svd(self._beyond(padded), full_matrices=False)
        kept = size > _LEAST_DISTINCT * np.linalg.norm(columns, axis=0).max()
        kept[int(self.freedom / 2) :] = False
        parts = u[:, kept].T @ self._whole
        amounts = -vt[kept].T @ (parts / size[kept])
        left = (self._beyond(self._whole) - u[:, kept] @ parts)[: self._size]
        shift = -self.response @ columns @ amounts
        return Omission(amounts, shift, left, float(parts @ parts), parts.size)

    def noise(self, explanation: Omission) -> float:
        """The variance of one measurement, from what an explanation leaves."""
        left = float(explanation.left @ explanation.left) + MODEL_FLOOR**2
        return left / max(self.freedom - explanation.freedom, 1)

    def beyond_chance(self, explanation: Omission, variance: float) -> bool:
        """Fisher's test of an explanation, against noise of this variance."""
        extra = explanation.freedom
        limit = fdtri(extra, max(self.freedom - extra, 1), 1 - FALSE_ALARM) if extra else np.inf
        return bool(explanation.removes > max(extra, 1) * variance * limit)

    def correlated(self, residual: Real) -> float:
        """The squared residual that neighbouring angles share, if that is more than chance."""
        ordered = residual.reshape(-1, self._order.size)[:, self._order]
        shared = float(np.sum(ordered[:, 1:] * ordered[:, :-1]))
        chance = -ndtri(FALSE_ALARM) * float(residual @ residual) / np.sqrt(residual.size)
        return shared if shared > chance else 0.0

    def _beyond(self, values: Real) -> Real:
        """The part that no change of the unknowns can produce."""
        return np.asarray(values - self._basis @ (self._basis.T @ values))
