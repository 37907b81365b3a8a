"""Grow a model interface by interface, then climb among its neighbours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from processing.fitting.echoes import MAIN_LOBE_CELLS, locate_echo
from processing.fitting.problem import Solution
from processing.layers import moves
from processing.layers.coarse import Candidate, CoarseProblem, Start
from processing.model.layout import CAUSAL, DRIFT, INDEX, LENGTH, STANDOFF, Unknowns
from processing.model.measurement import FREE, METAL, Measurement
from processing.model.priors import AIR, Medium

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
_THIN_CELLS, _FAINT_STEP = 0.4, 0.08
# Gain, tilt and unevenness, which the cheap model lacks, leave up to this many times the noise.
_NEARLY = 4.0
# A smaller stack that leaves this many times the cost of another is no rival to it.
FAR_COST = 30.0


@dataclass(frozen=True)
class Effort:
    """Models kept at each size, places tried in each, sizes tried in vain, restarts, top size."""

    beam: int
    places: int
    patience: int
    restarts: int
    layers: int = 12


def same_model(a: Solution, b: Solution, measurement: Measurement) -> bool:
    if a.count != b.count or a.half_space != b.half_space:
        return False
    apart = (a.x.table - b.x.table)[:, : INDEX + 1].tolist()
    position, limit = apart[0][STANDOFF], _SAME * measurement.half_period_m
    for length, u in apart[a.x.first :]:
        if abs(position) > limit or abs(u) > _SAME:
            return False
        position += length
    return bool(abs(position) <= limit)  # that of any plate


def best_distinct(
    candidates: Iterable[Candidate], coarse: CoarseProblem, most: int
) -> list[Candidate]:
    kept: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda each: each.score):
        if not any(same_model(candidate, other, coarse.measurement) for other in kept):
            kept.append(candidate)
            if len(kept) == most:
                break
    return kept


def leaders(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best model of each size, smallest first. A half-space counts as half a layer."""
    ranked = sorted(candidates, key=lambda each: -each.score)
    by_size = {(each.count, each.half_space): each for each in ranked}
    return [by_size[size] for size in sorted(by_size)]


def looks_patched(model: Solution, measurement: Measurement) -> bool:
    """Whether thin layers or faint interfaces may be making up for a mistake elsewhere."""
    steps = np.abs(np.diff([0, *model.x.media[:, INDEX]]))
    thin = model.x.layers[:, LENGTH] < _THIN_CELLS * measurement.cell_m
    return model.count > 1 and bool(thin.any() or steps.min() < _FAINT_STEP)


