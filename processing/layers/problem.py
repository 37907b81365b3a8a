"""Sweeps, priors and bounds bundled, so that any model can be fitted and scored."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from processing.arrays import Complex, Real, wavenumber
from processing.forward import Geometry
from processing.forward.phasors import is_uniform
from processing.layers import model
from processing.layers.descent import Limits, descend
from processing.layers.model import HEAD, Shape, Sweeps

# Bounds of the blind search: beyond water and the usual ceramics, and well into absorbers.
MOST_EPS = 200.0
MOST_LOSS = 3.0
# While interfaces are still missing, a medium may have to look thinner than air.
_LEAST_OPEN_EPS = 0.3
# The gain may overrule its prior this far; unbounded, it lets faint layers imitate anything.
_MOST_GAIN_SIGMAS = 20.0
# The price of an unknown, in chi-square, is this times ln(data): half as strict again as Schwarz.
_STRICTNESS = 1.5
# A complex exponential and a square root at every point cost about this many table look-ups.
_GENERAL_PATH_COST = 7
# What a fit costs in Python, in the same unit.
_COST_OF_A_CALL = 1e4

NO_GATE = np.empty((0, 0)), np.empty(0, np.complex128)
Frame = tuple[Shape, Limits]


@dataclass(frozen=True)
class Priors:
    """Standard deviations of the bench terms; 0 fixes a term and infinity leaves it free."""

    standoff_m: float = 0.0
    standoff_sigma_m: float = np.inf
    gap_m: float = 0.0
    gap_sigma_m: float = 1e-4
    gain_sigma_db: float = 0.1
    shift_sigma_m: float = 0.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted model. A lower score is better."""

    x: Real
    shape: Shape
    limits: Limits
    cost: float
    score: float
    information: Real
    residual: Complex

    @property
    def count(self) -> int:
        return int(self.shape.electrical.size)

    @property
    def frame(self) -> Frame:
        return self.shape, self.limits

    @property
    def layers(self) -> Real:
        """[layer, (LENGTH, INDEX, LOSS)]"""
        return self.x[HEAD : HEAD + 3 * self.count].reshape(-1, 3)

    @property
    def unknowns(self) -> int:
        return int(np.count_nonzero(self.limits.lower < self.limits.upper))


@dataclass
class Budget:
    """Work left, counted in layers times points evaluated, so that a result is repeatable."""

    left: float


def pack_sweeps(
    frequency_hz: Real, geometry: Geometry, kinds: list[int], data: Complex, displaced: bool
) -> Sweeps:
    k0, sine2 = wavenumber(frequency_hz), geometry.sine2(frequency_hz)
    beta = geometry.air_beta(frequency_hz)
    middle = np.array([(frequency_hz[0] + frequency_hz[-1]) / 2])
    return Sweeps(
        k0,
        is_uniform(k0),
        sine2,
        float(geometry.sine2(middle)[0].real),
        geometry.polarisation_code,
        geometry.admittance(frequency_hz),
        beta,
        is_uniform(beta),
        np.array(kinds, dtype=np.int64),
        displaced,
        np.ascontiguousarray(data, dtype=np.complex128),
        np.ones(len(kinds)),
        *NO_GATE,
    )


