"""The profiles that fit a measurement, best first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Real
from processing.fitting.echoes import EchoAxis, locate_echo
from processing.fitting.verdict import ALIKE
from processing.profile import starts
from processing.profile.refinement import LEAST_NOISE, Solution, fit_plainly, refine
from processing.profile.residual import LEAST_POINTS_TO_JUDGE, Residual, physical
from processing.profile.slab import BENCH_TERMS, Measurement, Slab, polynomials
from processing.profile.smoothness import ORDERS
from processing.profile.starts import Seed, Start
from processing.profile.two_stage import through_integral

MOST_TERMS = 96
# Uniform slabs tried at first and after a failure, and grown profiles refined each time.
_SEEDS, _MORE_SEEDS, _FINALISTS = 4, 10, 3
# A grown profile whose misfit is this many times the best has never overtaken it.
_HOPELESS = 2.5
# What the few terms of a grown profile may leave of a sweep, over and above the noise.
_COARSE_MISFIT = 0.05
# A bench term this many standard uncertainties from its stated value was stated too tightly.
_STRAINED = 3.5


@dataclass(frozen=True)
class Options:
    """`degree` asks for a plain polynomial. `floor` is the largest echo of the bench."""

    two_stage: bool = False
    degree: int | None = None
    lossless: bool = False
    floor: float = 0.0


class Search:
    def __init__(self, measurement: Measurement, options: Options) -> None:
        self.measurement, self.options = measurement, options
        self.axis = EchoAxis(measurement.geometry.air_beta(measurement.frequency_hz))
        self._most_terms = MOST_TERMS if options.degree is None else options.degree + 1
        self._noise = np.full(len(measurement.sweeps), LEAST_NOISE)
        self._orders = (1,) if options.two_stage else ORDERS
        if options.degree is not None:
            self._orders = (self._most_terms,)

    def run(self) -> list[Solution]:
        """Try the likeliest starts, and more only while structure is left in the residual."""
        found: list[Solution] = []
        waiting: list[Start] = []
        for measurement, seeds in self._attempts():
            waiting += [self._grow(measurement, seed) for seed in seeds]
            if min(start.rms for start in waiting) < self._promising():
                found, waiting = _ranked(found + self._refine_best(waiting)), []
                if Residual(found[0], self.axis).final:
                    break
        found = found or _ranked(self._refine_best(waiting))
        best = self._eased(found[0])
        residual = Residual(best, self.axis)
        if residual.white and not self.options.floor:
            return [best, *found[1:]]
        # Echoes of the bench disturb a profile more than white noise of the same power does.
        stated = self.options.floor / 2 * np.sqrt(self.axis.beta.size)
        noise = np.maximum([floor.effective for floor in residual.floors] or self._noise, stated)
        noise = np.maximum(noise, self._noise)
        near = [each for each in found[1:] if each.rms < _HOPELESS * best.rms]
        return _ranked([refine(each.slab, each.x, self._orders, noise) for each in [best, *near]])

    def _attempts(self) -> Iterator[tuple[Measurement, list[Seed]]]:
        measurement = self.measurement
        seeds = starts.uniform_seeds(measurement, _MORE_SEEDS)
        yield measurement, seeds[:_SEEDS] + starts.low_frequency_seeds(measurement)
        if moved := self._moved_to_echo():
            yield moved, starts.uniform_seeds(moved, _SEEDS)
        yield measurement, seeds[_SEEDS:] + starts.bent(seeds[:_SEEDS])

    def _promising(self) -> float:
        """The largest misfit of a grown profile that is worth refining before others are tried."""
        if self.axis.beta.size < LEAST_POINTS_TO_JUDGE:
            return np.inf
        powers = (self.axis.power(row, self.axis.tapered) for row in self.measurement.data)
        return _COARSE_MISFIT + 2 * max(map(self.axis.noise, powers))

    def _grow(self, measurement: Measurement, seed: Seed) -> Start:
        loss_terms = 0 if self.options.lossless else self._most_terms
        return starts.grow(measurement, seed, self._most_terms, loss_terms)

    def _refine_best(self, grown: list[Start]) -> list[Solution]:
        least = min(start.rms for start in grown)
        chosen: list[Start] = []
        for start in sorted(grown, key=lambda each: each.rms):
            if start.rms <= _HOPELESS * least and not any(map(start.repeats, chosen)):
                chosen.append(start)
        return [
            self._refine(start)
            for start in chosen[: _FINALISTS if least < self._promising() else 1]
        ]

    def _refine(self, start: Start) -> Solution:
        """The series reaches past the finest ripple that the top frequency echoes."""
        measurement = replace(self.measurement, bench=start.slab.measurement.bench)
        mean = max(float(start.x[start.slab.real][0]), 1.0)
        terms = min(int(14 + 1.2 * measurement.k[-1] * np.sqrt(mean)), self._most_terms)
        loss_terms = terms // 2 if self.options.degree is None else terms
        cells = starts.cells_for(measurement, mean, max(terms, 20), 0.3)
        slab = Slab.polynomial(measurement, terms, loss_terms * (not self.options.lossless), cells)
        x = slab.adopt(start.slab, start.x)
        if self.options.degree is not None:
            x = fit_plainly(slab, x)
        if self.options.two_stage:
            solution = refine(slab, through_integral(slab, x), self._orders, self._noise)
            if solution.rms < _HOPELESS * start.rms:
                return solution
        return refine(slab, x, self._orders, self._noise)

    def _moved_to_echo(self) -> Measurement | None:
        """The measurement with its standoff taken from the front face's echo, which is negative."""
        measurement, axis, bench = self.measurement, self.axis, self.measurement.bench
        if "free" not in measurement.sweeps or axis.beta.size < LEAST_POINTS_TO_JUDGE:
            return None
        values = measurement.sweeps["free"]
        peak = axis.distance_m[np.argmax(axis.power(values, axis.tapered))]
        reach = 4 * bench.thickness_m + axis.cell_m
        face = locate_echo(-values, axis.beta, peak - reach, peak + axis.cell_m)
        if abs(face - bench.standoff_m) < 2 * bench.standoff_sigma_m:
            return None
        sigma = 0.5 / axis.beta[-1]  # a radian of round trip
        return replace(measurement, bench=replace(bench, standoff_m=face, standoff_sigma_m=sigma))

    def _eased(self, solution: Solution) -> Solution:
        """Widen the uncertainty of bench terms that the data pulls far from their stated values."""
        slab, x = solution.slab, solution.x.copy()
        strain, bench = np.abs(x[:BENCH_TERMS]), slab.measurement.bench
        if strain.max() < _STRAINED or not Residual(solution, self.axis).final:
            return solution
        wider = bench.widened(np.where(strain < _STRAINED, 1.0, strain))
        x[:BENCH_TERMS] *= bench.sigmas / np.maximum(wider.sigmas, 1e-300)
        measurement = replace(slab.measurement, bench=wider)
        eased = Slab.polynomial(measurement, slab.terms, slab.loss_terms, slab.cells)
        return refine(eased, x, self._orders, self._noise)


def eps_real(solution: Solution, share: Real) -> Real:
    return np.asarray(polynomials(share, solution.slab.terms) @ solution.x[solution.slab.real])


def _ranked(solutions: list[Solution]) -> list[Solution]:
    return sorted(solutions, key=lambda each: each.score + 2 * ALIKE * (not physical(each)))
