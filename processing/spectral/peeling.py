"""One interface after another, from the latest terms of A and C."""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import Real
from processing.jit import kernel
from processing.spectral.terms import EchoTerms

PATH, A, B = 0, 1, 2
# Twelve layers have 4096 paths; no sweep resolves more.
MOST_LAYERS = 12
# The leading weight of A is a product of factors 1/(1 + r) that is never below 1.
_LEAST_LEADING = 0.5


@dataclass(frozen=True)
class Peel:
    """The rows (PATH, A, B) met at one interface, the least weight that counted, and its r."""

    weights: Real
    least_weight: float
    reflection: float


@dataclass(frozen=True)
class Peeled:
    """`index` ends with the medium behind the last interface; `gap_m` is the path left in it."""

    standoff_m: float
    index: Real
    optical_m: Real
    gap_m: float
    peels: tuple[Peel, ...]


@kernel
def _realign(rows: Real, a_shift: float, b_shift: float, tolerance: float) -> Real:
    """Move the weights of A and of C apart and merge those that coincide; `rows` rise in path.

    A merged path is the mean by power, since a path's error is inverse to its weight.
    """
    count = len(rows)
    merged = np.zeros((2 * count, 3))
    next_a = next_b = 0
    last, power = -1, 0.0
    while next_a < count or next_b < count:
        a_path = rows[next_a, PATH] + a_shift if next_a < count else math.inf
        b_path = rows[next_b, PATH] + b_shift if next_b < count else math.inf
        if a_path <= b_path:
            path, column, weight = a_path, A, rows[next_a, A]
            next_a += 1
        else:
            path, column, weight = b_path, B, rows[next_b, B]
            next_b += 1
        if weight * weight == 0:
            continue
        if last < 0 or path - merged[last, PATH] > tolerance:
            last, power = last + 1, 0.0
        power += weight * weight
        merged[last, PATH] += (path - merged[last, PATH]) * weight * weight / power
        merged[last, column] += weight
    return merged[: last + 1]


def _cross(rows: Real, r: float) -> Real:
    """The weights behind an interface: a' = (a - r b)/(1 - r) and b' = (b - r a)/(1 - r)."""
    return np.column_stack([rows[:, PATH], (rows[:, [A, B]] - r * rows[:, [B, A]]) / (1 - r)])


def peel(
    terms: EchoTerms, threshold: float, least_reflection: float, tolerance_m: float
) -> Peeled | None:
    """The stack that the terms describe, or None if they describe no dielectrics.

    A weight counts if it exceeds `threshold` deviations, and `least_reflection` times the
    leading weight of A. Paths within `tolerance_m` of each other coincide.
    """
    if terms.path_m.size == 0:
        return None
    order = np.argsort(terms.path_m)
    path, a, b = terms.path_m[order], terms.a[order], terms.b[order]
    deviation = terms.deviation
    least = max(threshold * deviation, least_reflection * np.abs(a).max())
    leading = np.flatnonzero(np.abs(a) > max(least, _LEAST_LEADING))
    echoes = np.flatnonzero(np.abs(b) > least)
    if leading.size == 0 or echoes.size == 0:
        return None
    # The paths are symmetric about the standoff, from the front face's in C* to the latest in A.
    standoff = float(path[leading[-1]] + path[echoes[0]]) / 2
    zeros = np.zeros_like(a)
    rows = np.column_stack(
        [np.r_[path - standoff, standoff - path], np.r_[a, zeros], np.r_[zeros, b]]
    )
    rows = _realign(rows[np.argsort(rows[:, PATH])], 0.0, 0.0, tolerance_m)

    front = float(path[leading[-1]]) - standoff
    index, peels = [1.0], []
    optical: list[float] = []
    while len(optical) <= MOST_LAYERS:
        lead = int(np.argmin(np.abs(rows[:, PATH] - front)))
        if not abs(rows[lead, B]) < abs(rows[lead, A]):
            return None
        r = float(rows[lead, B] / rows[lead, A])
        peels.append(Peel(rows, least, r))
        index.append(index[-1] * (1 - r) / (1 + r))
        rows = _cross(rows, r)
        deviation *= math.hypot(1, r) / (1 - r)
        least = max(threshold * deviation, least_reflection * abs(rows[lead, A]))
        following = int(np.flatnonzero(np.abs(rows[:lead, B]) > least).max(initial=-1))
        # A face cannot lie behind the plate, where the path of A would have run out.
        if following < 0 or rows[following, PATH] < -rows[lead, PATH] - tolerance_m:
            gap = float(rows[lead, PATH])
            return Peeled(standoff, np.array(index[1:]), np.array(optical), gap, tuple(peels))
        optical.append(float(rows[lead, PATH] - rows[following, PATH]) / 2)
        front = rows[lead, PATH] - optical[-1]
        rows[following + 1 :, B] = 0
        rows = _realign(rows, -optical[-1], optical[-1], tolerance_m)
    return None
