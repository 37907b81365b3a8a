"""A stack, within bounds, whose worst departure from a wanted reflection is least."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from processing.arrays import Complex, Real, wavenumber
from processing.fitting.least_squares import minimise
from processing.forward import Geometry, reflect
from processing.forward.stack import Backing

# Columns of a design, which has one row for each layer.
THICKNESS, EPS_REAL, LOSS_TANGENT = range(3)

# The minimax problem has many valleys; these many starts are tried, and the best few polished.
_RANDOM_STARTS, _POLISHED = 30, 4
# Points for each period of the fastest ripple: while designing, and while checking the design.
_DESIGN_DENSITY, _CHECK_DENSITY = 16, 128
_LEAST_POINTS, _MOST_POINTS = 41, 1001
# An error this small is -120 dB, which nothing that can be built would keep.
_PERFECT = 1e-6


@dataclass(frozen=True)
class Goal:
    """The reflection wanted over one band, at one incidence.

    It is `magnitude` at any phase if `phase_rad` is None; otherwise that phase, at 0 Hz, falls
    with `delay_s`. The error is multiplied by `weight`.
    """

    start_hz: float
    stop_hz: float
    geometry: Geometry
    magnitude: float = 0.0
    phase_rad: float | None = None
    delay_s: float = 0.0
    weight: float = 1.0

    def wanted(self, frequency_hz: Real, reflection: Complex) -> Complex:
        """The nearest value to `reflection` that meets the goal."""
        if self.phase_rad is None:
            return np.asarray(self.magnitude * np.exp(1j * np.angle(reflection)))
        phase = self.phase_rad - 2 * np.pi * frequency_hz * self.delay_s
        return np.asarray(self.magnitude * np.exp(1j * phase))


@dataclass(frozen=True, eq=False)
class Task:
    """`lower` and `upper` bound a design; where they are equal the value is fixed."""

    goals: Sequence[Goal]
    lower: Real
    upper: Real
    backing: Backing
    most_thickness_m: float = np.inf

    @property
    def optical_m(self) -> float:
        """The greatest one-way optical path that the bounds allow."""
        index = np.sqrt(self.upper[:, EPS_REAL])
        return float(min(self.upper[:, THICKNESS] @ index, self.most_thickness_m * index.max()))

    def grid(self, goal: Goal, *, dense: bool) -> Real:
        if goal.start_hz == goal.stop_hz:
            return np.array([goal.start_hz])
        span = np.array([goal.stop_hz - goal.start_hz])
        ripples = wavenumber(span)[0] * self.optical_m / np.pi + span[0] * abs(goal.delay_s)
        points = int(np.clip(_DESIGN_DENSITY * ripples, _LEAST_POINTS, _MOST_POINTS))
        steps = (points - 1) * (_CHECK_DENSITY // _DESIGN_DENSITY if dense else 1)
        return np.linspace(goal.start_hz, goal.stop_hz, steps + 1)

    def respond(self, design: Real, goal: Goal, frequency_hz: Real) -> tuple[Complex, Complex]:
        """The reflection, and its derivatives [layer, column, frequency]."""
        thickness, eps_real, loss = design.T
        tilt = 1 - 1j * loss
        found = reflect(
            eps_real * tilt,
            thickness,
            frequency_hz,
            backing=self.backing,
            geometry=goal.geometry,
            derivatives=True,
        )
        by_eps = found.by_eps * tilt[:, None], found.by_eps * (-1j * eps_real)[:, None]
        return found.value, np.stack([found.by_thickness, *by_eps], axis=1)


class _Problem:
    """A task on a grid, with each free value scaled to 0..1."""

    def __init__(self, task: Task, *, dense: bool) -> None:
        self.task, self.free = task, task.upper > task.lower
        self.span = (task.upper - task.lower)[self.free]
        self.grids = [task.grid(goal, dense=dense) for goal in task.goals]
        # The limit on the total thickness reads thickening @ u <= room.
        self.thickening = self.span * (np.nonzero(self.free)[1] == THICKNESS)
        self.room = max(task.most_thickness_m - task.lower[:, THICKNESS].sum(), 0.0)

    def design(self, u: Real) -> Real:
        design = self.task.lower.copy()
        design[self.free] += self.span * u
        return np.asarray(np.minimum(design, self.task.upper))

    def allowed(self, u: Real) -> Real:
        """`u` within its bounds, and thinned to the limit on the total."""
        u = np.clip(u, 0, 1)
        if (used := self.thickening @ u) > self.room:
            u[self.thickening > 0] *= self.room / used
        return u

    def errors(self, u: Real) -> tuple[Complex, Complex]:
        """The weighted error at each point of each goal, and its Jacobian [point, unknown]."""
        design, errors, slopes = self.design(u), [], []
        for goal, frequency in zip(self.task.goals, self.grids, strict=True):
            value, by = self.task.respond(design, goal, frequency)
            error, slope = value - goal.wanted(frequency, value), by[self.free].T * self.span
            if goal.phase_rad is None and goal.magnitude:
                outward = np.exp(-1j * np.angle(value))
                error, slope = error * outward, (slope * outward[:, None]).real
            errors.append(goal.weight * error)
            slopes.append(goal.weight * slope)
        return np.concatenate(errors), np.concatenate(slopes)

    def worst(self, u: Real) -> float:
        return float(np.abs(self.errors(u)[0]).max())

    def least_squares(self, start: Real) -> Real:
        stiffness = 1e3 / max(self.thickening.sum(), 1e-12)

        def evaluate(u: Real) -> tuple[Real, Real]:
            error, slope = self.errors(u)
            over = stiffness * max(self.thickening @ u - self.room, 0.0)
            push = stiffness * self.thickening * (over > 0)
            return np.r_[error.real, error.imag, over], np.vstack([slope.real, slope.imag, push])

        if not self.errors(start)[1].any():
            return start
        return self.allowed(minimise(evaluate, start, 0.0, 1.0, evaluations=25, tolerance=1e-3).x)

    def minimax(self, start: Real) -> Real:
        """Minimise t subject to |error|^2 <= t at every point, by SLSQP."""
        level = self.worst(start)
        if level < _PERFECT:
            return start

        def slack(z: Real) -> Real:
            spare = z[-1] - np.abs(self.errors(z[:-1])[0] / level) ** 2
            return np.append(spare, 1 - self.thickening @ z[:-1] / max(self.room, 1e-12))

        def slack_slopes(z: Real) -> Real:
            error, slope = self.errors(z[:-1])
            by_u = -2 * (error.conj()[:, None] * slope).real / level**2
            total = np.append(-self.thickening / max(self.room, 1e-12), 0.0)
            return np.vstack([np.column_stack([by_u, np.ones(error.size)]), total])

        last = np.eye(start.size + 1)[-1]
        found = minimize(
            lambda z: z[-1],
            np.append(start, 1.0),
            jac=lambda _: last,
            bounds=[(0, 1)] * start.size + [(0, None)],
            constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
            method="SLSQP",
            options={"maxiter": 200, "ftol": 1e-6},
        )
        return min(start, self.allowed(np.nan_to_num(found.x[:-1])), key=self.worst)


def design_stack(task: Task) -> Real:
    """The best design found, [layer, column]. The starts are seeded, so it is repeatable."""
    problem = _Problem(task, dense=False)
    if not problem.span.size:
        return task.lower.copy()
    layers = len(task.lower)
    taper = np.broadcast_to((np.arange(layers)[:, None] + 0.5) / layers, task.lower.shape)
    random = np.random.default_rng(0).uniform(size=(_RANDOM_STARTS, problem.span.size))
    starts = [taper[problem.free], 1 - taper[problem.free], *random]
    fits = sorted((problem.least_squares(problem.allowed(u)) for u in starts), key=problem.worst)
    distinct: list[Real] = []
    for u in fits:
        if all(np.abs(u - other).max() > 0.05 for other in distinct):
            distinct.append(u)
    polished = map(problem.minimax, distinct[:_POLISHED])
    return problem.design(min(polished, key=_Problem(task, dense=True).worst))
