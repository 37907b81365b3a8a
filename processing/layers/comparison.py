"""The search's finalists under the whole model, ranked by evidence and plausibility."""

import cmath
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from processing.arrays import rms
from processing.fitting.evidence import ALIKE, Explanation, explain
from processing.fitting.problem import Solution
from processing.fitting.setting import Setting
from processing.layers import moves
from processing.layers.coarse import Candidate, CoarseProblem
from processing.layers.search import FAR_COST, Effort, Search, best_distinct, leaders, same_model
from processing.model.layout import CAUSAL, CONDUCTANCE, EXCESS, INDEX, LENGTH, LOSS, Unknowns
from processing.model.priors import AIR, UNKNOWN, Law, Medium, Sample

# -2 ln of the prior odds of each layer, and of a sheet, a half-space or an unusual law.
_A_LAYER, _AN_ODDITY = 4.0, 8.0
# Every real material is causal, so a constant eps must win by a clear margin.
_A_CONSTANT_EPS = ALIKE
# A face is a face because it reflects: the prior of a step in ln n vanishes below this size, like
# the non-local priors of Johnson and Rossell. Otherwise any stray echo could be a faint layer.
_FAINT_STEP, _FAINTNESS = 0.05, 12.0
# No wrong minimum leaves as little clutter, rms, as an ordinary bench has.
CLEAN = 4e-3
# Another minimum is weighed if the cheap model leaves it at most this many times the cost.
_NEAR_COST = 2.5
_MOST_RUNNERS_UP = 4
# The same layers are weighed again if, by other bench terms, they leave under this share.
_CLOSER = 0.7
_NEIGHBOURS = Effort(beam=1, places=4, patience=1, restarts=1)


def implausibility(solution: Solution, half_period_m: float) -> float:
    """-2 ln of the prior odds that the evidence does not hold."""
    sample, rows = solution.hypothesis.sample, solution.x.media.tolist()
    indices = [0j, *(row[INDEX] + cmath.log(1 - 1j * row[LOSS]) / 2 for row in rows)]
    steps = [abs(behind - before) for before, behind in pairwise(indices)]
    faces, radians = steps[:], math.pi / half_period_m
    for k in np.flatnonzero(solution.hypothesis.electrical):
        # The echoes of a thin layer's two faces all but cancel, and the weaker bears that.
        faces[k + (steps[k] >= steps[k + 1])] *= min(rows[k][LENGTH] * radians, 1.0)
    sought = [False, *(x.eps_real == UNKNOWN.eps_real and not x.declared for x in sample.media)]
    sizes = (
        math.hypot(face, row[CONDUCTANCE], row[EXCESS] * radians / 2)
        for face, row, sides in zip(faces, rows, pairwise(sought), strict=True)
        if any(sides)
    )
    oddities = sum(each.sheet + bool(each.grades) for each in sample.media)
    oddities += sum(each.declared for each in sample.layers) + solution.half_space
    return float(
        _FAINTNESS * sum(math.log1p((_FAINT_STEP / (size + 1e-9)) ** 2) for size in sizes)
        + _A_LAYER * solution.count
        + _AN_ODDITY * oddities
        + _A_CONSTANT_EPS * (solution.hypothesis.law == "constant")
    )


def _size(solution: Solution) -> int:
    return solution.count + solution.half_space


def score(explanation: Explanation) -> float:
    return explanation.evidence + implausibility(
        explanation.solution, explanation.setting.measurement.half_period_m
    )


