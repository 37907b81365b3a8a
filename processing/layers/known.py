"""What the user knows of a stack, and the search among the stacks that agree with it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from processing.arrays import Real
from processing.layers import model, moves
from processing.layers.descent import Limits
from processing.layers.model import HEAD, INDEX, LENGTH, LOSS, STANDOFF, TERMS, Shape
from processing.layers.problem import MOST_EPS, MOST_LOSS, Candidate, Frame, Problem
from processing.layers.search import Effort, best_distinct, leaders

Bounds = tuple[float, float]
NONE: Bounds = (0.0, 0.0)
# A relaxation is sought within this factor of the band; further out it is a constant or a slope.
_RELAXATION_REACH = 30.0
# Random starts for each model of the beam.
_DRAWS = 40


@dataclass(frozen=True)
class KnownLayer:
    """Bounds on each value; equal bounds fix it. Terms are as in `model`, with k_e itself."""

    thickness_m: Bounds | None = None
    eps_real: Bounds = (1.0, MOST_EPS)
    loss_tangent: Bounds = (0.0, MOST_LOSS)
    step: Bounds = NONE
    relaxation: Bounds | None = None
    conduction: Bounds = NONE
    magnetic: bool = False

    @property
    def dispersive(self) -> bool:
        return self.step != NONE or self.conduction != NONE or self.magnetic


@dataclass(frozen=True)
class Known:
    layers: tuple[KnownLayer, ...]
    total_m: tuple[float, float] | None = None  # value and standard uncertainty


def frame_of(known: Known, problem: Problem) -> Frame:
    count, k0 = len(known.layers), problem.sweeps.k0
    limits = problem.frame(count)[1]
    rows = np.column_stack(limits[:-1]).tolist()
    electrical = np.array([each.thickness_m is None and not known.total_m for each in known.layers])
    wide = (k0[-1] / _RELAXATION_REACH**2, k0[-1] * _RELAXATION_REACH)
    for k, layer in enumerate(known.layers):
        length, index, loss = rows[HEAD + 3 * k : HEAD + 3 * k + 3]
        length[:2] = layer.thickness_m or length[:2]
        index[:2], loss[:2] = np.log(layer.eps_real) / 2, layer.loss_tangent
        length[-1] = 1 / known.total_m[1] if known.total_m else 0.0
        if layer.dispersive:
            mu = (0.0, MOST_EPS) if layer.magnetic else NONE
            terms = (
                (layer.step, 2.0),
                (np.log(layer.relaxation or wide) if layer.step != NONE else NONE, 1.0),
                (layer.conduction, 0.3 * k0[-1]),
                (mu, 0.5),
                (np.log(wide) if layer.magnetic else NONE, 1.0),
                (mu, 0.1),
            )
            rows += [[*bounds, 0.0, np.inf, reach, 0.0] for bounds, reach in terms]
    dispersive = np.flatnonzero([layer.dispersive for layer in known.layers]).astype(np.int64)
    target = known.total_m[0] / known.total_m[1] if known.total_m else 0.0
    lower, upper, centre, spread, step, tie = np.array(rows).T.copy()
    shape = Shape(electrical.astype(np.bool_), False, dispersive)
    return shape, Limits(lower, upper, centre, spread, step, tie, target)


def in_frame(x: Real, frame: Frame, problem: Problem, random: np.random.Generator) -> Real:
    """A blind model's unknowns in a frame of the same count, keeping its echoes where it can.

    Dispersion terms start at random, taking their part of the layer's eps' and loss.
    """
    (shape, limits), k0 = frame, problem.sweeps.k0
    start = np.concatenate([x, np.zeros(TERMS * shape.dispersive.size)])
    layers = start[HEAD : x.size].reshape(-1, 3)
    middle = (k0[0] + k0[-1]) / 2
    low, high = limits.lower[HEAD + INDEX :: 3], limits.upper[HEAD + INDEX :: 3]
    layers[:, INDEX] = np.clip(layers[:, INDEX], low[: len(layers)], high[: len(layers)])
    index = np.sqrt(np.exp(2 * layers[:, INDEX]) - problem.sweeps.mid_sine2)
    for n, k in enumerate(shape.dispersive):
        own = slice(x.size + TERMS * n, x.size + TERMS * (n + 1))
        eps, terms = np.exp(2 * layers[k, INDEX]), start[own]
        lost, slowness = eps * max(layers[k, LOSS], 1e-3), np.exp(random.normal())
        terms[[model.RELAXATION, model.MU_RELAXATION]] = np.log(middle / slowness)
        terms[model.STEP] = lost * (slowness + 1 / slowness) * random.random()
        terms[model.CONDUCTION] = lost * middle * random.random()
        terms[[model.MU_STEP, model.MU_LOSS]] = lost / eps * random.random(2) * [2, 0.5]
        terms[:] = np.clip(terms, limits.lower[own], limits.upper[own])
        slowness = middle * np.exp(-terms[model.RELAXATION])
        rest = max(eps - terms[model.STEP] / (1 + slowness**2), 1.0)
        layers[k, INDEX:] = np.log(rest) / 2, 0.0
        if shape.electrical[k]:
            layers[k, LENGTH] *= np.sqrt(rest - problem.sweeps.mid_sine2) / index[k]
    layers[:, LENGTH] /= np.where(shape.electrical, 1.0, index)
    return start


def search_known(
    problem: Problem, known: Known, blind: list[Candidate], span_m: Bounds, effort: Effort
) -> list[Candidate]:
    """Start from the blind search's models, resized, then redraw a few layers at a time."""
    frame, count = frame_of(known, problem), len(known.layers)
    random = np.random.default_rng(effort.restarts)
    parents = [*best_distinct(blind, problem, effort.beam), *leaders(blind)]
    parents += best_distinct((each for each in blind if each.count == count), problem, effort.beam)
    starts = [x for parent in parents for x in _resized(parent, problem, count, random)]
    found = [problem.fit(in_frame(x, frame, problem, random), frame=frame) for x in starts]
    for _ in range(effort.beam):
        if problem.budget.left <= 0:
            break
        best = best_distinct(found, problem, effort.beam)
        for _ in range(_DRAWS):
            x = _shaken(best[random.integers(len(best))], problem, span_m, random)
            x[STANDOFF] = (best + parents)[random.integers(len(best) + len(parents))].x[STANDOFF]
            found.append(problem.fit(x, frame=frame, rival=best[0]))
    found += [
        problem.fit(each.x, frame=frame, steps=100, tolerance=0.05)
        for each in best_distinct(found, problem, effort.beam)
    ]
    return sorted(found, key=lambda each: each.score)


