"""How probable the data is under a hypothesis, once its unknowns and the errors are fitted.

The figure compared is -2 ln(evidence), by Laplace's approximation (after MacKay): chi-square, the
logarithm of the errors' covariance, and what each unknown pays for the share of its prior that the
data rules out. Lower is better, and a difference of 10 means odds of 150 to 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.clutter import Levels, hidden_share
from processing.fitting.errors import errors_left, white_errors
from processing.fitting.information import covariance_root
from processing.fitting.optimiser import add_priors
from processing.fitting.problem import Problem, Solution
from processing.fitting.setting import STRONG, Setting
from processing.fitting.uneven import as_even, whole_rows, with_unevenness
from processing.model.belief import SPREAD
from processing.model.hypothesis import suppose
from processing.model.layout import UNEVEN, Unknowns
from processing.model.measurement import Measurement
from processing.model.priors import Law, Sample

# A rival within this of the best fits alike: the odds are under 150 to 1.
ALIKE = 10.0
# The errors and the fit are refined in turn, until the evidence gains less than this.
_ROUNDS, _SETTLED = 5, 3.0
# A hypothesis this far behind its rival will not catch up.
_HOPELESS = 100.0
# Benches leave clutter of up to about this rms. More grows unlikely as this power of its square.
_USUAL_CLUTTER, _CLUTTER_DECAY = 0.03, 4.0
# Nobody measures on a bench whose clutter is more than about this share of the signal.
_SWAMPED, _SWAMPED_DECAY = 0.35, 30.0
# The band's noisy edges may raise the rms this far above what a tapered profile shows.
_EDGE_NOISE = 2.0
# White noise passes ln(cells) plus this, in units of its power in a cell, once in 20,000 sweeps.
_CLEAR_OF_NOISE = 10.0
# So many points of a profile, whose every cell has its own eps at each, take a few megabytes.
_PIECE = 1024


@dataclass(frozen=True, eq=False)
class Explanation:
    """A hypothesis fitted together with the errors that it leaves.

    `near` is the gram of the `whole_rows`, if that is known from a point close by.
    """

    setting: Setting
    problem: Problem
    solution: Solution
    levels: tuple[Levels, ...] = ()
    near: Real | None = None

    @cached_property
    def evidence(self) -> float:
        solution, spread = self.solution, self.solution.hypothesis.free_prior[SPREAD]
        occam = np.linalg.slogdet(solution.information * spread * spread[:, None])[1]
        return float(solution.cost + occam + self.cost_of_errors)

    @cached_property
    def cost_of_errors(self) -> float:
        """What errors as large as these count against the evidence."""
        errors = sum(each.log_determinant for each in self.problem.errors)
        clutter = _CLUTTER_DECAY * np.log1p((self.clutter / _USUAL_CLUTTER) ** 2).sum()
        shares = self.clutter / np.hypot(self.signal, _USUAL_CLUTTER)
        clutter += _SWAMPED_DECAY * np.log1p((shares / _SWAMPED) ** 4).sum()
        return float(errors + clutter + sum(x.cost for x in self.levels))

    @cached_property
    def model(self) -> Complex:
        return self.solution.hypothesis.predict(self.solution.x, self.setting.measurement)

    def model_on(self, whole: Measurement) -> Complex:
        """At every point of the sweeps before they were shortened, a piece at a time."""
        if whole is self.setting.measurement:
            return self.model
        x, hypothesis = self.solution.x, self.solution.hypothesis
        return np.concatenate([hypothesis.predict(x, each) for each in whole.pieces(_PIECE)])

    @cached_property
    def signal(self) -> Real:
        """The rms of each trace."""
        return np.sqrt(
            [np.mean(np.abs(x.values) ** 2) + 1e-60 for x in self.setting.measurement.traces]
        )

    @cached_property
    def clutter(self) -> Real:
        """The rms of each trace's clutter.

        Where the errors are held to be white, it is what they have beyond the noise that was
        stated, or that the quiet delays show.
        """
        if self.setting.has_clutter:
            return np.array([each.clutter_rms for each in self.problem.errors])
        gate, traces = self.setting.gate, self.setting.measurement.traces
        stated = [x.stated * np.mean(x.uncertainty**2) for x in traces]
        noise = np.maximum((_EDGE_NOISE * np.array(self.setting.noise)) ** 2, stated)
        excess = [np.mean(x.sigma**2) for x in self.problem.errors] - noise
        return np.asarray(np.sqrt(np.maximum(excess, 0) * (gate.share if gate else 1.0)))

    @property
    def is_white(self) -> bool:
        """Whether clutter was looked for, and there is none."""
        return self.setting.has_clutter and not self.levels

    @cached_property
    def largest_echo(self) -> float:
        """The largest echo in the residual, or 0 if none stands clear of the noise."""
        measurement, echoes = self.setting.measurement, [0.0]
        left = measurement.values - self.model
        for axis, errors, part in zip(
            self.setting.axes, self.problem.errors, measurement.parts, strict=True
        ):
            peak = axis.power(left[part], axis.plain).max()
            noise = np.sum((axis.plain * errors.sigma) ** 2)
            if peak > noise * (np.log(axis.beta.size) + _CLEAR_OF_NOISE) and not errors.gate:
                echoes.append(float(np.sqrt(peak)))
        return max(echoes)

    @cached_property
    def whitened(self) -> list[Real]:
        """Each trace's residual as its noise and then its clutter, in units of their priors."""
        measurement = self.setting.measurement
        left = measurement.values - self.model
        pairs = zip(self.problem.errors, measurement.parts, strict=True)
        return [errors.whiten(left[None, part])[0] for errors, part in pairs]

    @cached_property
    def surprise(self) -> float:
        """The power of the residual's loudest echo, over the most that the errors would give."""
        loudest = 0.0
        for axis, parts in zip(self.setting.axes, self.whitened, strict=True):
            white, points = parts.view(np.complex128), axis.beta.size
            powers = np.append(
                np.abs(white[points:]) ** 2, points * axis.power(white[:points], axis.plain)
            )
            loudest = max(loudest, powers.max() / 2 / (np.log(points) + _CLEAR_OF_NOISE))
        return loudest

    @cached_property
    def near_clutter(self) -> Real:
        """The rms of the clutter that was found among the sample's own echoes, by trace.

        The model says where those are; the data's own span would take in any ghost.
        """
        if not self.setting.has_clutter:
            return self.clutter
        near, parts = np.zeros(len(self.problem.errors)), self.setting.measurement.parts
        for n, (errors, axis) in enumerate(
            zip(self.problem.errors, self.setting.axes, strict=True)
        ):
            if errors.clutter:
                span = axis.span(axis.power(self.model[parts[n]], axis.tapered), 0.0, STRONG)
                near[n] = errors.clutter.found_within(span)
        return np.sqrt(near)

    @cached_property
    def roughness(self) -> float:
        """The share of the signal that the near clutter is, or on a short sweep may be."""
        hidden = [np.mean(x.sigma**2) * hidden_share(x.sigma.size) for x in self.problem.errors]
        return float(np.sqrt(min(np.mean((self.near_clutter**2 + hidden) / self.signal**2), 1.0)))

    @cached_property
    def information(self) -> Real:
        """Of the free unknowns, and then of any unevenness that the data cannot rule out."""
        solution, size = self.solution, len(self.solution.information)
        if not solution.hypothesis.structure.uneven:
            return solution.information
        gram = self.near
        if gram is None:
            gram = self.problem.gram(whole_rows(self.problem, solution.x, solution.hypothesis))
        information = gram[:-1, :-1] + np.eye(len(gram) - 1)
        information[:size, :size] = solution.information
        return information

    @cached_property
    def error_directions(self) -> Real:
        """[direction, free unknown]: independent changes of one sigma."""
        root = covariance_root(self.information)[: len(self.solution.information)]
        return np.asarray(root.T * np.sqrt(1 + self._shared_noise()))

    def _shared_noise(self) -> float:
        """Correlation between two traces' residuals, as when one calibration's noise is in both.

        It can raise the variance of any fitted value by at most this share.
        """
        measurement = self.setting.measurement
        a, *others = ((measurement.values - self.model)[part] for part in measurement.parts)
        sizes = (np.linalg.norm(a) * np.linalg.norm(b) + 1e-60 for b in others)
        return max(
            (
                abs(np.vdot(a, b)) / size
                for b, size in zip(others, sizes, strict=True)
                if b.size == a.size
            ),
            default=0.0,
        )


