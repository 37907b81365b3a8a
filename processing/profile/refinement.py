"""From a first profile to the most probable one, with the noise and the penalty it implies."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.marquardt import descend
from processing.profile.slab import Slab
from processing.profile.smoothness import Linearised, Priors, Rating

# The error of the cells that stand for a smooth profile; computed data counts as this noisy.
LEAST_NOISE = 3e-7
_MOST_ROUNDS = 10
# No term is held tighter than this share of the mean eps', which keeps the penalty finite.
_SLACK = 1e-11
# The rounds end when no sweep's noise moves by more than this share, and the score by this much.
_NOISE_SETTLED, _SCORE_SETTLED = 0.1, 2.0


@dataclass(frozen=True, eq=False)
class Solution:
    """`ratings` are those of all priors here, best first; `freedom` counts the terms fitted."""

    priors: Priors
    x: Real
    misfit: Complex
    noise: Real
    linear: Linearised
    ratings: list[Rating]
    freedom: float

    @property
    def slab(self) -> Slab:
        return self.priors.slab

    @property
    def score(self) -> float:
        """-2 ln(evidence), comparable between solutions with different noise."""
        return float(self.ratings[0].score + 4 * self.misfit.shape[1] * np.log(self.noise).sum())

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(np.abs(self.misfit) ** 2)))


def refine(slab: Slab, x: Real, orders: tuple[int, ...], least_noise: Real) -> Solution:
    """Alternate between the noise, the most probable prior, and the fit under both."""
    priors = Priors(slab, float(x[slab.real][0]))
    freedom, earlier = 0.0, None
    for _ in range(_MOST_ROUNDS):
        misfit = slab.misfit(x)[0]
        left = max(1 - freedom / (2 * misfit.size), 0.1)
        noise = np.maximum(np.sqrt(np.mean(np.abs(misfit) ** 2, axis=1) / left), least_noise)
        linear = Linearised(x, *slab.whitened(x, noise))
        ratings = priors.rate(linear, orders)
        root = priors.root(ratings[0].best)
        freedom = float(np.sum((linear.matrix @ linear.posterior(priors.centre, root)[1]) ** 2))
        solution = Solution(priors, x, misfit, noise, linear, ratings, freedom)
        if earlier is not None and _settled(earlier, solution):
            break
        x, earlier = _fit(priors, root, x, noise), solution
    return solution


def fit_plainly(slab: Slab, start: Real) -> Real:
    """Least squares with no penalty on the profile, and the bench as stated."""
    start = slab.pack(start[slab.real], start[slab.loss])
    holds = np.diag(slab.pack(np.zeros(1), np.zeros(1), 1 / _SLACK))
    evaluate = partial(slab.whitened, noise=np.ones(len(slab.measurement.sweeps)))
    return descend(evaluate, holds, np.zeros(slab.size), start, evaluations=60)[0]


def _settled(earlier: Solution, later: Solution) -> bool:
    return bool(
        np.abs(np.log(later.noise / earlier.noise)).max() < _NOISE_SETTLED
        and abs(later.score - earlier.score) < _SCORE_SETTLED
    )


def _fit(priors: Priors, root: Real, start: Real, noise: Real) -> Real:
    """The fit ends when a step would lower chi-square by less than about 0.02."""
    slab = priors.slab
    penalty = np.asarray(np.linalg.inv(root + _SLACK * priors.mean * np.eye(slab.size)), float)
    evaluate, tolerance = partial(slab.whitened, noise=noise), 0.01 / slab.measurement.data.size
    return descend(evaluate, penalty, priors.centre, start, tolerance=tolerance)[0]
