"""One sweep against the baseline: the drift, the alarm, and the change that explains it."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.evidence import ALIKE
from processing.fitting.information import invert_information
from processing.fitting.least_squares import minimise, stack_parts
from processing.monitor.baseline import (
    ALL_TERMS,
    CENTRE,
    DRIFT_TERMS,
    EPS_IMAG,
    EPS_REAL,
    GAIN,
    PHASE,
    STANDOFF,
    STRETCH,
    SWELLING,
    WIDTH,
    Baseline,
)
from processing.monitor.detection import Detector, Windows

# Computed sweeps count as having this much noise in each component.
_LEAST_NOISE = 1e-6
# The model gives the effect of a change to about this share.
_MODEL_ERROR = 0.01
# The standoff is sought over this many resolution cells each way, and followed from there.
_STANDOFF_CELLS = 20
_LIKELY_STRETCH, _MOST_STRETCH = 0.005, 0.2
# What a change leaves is remarked on above this multiple of the alarm level.
_LEFT_OVER = 1.25
# A sweep with more residual than this share of its rms has nothing of the baseline in it.
_UNRELATED = 0.7
# Terms of ever richer changes: a narrow step in eps', then any width and loss, then swelling.
_LADDER = (EPS_REAL + 1, EPS_IMAG + 1, ALL_TERMS)


@dataclass(frozen=True, eq=False)
class Difference:
    """`terms` and `sigmas` describe a change only if `changed`; `explained` if nothing is left.

    `scores` and `window_sigmas` belong to the narrow windows: their product is the step in eps'
    that each window alone would need. `alarm` is above 1 for a change.
    """

    changed: bool
    explained: bool
    alarm: float
    terms: Real
    sigmas: Real
    scores: Real
    window_sigmas: Real
    rms: float


@dataclass(frozen=True, eq=False)
class _Fit:
    x: Real
    count: int
    residual: Real
    jacobian: Real
    cost: float


class Watch:
    def __init__(self, baseline: Baseline, false_alarm: float, noise: float) -> None:
        """`noise` is the least complex rms to assume in the difference of two sweeps."""
        self.baseline, self.detector = baseline, Detector(baseline, false_alarm)
        self._least_noise = max(noise / np.sqrt(2), _LEAST_NOISE)
        total, window, beta = baseline.thickness_m, baseline.window_m, baseline.beta
        drift = (
            (-_MOST_STRETCH, _MOST_STRETCH),
            (-np.inf, np.inf),
            (-5, 5),
            (-1, 1),
            (-np.inf, np.inf),
        )
        change = (0, total), (-100, 100), (window, total), (-100, 100), (-window / 2, total)
        self._lower, self._upper = np.array([*drift, *change]).T
        reach = min(_STANDOFF_CELLS, beta.size // 2 - 1)
        self._shifts = np.linspace(-reach, reach, 8 * reach + 1) * np.pi / np.ptp(beta)
        self._shifted = np.exp(2j * np.outer(self._shifts, beta)) * baseline.values.conj()

    def compare(self, values: Complex) -> Difference:
        detector = self.detector
        fit = self._fit(values, self._aligned(values), DRIFT_TERMS)
        noise = self._noise(fit)
        scaled = fit.residual / noise
        alarm, scores = detector.alarm(scaled), detector.narrow.filters @ scaled
        window_sigmas, explained = noise / detector.narrow.gains, True
        unrelated = fit.cost >= _UNRELATED**2 * np.sum(np.abs(values * self.baseline.weights) ** 2)
        if unrelated:
            alarm = max(alarm, 1 / _UNRELATED)
        rivals: list[_Fit] = []
        if alarm > 1:
            fit, rivals = self._locate(values, fit)
            noise = self._noise(fit)
            explained = not unrelated and detector.alarm(fit.residual / noise) <= _LEFT_OVER
        sigmas = self._sigmas(fit, noise, scores)
        alike = [x.x - fit.x for x in rivals if x.cost < fit.cost + ALIKE / 2 * noise**2]
        # The furthest change that fits alike is as likely as not the truth.
        sigmas = np.hypot(sigmas, np.abs([0 * sigmas, *alike]).max(axis=0) / np.sqrt(2))
        terms, window = fit.x.copy(), self.baseline.window_m
        if terms[WIDTH] < window:  # only the product of step and width is known
            for each in (terms, sigmas):
                each[[EPS_REAL, EPS_IMAG]] *= fit.x[WIDTH] / window
            terms[WIDTH] = window
        # A change is placed and sized by the baseline's model, and is no surer than that.
        cells = self.baseline.sample
        backs = np.cumsum(cells.thickness_m)
        k = min(np.searchsorted(backs, terms[CENTRE]), backs.size - 1)
        sigmas[CENTRE] = np.hypot(sigmas[CENTRE], cells.depth_sigma_m[k])
        steps = [EPS_REAL, EPS_IMAG]
        sigmas[steps] = np.hypot(
            sigmas[steps], terms[steps] * cells.eps_sigma[k] / cells.eps[k].real
        )
        rms = float(np.linalg.norm(fit.residual) / np.sqrt(values.size))
        return Difference(alarm > 1, explained, alarm, terms, sigmas, scores, window_sigmas, rms)

    def _aligned(self, values: Complex) -> Real:
        """Starting terms, from the correlation of the sweep with the baseline."""
        overlap = self._shifted @ values / np.sum(np.abs(self.baseline.values) ** 2)
        best = int(np.argmax(np.abs(overlap)))
        x = np.zeros(ALL_TERMS)
        x[STANDOFF], x[WIDTH] = self._shifts[best], self.baseline.window_m
        x[GAIN], x[PHASE] = np.log(max(abs(overlap[best]), 1e-30)), np.angle(overlap[best])
        return x

    def _fit(self, values: Complex, start: Real, count: int, noise: float = 0.0) -> _Fit:
        """Fit the first `count` terms. The residual is turned back to the baseline's phase.

        Given the noise, a small stretch is preferred where a change would explain as much.
        """
        pull, weights = np.eye(count)[STRETCH] * noise / _LIKELY_STRETCH, self.baseline.weights

        def evaluate(free: Real) -> tuple[Real, Real]:
            sweep, slopes = self.baseline.predict(np.append(free, start[count:]))
            residual = np.append(stack_parts((sweep - values) * weights), pull @ free)
            return residual, np.vstack([stack_parts((slopes[:count] * weights).T), pull])

        limits = self._lower[:count].copy(), self._upper[:count]
        if count == ALL_TERMS:  # a crack is far thinner than a window
            limits[0][WIDTH] = self.baseline.step_m
        x = start.copy()
        found = minimise(evaluate, start[:count], *limits, evaluations=30, tolerance=1e-5)
        x[:count] = found.x
        near, far = np.clip(x[CENTRE] + np.array([-0.5, 0.5]) * x[WIDTH], 0, self._upper[CENTRE])
        x[CENTRE], x[WIDTH] = (near + far) / 2, far - near
        (sweep, slopes), back = self.baseline.predict(x), 1 / self.baseline.turn(x)
        back *= weights / np.abs(back)
        residual, jacobian = stack_parts((values - sweep) * back), stack_parts((slopes * back).T)
        return _Fit(x, count, residual, jacobian, found.cost)

    def _noise(self, fit: _Fit) -> float:
        """The noise of one component, raised for what the model may have wrong.

        Such an error is not spread like noise: all of it can fall into one filter.
        """
        baseline, level = self.baseline, self.detector.threshold
        lumped = baseline.errors.clutter_rms * np.sqrt(baseline.beta.size) / level
        wrong = np.hypot(np.sqrt(np.mean(baseline.errors.sigma**2) / 2), lumped)
        steps = [EPS_REAL, EPS_IMAG]
        errors = (
            max(self.detector.noise(fit.residual), self._least_noise),
            wrong * min(baseline.round_trip_rad * abs(fit.x[STRETCH]), 2),
            _MODEL_ERROR * np.linalg.norm(fit.jacobian[:, steps] @ fit.x[steps]) / level,
        )
        return float(np.linalg.norm(errors))

    def _locate(self, values: Complex, drift: _Fit) -> tuple[_Fit, list[_Fit]]:
        """The simplest change that fits about as well as any, and those found of any width."""
        narrow, wide = (
            self._starts(each, drift) for each in (self.detector.narrow, self.detector.wide)
        )
        noise = max(self.detector.noise(drift.residual), self._least_noise)
        best = self._fit(values, narrow[0], _LADDER[0], noise)
        starts = [best.x, *wide[:2], *self._whole_layers(values)]
        tried = []
        for count in _LADDER[1:]:
            fits = [self._fit(values, x, count, noise) for x in starts]
            richer = min(fits, key=lambda each: each.cost)
            if best.cost - richer.cost > ALIKE * self._noise(richer) ** 2:
                best = richer
            tried.append(fits)
            starts = [richer.x, narrow[0], *self._cracks(values)]
        return best, tried[0]

    def _starts(self, windows: Windows, drift: _Fit) -> list[Real]:
        outputs = windows.filters @ drift.residual
        starts = []
        for i in np.argsort(-np.abs(outputs))[:2]:
            x = drift.x.copy()
            x[CENTRE], x[WIDTH] = windows.centre_m[i], windows.width_m[i]
            x[EPS_IMAG if windows.lossy[i] else EPS_REAL] = np.clip(
                outputs[i] / windows.gains[i], -1, 1
            )
            starts.append(x)
        return starts

    def _whole_layers(self, values: Complex) -> list[Real]:
        """Starts from no drift in thickness, for a large change in the whole of one layer."""
        thickness = self.baseline.sample.thickness_m
        backs = np.cumsum(thickness)
        spans = [(back - d / 2, d) for back, d in zip(backs, thickness, strict=True)]
        spans = [span for span in spans if span[1] >= self.baseline.window_m]
        starts = []
        for centre, width in spans or [(backs[-1] / 2, backs[-1])]:
            x = self._aligned(values)
            x[CENTRE], x[WIDTH] = centre, width
            starts.append(x)
        return starts

    def _cracks(self, values: Complex) -> list[Real]:
        """Starts for a film of air at each interface between layers."""
        sample, width = self.baseline.sample, self.baseline.step_m
        starts = []
        for k in np.flatnonzero(sample.thickness_m[:-1] >= self.baseline.window_m):
            x = self._aligned(values)
            x[CENTRE], x[WIDTH], x[SWELLING] = sample.thickness_m[: k + 1].sum(), width, width / 2
            x[EPS_REAL] = (1 - sample.eps[k : k + 2].real.mean()) / 3
            starts.append(x)
        return starts

    def _sigmas(self, fit: _Fit, noise: float, scores: Real) -> Real:
        """A term that was not needed gets the uncertainty it would have if fitted as well."""

        def deviations(terms: list[int]) -> Real:
            part = fit.jacobian[:, terms]
            return np.asarray(noise * np.sqrt(np.diag(invert_information(part.T @ part))))

        thin = fit.count == ALL_TERMS and fit.x[WIDTH] < self.baseline.window_m
        fitted = [term for term in range(fit.count) if not (thin and term in (CENTRE, WIDTH))]
        sigmas = np.full(ALL_TERMS, self.baseline.window_m / np.sqrt(12))
        sigmas[fitted] = deviations(fitted)
        sigmas[fit.count :] = [deviations([*fitted, x])[-1] for x in range(fit.count, ALL_TERMS)]
        sigmas = np.minimum(sigmas, self._upper - self._lower)
        if fit.count == _LADDER[0]:
            # A weak echo may belong to a neighbouring fringe, with the opposite sign.
            odds = np.exp((scores**2 - np.max(scores**2)) / 2)
            away = self.detector.narrow.centre_m - fit.x[CENTRE]
            sigmas[CENTRE] = max(sigmas[CENTRE], np.sqrt(np.average(away**2, weights=odds)))
            opposite = np.average(scores * fit.x[EPS_REAL] < 0, weights=odds)
            sigmas[EPS_REAL] = np.hypot(sigmas[EPS_REAL], 2 * fit.x[EPS_REAL] * np.sqrt(opposite))
        return np.asarray(sigmas)
