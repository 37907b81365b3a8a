"""Where one more interface would explain the most of the residual.

A step in ln n from some depth to the end of its medium changes the traces by the sum of the
derivatives of all thin slices behind that depth. Within one medium a slice's derivative is a
constant plus a decaying and a growing wave, so the model's Jacobian for three slices gives all the
rest by a recurrence. The scan thus allows for multiple echoes, the plate and a guide's dispersion.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np

from processing.arrays import Complex, Real
from processing.jit import inner, kernel
from processing.layers.coarse import Candidate, CoarseProblem
from processing.model.belief import LOWER, REACH, UPPER
from processing.model.layout import CAUSAL, DRIFT, GRADES, INDEX, LENGTH, LOSS, STANDOFF, WIDTH
from processing.model.measurement import FREE, REAR, THROUGH
from processing.model.priors import UNKNOWN
from processing.model.response import EVEN, NOTHING_ADDED, Structure, predict

# Depths tried in one period of the top frequency's echo: a peak is missed by 13 % at most.
_DEPTHS_IN_A_PERIOD = 6
# Round-trip loss, in nepers, behind which nothing can be seen.
_OPAQUE = 12.0
# A new interface rarely changes ln n by more than this (a reflection of 0.3).
USUAL_STEP = 0.6
_PIECES = 4  # three slices of a region, and the rest of it


class Place(NamedTuple):
    """Regions are the air in front (0), the layers, and what lies behind. Depth is electrical."""

    region: int
    depth: float
    step: float


@kernel
def extrema(pieces: Complex, first: Complex, twice_cos: Complex, depths: int, rows: Real) -> Real:
    """[extremum, (depth's number, |column|^2, the column's overlap with each row)].

    The last of `rows` is the residual, and an extremum is one of the overlap with it.
    """
    points, count, found = first.size, 0, np.empty((depths, len(rows) + 2))
    work = np.empty((5, points), np.complex128)
    column, previous, one, rise, later = work[0], work[1], work[2], work[3], work[4]
    for i in range(points):
        column[i], one[i] = first[i], pieces[0, i]
        rise[i], later[i] = pieces[1, i] - pieces[0, i], pieces[2, i] - pieces[1, i]
    last, before = 0.0, 0.0
    for n in range(1, depths + 1):
        column, previous = previous, column
        for i in range(points):
            column[i] = previous[i] - one[i]
        for i in range(points):
            one[i] += rise[i]
        for i in range(points):
            rise[i] = twice_cos[i] * later[i] - rise[i]
        rise, later = later, rise
        now = _dot(column.view(np.float64), rows[-1]) if n < depths else 0.0
        if abs(last) > before * np.sign(last) and abs(last) >= now * np.sign(last):
            real = previous.view(np.float64)
            found[count, 0], found[count, 1] = n - 1, _dot(real, real)
            for r in range(len(rows)):
                found[count, 2 + r] = _dot(real, rows[r])
            count += 1
        last, before = now, last
    return found[:count]


@inner
def _dot(a: Real, b: Real) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


def promising_places(
    model: Candidate, coarse: CoarseProblem, before: float, behind: float, most: int
) -> list[Place]:
    """The best places in the layers, and within these electrical lengths before and behind them.

    They are ranked by the fall in chi-square, in turn with and without the present unknowns
    adjusting too.
    """
    x, grid = model.x, coarse.measurement.grid
    regions = np.vstack([np.zeros(WIDTH), x.media])
    regions[[0, -1], LENGTH] = before, behind
    lengths = regions[:, LENGTH].copy()
    depths = np.maximum((lengths * _DEPTHS_IN_A_PERIOD * grid.k0.max() / np.pi).astype(int), 3) + 1
    paces = lengths / depths
    weights = np.sqrt(2 * coarse.problem.weights[::2])
    rows = (coarse.problem.linearise(x, model.hypothesis) * weights).view(np.float64)
    pieces = _slice_derivatives(model, coarse, regions, paces) * weights

    real = np.exp(2 * regions[:, INDEX, None])
    eps = real * (1 + regions[:, LOSS, None] * (x.bench[CAUSAL] * grid.shapes[0] - 1j))
    phases = 2 * grid.k0 * paces[:, None] * np.sqrt((eps - grid.sine2) / (real - grid.mid_sine2))
    seen = np.minimum(depths, _OPAQUE / (np.abs(phases.imag).max(axis=1) + 1e-30)).astype(int)
    twice_cos, tables, places = 2 * np.cos(phases), [], []
    for k in np.flatnonzero(lengths > 0).tolist():
        own = pieces[_PIECES * k :]
        first = own[:_PIECES].sum(axis=0)
        if k == len(lengths) - 1:  # the step goes on into an unknown half-space, or not at all
            first = (first + own[-1]) * (model.hypothesis.sample.backing == UNKNOWN)
        tables.append(extrema(own, first, twice_cos[k], seen[k], rows))
        places += [(k, n * paces[k]) for n in tables[-1][:, 0].tolist()]
    coarse.problem.budget.left -= depths.sum() * grid.k0.size * (1 + x.count / 3) / 4
    table = np.concatenate([np.empty((0, len(rows) + 2)), *tables])
    if FREE in coarse.measurement.kinds and not (model.count or model.half_space):
        rising = table[:, -1] > 0  # the first face leads out of air
        table, places = table[rising], list(compress(places, rising))
    if not places:
        return []

    # This holds a step back where it is nearly degenerate with the present unknowns.
    firmness = max(20 * max(model.cost / coarse.data, 1), 0.1 * model.cost) / USUAL_STEP**2
    size, overlap = table[:, 1], table[:, -1]
    steps = overlap / (np.maximum(size - _imitated(model, table[:, 2:-1], firmness), 0) + firmness)
    ranks = [np.argsort(-by)[:most] for by in (steps * overlap, overlap**2 / (size + firmness))]
    steps = np.clip(steps, -2 * USUAL_STEP, 2 * USUAL_STEP)
    chosen = list(dict.fromkeys(np.column_stack(ranks).ravel().tolist()))[:most]
    return [Place(*places[n], float(steps[n])) for n in chosen]


def _slice_derivatives(
    model: Candidate, coarse: CoarseProblem, regions: Real, paces: Real
) -> Complex:
    """Derivatives by ln n of the pieces of each region, and last by the backing's."""
    media = np.vstack([np.repeat(regions, _PIECES, axis=0), model.x.backing])
    lengths = media[:-1, LENGTH].reshape(-1, _PIECES)
    lengths[:, :-1] = paces[:, None]
    lengths[:, -1] -= (_PIECES - 1) * paces
    media[:-1, LENGTH] = lengths.ravel()
    cut = model.x.with_media(media)
    cut.bench[STANDOFF] -= regions[0, LENGTH] / coarse.measurement.air_index
    added = regions[0, LENGTH] + regions[-1, LENGTH] * (not model.half_space)
    for n, trace in enumerate(coarse.measurement.traces):
        if trace.kind == REAR or (trace.kind == THROUGH and not trace.displaced):
            cut.traces[n, DRIFT] -= added / coarse.measurement.air_index
    count, slots = len(media), np.full(cut.table.shape, -1, np.int64)
    slots[cut.first :, INDEX] = each = np.arange(count, dtype=np.int64)
    profiles = np.zeros((count, GRADES))
    structure = Structure(
        each + cut.first,
        np.ones(count),
        profiles,
        each < count - 1,
        slots,
        model.half_space,
        EVEN,
        False,
    )
    return predict(cut.table, structure, coarse.measurement.grid, count, NOTHING_ADDED)[0][:-1]


def _imitated(model: Candidate, overlaps: Real, firmness: float) -> Real:
    """The part of each column's square that the model's unknowns can imitate."""
    prior, values = model.hypothesis.free_prior, model.x.table[model.hypothesis.free]
    inside = (prior[LOWER] < values) & (values < prior[UPPER])
    matrix = model.information[inside][:, inside]
    matrix += np.diag(1e-10 * np.diag(matrix) + 0.1 * firmness / prior[REACH, inside] ** 2)
    shared = overlaps[:, inside]
    return np.asarray(np.sum(shared @ np.linalg.inv(matrix) * shared, axis=1))
