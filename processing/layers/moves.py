"""Starting points next to a fitted model: an interface added, removed, or on another cycle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from processing.arrays import Real
from processing.layers import scan
from processing.layers.model import FREE, GAP, HEAD, METAL, PATH, STANDOFF, predict
from processing.layers.problem import Candidate, Problem

# A new interface rarely changes ln n by more than this (a reflection of 0.3).
_USUAL_STEP = 0.6
# An outer layer with ln n below this (eps' 1.04) may be standoff or gap instead.
_LIKE_AIR = 0.02
# Random layers are drawn up to this ln n (eps' 12), with this loss tangent.
_USUAL_INDEX, _USUAL_LOSS = 1.25, 0.01
# Of a few random sets of slips, the most physical is tried, give or take this much ln n.
_SLIP_TRIALS, _SLIP_SLACK = 6, 0.4
_SLIP_ODDS = (0.5, 0.2, 0.2, 0.05, 0.05)

Start = tuple[Real, bool]  # the unknowns, and whether the model is open-ended


@dataclass
class Interfaces:
    """A model as electrical positions, and ln n and loss tangent behind each; air is last."""

    head: Real
    positions: list[float]
    u: list[float]
    loss: list[float]
    open_ended: bool
    air_index: float

    @classmethod
    def of(cls, candidate: Candidate, problem: Problem) -> "Interfaces":
        x, open_ended = candidate.x, candidate.shape.open_ended
        lengths, u, loss = (x[HEAD + part :: 3].tolist() for part in range(3))
        positions = [x[STANDOFF] * problem.air_index]
        for length in lengths:
            positions.append(positions[-1] + length)
        if open_ended:
            return cls(x[:HEAD], positions[:-1], u, loss, True, problem.air_index)
        return cls(x[:HEAD], positions, [*u, 0.0], [*loss, 0.0], False, problem.air_index)

    def copy(self) -> "Interfaces":
        lists = self.positions[:], self.u[:], self.loss[:]
        return Interfaces(self.head, *lists, self.open_ended, self.air_index)

    def step(self, at: int) -> float:
        return self.u[at] - (self.u[at - 1] if at else 0.0)

    def raise_behind(self, at: int, change: float) -> None:
        self.u[at:] = [u + change for u in self.u[at:]]

    def remove(self, position: int, medium: int) -> "Interfaces":
        fewer = self.copy()
        del fewer.positions[position], fewer.u[medium], fewer.loss[medium]
        return fewer

    def start(self) -> Start:
        x, positions = self.head.tolist(), sorted(self.positions)
        x[STANDOFF] = positions[0] / self.air_index
        ends = positions[1:] + positions[-1:] if self.open_ended else positions[1:]
        for near, far, u, loss in zip(positions, ends, self.u, self.loss, strict=False):
            x += [far - near, u, loss]
        return np.array(x), self.open_ended


def insertions(
    candidate: Candidate, problem: Problem, span: tuple[float, float], most: int
) -> Iterator[Start]:
    """The most promising places for one more interface, between the electrical positions `span`."""
    old = Interfaces.of(candidate, problem)
    if candidate.count == 0 and FREE in problem.kinds:
        old.positions = [span[1]]  # nothing reflects yet, so all of the span is in front
    x = old.start()[0]
    lengths = np.array([old.positions[0] - span[0], *x[HEAD::3], 0.0])
    if old.open_ended:
        lengths[-2] = span[1] - old.positions[-1]
    elif candidate.count and METAL not in problem.kinds:
        lengths[-1] = span[1] - old.positions[-1]
    lengths = np.clip(lengths, 0.0, span[1] - span[0])
    firmness = 20 * max(candidate.cost / (2 * problem.sweeps.data.size), 1) / _USUAL_STEP**2
    firmness = max(firmness, 0.1 * candidate.cost / _USUAL_STEP**2)
    table = scan.scan_depths(
        x,
        candidate.shape,
        problem.sweeps,
        candidate.residual,
        predict(x, candidate.shape, problem.sweeps)[1],
        _whitening(candidate, firmness),
        lengths,
        firmness,
    )
    problem.spend(len(table) * (1 + candidate.count / 3))
    ranks = [np.argsort(-table[:, by])[:most] for by in (scan.BENEFIT, scan.RAW_BENEFIT)]
    for row in list(dict.fromkeys(np.column_stack(ranks).ravel().tolist()))[:most]:
        region, share, step = table[row, : scan.BENEFIT].tolist()
        step = min(max(step, -2 * _USUAL_STEP), 2 * _USUAL_STEP)
        yield _insert(old, int(region), share * lengths[int(region)], step, problem).start()


def _whitening(candidate: Candidate, firmness: float) -> Real:
    limits, x = candidate.limits, candidate.x
    free = np.flatnonzero((limits.lower < x) & (x < limits.upper))
    block = free[:, None], free
    matrix = candidate.information[block]
    matrix += np.diag(1e-10 * np.diag(matrix) + 0.1 * firmness / limits.reach[free] ** 2)
    whitening = np.zeros_like(candidate.information)
    whitening[block] = np.linalg.inv(np.linalg.cholesky(matrix))
    return whitening


def _insert(old: Interfaces, region: int, depth: float, step: float, by: Problem) -> Interfaces:
    new = old.copy()
    if region == 0:
        position = old.positions[0] - depth
        if len(old.u) == 1 and not old.open_ended and FREE in by.kinds:
            return Interfaces(old.head, [position], [step], [0.0], True, old.air_index)
        u, loss = 0.0, 0.0
    else:
        position, u, loss = (
            old.positions[region - 1] + depth,
            old.u[region - 1],
            old.loss[region - 1],
        )
    new.positions.insert(region, position)
    new.u.insert(region, u)
    new.loss.insert(region, loss)
    if old.open_ended:
        new.raise_behind(region, step)
    elif region == len(old.u):
        new.u[region - 1] = -step
    else:
        new.u[region] += step
    return new


def deletions(candidate: Candidate, problem: Problem) -> Iterator[Start]:
    """Each interface removed, the thicker neighbour taking over; then each thin layer."""
    old = Interfaces.of(candidate, problem)
    last = len(old.positions) - 1
    if last == 0:
        return
    lengths = np.diff([-np.inf, *old.positions, np.inf]).tolist()
    for at in range(last + 1):
        yield old.remove(at, at if lengths[at] > lengths[at + 1] else at - 1).start()
    for at in range(last):
        if lengths[at + 1] < problem.half_period_m:
            merged = old.remove(at, at)
            merged.positions[at] -= lengths[at + 1] / 2
            yield merged.start()


def cycle_slips(candidate: Candidate, problem: Problem, whole: bool) -> Iterator[Start]:
    """Each interface moved half a carrier period with its sign flipped, or a whole one.

    In a narrow band these are the usual wrong minima.
    """
    old = Interfaces.of(candidate, problem)
    for at in range(len(old.positions) if candidate.count else 0):
        for halves in (-2, 2) if whole else (-1, 1):
            new = old.copy()
            new.positions[at] += halves * problem.half_period_m
            if not whole:
                new.raise_behind(at, -2 * old.step(at))
            yield new.start()


def mergers(candidate: Candidate, problem: Problem) -> Iterator[Start]:
    """Two or three unresolved interfaces replaced by one with the same echo at mid-band.

    A search that put an interface on the wrong cycle patches it with thin layers; this undoes that.
    """
    old, half = Interfaces.of(candidate, problem), problem.half_period_m
    for size in (2, 3):
        for at in range(len(old.positions) - size + 1):
            z = np.array(old.positions[at : at + size])
            if z[-1] - z[0] > problem.cell_m or len(old.positions) - size < 1:
                continue
            echoes = [old.step(at + n) for n in range(size)] * np.exp(-1j * np.pi * z / half)
            total = echoes.sum() + 1e-12
            centre = np.clip((echoes @ z / total).real, z[0] - 2 * half, z[-1] + 2 * half)
            phase = -np.angle(total) / np.pi
            nearest = int(np.floor(centre / half - phase))
            for halves in (nearest, nearest + 1):
                new = old.copy()
                del new.positions[at + 1 : at + size], new.u[at : at + size - 1]
                del new.loss[at : at + size - 1]
                new.positions[at] = (phase + halves) * half
                new.raise_behind(at, abs(total) * (-1) ** halves - new.step(at))
                yield new.start()


def slipped(parent: Candidate, problem: Problem, random: np.random.Generator) -> Real:
    """Several interfaces on other cycles at once, with signs that still lead back to air."""
    old = Interfaces.of(parent, problem)
    steps = np.diff([0.0, *old.u])
    halves = random.choice([0, -1, 1, -2, 2], (_SLIP_TRIALS, steps.size), p=_SLIP_ODDS)
    u = np.cumsum(steps * (1 - 2 * (halves % 2)), axis=1)
    unphysical = np.abs(u[:, -1]) - np.minimum(u.min(axis=1), 0) + ~halves.any(axis=1)
    chosen = np.argmin(unphysical + _SLIP_SLACK * random.random(_SLIP_TRIALS))
    old.positions = (old.positions + halves[chosen] * problem.half_period_m).tolist()
    old.u = u[chosen].tolist()
    return old.start()[0]


def redrawn(parent: Candidate, problem: Problem, count: int, random: np.random.Generator) -> Real:
    """`count` random layers that fill about the same stretch of delay as the parent's."""
    old, slip = Interfaces.of(parent, problem), problem.half_period_m
    front, back = old.positions[0], old.positions[-1]
    if parent.count == 0:
        front -= 4 * slip * random.random()
    elif random.random() < 0.5:
        front = old.positions[random.integers(parent.count)] + slip * random.normal()
    new = drawn((front, back), problem, count, random)
    if parent.count and random.random() < 0.5:
        new.u[0] = old.u[0]
    new.head[PATH] = old.head[PATH]
    return new.start()[0]


