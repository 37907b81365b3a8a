"""Simpler samples of another kind, which a stack of many layers can imitate."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import legendre

from processing.arrays import Real
from processing.fitting.floor import USUAL_FLOOR
from processing.fitting.least_squares import minimise
from processing.fitting.verdict import ALIKE
from processing.layers.evidence import SIDE_SEARCH
from processing.layers.explain import Explanation, has_outer_air
from processing.layers.known import Known, KnownLayer, frame_of, in_frame
from processing.layers.model import HEAD, INDEX, LENGTH, LOSS, predict
from processing.layers.problem import MOST_EPS, MOST_LOSS, Candidate, Problem
from processing.layers.search import leaders, looks_patched

# A staircase gives itself away by unresolved layers between rising steps, or by faint steps.
_THIN_CELLS = 1.5
_FAINT_STEP = 0.1
# A rival is fitted in earnest only if a few steps take this share off the simpler model's excess.
_PROMISING = 0.92
_MOST_RIVAL_LAYERS = 3
# Dispersion comes with loss (Kramers and Kronig); above this loss tangent it is always tried.
_LOSSY = 0.05
# Legendre terms of ln n across a graded layer: few in a stack, more for a lone slab.
_TERMS_IN_A_STACK, _TERMS_IN_A_SLAB = 4, (6, 10)
# Cells of a graded layer in one period of the top frequency's echo, and at most.
_CELLS_IN_A_PERIOD, _MOST_CELLS = 3, 300

_RELAXING = KnownLayer(step=(0.0, MOST_EPS), conduction=(0.0, np.inf), loss_tangent=(0.0, 0.0))
_MAGNETIC = KnownLayer(step=(0.0, MOST_EPS), magnetic=True)


@dataclass(frozen=True)
class Rival:
    """`model` has the rival's layer count. For a graded rival its layers are the uniform means."""

    kind: Literal["graded", "dispersive", "magnetic"]
    model: Candidate
    score: float
    known: Known | None = None


def find_rival(state: Explanation) -> Rival | None:
    """Fewer layers, graded or dispersive, that explain the data at least as well."""
    best, whole = state.best, state.evidence.whole
    steps = np.diff([0, *best.layers[:, INDEX], 0])
    on_a_slope = (best.layers[:, LENGTH] < _THIN_CELLS * whole.cell_m) & (
        steps[:-1] * steps[1:] > 0
    )
    eager = not state.explained or bool(np.any(best.layers[:, LOSS] > _LOSSY))
    patched = eager or looks_patched(best, whole)
    graded = patched or on_a_slope.any() or np.abs(steps).min() < _FAINT_STEP
    most = min(best.count - 1, _MOST_RIVAL_LAYERS) if state.explained else _MOST_RIVAL_LAYERS
    if most < 1 or not graded:
        return None
    problem = state.evidence.afresh(SIDE_SEARCH).reduced(best)
    target = problem.fit((best if state.explained else state.found[0]).x)
    rivals: list[Rival] = []
    for leader in leaders(each for each in state.found if not has_outer_air(each)):
        if problem.budget.left > 0 and 0 < leader.count <= most:
            simple = problem.fit(leader.x, steps=4)
            rivals += _dispersive(simple, target, problem, eager) if patched else []
            rivals += _graded(simple, target, problem)
    rival = min(rivals, key=lambda each: each.score, default=None)
    if rival is None:
        return None
    # The score of a residual that is not white is its data times the logarithm of its power.
    doubling = 2 * problem.sweeps.data.size * np.log(2)
    close = state.explained or max(floor.largest_echo for floor in state.floors) < USUAL_FLOOR
    margin = ALIKE if state.white else doubling if close else -doubling
    return rival if rival.score < target.score + margin else None


def _promising(cost: float, simple: Candidate, target: Candidate) -> bool:
    return cost - target.cost < (1 - _PROMISING) * abs(simple.cost - target.cost)


def _dispersive(simple: Candidate, target: Candidate, problem: Problem, eager: bool) -> list[Rival]:
    random, rivals = np.random.default_rng(0), []
    for layer in (_MAGNETIC, _RELAXING):
        known = Known((layer,) * simple.count)
        frame = frame_of(known, problem)
        first = problem.fit(in_frame(simple.x, frame, problem, random), frame=frame, steps=6)
        if not (eager or _promising(first.cost, simple, target)):
            break  # the magnetic model nearly contains the other
        starts = [first.x, *(in_frame(simple.x, frame, problem, random) for _ in range(4))]
        model = min((problem.fit(x, frame=frame, steps=60) for x in starts), key=lambda m: m.score)
        rivals.append(
            Rival("magnetic" if layer.magnetic else "dispersive", model, model.score, known)
        )
    return rivals


