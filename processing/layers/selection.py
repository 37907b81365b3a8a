"""Search and compare, with more effort until the best explanation leaves nothing to gain."""

from dataclasses import dataclass, field, replace

import numpy as np

from processing.fitting.estimate import Estimate
from processing.fitting.evidence import ALIKE, Explanation
from processing.fitting.setting import Setting
from processing.layers.coarse import Candidate, CoarseProblem
from processing.layers.comparison import CLEAN, Comparison, score
from processing.layers.known import search_known
from processing.layers.rivals import (
    LOSSY,
    other_kind,
    weigh_relaxations,
    weigh_sheets,
    weigh_water,
)
from processing.layers.search import Effort, Search, leaders, looks_patched
from processing.model.layout import LENGTH, LOSS
from processing.model.measurement import FREE, Measurement
from processing.model.priors import AIR, UNKNOWN, Medium, Sample

QUICK, _CAREFUL, _THOROUGH = Effort(3, 3, 1, 0), Effort(6, 4, 2, 2), Effort(12, 6, 3, 12)
# Over a wide band, the likeliest face at each step mostly leads to the right stack.
_GREEDY = Effort(1, 2, 2, 0)
# Under an octave, or with the plate's multiple echoes alone, wrong minima are many and deep.
_WIDE_BAND = 2.0
# There, growing to many layers only patches them, so the work goes into small models first.
_FEW_LAYERS_FIRST = replace(_CAREFUL, layers=5), replace(_THOROUGH, layers=5), _CAREFUL
# By round, the share of the signal that the cheap model may leave; weaker echoes wait.
_TOLERANCES = 1e-2, 3e-3, 3e-3
# The share of the work left that one search may use, so that the next still has some.
_SHARE = 0.5
# A stack that leaves under this share of the signal lacks a few layers at most.
_NEARLY_RIGHT = 0.1


@dataclass(frozen=True)
class Knowledge:
    """What the user knows of the sample: its layers, if any, and what may lie behind them."""

    stack: Sample | None = None
    backings: tuple[Medium, ...] = (AIR, UNKNOWN)


@dataclass
class Selection:
    """`blind` compares all stacks, and `known` those that agree with the knowledge.

    `unlayered` is a graded or magnetic sample that does as well as the best blind stack.
    """

    setting: Setting
    knowledge: Knowledge
    blind: Comparison = field(init=False)
    known: Comparison = field(init=False)
    unlayered: Explanation | None = None
    _found: list[Candidate] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.blind = Comparison(self.setting, self.knowledge.backings)
        self.known = Comparison(self.setting)

    @property
    def comparison(self) -> Comparison:
        return self.known if self.knowledge.stack else self.blind

    def run(self, rounds: int = len(_TOLERANCES)) -> Explanation:
        measurement, hard = self.setting.measurement, _is_hard(self.setting.measurement)
        efforts = _FEW_LAYERS_FIRST if hard else (QUICK, _CAREFUL, _THOROUGH)
        for effort, tolerance in list(zip(efforts, _TOLERANCES, strict=True))[:rounds]:
            before = score(self.comparison.best) if self.comparison.ranked else float("inf")
            self._round(effort, tolerance)
            best = self.comparison.best
            patched = not self.knowledge.stack and looks_patched(best.solution, measurement)
            # One hard sweep fits several deep stacks cleanly; a second search must agree.
            deep = (
                len(measurement.kinds) == 1
                and best.solution.count + 2 * best.solution.half_space > 2
            )
            unchanged = score(best) > before - ALIKE
            sure = not hard or (not patched and (unchanged or not deep))
            in_vain = not hard and unchanged and best.roughness < _NEARLY_RIGHT
            if (_is_clean(best) and sure) or in_vain or self.setting.budget.left <= 0:
                break
        best, simpler = self.blind.best, leaders(self._found)
        suspect = (
            looks_patched(best.solution, measurement)
            or best.solution.x.media[:, LOSS].max() > LOSSY
        )
        suspect |= not _is_clean(best) or _could_be_steps(best)
        weigh_water(self.comparison)
        if suspect:
            weigh_relaxations(self.blind)
            weigh_sheets(self.blind, simpler)
        self.comparison.settle()
        if suspect and not self.knowledge.stack:
            self.unlayered = other_kind(self.blind.best, simpler)
        return self.comparison.best

    def _round(self, effort: Effort, tolerance: float) -> None:
        stack, budget = self.knowledge.stack, self.setting.budget
        if stack:
            effort = replace(effort, layers=len(stack.layers) + 1)
        elif self.blind.ranked and self.blind.best.roughness < _NEARLY_RIGHT:
            effort = replace(effort, layers=min(effort.layers, self.blind.best.solution.count + 3))
        coarse = CoarseProblem.of(self.setting, self.setting.spans(tolerance), tolerance)
        held, budget.left = (1 - _SHARE) * budget.left, _SHARE * budget.left
        seeds = [each.start for each in leaders(self._found)]
        backings = self.knowledge.backings
        glance = [] if effort.restarts else Search(coarse, _GREEDY, backings).glance()
        self._found = glance or Search(coarse, effort, backings).run(seeds)
        budget.left = max(budget.left, 0.0) + held
        self.blind.weigh_sizes(self._found, coarse)
        if effort.restarts or not _is_plain(self.blind.best):
            self.blind.climb(effort.layers)
        if stack:
            parents = [
                coarse.fit(
                    self.blind.best.solution.x, self.blind.best.solution.hypothesis.sample.backing
                ),
                *self._found,
            ]
            # A half-space is tried where it is all that is allowed, or the blind search found one.
            likely = {
                self.knowledge.backings[0],
                self.blind.best.solution.hypothesis.sample.backing,
            }
            for backing in (each for each in self.knowledge.backings if each in likely):
                found = search_known(coarse, replace(stack, backing=backing), parents, effort)
                self.known.weigh(found[0])
                self.known.weigh_runners_up(found, coarse)


def _is_clean(best: Explanation) -> bool:
    """Echoes far behind a stack that ends in air are no sign of a wrong minimum."""
    return bool((best.clutter if best.solution.half_space else best.near_clutter).max() < CLEAN)


def _is_plain(best: Explanation) -> bool:
    """Well-determined layers with clear faces that leave noise alone have no neighbour to fear."""
    patched = looks_patched(best.solution, best.setting.measurement)
    return best.is_white and not (patched or Estimate.of(best).loose_layers)


def _could_be_steps(best: Explanation) -> bool:
    """Steps closer than half the shortest wavelength reflect as a smooth change of eps does."""
    lengths = best.solution.x.layers[:, LENGTH]
    fine = lengths * best.setting.measurement.grid.k0.max() < np.pi
    return bool(lengths.size > 3 and fine.any())


def _is_hard(measurement: Measurement) -> bool:
    return (
        FREE not in measurement.kinds
        or measurement.band_hz[1] < _WIDE_BAND * measurement.band_hz[0]
    )
