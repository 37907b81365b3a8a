"""Grow a model interface by interface, then climb among its neighbours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from processing.arrays import Real
from processing.fitting.echoes import MAIN_LOBE_CELLS, locate_echo
from processing.layers import moves
from processing.layers.model import (
    FREE,
    HEAD,
    INDEX,
    LENGTH,
    METAL,
    PATH,
    SHIFT,
    STANDOFF,
    THROUGH,
    predict,
)
from processing.layers.problem import Candidate, Problem

# Two fits are one model when no interface is further apart than this share of half a period,
# and no ln n differs by more than this share either.
_SAME = 0.1
# A move must gain this much score; less is the same minimum, converged a little further.
_PROGRESS = 1.0
# Random starts in one restart. Beyond a few layers they have no chance, and only moves do.
_DRAWS = 60
_MOST_DRAWN_LAYERS = 4
# Random sets of cycle slips for each size, from this many layers below the best model's.
_SLIPS, _SIMPLER_BY = 15, 5
# A layer is thin under this share of a resolution cell; a step in ln n is faint under this.
_THIN_CELLS, _FAINT_STEP = 0.4, 0.06


@dataclass(frozen=True)
class Effort:
    """Models kept at each size, places tried in each, sizes tried in vain, restarts, top size."""

    beam: int
    places: int
    patience: int
    restarts: int
    layers: int = 12


def same_model(a: Candidate, b: Candidate, problem: Problem) -> bool:
    if a.x.size != b.x.size or a.shape.open_ended != b.shape.open_ended:
        return False
    apart, end = (a.x - b.x).tolist(), HEAD + 3 * a.count
    position = apart[STANDOFF]
    for length, u in zip([0.0, *apart[HEAD:end:3]], [0.0, *apart[HEAD + 1 : end : 3]], strict=True):
        position += length
        if abs(position) > _SAME * problem.half_period_m or abs(u) > _SAME:
            return False
    return True


def best_distinct(candidates: Iterable[Candidate], problem: Problem, most: int) -> list[Candidate]:
    kept: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda each: each.score):
        if not any(same_model(candidate, other, problem) for other in kept):
            kept.append(candidate)
            if len(kept) == most:
                break
    return kept


def leaders(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best model of each size, smallest first."""
    by_count = {each.count: each for each in sorted(candidates, key=lambda each: -each.score)}
    return [by_count[count] for count in sorted(by_count)]


def looks_patched(model: Candidate, problem: Problem) -> bool:
    """Whether thin layers or faint interfaces may be making up for a mistake elsewhere."""
    steps = np.abs(np.diff([0, *model.layers[:, INDEX], 0]))
    thin = model.layers[:, LENGTH] < _THIN_CELLS * problem.cell_m
    return model.count > 1 and bool(thin.any() or steps.min() < _FAINT_STEP)