def _graded(simple: Candidate, target: Candidate, problem: Problem) -> list[Rival]:
    """Grade the simpler model's layers; for one slab, also smooth the staircase itself."""
    flat = np.zeros((simple.count, _TERMS_IN_A_STACK - 1))
    starts = [(simple, np.column_stack([simple.layers[:, [LENGTH, LOSS, INDEX]], flat]))]
    if simple.count == 1 and target.count > 2:
        edges, depth = np.cumsum(target.layers[:, LENGTH]), np.linspace(-1, 1, 201)[:-1]
        stairs = target.layers[np.searchsorted(edges, edges[-1] * (depth + 1) / 2), INDEX]
        loss = np.average(target.layers[:, LOSS], weights=target.layers[:, LENGTH] + 1e-12)
        starts += [
            (target, np.r_[edges[-1], loss, legendre.legfit(depth, stairs, terms - 1)][None])
            for terms in _TERMS_IN_A_SLAB
            if terms < 3 * target.count
        ]
    rivals = []
    for source, layers in starts:
        cost = _fit_graded(source.x[:HEAD], layers, problem, simple, target)
        rivals.append(Rival("graded", simple, problem.score(cost, layers.size)))
    return rivals


def _fit_graded(
    head: Real, layers: Real, problem: Problem, simple: Candidate, target: Candidate
) -> float:
    """Chi-square of graded layers, each row being length, loss and Legendre terms of ln n.

    The cells' unknowns are linear in these, so the layer model serves through one matrix.
    """
    sweeps, width = problem.sweeps, layers.shape[1]
    period = np.pi / sweeps.k0[-1]
    counts = np.clip(_CELLS_IN_A_PERIOD * layers[:, 0] / period, 8, _MOST_CELLS).astype(int)
    shape, limits = problem.frame(int(counts.sum()))
    free = np.flatnonzero(limits.lower[:HEAD] < limits.upper[:HEAD])
    matrix = np.zeros((limits.lower.size, free.size + layers.size))
    matrix[free, np.arange(free.size)] = 1.0
    row = HEAD
    for k, cells in enumerate(counts):
        block = matrix[row : row + 3 * cells, free.size + k * width :][:, :width]
        block[LENGTH::3, 0], block[LOSS::3, 1] = 1 / cells, 1.0
        block[INDEX::3, 2:] = legendre.legvander((2 * np.arange(cells) + 1) / cells - 1, width - 3)
        row += 3 * cells
    fixed = np.zeros(len(matrix))
    fixed[:HEAD] = np.where(limits.lower[:HEAD] < limits.upper[:HEAD], 0.0, head)
    prior = np.eye(free.size, matrix.shape[1]) / limits.spread[free, None]
    weights = sweeps.weights[:, None]

    def evaluate(z: Real) -> tuple[Real, Real]:
        x = fixed + matrix @ z
        x[HEAD + INDEX :: 3] = np.clip(x[HEAD + INDEX :: 3], 0.0, np.log(MOST_EPS) / 2)
        x[HEAD + LOSS :: 3] = np.clip(x[HEAD + LOSS :: 3], 0.0, MOST_LOSS)
        x[HEAD + LENGTH :: 3] = np.abs(x[HEAD + LENGTH :: 3])
        model, jacobian = predict(x, shape, sweeps)
        misfit = ((model - sweeps.data) * weights).view(np.float64).ravel()
        columns = matrix.T @ jacobian.view(np.float64).reshape(len(x), -1)
        columns = (columns.reshape(len(z), len(weights), -1) * weights).reshape(len(z), -1)
        pull = (z[: free.size] - limits.centre[free]) / limits.spread[free]
        return np.concatenate([misfit, pull]), np.vstack([columns.T, prior])

    start = np.concatenate([head[free], layers.ravel()])
    residual, jacobian = evaluate(start)
    scaled = jacobian / (np.linalg.norm(jacobian, axis=0) + 1e-300)
    pulled = scaled.T @ residual
    gain = pulled @ np.linalg.solve(scaled.T @ scaled + 1e-9 * np.eye(start.size), pulled)
    if not _promising(residual @ residual - gain, simple, target):
        return np.inf
    return minimise(evaluate, start, evaluations=30, tolerance=1e-4).cost