def explain(
    setting: Setting,
    x: Unknowns,
    sample: Sample,
    law: Law,
    *,
    like: Explanation | None = None,
    rival: float = np.inf,
    rounds: int = _ROUNDS,
) -> Explanation:
    """Fit a sample from x, with errors that start from those of `like` or from nothing.

    It gives up once the evidence `rival` is out of reach.
    """
    measurement, roughness = setting.measurement, like.roughness if like else 0.0
    hypothesis = suppose(measurement, setting.bench, sample, law, x, roughness)
    x = hypothesis.within(x)
    if like:
        problem = Problem(measurement, like.problem.errors, setting.budget)
    else:
        x = white_errors(setting, x, hypothesis).fit(x, as_even(hypothesis), steps=8, tolerance=2).x
        problem = white_errors(setting, x, hypothesis)
    if hypothesis.structure.uneven and not x.layers[:, UNEVEN].any():
        x = with_unevenness(problem, x, hypothesis)
    goal = rival + _HOPELESS - like.cost_of_errors if like else np.inf
    solution = problem.fit(x, hypothesis, steps=15, tolerance=0.1 if like else 2, goal=goal)
    latest = Explanation(setting, problem, solution, like.levels if like else ())
    best, gain = (latest, 0.0) if like else (None, np.inf)
    for _ in range(rounds):
        if latest.evidence - gain / 2 > rival + _HOPELESS:
            break
        before, latest = latest, _refined(latest)
        gain = before.evidence - latest.evidence if best else np.inf
        if best is None or latest.evidence < best.evidence:
            best = latest
        if gain < _SETTLED:
            break
        gain = min(gain, 2 * _HOPELESS)
    return best or latest


def _refined(before: Explanation) -> Explanation:
    setting, x, hypothesis = before.setting, before.solution.x, before.solution.hypothesis
    measurement, levels = setting.measurement, before.levels
    if not setting.has_clutter:
        problem = white_errors(setting, x, hypothesis)
    else:
        rows = before.problem.linearise(x, hypothesis)
        prior = np.zeros((len(rows), len(rows)))
        add_priors(x.table[hypothesis.free], hypothesis.free_prior, prior)
        problem, levels = errors_left(setting, rows, prior, levels, rows[-1])
    roughness = replace(before, problem=problem).roughness
    hypothesis = suppose(
        measurement, setting.bench, hypothesis.sample, hypothesis.law, x, roughness
    )
    return Explanation(setting, problem, problem.fit(x, hypothesis), levels)
