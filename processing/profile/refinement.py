"""From a first profile to the most probable one, with the errors and the penalty it implies."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Real, rms
from processing.fitting.clutter import Levels
from processing.fitting.errors import errors_left, white_errors
from processing.fitting.evidence import ALIKE, Explanation
from processing.fitting.least_squares import minimise
from processing.fitting.problem import Problem, Solution
from processing.fitting.setting import Setting
from processing.profile.slab import GradedSlab
from processing.profile.smoothness import Linearised, Penalties, Rating

_MOST_ROUNDS = 10
# The rounds end when the score moves by less than this.
_SETTLED = 2.0
# Half the permittivity of air, and twice that of water.
_LEAST_EPS, _MOST_EPS = 0.5, 160.0


@dataclass(frozen=True, eq=False)
class Profile:
    """`ratings` are those of all penalties here, best first."""

    penalties: Penalties
    x: Real
    linear: Linearised
    ratings: list[Rating]
    explanation: Explanation

    @property
    def slab(self) -> GradedSlab:
        return self.penalties.slab

    @property
    def score(self) -> float:
        """-2 ln(evidence), comparable between profiles that leave different errors."""
        return self.ratings[0].score + self.explanation.cost_of_errors

    @property
    def implausibility(self) -> float:
        """Every real material is causal, so a constant eps must win by a margin."""
        return ALIKE * (2 * (not self.physical) + (self.slab.law == "constant") / 4)

    @property
    def rms(self) -> float:
        return rms(self.slab.stated.measurement.values - self.explanation.model)

    @property
    def physical(self) -> bool:
        """Whether eps' stays within what a dielectric can have, give or take the noise."""
        eps = self.slab.eps_real(self.x)
        return bool(eps.min() > _LEAST_EPS and eps.max() < _MOST_EPS)


def refine(
    setting: Setting,
    slab: GradedSlab,
    x: Real,
    orders: tuple[int, ...],
    rival: float = np.inf,
) -> Profile:
    """Alternate between the most probable penalty, the fit under it, and the errors it leaves.

    It gives up once the score `rival` is out of reach.
    """
    problem, levels = white_errors(setting, slab.unknowns(x), slab.hypothesis), tuple[Levels, ...]()
    earlier = np.inf
    for n in range(_MOST_ROUNDS):
        penalties, linear = Penalties(slab, x), Linearised(x, problem.whiten(slab.rows(problem, x)))
        solution = Solution(
            slab.unknowns(x), slab.hypothesis, np.nan, linear.matrix.T @ linear.matrix
        )
        ratings = penalties.rate(linear, orders)
        profile = Profile(
            penalties, x, linear, ratings, Explanation(setting, problem, solution, levels)
        )
        gain = abs(profile.score - earlier)
        if gain < _SETTLED or (n > 1 and profile.score - 2 * gain > rival):
            break
        root = penalties.root(ratings[0].best)
        start = linear.posterior_of_u(linear.matrix @ (x - penalties.centre), root)[
            0
        ]  # as near to x as allowed
        x, earlier = fit(problem, slab, penalties.centre, root, start), profile.score
        problem = white_errors(setting, slab.unknowns(x), slab.hypothesis)
        if setting.has_clutter:
            rows = slab.rows(problem, x)
            about_centre = np.vstack(
                [root.T @ rows[:-1], rows[-1] + (x - penalties.centre) @ rows[:-1]]
            )
            prior = np.diag(np.append(np.ones(slab.size), 0.0))
            problem, levels = errors_left(setting, about_centre, prior, levels, rows[-1])
    return profile


def fit(
    problem: Problem,
    slab: GradedSlab,
    centre: Real,
    root: Real,
    start: Real,
    steps: int = 12,
    tolerance: float = 0.02,
) -> Real:
    """The nearest minimum under the prior x = centre + root u, with u ~ N(0, 1), from u = `start`.

    It ends when a step would lower chi-square by less than about `tolerance`.
    """

    def evaluate(u: Real) -> tuple[Real, Real]:
        white = problem.whiten(slab.rows(problem, centre + root @ u))
        return np.append(-white[-1], u), np.vstack([white[:-1].T @ root, np.eye(u.size)])

    share = tolerance / (2 * problem.measurement.values.size)
    return (
        centre
        + root @ minimise(evaluate, start, evaluations=steps, tolerance=share, damping=1e-8).x
    )