class Search:
    """`found` collects every model that ends on one of the `backings`."""

    def __init__(self, coarse: CoarseProblem, effort: Effort, backings: tuple[Medium, ...]) -> None:
        self.coarse, self.effort, self.backings = coarse, effort, backings
        self.measurement = measurement = coarse.measurement
        near, far = coarse.spans[0]
        if measurement.transmission_alone:  # the ripples lie as far behind as the sample is deep
            near, far = near - far, far - near
        self.span = near * measurement.air_index, far * measurement.air_index
        self.found: list[Candidate] = []
        self._climbed: list[Candidate] = []

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(self.effort.restarts)

    def run(self, seeds: Iterable[Start] = ()) -> list[Candidate]:
        """Every model tried, best first."""
        self.found += [self.coarse.fit(*seed) for seed in seeds]
        self._begin()
        if self.effort.restarts or not self.promising():
            self._refine()
        return sorted(self.found, key=lambda each: each.score)

    def glance(self) -> list[Candidate]:
        """The models that growing alone finds, if the best of them is promising."""
        self._begin()
        return sorted(self.found, key=lambda each: each.score) * self.promising()

    def promising(self) -> bool:
        """Whether the best model seems to lack only what the whole model would add."""
        best = self._best()
        return best.cost < _NEARLY * self.coarse.data and not looks_patched(best, self.measurement)

    def neighbours(self, model: Candidate) -> Iterator[Iterable[Start]]:
        """Kinds of move, the likeliest first."""
        coarse = self.coarse
        yield chain(moves.deletions(model, coarse), moves.endings(model, coarse, self.backings))
        if self.effort.restarts:
            yield moves.mergers(model, coarse)
        yield moves.cycle_slips(model, coarse, whole=False)
        if model.count < self.effort.layers:
            yield moves.insertions(model, coarse, self.span, self.effort.places)
        if self.effort.restarts:
            yield moves.cycle_slips(model, coarse, whole=True)

    def _begin(self) -> None:
        if self.measurement.transmission_alone:
            self._from_transmission()
        elif len(self.measurement.kinds) > 1:
            self._from_search_of(self.coarse.first_alone())
        elif FREE in self.measurement.kinds:
            self._from_free_space()
        else:
            self._from_metal()

    def _refine(self) -> None:
        self._climb_leaders()
        for _ in range(self.effort.restarts):
            if self.coarse.exhausted:
                break
            self._restart()
            self._climb_leaders()
            if self._convincing():
                break

    def _best(self) -> Candidate:
        return min(self.found, key=lambda each: each.score)

    def _convincing(self) -> bool:
        best = self._best()
        return self.coarse.at_noise(best) and not looks_patched(best, self.measurement)

    def _keep(self, candidates: Iterable[Candidate]) -> None:
        self.found += [x for x in candidates if x.hypothesis.sample.backing in self.backings]

    def _climb_leaders(self) -> None:
        for start in best_distinct(self.found, self.coarse, self.effort.beam):
            self._keep(self._climb(start))
            if self.coarse.at_noise(self._best()):
                break

    def _restart(self) -> None:
        """Random stacks in the place of the best ones, for minima that no single move reaches."""
        coarse, best = self.coarse, self._best()
        parents = [*best_distinct(self.found, coarse, 3), *leaders(self.found)[:6]]
        most = min(best.count + 1, self.effort.layers, _MOST_DRAWN_LAYERS)
        for _ in range(_DRAWS):
            parent = parents[self._random.integers(len(parents))]
            start = moves.redrawn(
                parent, coarse, int(self._random.integers(1, most + 1)), self._random
            )
            self.found.append(coarse.fit(*start, rival=best))
        for count in range(max(best.count - _SIMPLER_BY, 1), best.count + 1):
            peers = best_distinct((x for x in self.found if x.count == count), coarse, 3)
            for n in range(_SLIPS if peers else 0):
                start = moves.slipped(peers[n % len(peers)], coarse, self._random)
                self.found.append(coarse.fit(*start, rival=peers[0]))
        if coarse.at_noise(best) and looks_patched(best, self.measurement):
            for simpler in leaders(self.found):
                if best.count - _SIMPLER_BY <= simpler.count < best.count:
                    self._keep(self._climb(simpler))

    def _from_free_space(self) -> None:
        """Grow with the last medium left unknown, then end on each backing."""
        coarse = self.coarse
        levels = self._grow(coarse.fit(self._nothing(), AIR))
        if levels[1:] and self.effort.restarts:
            tried = self._climb(min(chain(*levels), key=lambda each: each.score))
            levels += [best_distinct(tried, coarse, self.effort.beam)] * bool(tried)
        chosen = best_distinct(chain(*levels[1:]), coarse, 2 * self.effort.beam)
        chosen += [level[0] for level in levels[1:] if level[0] not in chosen]
        self._keep([levels[0][0], *chosen])
        for each in chosen or levels[0]:
            self.found += [
                coarse.fit(*start) for start in moves.endings(each, coarse, self.backings)
            ]

    def _from_search_of(self, first: CoarseProblem) -> None:
        """Start from the first trace's models. In free space, minima are wider than on metal."""
        alone = Search(first, self.effort, self.backings)
        alone._begin()
        if not alone._convincing():
            alone._refine()
        best = best_distinct(alone.found, first, self.effort.beam)
        self.found += [
            self.coarse.fit(*start) for each in best for start in self._remounted(each.start)
        ]
        if AIR in self.backings:
            self.found.append(self.coarse.fit(self._nothing(), AIR, rival=self._best()))
        for each in (
            x for x in leaders(alone.found) if x not in best and (x.count or x.half_space)
        ):
            hopeless = each.cost > FAR_COST * (self._best().cost + self.coarse.data)
            steps = 0 if hopeless else 25  # more traces can only add to its cost
            self.found.append(self.coarse.fit(*each.start, rival=self._best(), steps=steps))

    def _from_metal(self) -> None:
        """Grow in front of the plate. Its multiple echoes mislead, so restarts matter here."""
        coarse, measurement, trace = self.coarse, self.measurement, self.measurement.traces[0]
        plate = coarse.fit(self._nothing(), AIR)
        self.found += chain(*self._grow(plate))
        # The sweep's mean group delay is near the plate's, even where the plate's echo is weak.
        middle = sum(coarse.spans[0]) / 2
        turns = np.diff(np.unwrap(np.angle(trace.values * np.exp(2j * trace.beta * middle))))
        back = (middle - turns.sum() / (2 * np.ptp(trace.beta))) * measurement.air_index
        like = moves.Interfaces.of(plate, measurement)
        for _ in range(_DRAWS if self.effort.restarts else 0):
            lobe = MAIN_LOBE_CELLS * measurement.cell_m * self._random.uniform(0.5, 1.1)
            count = int(self._random.integers(1, min(self.effort.layers, _MOST_DRAWN_LAYERS) + 1))
            faces = self.span[0] + lobe, back
            start = moves.drawn(like, faces, measurement.half_period_m, count, self._random).start()
            self.found.append(coarse.fit(*start, rival=self._best()))

    def _from_transmission(self) -> None:
        """Grow from slabs. An empty bench has no reflection with which a new face could ripple."""
        coarse, nothing = self.coarse, self._nothing()
        self.found.append(empty := coarse.fit(nothing, AIR))
        like, half = moves.Interfaces.of(empty, self.measurement), self.measurement.half_period_m
        depths = np.linspace(0, self.span[1], min(int(self.span[1] / half / 2) + 2, _DRAWS))
        starts = [moves.drawn(like, (0.0, x), half, 1, self._random).start() for x in depths]
        if self.measurement.traces[0].displaced:
            starts += moves.slabs_that_delay(like, empty.x.traces[0, DRIFT] * like.air_index)
        slabs = [coarse.fit(*start, steps=12) for start in starts]
        for slab in best_distinct(slabs, coarse, self.effort.beam):
            self.found += chain(*self._grow(slab))

    def _grow(self, root: Candidate) -> list[list[Candidate]]:
        coarse, levels, best, stalls = self.coarse, [[root]], root.score, 0
        while stalls < self.effort.patience and not coarse.exhausted:
            fits = [
                coarse.fit(*start, steps=12, tolerance=1.0)
                for parent in levels[-1]
                if parent.count < self.effort.layers
                for start in moves.insertions(parent, coarse, self.span, self.effort.places)
            ]
            if not fits:
                break
            levels.append(best_distinct(fits, coarse, self.effort.beam))
            stalls = 0 if levels[-1][0].score < best else stalls + 1
            best = min(best, levels[-1][0].score)
            if stalls and coarse.at_noise(levels[-1][0]):
                break
        return levels

    def _climb(self, model: Candidate) -> list[Candidate]:
        """Every model met on the way from this one to a model that no move betters."""
        tried: list[Candidate] = []
        while not any(same_model(model, seen, self.measurement) for seen in self._climbed):
            model = self.coarse.fit(*model.start, steps=60, tolerance=0.05)
            self._climbed.append(model)
            tried.append(model)
            for starts in () if self.coarse.exhausted else self.neighbours(model):
                fits = [self.coarse.fit(*start, rival=model) for start in starts]
                tried += fits
                best = min(fits, key=lambda each: each.score, default=model)
                if best.score < model.score - _PROGRESS:
                    model = best
                    break
            else:
                break
        return tried

    def _nothing(self) -> Unknowns:
        """No layers; any plate stands at its sweep's strongest echo."""
        traces = self.measurement.traces
        x = Unknowns.zeros(len(traces), 0)
        x.bench[CAUSAL] = 0.5
        for trace, span in list(zip(traces, self.coarse.spans, strict=True))[::-1]:
            if trace.kind == METAL and trace.values.size and trace.shares_mount(traces[0]):
                x.bench[STANDOFF] = locate_echo(-trace.values, trace.beta, *span)
        return x

    def _remounted(self, start: Start) -> Iterator[Start]:
        """Also with the sample or the plate moved, if the metal-backed sweep's echoes say so."""
        yield start
        (x, backing), measurement = start, self.measurement
        hypothesis, width = self.coarse.blind(x.count, backing), self.span[1] - self.span[0]
        expected = hypothesis.predict(hypothesis.within(x), measurement)
        for n, trace in list(enumerate(measurement.traces))[1:]:
            if trace.kind != METAL or not trace.shares_mount(measurement.traces[0]):
                continue
            near = self.coarse.spans[n][0] - x.bench[STANDOFF]
            stretch = near - min(x.layers[:, LENGTH].sum(), width), near + width
            own = expected[measurement.parts[n]]
            shift = locate_echo(trace.values * own.conj(), trace.beta, *stretch)
            for place in ((1 + n, DRIFT), (-1, LENGTH)) * (
                abs(shift) > measurement.half_period_m / 2
            ):
                other = x.copy()
                other.table[place] = shift
                yield other, backing