@dataclass
class Comparison:
    """`ranked` holds every explanation so far, best first.

    A stack may be simplified, or moved, onto any of the `backings`.
    """

    setting: Setting
    backings: tuple[Medium, ...] = ()
    ranked: list[Explanation] = field(default_factory=list)
    _weighed: list[tuple[Solution, float]] = field(default_factory=list)

    @property
    def best(self) -> Explanation:
        return self.ranked[0]

    def alike(self) -> list[Explanation]:
        """Those that do about as well as the best. A larger stack always does nearly as well."""
        size, least = _size(self.best.solution), score(self.best)
        return [
            x for x in self.ranked if score(x) < least + ALIKE / (1 + (_size(x.solution) > size))
        ]

    def add(
        self, x: Unknowns, sample: Sample, law: Law, like: Explanation | None = None, **options: int
    ) -> Explanation:
        rival = self.best.evidence if self.ranked else np.inf
        explanation = explain(self.setting, x, sample, law, like=like, rival=rival, **options)
        self.ranked = sorted([*self.ranked, explanation], key=score)
        return explanation

    def weigh(self, candidate: Solution) -> float:
        """The score of a model of the search. Its eps is first held constant if it looks so."""
        x, sample, measurement = candidate.x, candidate.hypothesis.sample, self.setting.measurement
        for earlier, earned in self._weighed:
            same = earlier.hypothesis.sample == sample and same_model(
                earlier, candidate, measurement
            )
            if same and (
                earlier is candidate or self._left(candidate) > _CLOSER * self._left(earlier)
            ):
                return earned
        constant = x.bench[CAUSAL] < 0.5
        tried = [self.add(x, sample, "constant" if constant else "causal")]
        if constant and tried[0].is_white:  # a freer law has no clutter to take up
            tried.append(self.add(tried[0].solution.x, sample, "causal", tried[0], rounds=0))
        elif constant:  # clutter that the wrong law left would handicap the right one
            clean = tried[0].clutter.max() < CLEAN
            tried.append(self.add(x, sample, "causal", tried[0] if clean else None))
        earned = min(map(score, tried))
        self._weighed += [(candidate, earned), (tried[0].solution, earned)]
        return earned

    def _left(self, solution: Solution) -> float:
        measurement = self.setting.measurement
        return rms(measurement.values - solution.hypothesis.predict(solution.x, measurement))

    def _leaves(self, candidate: Solution) -> float:
        """Its misfit over the best explanation's, which may have taken much for clutter."""
        return self._left(candidate) / (self._left(self.best.solution) + 1e-30)

    def weigh_sizes(self, found: list[Candidate], coarse: CoarseProblem) -> None:
        """Start at the likeliest size, and go down and up while the evidence allows."""
        rungs: list[Candidate] = []
        for each in leaders(self._solid(leaders(found) + found[:8], coarse)):
            if all(each.cost < x.cost for x in rungs if x.half_space <= each.half_space):
                rungs.append(each)
        # What the cheap model leaves lies in few delay cells, and counts only as that many data.
        cells = np.ptp(self.setting.strong_spans, axis=1).sum() / coarse.measurement.cell_m
        guesses = [
            2 * cells * np.log(x.cost + coarse.data) + 3 * coarse.penalty * x.count for x in rungs
        ]
        first = best = int(np.argmin(guesses))
        scores = {first: self.weigh(rungs[first])}
        for n in range(first - 1, -1, -1):
            far = rungs[n].cost > FAR_COST * (rungs[best].cost + coarse.data)
            if far and self._leaves(rungs[n]) > _NEAR_COST:
                break
            scores[n] = self.weigh(rungs[n])
            best = min(scores, key=scores.__getitem__)
        for n in range(first + 1, len(rungs)):
            enough = self.best.clutter.max() < CLEAN and rungs[best].count
            better = rungs[n].score < rungs[best].score and self._leaves(rungs[n]) < 1
            if n > best + 2 or (enough and not better):
                break
            scores[n] = self.weigh(rungs[n])
            best = min(scores, key=scores.__getitem__)
        self.weigh_runners_up(found, coarse)

    def weigh_runners_up(self, found: list[Candidate], coarse: CoarseProblem) -> None:
        """Other minima of the best explanation's size, or of the next smaller one."""
        count = self.best.solution.count
        least = min((each.cost for each in found if each.count <= count), default=0.0)
        near = [x for x in found if count - 1 <= x.count <= count and x.cost < _NEAR_COST * least]
        for each in best_distinct(self._solid(near, coarse), coarse, _MOST_RUNNERS_UP):
            self.weigh(each)

    def _solid(self, found: Iterable[Candidate], coarse: CoarseProblem) -> Iterator[Candidate]:
        """Outer media like air become standoff, gap or air."""
        for each in found:
            while each.hypothesis.sample == Sample((UNKNOWN,) * each.count, each.start[1]):
                simpler = moves.without_outer_air(each, coarse.measurement)
                if simpler is None or simpler[1] not in self.backings:
                    break
                each = coarse.fit(*simpler)
            yield each

    def climb(self, most_layers: int) -> None:
        """Weigh the best explanation's neighbours, which the search's tolerance blurred."""
        best, half = None, self.setting.measurement.half_period_m
        while best is not self.best and self.setting.budget.left > 0:
            best = self.best
            coarse = CoarseProblem.around(best, self.setting.spans(1e-2))
            here = coarse.fit(best.solution.x, best.solution.hypothesis.sample.backing)
            search = Search(coarse, replace(_NEIGHBOURS, layers=most_layers), self.backings)
            fits = [
                coarse.fit(*start, rival=here) for kind in search.neighbours(here) for start in kind
            ]
            slack = 2 * ALIKE * max(here.cost / coarse.data, 1)
            limit = here.score + implausibility(here, half) + slack
            solid = self._solid(best_distinct(fits, coarse, 8), coarse)
            near = [x for x in solid if x.score + implausibility(x, half) < limit]
            for each in leaders(x for x in near if not same_model(x, here, coarse.measurement)):
                self.weigh(each)
            if same_model(best.solution, self.best.solution, coarse.measurement):
                break

    def settle(self) -> None:
        """Give the close contenders each other's errors, and the best the other law.

        A half-space, whose eps' can make up for a wrong gain, is first tried as air.
        """
        if (best := self.best).solution.half_space and AIR in self.backings:
            self.add(
                best.solution.x,
                replace(best.solution.hypothesis.sample, backing=AIR),
                "causal",
                best,
            )
        best = self.best
        x, sample = best.solution.x, best.solution.hypothesis.sample
        if not any(
            _same_sample(each, best) and each.solution.hypothesis.law == "constant"
            for each in self.ranked
        ):
            self.add(x, sample, "constant", like=best)
        best = self.best
        for other in [each for each in self.ranked if score(each) < score(best) + 2 * ALIKE][1:4]:
            if not _same_sample(other, best):
                for one, like in ((other, best), (best, other)):
                    self.add(
                        one.solution.x,
                        one.solution.hypothesis.sample,
                        one.solution.hypothesis.law,
                        like,
                    )


def _same_sample(a: Explanation, b: Explanation) -> bool:
    alike = a.solution.hypothesis.sample == b.solution.hypothesis.sample
    return alike and same_model(a.solution, b.solution, a.setting.measurement)