def _resized(
    parent: Candidate, problem: Problem, count: int, random: np.random.Generator
) -> Iterator[Real]:
    """Starts of the wanted count: layers merged or split at random, or drawn anew."""
    if parent.count == count:
        yield parent.x
    for _ in range(count + 1 if count else 0):
        yield moves.redrawn(parent, problem, count, random)
        rows = parent.layers.tolist()
        while len(rows) > count:
            k = int(random.integers(len(rows) - 1))
            pair = rows[k : k + 2]
            rows[k : k + 2] = [[pair[0][LENGTH] + pair[1][LENGTH], *max(pair)[INDEX:]]]
        while 0 < len(rows) < count:
            k, share = int(random.integers(len(rows))), random.choice([0.0, random.random(), 1.0])
            length, *rest = rows[k]
            rows[k : k + 1] = [[length * share, *rest], [length * (1 - share), *rest]]
        if rows:
            yield np.concatenate([parent.x[:HEAD], np.ravel(rows)])
    if count == 0:
        yield parent.x[:HEAD].copy()


def _shaken(
    parent: Candidate, problem: Problem, span_m: Bounds, random: np.random.Generator
) -> Real:
    """Some of the free layer values drawn anew, or moved by about a carrier period."""
    x, limits, end = parent.x.copy(), parent.limits, HEAD + 3 * parent.count
    free = HEAD + np.flatnonzero((limits.lower < limits.upper)[HEAD:])
    for a in random.permutation(free)[: random.integers(1, 5)]:
        part, low, high = (a - HEAD) % 3, float(limits.lower[a]), float(limits.upper[a])
        if a >= end or part == LOSS or random.random() < 0.5:
            x[a] += 2 * limits.reach[a] * random.normal() * (0.1 if part == LOSS else 1)
        elif part == INDEX:
            x[a] = random.uniform(low, min(high, low + 1.5) if random.random() < 0.8 else high)
        else:
            widest = (span_m[1] - span_m[0]) * problem.air_index
            x[a] = low + min(high - low, widest) * random.random() ** 2
    return x
