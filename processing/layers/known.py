"""The search among the stacks that agree with what the user knows."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from processing.layers import moves
from processing.layers.coarse import Candidate, CoarseProblem
from processing.layers.search import Effort, best_distinct, leaders
from processing.model import layout as at
from processing.model.belief import CENTRE, FLAT, FREEDOM, LOWER, REACH, UPPER
from processing.model.hypothesis import Hypothesis
from processing.model.layout import DRIFT, INDEX, LENGTH, LOSS, STANDOFF, Unknowns
from processing.model.measurement import Measurement
from processing.model.physical import slowness
from processing.model.priors import Sample

# Random starts for each model of the beam.
_DRAWS = 40


def recast(
    x: Unknowns, hypothesis: Hypothesis, measurement: Measurement, random: np.random.Generator
) -> Unknowns:
    """A blind model's unknowns under a hypothesis of the same count, keeping its echoes.

    The terms of a declared law start at random, taking their part of the layer's eps' and loss.
    """
    x, k0, sine2 = x.copy(), measurement.grid.mid_k0, measurement.grid.mid_sine2
    x.media[:, INDEX] = hypothesis.within(x).media[:, INDEX]
    for k, medium in enumerate(hypothesis.sample.media):
        row, eps = x.media[k], np.exp(2 * x.media[k, INDEX])
        thickness = row[LENGTH] / np.sqrt(max(eps, 1.0) - sine2)
        if medium.declared:
            lost, slowness = eps * max(row[LOSS], 1e-3), np.exp(random.normal())
            row[[at.RELAXATION, at.MU_RELAXATION]] = np.log(k0 / slowness)
            row[at.STEP] = lost * (slowness + 1 / slowness) * random.random()
            row[at.CONDUCTION] = lost * k0 * random.random()
            row[[at.MU_STEP, at.MU_LOSS]] = lost / eps * random.random(2) * [2, 0.5]
            row[:] = hypothesis.within(x).media[k]
            eps = max(eps - row[at.STEP] / (1 + (k0 * np.exp(-row[at.RELAXATION])) ** 2), 1.0)
            row[[INDEX, LOSS]] = np.log(eps) / 2, 0.0
        if k < x.count:
            row[LENGTH] = thickness * (np.sqrt(eps - sine2) if hypothesis.electrical[k] else 1.0)
    return x


def search_known(
    coarse: CoarseProblem, sample: Sample, blind: list[Candidate], effort: Effort
) -> list[Candidate]:
    """Start from the blind search's models, resized, then redraw a few layers at a time."""
    hypothesis, count = coarse.suppose(sample), len(sample.layers)
    random = np.random.default_rng(effort.restarts)
    blind = [each for each in blind if each.half_space == sample.half_space] or blind
    parents = [*best_distinct(blind, coarse, effort.beam), *leaders(blind)]
    parents += best_distinct((each for each in blind if each.count == count), coarse, effort.beam)
    starts = [x for parent in parents for x in _resized(parent, coarse, count, random)]
    starts += map(moves.mirrored, starts * coarse.measurement.transmission_alone)
    found = [
        coarse.fit(recast(x, hypothesis, coarse.measurement, random), hypothesis) for x in starts
    ]
    for _ in range(effort.beam):
        if coarse.exhausted:
            break
        best = best_distinct(found, coarse, effort.beam)
        for _ in range(_DRAWS):
            x = _shaken(best[random.integers(len(best))], coarse, random)
            x.bench[STANDOFF] = (best + parents)[random.integers(len(best + parents))].x.bench[
                STANDOFF
            ]
            found.append(coarse.fit(x, hypothesis, rival=best[0]))
    best = best_distinct(found, coarse, effort.beam)
    found += [
        coarse.fit(x, hypothesis, rival=best[0]) for each in best for x in _slipped(each, coarse)
    ]
    best = best_distinct(found, coarse, effort.beam)
    found += [coarse.fit(each.x, hypothesis, steps=100, tolerance=0.05) for each in best]
    return sorted(found, key=lambda each: each.score)


def _resized(
    parent: Candidate, coarse: CoarseProblem, count: int, random: np.random.Generator
) -> Iterator[Unknowns]:
    """Starts of the wanted count: layers merged or split at random, or drawn anew."""
    if count in (0, parent.count):
        yield parent.x.with_media(parent.x.media[parent.count - count :])
    for _ in range(count + 1 if count else 0):
        yield moves.redrawn(parent, coarse, count, random)[0]
        rows = parent.x.layers.tolist()
        while len(rows) > count:
            k = int(random.integers(len(rows) - 1))
            pair = rows[k : k + 2]
            rows[k : k + 2] = [[pair[0][LENGTH] + pair[1][LENGTH], *max(pair)[INDEX:]]]
        while 0 < len(rows) < count:
            k, share = int(random.integers(len(rows))), random.choice([0.0, random.random(), 1.0])
            length, *rest = rows[k]
            rows[k : k + 1] = [[length * share, *rest], [length * (1 - share), *rest]]
        if rows:
            yield parent.x.with_media(np.vstack([rows, parent.x.backing]))


def _slipped(parent: Candidate, coarse: CoarseProblem) -> Iterator[Unknowns]:
    """Each back face a whole cycle away, and the plate where it belongs.

    In a narrow band these fit almost alike, and random starts can miss one.
    """
    near, hypothesis, measurement = parent.x.copy(), parent.hypothesis, coarse.measurement
    index = slowness(np.maximum(near.layers[:, INDEX], 0), measurement)
    cycles = 2 * measurement.half_period_m / np.where(hypothesis.electrical[:-1], 1, index)
    near.backing[LENGTH] = hypothesis.prior.backing[CENTRE, LENGTH]
    near.traces[:, DRIFT] *= hypothesis.prior.traces[FREEDOM, :, DRIFT] == FLAT
    yield near
    for k, way in product(range(near.count), (-1, 1)):
        x = near.copy()
        x.layers[k, LENGTH] += way * cycles[k]
        x.layers[k + 1 : k + 2, LENGTH] -= way * cycles[k + 1 : k + 2]
        yield x


def _shaken(parent: Candidate, coarse: CoarseProblem, random: np.random.Generator) -> Unknowns:
    """Some of the free layer values drawn anew, or moved by about a carrier period."""
    x, prior = parent.x.copy(), parent.hypothesis.prior.layers
    widest = np.ptp(coarse.spans[0]) * coarse.measurement.air_index
    free = np.argwhere(prior[LOWER] < prior[UPPER])
    for k, part in random.permutation(free)[: random.integers(1, 5)]:
        low, high = prior[LOWER, k, part], prior[UPPER, k, part]
        if part >= LOSS or random.random() < 0.5:
            x.layers[k, part] += (
                2 * prior[REACH, k, part] * random.normal() * (0.1 if part == LOSS else 1)
            )
        elif part == INDEX:
            x.layers[k, part] = random.uniform(
                low, min(high, low + 1.5) if random.random() < 0.8 else high
            )
        else:
            x.layers[k, part] = low + min(high - low, widest) * random.random() ** 2
    return x