def drawn(
    faces: tuple[float, float], problem: Problem, count: int, random: np.random.Generator
) -> Interfaces:
    """`count` random layers from a front face to about a back face."""
    front, slip = faces[0], problem.half_period_m
    back = max(faces[1] + slip * random.normal(), front + slip * random.random())
    positions = [front, *random.uniform(front, back, count - 1).tolist(), back]
    u = random.uniform(0.1, _USUAL_INDEX, count).tolist()
    return Interfaces(np.zeros(HEAD), positions, u, [_USUAL_LOSS] * count, False, problem.air_index)


def closed(candidate: Candidate, problem: Problem) -> Real:
    """An open-ended model with air in place of its last medium."""
    interfaces = Interfaces.of(candidate, problem)
    interfaces.open_ended = False
    return interfaces.start()[0]


def without_outer_air(candidate: Candidate, problem: Problem) -> Real | None:
    """The model with an outer layer of air turned into standoff or gap, if it has one."""
    old = Interfaces.of(candidate, problem)
    last = candidate.count
    if last and old.u[0] < _LIKE_AIR:
        return old.remove(0, 0).start()[0]
    if last and old.u[last - 1] < _LIKE_AIR:
        x = old.remove(last, last - 1).start()[0]
        x[GAP] += (old.positions[last] - old.positions[last - 1]) / problem.air_index
        return x
    return None
