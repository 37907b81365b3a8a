"""The profiles that fit a measurement, best first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from processing.arrays import Real
from processing.fitting.echoes import locate_echo
from processing.fitting.evidence import ALIKE
from processing.fitting.problem import Budget, Problem
from processing.fitting.setting import LEAST_POINTS, Setting
from processing.model.measurement import FREE
from processing.model.priors import USUAL_FLOOR, Law
from processing.profile import starts
from processing.profile.refinement import Profile, fit, refine
from processing.profile.slab import GradedSlab, Stated
from processing.profile.smoothness import ORDERS
from processing.profile.starts import Grown, Seed
from processing.profile.two_stage import through_integral

MOST_TERMS = 96
# Uniform slabs tried at first and after a failure, and grown profiles refined each time.
_SEEDS, _MORE_SEEDS, _FINALISTS = 4, 10, 3
# A grown profile whose misfit is this many times the best has never overtaken it.
_HOPELESS = 2.5
# What the few terms of a grown profile may leave of a sweep, over and above the noise.
_COARSE_MISFIT = 0.05
# No wrong minimum leaves as little as this, rms.
_CLEAN = 1e-4
# Neither more rounds nor allowing for clutter make up for more than this score.
_OUT_OF_REACH = 60.0
# A prior this wide is none.
_FREE = 1e6


@dataclass(frozen=True)
class Approach:
    """`degree` asks for a plain polynomial."""

    two_stage: bool = False
    degree: int | None = None
    lossless: bool = False


class ProfileSearch:
    def __init__(self, stated: Stated, approach: Approach) -> None:
        self.stated, self.approach = stated, approach
        self.setting = Setting(stated.measurement, stated.bench, Budget(np.inf))
        self._white = replace(self.setting, bench=replace(stated.bench, trusted=True))
        self._most_terms = MOST_TERMS if approach.degree is None else approach.degree + 1
        self._orders = (1,) if approach.two_stage else ORDERS
        if approach.degree is not None:
            self._orders = (self._most_terms,)

    def run(self) -> list[Profile]:
        """Try the likeliest starts, and more only while structure is left in the residual."""
        found: list[Profile] = []
        waiting: list[Grown] = []
        loss_terms = 0 if self.approach.lossless else self._most_terms
        for stated, seeds in self._attempts():
            waiting += [starts.grow(stated, seed, self._most_terms, loss_terms) for seed in seeds]
            if min(start.rms for start in waiting) < self._promising():
                found, waiting = _ranked(found + self._refine_best(waiting)), []
                clean = not found[0].explanation.largest_echo or found[0].rms < _CLEAN
                if self.setting.has_clutter and clean and found[0].physical:
                    break
        found = found or _ranked(self._refine_best(waiting))
        return _ranked(
            [self._with_clutter(x) for x in found if x.score < found[0].score + _OUT_OF_REACH]
        )

    def _with_clutter(self, white: Profile) -> Profile:
        """The bands always allow for clutter; the estimate does if the residual shows some."""
        if not self.setting.has_clutter:
            return white
        cluttered = refine(self.setting, white.slab, white.x, self._orders)
        if not self.stated.bench.floor and cluttered.score > white.score - ALIKE:
            return replace(white, linear=cluttered.linear)
        near = float(cluttered.explanation.near_clutter.max())
        if near < max(self.stated.bench.floor, USUAL_FLOOR / 2):
            return cluttered
        # As much again of the bench's echoes is likely to have passed for the profile's.
        setting = replace(self.setting, bench=replace(self.setting.bench, floor=near))
        return refine(setting, white.slab, white.x, self._orders)

    def _attempts(self) -> Iterator[tuple[Stated, list[Seed]]]:
        seeds = starts.uniform_seeds(self.stated, _MORE_SEEDS)
        yield self.stated, seeds[:_SEEDS] + starts.low_frequency_seeds(self.stated)
        if moved := self._moved_to_echo():
            yield moved, starts.uniform_seeds(moved, _SEEDS)
        yield self.stated, seeds[_SEEDS:] + starts.bent(seeds[:_SEEDS])

    def _promising(self) -> float:
        """The largest misfit of a grown profile that is worth refining before others are tried."""
        return _COARSE_MISFIT + 2 * max(self.setting.noise) if self.setting.has_clutter else np.inf

    def _refine_best(self, grown: list[Grown]) -> list[Profile]:
        least = min(start.rms for start in grown)
        chosen: list[Grown] = []
        for start in sorted(grown, key=lambda each: each.rms):
            if start.rms <= _HOPELESS * least and not any(map(start.repeats, chosen)):
                chosen.append(start)
        finalists = chosen[: _FINALISTS if least < self._promising() else 1]
        profiles: list[Profile] = []
        for start in finalists:
            slab, x = start.slab, start.x
            for law in _laws(start):
                rival = min((each.score for each in profiles), default=np.inf) + _OUT_OF_REACH
                profiles.append(latest := self._refine(start, slab, x, law, rival))
                slab, x = latest.slab, latest.x
        return profiles

    def _refine(self, start: Grown, last: GradedSlab, x: Real, law: Law, rival: float) -> Profile:
        """The series reaches past the finest ripple that the top frequency echoes."""
        stated, approach = replace(self.stated, bench=start.slab.stated.bench), self.approach
        mean = max(float(start.x[start.slab.real[0]]), 1.0)
        terms = min(int(14 + 1.2 * stated.k[-1] * np.sqrt(mean)), self._most_terms)
        loss_terms = (terms // 2 if approach.degree is None else terms) * (not approach.lossless)
        cells = starts.cells_for(stated, mean, max(terms, 20), 0.3)
        slab = GradedSlab.polynomial(stated, terms, loss_terms, cells, law, x[last.real])
        x = slab.adopt(last, x)
        if approach.degree is not None:
            x = _fit_plainly(slab, x)
        if approach.two_stage:
            profile = refine(self._white, slab, through_integral(slab, x), self._orders)
            if profile.rms < _HOPELESS * start.rms:
                return profile
        return refine(self._white, slab, x, self._orders, rival)

    def _moved_to_echo(self) -> Stated | None:
        """With the standoff taken from the front face's echo, which is negative."""
        stated, axis, bench = self.stated, self.setting.axes[0], self.stated.bench
        if stated.first.kind != FREE or axis.beta.size < LEAST_POINTS:
            return None
        peak = axis.distance_m[np.argmax(axis.power(stated.first.values, axis.tapered))]
        reach = 4 * stated.thickness_m + axis.cell_m
        face = locate_echo(-stated.first.values, axis.beta, peak - reach, peak + axis.cell_m)
        if abs(face - bench.standoff_m) < 2 * bench.standoff_sigma_m:
            return None
        sigma = 0.5 / axis.beta[-1]  # a radian of round trip
        return replace(stated, bench=replace(bench, standoff_m=face, standoff_sigma_m=sigma))


def _laws(start: Grown) -> list[Law]:
    """First the one that the start's slope suggests."""
    if start.slab.law == "constant":
        return ["constant"]
    slope, loss = start.x[start.slab.shape[0]], start.x[start.slab.loss[0]]
    return ["causal", "constant"] if slope > loss / 2 else ["constant", "causal"]


def _fit_plainly(slab: GradedSlab, x: Real) -> Real:
    """Least squares with no penalty on the profile, and the bench as stated."""
    problem = Problem.white(slab.stated.measurement, repeat(1.0))
    start = slab.pack(x[slab.real], x[slab.loss], slab.as_stated)
    sigmas = slab.pack(np.full(slab.terms, _FREE), np.full(slab.loss_terms, _FREE), 0.0)
    return fit(problem, slab, start, np.diag(sigmas), 0 * start, steps=60, tolerance=1e-4)


def _ranked(profiles: list[Profile]) -> list[Profile]:
    return sorted(profiles, key=lambda each: each.score + each.implausibility)