class Search:
    """One search of one problem. `found` collects every closed model fitted to all the sweeps."""

    def __init__(
        self, problem: Problem, spans: list[tuple[float, float]], effort: Effort, most_layers: int
    ) -> None:
        self.problem, self.effort, self.most_layers = problem, effort, most_layers
        self._spans = dict(zip(problem.kinds, spans, strict=True))
        self.span = (spans[0][0] * problem.air_index, spans[0][1] * problem.air_index)
        self.found: list[Candidate] = []
        self._climbed: list[Candidate] = []
        self._random = np.random.default_rng(effort.restarts)

    def run(self, seeds: Iterable[Real] = (), free: Problem | None = None) -> list[Candidate]:
        """Every model tried, best first. `free` is the free-space sweep, if one of several."""
        problem = self.problem
        self.found += [problem.fit(seed) for seed in seeds]
        if free is not None:
            self._from_search_of(free)
        elif FREE in problem.kinds:
            self._from_free_space()
        else:
            self._from_metal()
        self._refine()
        return sorted(self.found, key=lambda each: each.score)

    def _refine(self) -> None:
        problem = self.problem
        self._climb_leaders()
        for _ in range(self.effort.restarts):
            if problem.budget.left <= 0:
                break
            self._restart()
            self._climb_leaders()
            if problem.at_noise(self._best()) and not looks_patched(self._best(), problem):
                break

    def _best(self) -> Candidate:
        return min(self.found, key=lambda each: each.score)

    def _climb_leaders(self) -> None:
        for start in best_distinct(self.found, self.problem, self.effort.beam):
            self._climb(start)
            if self.problem.at_noise(self._best()):
                break

    def _restart(self) -> None:
        """Random stacks in the place of the best ones, for minima that no single move reaches."""
        problem, best = self.problem, self._best()
        parents = [*best_distinct(self.found, problem, 3), *leaders(self.found)[:4]]
        most = min(best.count + 1, self.most_layers)
        for _ in range(_DRAWS):
            parent = parents[self._random.integers(len(parents))]
            count = int(self._random.integers(1, min(most, _MOST_DRAWN_LAYERS) + 1))
            start = moves.redrawn(parent, problem, count, self._random)
            self.found.append(problem.fit(start, rival=best))
        for count in range(max(best.count - _SIMPLER_BY, 1), best.count + 1):
            peers = best_distinct((x for x in self.found if x.count == count), problem, 3)
            for n in range(_SLIPS if peers else 0):
                start = moves.slipped(peers[n % len(peers)], problem, self._random)
                self.found.append(problem.fit(start, rival=peers[0]))
        if problem.at_noise(best) and looks_patched(best, problem):
            for simpler in leaders(self.found):
                if best.count - _SIMPLER_BY <= simpler.count < best.count:
                    self._climb(simpler)

    def _from_free_space(self) -> None:
        """Grow with the last medium left open, then close with air."""
        problem = self.problem
        levels = self._grow(problem.fit(np.zeros(HEAD)))
        if levels[1:] and self.effort.restarts:
            levels.append(self._climb_open(min(chain(*levels), key=lambda each: each.score)))
        chosen = best_distinct(chain(*levels[1:]), problem, 2 * self.effort.beam)
        chosen += [level[0] for level in levels[1:] if level[0] not in chosen]
        starts = [moves.closed(each, problem) for each in chosen]
        starts += [self._opaque(each) for each in chosen[:1]]
        self.found += [levels[0][0], *(problem.fit(start) for start in starts)]

    def _from_search_of(self, free: Problem) -> None:
        """Start from the free-space sweep's models, whose minima are wider than the plate's."""
        alone = Search(free, [self._spans[FREE]], self.effort, self.most_layers)
        alone._from_free_space()
        if not free.at_noise(alone._best()) or (
            self.effort.restarts and looks_patched(alone._best(), free)
        ):
            alone._refine()
        best = best_distinct(alone.found, free, self.effort.beam)
        for each in best:
            self.found.append(self.problem.fit(self._aligned(each.x.copy())))
        smaller = [x.x.copy() for x in leaders(alone.found) if x.count and x not in best]
        for start in [self._bare_plate(), *smaller]:
            self.found.append(self.problem.fit(self._aligned(start), rival=self._best()))

    def _from_metal(self) -> None:
        """Grow in front of the plate. Its multiple echoes mislead, so restarts matter here."""
        problem = self.problem
        plate = problem.fit(self._bare_plate())
        self.found += chain(*self._grow(plate))
        # The sweep's mean group delay is near the plate's, even where the plate's echo is weak.
        values, beta = problem.sweeps.data[0], problem.sweeps.air_beta
        middle = sum(self._spans[METAL]) / 2
        turns = np.diff(np.unwrap(np.angle(values * np.exp(2j * beta * middle))))
        back = (middle - turns.sum() / (2 * (beta[-1] - beta[0]))) * problem.air_index
        for _ in range(_DRAWS if self.effort.restarts else 0):
            front = self.span[0] + MAIN_LOBE_CELLS * problem.cell_m * self._random.uniform(0.5, 1.1)
            count = int(self._random.integers(1, min(self.most_layers, _MOST_DRAWN_LAYERS) + 1))
            start = moves.drawn((front, back), problem, count, self._random)
            self.found.append(problem.fit(start.start()[0], rival=self._best()))

    def _grow(self, root: Candidate) -> list[list[Candidate]]:
        problem, levels, best, stalls = self.problem, [[root]], root.score, 0
        while stalls < self.effort.patience and problem.budget.left > 0:
            fits = [
                problem.fit(*start, steps=12, tolerance=1.0)
                for parent in levels[-1]
                if parent.count - parent.shape.open_ended < self.most_layers
                for start in moves.insertions(parent, problem, self.span, self.effort.places)
            ]
            if not fits:
                break
            levels.append(best_distinct(fits, problem, self.effort.beam))
            stalls = 0 if levels[-1][0].score < best else stalls + 1
            best = min(best, levels[-1][0].score)
            if stalls and problem.at_noise(levels[-1][0]):
                break
        return levels

    def _neighbours(self, model: Candidate) -> Iterator[Iterable[moves.Start]]:
        """Kinds of move, the likeliest first."""
        problem = self.problem
        yield moves.deletions(model, problem)
        if self.effort.restarts:
            yield moves.mergers(model, problem)
        yield moves.cycle_slips(model, problem, whole=False)
        if model.count < self.most_layers:
            yield moves.insertions(model, problem, self.span, self.effort.places)
        if self.effort.restarts:
            yield moves.cycle_slips(model, problem, whole=True)

    def _improve(self, model: Candidate, tried: list[Candidate]) -> None:
        problem = self.problem
        while problem.budget.left > 0:
            if any(same_model(model, seen, problem) for seen in self._climbed):
                break
            self._climbed.append(model)
            for starts in self._neighbours(model):
                fits = [problem.fit(*start, rival=model) for start in starts]
                tried += fits
                best = min(fits, key=lambda each: each.score, default=model)
                if best.score < model.score - _PROGRESS:
                    model = problem.fit(best.x, best.shape.open_ended, steps=60, tolerance=0.05)
                    tried.append(model)
                    break
            else:
                break

    def _climb(self, model: Candidate) -> None:
        if any(same_model(model, seen, self.problem) for seen in self._climbed):
            return
        model = self.problem.fit(model.x, steps=60, tolerance=0.05)
        self.found.append(model)
        self._improve(model, self.found)

    def _climb_open(self, model: Candidate) -> list[Candidate]:
        tried = [model]
        self._improve(model, tried)
        return best_distinct(tried, self.problem, self.effort.beam)

    def _bare_plate(self) -> Real:
        """No layers; any plate stands at its sweep's strongest echo."""
        x, sweeps = np.zeros(HEAD), self.problem.sweeps
        if METAL in self.problem.kinds:
            reflected = -sweeps.data[self.problem.kinds.index(METAL)]
            x[STANDOFF] = locate_echo(reflected, sweeps.air_beta, *self._spans[METAL])
        return x

    def _opaque(self, model: Candidate) -> Real:
        """An open-ended model closed far back, for a sample whose back face is not seen."""
        x = model.x.copy()
        if model.shape.open_ended:
            x[-3] = self.problem.range_m / 2
        return x

    def _aligned(self, x: Real) -> Real:
        """Set the lengths of air that the free-space sweep does not tell, from their echoes."""
        problem, sweeps = self.problem, self.problem.sweeps
        shape, limits = problem.frame((x.size - HEAD) // 3)
        width = self.span[1] - self.span[0]
        for kind, term, trips in ((THROUGH, PATH, 2), (METAL, SHIFT, 1)):
            if limits.upper[term] == limits.spread[term] == np.inf:
                row, x[term] = problem.kinds.index(kind), 0.0
                expected = predict(np.clip(x, limits.lower, limits.upper), shape, sweeps)[0][row]
                near = self._spans[kind][0] - (x[STANDOFF] if kind == METAL else 0.0)
                stretch = near - min(x[HEAD::3].sum(), width), near + width
                echo = locate_echo(sweeps.data[row] * expected.conj(), sweeps.air_beta, *stretch)
                x[term] = trips * echo
        return x
