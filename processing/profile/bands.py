"""A profile on a grid of depths, with error bands that doubt what the estimate assumes.

The estimate takes the most probable prior, which may hold the bench as stated. The bands let the
bench's terms move, take the weakest plausible penalty of each probable kind, allow for ripples
that the band cannot see, and include how far all that would shift the estimate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from processing.arrays import Real
from processing.profile.refinement import Solution
from processing.profile.slab import BENCH_TERMS, THICKNESS, polynomials

# Priors whose evidence is under a fiftieth of the best add nothing to the bands.
_PROBABLE = 8.0
# A pattern in depth counts as resolved if a change of this share of eps' stands above the noise.
_RESOLVED_CHANGE = 0.01


@dataclass(frozen=True, eq=False)
class Curve:
    value: Real
    sigma: Real


@dataclass(frozen=True, eq=False)
class Estimate:
    """Curves at `share` of the thickness. `bench` is the shift of each term, in SI units.

    `seen_sigma` is what the band of eps' would be if no ripple were hidden below the band.
    """

    share: Real
    real: Curve
    loss: Curve
    integral_m: Curve
    bench: Curve
    seen_sigma: Real
    resolution_m: float


def estimate(solution: Solution, share: Real) -> Estimate:
    slab, x, bench = solution.slab, solution.x, solution.slab.measurement.bench
    thickness = bench.thickness_m + x[THICKNESS] * bench.thickness_sigma_m
    real, loss, integral = np.zeros((3, share.size, slab.size))
    real[:, slab.real] = polynomials(share, slab.terms)
    loss[:, slab.loss] = polynomials(share, slab.loss_terms)
    series = legendre.legint(np.diag(np.sqrt(2 * np.arange(slab.terms) + 1)), lbnd=-1, scl=0.5)
    integral[:, slab.real] = thickness * legendre.legvander(2 * share - 1, slab.terms) @ series
    integral[share == 0] = 0.0
    running = integral @ x
    integral[:, THICKNESS] = running * bench.thickness_sigma_m / thickness
    terms = np.eye(BENCH_TERMS, slab.size) * bench.sigmas[:, None]
    spread, seen = _spread(solution, hidden=True), _spread(solution, hidden=False)

    def curve(rows: Real) -> Curve:
        return Curve(rows @ x, np.linalg.norm(rows @ spread, axis=1))

    return Estimate(
        share,
        curve(real),
        curve(loss),
        Curve(running, curve(integral).sigma),
        curve(terms),
        np.linalg.norm(real @ seen, axis=1),
        float(thickness / _resolved_patterns(solution)),
    )


def _spread(solution: Solution, hidden: bool) -> Real:
    """A root of the mean square distance of the unknowns from the estimate."""
    priors, least = solution.priors, solution.ratings[0].score
    probable = [each for each in solution.ratings if each.score < least + _PROBABLE]
    odds = np.exp([(least - each.score) / 2 for each in probable])
    unseen = priors.unseen() if hidden else np.empty((solution.slab.size, 0))
    parts = []
    for rating, chance in zip(probable, odds / odds.sum(), strict=True):
        root = np.hstack([priors.root(rating.roughest.cautious()), unseen])
        mean, spread = solution.linear.posterior(priors.centre, root)
        parts.append(np.sqrt(chance) * np.column_stack([spread, mean - solution.x]))
    return np.hstack(parts)


def _resolved_patterns(solution: Solution) -> float:
    """The trace of the resolution matrix, for a prior that favours no scale of depth."""
    gains = np.linalg.svd(solution.linear.matrix[:, solution.slab.real], compute_uv=False)
    power = (gains * _RESOLVED_CHANGE * solution.priors.mean) ** 2
    return max(float(np.sum(power / (1 + power))), 1.0)