@dataclass(frozen=True, eq=False)
class Problem:
    """`points` counts the whole sweep, of which `sweeps` may be a reduced copy."""

    sweeps: Sweeps
    priors: Priors
    points: int
    range_m: float
    budget: Budget
    # Frames by count, open end, sweeps and priors; copies of a problem share them.
    _frames: dict[tuple[object, ...], Frame] = field(default_factory=dict)

    def with_noise(self, noise: Real) -> "Problem":
        """The same problem, weighted for this rms complex noise in each sweep."""
        return replace(self, sweeps=self.sweeps._replace(weights=np.sqrt(2) / noise))

    def only(self, kind: int) -> "Problem":
        chosen, sweeps = self.sweeps.kinds == kind, self.sweeps
        picked = {name: getattr(sweeps, name)[chosen] for name in ("kinds", "data", "weights")}
        return replace(self, sweeps=sweeps._replace(**picked))

    @cached_property
    def kinds(self) -> list[int]:
        return [int(kind) for kind in self.sweeps.kinds]

    @cached_property
    def price(self) -> float:
        """What one more unknown must earn in chi-square."""
        return _STRICTNESS * float(np.log(2 * self.points * len(self.kinds)))

    @cached_property
    def air_index(self) -> float:
        """Electrical length of a metre of air."""
        return float(np.sqrt(1 - self.sweeps.mid_sine2))

    @cached_property
    def half_period_m(self) -> float:
        """The electrical length that turns an echo over at mid-band."""
        return float(np.pi / (self.sweeps.k0[0] + self.sweeps.k0[-1]))

    @cached_property
    def cell_m(self) -> float:
        """The electrical length that the band resolves."""
        return float(np.pi / (self.sweeps.k0[-1] - self.sweeps.k0[0]))

    def frame(self, count: int, open_ended: bool = False) -> Frame:
        """Shape and limits of a model about whose layers nothing is known."""
        key = count, open_ended, *self._bench_terms
        if key not in self._frames:
            self._frames[key] = self._build_frame(count, open_ended)
        return self._frames[key]

    @cached_property
    def _bench_terms(self) -> tuple[object, ...]:
        return *self.kinds, *vars(self.priors).values()

    def _build_frame(self, count: int, open_ended: bool) -> Frame:
        priors, kinds, reach = self.priors, self.kinds, self.half_period_m
        metal = model.METAL in kinds

        def term(used: bool, centre: float, sigma: float, step: float) -> list[float]:
            free = used and sigma > 0
            lower, upper = (-np.inf, np.inf) if free else (centre, centre)
            return [lower, upper, centre, sigma if free else np.inf, step]

        gain = priors.gain_sigma_db * np.log(10) / 20
        path_sigma = priors.gap_sigma_m if self.sweeps.displaced else np.inf
        rows = [
            term(metal or count > 0, priors.standoff_m, priors.standoff_sigma_m, reach),
            term(metal and count > 0, priors.gap_m, priors.gap_sigma_m, reach),
            term(metal and model.FREE in kinds and count > 0, 0.0, priors.shift_sigma_m, reach),
            term(model.THROUGH in kinds, 0.0, path_sigma, reach),
            *(term(kind in kinds and not open_ended, 0.0, gain, 0.1) for kind in range(3)),
        ]
        for row in rows[model.GAIN :]:
            row[:2] = np.clip(row[:2], -_MOST_GAIN_SIGMAS * gain, _MOST_GAIN_SIGMAS * gain)
        rows[model.GAP][0] = max(rows[model.GAP][0], 0.0)
        thinnest = max(_LEAST_OPEN_EPS, (1 + self.sweeps.sine2.real.max()) / 2)
        least = np.log(thinnest) / 2 if open_ended else 0.0
        rows += count * [
            [0.0, self.range_m, 0.0, np.inf, reach],
            [least, np.log(MOST_EPS) / 2, 0.0, np.inf, 0.5],
            [0.0, MOST_LOSS, 0.0, np.inf, 0.1],
        ]
        lower, upper, centre, spread, step = np.array(rows).T.copy()
        if open_ended:
            upper[-3 + model.LENGTH] = 0.0
        shape = Shape(np.ones(count, np.bool_), open_ended, np.empty(0, np.int64))
        return shape, Limits(lower, upper, centre, spread, step, np.zeros(lower.size), 0.0)

    def fit(
        self,
        start: Real,
        open_ended: bool = False,
        *,
        steps: int = 25,
        tolerance: float = 0.3,
        rival: Candidate | None = None,
        frame: Frame | None = None,
    ) -> Candidate:
        """Descend from `start`, giving up once the score of `rival` is plainly out of reach."""
        shape, limits = frame or self.frame((start.size - HEAD) // 3, open_ended)
        count = shape.electrical.size
        goal = np.inf
        if rival is not None:
            spare = 3 * (rival.count - count + 1) * self.price
            goal = rival.cost + spare * max(rival.cost / (2 * self.sweeps.data.size), 1)
        x, cost, information, residual, taken = descend(
            start, shape, self.sweeps, limits, steps, tolerance, goal
        )
        self.budget.left -= _COST_OF_A_CALL
        self.spend(taken * (count + 2) * (_GENERAL_PATH_COST if shape.dispersive.size else 1))
        score = self.score(cost, int(np.count_nonzero((limits.lower < limits.upper)[HEAD:])))
        return Candidate(x, shape, limits, cost, score, information, residual)

    def spend(self, layer_sweeps: float) -> None:
        tabled = self.sweeps.uniform and self.sweeps.sine2.size == 1
        self.budget.left -= (
            layer_sweeps * self.sweeps.data.size * (1 if tabled else _GENERAL_PATH_COST)
        )

    def score(self, cost: float, unknowns: int) -> float:
        """Chi-square plus the price of the unknowns; logarithmic where the noise is exceeded."""
        data = 2 * len(self.kinds) * (len(self.sweeps.gate) or self.sweeps.k0.size)
        misfit = cost if cost <= data else data * (1 + np.log(cost / data))
        return float(misfit) + self.price * unknowns

    def at_noise(self, candidate: Candidate) -> bool:
        """Whether the cost is what the weights expect, given that they are good to a tenth."""
        return candidate.cost < 1.5 * 2 * self.sweeps.data.size
