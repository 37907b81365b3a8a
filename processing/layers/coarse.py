"""Where the search tries its stacks: short sweeps, the cheap model, and a score."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from processing.arrays import Real, rms
from processing.fitting.clutter import LEAST_NOISE, Span
from processing.fitting.echoes import MAIN_LOBE_CELLS
from processing.fitting.evidence import Explanation
from processing.fitting.likelihood import Errors
from processing.fitting.problem import Problem, Solution
from processing.fitting.reduction import points_for, shortened
from processing.fitting.setting import Setting
from processing.layers.alignment import aligned
from processing.model.hypothesis import Hypothesis, suppose
from processing.model.layout import Unknowns
from processing.model.measurement import Measurement
from processing.model.priors import UNKNOWN, BenchPriors, Medium, Sample

# The penalty of an unknown, in chi-square, is this times ln(data): half as strict again as Schwarz.
_STRICTNESS = 1.5
# On fewer points a stack of several layers has as many unknowns as data.
_FEWEST_POINTS = 64

Start = tuple[Unknowns, Medium]  # the unknowns, and what lies behind the layers


@dataclass(frozen=True, eq=False)
class Candidate(Solution):
    """A lower score is better."""

    score: float

    @property
    def start(self) -> Start:
        return self.x, self.hypothesis.sample.backing


@dataclass(frozen=True, eq=False)
class CoarseProblem:
    """`spans` is where each trace has echoes, and `points` counts those of the whole sweeps."""

    problem: Problem
    bench: BenchPriors
    spans: list[Span]
    points: int
    _blind: dict[tuple[int, Medium], Hypothesis] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, setting: Setting, spans: list[Span], tolerance: float) -> "CoarseProblem":
        """`tolerance` is the share of the signal by which the cheap model may be off."""
        whole, sigmas = setting.measurement, []
        short = _short(whole, spans)
        for trace, few, noise in zip(whole.traces, short.traces, setting.noise, strict=True):
            level = noise / np.sqrt(np.mean(trace.uncertainty**2))
            slack = tolerance * rms(trace.values)
            sigmas.append(np.hypot(level * few.uncertainty, slack))
        return cls._weighted(setting, short, sigmas, spans)

    @classmethod
    def around(cls, best: Explanation, spans: list[Span]) -> "CoarseProblem":
        """Sweeps rid of what only the whole model explains, and weighted by the errors it found."""
        setting, whole = best.setting, best.setting.measurement
        left = whole.with_values(whole.values - best.model).traces
        pairs = zip(left, best.problem.errors, strict=True)
        noisy = tuple(replace(trace, uncertainty=errors.sigma) for trace, errors in pairs)
        short = _short(replace(whole, traces=noisy), spans)
        cheap = suppose(short, setting.bench, best.solution.hypothesis.sample, "search")
        short = short.with_values(
            short.values + cheap.predict(cheap.within(best.solution.x), short)
        )
        return cls._weighted(setting, short, [each.uncertainty for each in short.traces], spans)

    @classmethod
    def _weighted(
        cls, setting: Setting, short: Measurement, sigmas: list[Real], spans: list[Span]
    ) -> "CoarseProblem":
        errors = tuple(Errors(np.maximum(sigma, LEAST_NOISE)) for sigma in sigmas)
        problem = Problem(short, errors, setting.budget)
        return cls(problem, setting.bench, spans, setting.measurement.values.size)

    def first_alone(self) -> "CoarseProblem":
        measurement = self.measurement.only(0, self.measurement.traces[0])
        pairs = zip(measurement.traces, self.problem.errors, strict=True)
        errors = tuple(Errors(each.sigma[: trace.beta.size]) for trace, each in pairs)
        return replace(self, problem=Problem(measurement, errors, self.problem.budget))

    @property
    def measurement(self) -> Measurement:
        return self.problem.measurement

    @property
    def exhausted(self) -> bool:
        return self.problem.budget.left <= 0

    @cached_property
    def data(self) -> int:
        return 2 * self.measurement.values.size

    @cached_property
    def penalty(self) -> float:
        """What one more unknown must earn in chi-square."""
        return _STRICTNESS * float(np.log(2 * self.points))

    def suppose(self, sample: Sample) -> Hypothesis:
        return suppose(self.measurement, self.bench, sample, "search")

    def blind(self, count: int, backing: Medium) -> Hypothesis:
        """The hypothesis of layers about which nothing is known."""
        if (count, backing) not in self._blind:
            self._blind[count, backing] = (
                self.blind(1, backing).repeated(count)
                if count > 1
                else self.suppose(Sample((UNKNOWN,) * count, backing))
            )
        return self._blind[count, backing]

    def fit(
        self,
        x: Unknowns,
        kind: Medium | Hypothesis,
        *,
        steps: int = 25,
        tolerance: float = 0.3,
        rival: Candidate | None = None,
    ) -> Candidate:
        """Fit a hypothesis, or blind layers on a backing, until `rival` is plainly out of reach."""
        hypothesis = self.blind(x.count, kind) if isinstance(kind, Medium) else kind
        x, goal = aligned(x, hypothesis, self.measurement, self.spans), np.inf
        if rival is not None:
            spare = 3 * (rival.count - x.count + 1) * self.penalty
            goal = rival.cost + spare * max(rival.cost / self.data, 1)
        found = self.problem.fit(x, hypothesis, steps=steps, tolerance=tolerance, goal=goal)
        # Chi-square, but logarithmic where the noise is exceeded.
        misfit = min(found.cost, self.data) + self.data * np.log(max(found.cost / self.data, 1))
        score = misfit + self.penalty * np.count_nonzero(hypothesis.free[x.first :])
        return Candidate(found.x, hypothesis, found.cost, found.information, float(score))

    def at_noise(self, candidate: Candidate) -> bool:
        """Whether the cost is what the weights expect, given that they are good to a tenth."""
        return candidate.cost < 1.5 * self.data


def _short(whole: Measurement, spans: list[Span]) -> Measurement:
    traces = []
    for trace, (near, far) in zip(whole.traces, spans, strict=True):
        points = points_for(trace, (near, far + MAIN_LOBE_CELLS * whole.cell_m))
        traces.append(shortened(trace, (near + far) / 2, max(points, _FEWEST_POINTS)))
    return replace(whole, traces=tuple(traces))
