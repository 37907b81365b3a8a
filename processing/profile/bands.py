"""A profile on a grid of depths, with error bands that doubt what the estimate assumes.

The estimate takes the most probable prior, which may hold the bench as stated. The bands let the
bench's terms move, take the weakest plausible penalty of each probable kind, allow for ripples
that the band cannot see, and include how far all that would shift the estimate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from processing.arrays import Real
from processing.model import layout as at
from processing.profile.refinement import Profile
from processing.profile.slab import polynomials
from processing.profile.smoothness import Rating

# Priors whose evidence is under a fiftieth of the best add nothing to the bands.
_PROBABLE = 8.0
# A pattern in depth counts as resolved if a change of this share of eps' stands above the noise.
_RESOLVED_CHANGE = 0.01


@dataclass(frozen=True, eq=False)
class Banded:
    value: Real
    sigma: Real


@dataclass(frozen=True, eq=False)
class Bands:
    """Curves at `share` of the thickness. `lengths` are the thickness, standoff and plate gap.

    `seen_sigma` is what the band of eps' would be if no ripple were hidden below the band.
    """

    share: Real
    real: Banded
    loss: Banded
    integral_m: Banded
    lengths: Banded
    seen_sigma: Real
    resolution_m: float


def bands_of(solution: Profile, share: Real) -> Bands:
    slab, x = solution.slab, _mean(solution)
    unknowns = slab.unknowns(x)
    places = ([-2, 0, -1], [at.LENGTH, at.STANDOFF, at.LENGTH])
    lengths = unknowns.table[places]
    by_length = slab.slots[places][:, None] == np.arange(slab.size)
    thickness = lengths[0]
    real, loss, integral = np.zeros((3, share.size, slab.size))
    real[:, slab.real] = polynomials(share, slab.terms)
    loss[:, slab.loss] = polynomials(share, slab.loss_terms)
    series = legendre.legint(np.diag(np.sqrt(2 * np.arange(slab.terms) + 1)), lbnd=-1, scl=0.5)
    integral[:, slab.real] = thickness * legendre.legvander(2 * share - 1, slab.terms) @ series
    integral[share == 0] = 0.0
    running = integral @ x
    integral += np.outer(running / thickness, by_length[0])
    spread, seen = _spread(solution, x, hidden=True), _spread(solution, x, hidden=False)

    def curve(rows: Real) -> Banded:
        return Banded(rows @ x, np.linalg.norm(rows @ spread, axis=1))

    return Bands(
        share,
        curve(real),
        curve(loss),
        Banded(running, curve(integral).sigma),
        Banded(lengths, curve(by_length).sigma),
        np.linalg.norm(real @ seen, axis=1),
        float(thickness / _resolved_patterns(solution)),
    )


def _probable(solution: Profile) -> list[tuple[Rating, float]]:
    """The priors that count, each with its chance."""
    least = solution.ratings[0].score
    probable = [each for each in solution.ratings if each.score < least + _PROBABLE]
    odds = np.exp([(least - each.score) / 2 for each in probable])
    return list(zip(probable, odds / odds.sum(), strict=True))


def _mean(solution: Profile) -> Real:
    """The fit, moved by as much as the other probable priors would move it."""
    priors, probable = solution.penalties, _probable(solution)
    means = [solution.linear.posterior(priors.centre, priors.root(x.best))[0] for x, _ in probable]
    return np.asarray(solution.x - means[0] + np.array([chance for _, chance in probable]) @ means)


def _spread(solution: Profile, x: Real, hidden: bool) -> Real:
    """A root of the mean square distance of the unknowns from the estimate x."""
    priors = solution.penalties
    unseen = priors.unseen() if hidden else np.empty((solution.slab.size, 0))
    parts = []
    for rating, chance in _probable(solution):
        root = np.hstack([priors.root(rating.roughest.cautious()), unseen])
        mean, spread = solution.linear.posterior(priors.centre, root)
        parts.append(np.sqrt(chance) * np.column_stack([spread, mean - x]))
    return np.hstack(parts)


def _resolved_patterns(solution: Profile) -> float:
    """The trace of the resolution matrix, for a prior that favours no scale of depth."""
    gains = np.linalg.svd(solution.linear.matrix[:, solution.slab.real], compute_uv=False)
    power = (gains * _RESOLVED_CHANGE * solution.penalties.mean) ** 2
    return max(float(np.sum(power / (1 + power))), 1.0)
