"""What the bench would measure, and its derivatives by the free unknowns."""

import math
from typing import NamedTuple

import numpy as np

from processing.arrays import Complex, Integers, Mask, Real
from processing.forward import blocks, chain
from processing.forward.blocks import SIZE, Blocks, accumulate, add, add_product, fill, get, put
from processing.forward.chain import Record
from processing.forward.elementary import scaled
from processing.jit import inner, is_cached, kernel
from processing.model import layout as at
from processing.model import materials
from processing.model.measurement import METAL, REAR, THROUGH, Grid


class Structure(NamedTuple):
    """How the media are cut into uniform slices, and which unknowns have a derivative.

    Slice j belongs to the table's row owners[j], and takes shares[j] of its length; a share of
    zero is its sheet. `profiles` holds the Legendre terms at the slice. `slots` gives each unknown
    its row of the Jacobian, or -1. The last slice is the backing.

    The antenna receives the mean field over its spot, where thicknesses are d + x UNEVEN with x of
    unit variance. `spot` holds the places x and the weights with which that mean is taken.
    """

    owners: Integers
    shares: Real
    profiles: Real
    electrical: Mask
    slots: Integers
    half_space: bool
    spot: Real
    magnetic: bool

    @property
    def uneven(self) -> bool:
        return len(self.spot) > 1


EVEN = np.array([[0.0, 1.0]])
NOTHING_ADDED = np.zeros((0, 0, 0), np.complex128)
# A slice's eps', thickness and unevenness, and the derivatives of that thickness by LENGTH and
# by INDEX. `row` is its medium's in the table, and a `share` of zero makes it a sheet.
_NUMBERS = "share", "eps", "thickness", "uneven", "by_length", "by_index"
_SLICE = np.dtype((np.record, [("row", "i8"), *((x, float) for x in _NUMBERS)]))


class _Route(NamedTuple):
    """The way of one trace's wave, which meets so many `layers`, from the `rear` in reverse.

    It passes the standoff `before` times, the path `between` the ports so often, and its own drift
    `trips` times. A thicker sample leaves `shorter` times as much less air behind it.
    """

    row: int
    layers: int
    walled: bool
    through: bool
    rear: bool
    polarisation: float
    plain: bool
    before: float
    between: float
    trips: float
    shorter: float
    displaced: float


def predict(
    x: Real, structure: Structure, grid: Grid, unknowns: int, added: Complex
) -> tuple[Complex, Complex]:
    """[row, point]: the derivative by each of the `unknowns` (none for 0), and last the model.

    `added` [eps or mu, slice, point] goes into the first slices; the derivatives by it come second.
    """
    out = np.empty((unknowns + 1, grid.k0.size), np.complex128)
    by_added = np.empty_like(added) if added.size else added
    _respond(x, structure, grid.traces, grid.blocks, grid.mid_sine2, added, out, by_added)
    return out, by_added


def is_compiled() -> bool:
    """This kernel takes longer to compile than all the others of a search."""
    return is_cached(_respond)


@kernel
def _respond(
    x: Real,
    structure: Structure,
    traces: Real,
    given: Blocks,
    mid_sine2: float,
    added: Complex,
    out: Complex,
    by_added: Complex,
) -> None:
    """A block of frequencies goes from eps to its columns of `out` while it is in the cache."""
    count, sloped = structure.owners.size, len(out) > 1
    slices, thickness = np.empty(count, _SLICE), np.empty(count)
    all_media, waves = blocks.empty(count + 2, chain.MEDIUM), blocks.empty(1, chain.WAVE)
    rows = blocks.empty(len(out), blocks.BLOCK)
    _cut(x, structure, mid_sine2, slices)
    block = stop = 0
    for trace in range(len(traces)):
        route = _route(structure, trace, traces[trace])
        media, start, stop = all_media[: route.layers + 2], stop, stop + int(traces[trace, 0])
        for first in range(start, stop, SIZE):
            wave = waves[0]  # here, to keep it alive: see `blocks.empty`
            for n in range(len(rows)):
                fill(rows[n], 0j)
            _fill_media(x, slices, route, given[block], media, wave)
            for j in range(added.shape[1]):
                own = media[_met(route, j)]
                for plane in range(len(added)):
                    blocks.load(wave.spare, added[plane, j], first, stop)
                    accumulate(own.mu if plane else own.eps, wave.spare, 1.0)
            chain.prepare(media, wave, route.polarisation, route.plain, route.walled, sloped)
            _mean_field(
                x,
                structure.spot,
                slices,
                route,
                given[block],
                media,
                wave,
                thickness[: route.layers],
                rows,
            )
            if sloped:
                _add_bench_slopes(structure.slots, route, given[block], media, rows)
                _add_sample_slopes(x, structure, slices, route, given[block], media, wave, rows)
            for j in range(added.shape[1] * sloped):
                own = media[_met(route, j)]
                for plane in range(len(added)):
                    blocks.store(
                        own.by_mu if plane else own.by_eps, by_added[plane, j], first, stop
                    )
            for n in range(len(rows)):
                blocks.store(rows[n], out[n], first, stop)
            block += 1


@inner
def _cut(x: Real, structure: Structure, mid_sine2: float, slices: Blocks) -> None:
    for j in range(len(slices)):
        own, row, share = slices[j], x[structure.owners[j]], structure.shares[j]
        index = row[at.INDEX]
        for m in range(at.GRADES):
            index += row[at.GRADE + m] * structure.profiles[j, m]
        own.row, own.share, own.eps = structure.owners[j], share, math.exp(2 * index)
        square = own.eps - mid_sine2  # a slice of a graded layer may dip below cutoff
        own.by_length = share / math.sqrt(abs(square)) if structure.electrical[j] else share
        own.thickness = row[at.LENGTH] * own.by_length if share else materials.SHEET_M
        own.by_index = -own.thickness * own.eps / square if structure.electrical[j] else 0.0
        own.uneven = row[at.UNEVEN] * share


@inner
def _route(structure: Structure, trace: int, taken: Real) -> _Route:
    kind, polarisation, displaced = taken[1], taken[2], taken[3]
    walled = kind == METAL and not structure.half_space
    through = kind == THROUGH
    rear = kind == REAR
    before, between, trips = (-2.0, 2.0, 2.0) if rear else (2.0, 0.0, 2.0)
    if through:
        before, between, trips = 0.0, 1.0 - displaced, 1.0
    plain = polarisation == chain.TE and not structure.magnetic
    return _Route(
        1 + trace, structure.owners.size - 1 + walled, walled, through, rear, polarisation, plain,
        before, between, trips, trips * (through or rear), displaced * through,
    )  # fmt: skip


@inner
def _met(route: _Route, j: int) -> int:
    """The place of a slice in the wave's path."""
    return route.layers - 1 - j if route.rear and j < route.layers else j


@inner
def _fill_media(
    x: Real, slices: Blocks, route: _Route, given: Blocks, media: Blocks, wave: Record
) -> None:
    for i in range(SIZE):
        wave.k0.re[i] = given[at.K0].re[i]
        put(wave.sine2, i, get(given[at.SINE2], i))
    for k in range(0 if route.plain else route.layers + 1):
        fill(media[k].mu, 1 + 0j)
    for j in range(len(slices)):
        own, row = media[_met(route, j)], x[slices[j].row]
        if slices[j].share:
            materials.fill_material(own, given, row, slices[j].eps, x[0, at.CAUSAL])
        else:
            materials.fill_sheet(own, given, row)
    if route.walled:
        fill(media[route.layers].eps, 0j)
        accumulate(media[route.layers].eps, given[at.BY_WALL], x[0, at.WALL])


@inner
def _mean_field(
    x: Real,
    spot: Real,
    slices: Blocks,
    route: _Route,
    given: Blocks,
    media: Blocks,
    wave: Record,
    thickness: Real,
    rows: Blocks,
) -> None:
    """The model, into the last row, and its first moment over the spot."""
    terms, sloped = x[route.row], len(rows) > 1
    fill(wave.moment, 0j)
    for node in range(len(spot)):
        place, weight = spot[node, 0], spot[node, 1]
        path = route.before * x[0, at.STANDOFF] + route.between * x[0, at.PATH]
        path += route.trips * terms[at.DRIFT]
        for j in range(route.layers):
            even, change = slices[j].thickness, place * slices[j].uneven
            thickness[_met(route, j)] = even + change
            path -= route.shorter * change + route.displaced * even
        if route.shorter or not node:
            for i in range(SIZE):
                phase = -given[at.BY_AIR].im[i] * path
                gain = terms[at.TILT] * given[at.BY_TILT].re[i]
                blocks.put_phase(wave.outer, wave.spare, i, complex(phase, terms[at.GAIN] + gain))
            blocks.delay(wave.outer, wave.spare)
        chain.propagate(media, wave, thickness, route.through, route.walled, sloped, place, weight)
        accumulate(rows[-1], wave.value, 1.0)
        accumulate(wave.moment, wave.value, place * route.shorter)


@inner
def _add_bench_slopes(
    slots: Integers, route: _Route, given: Blocks, media: Blocks, rows: Blocks
) -> None:
    model, own = rows[-1], slots[route.row]
    add(rows, own[at.GAIN], model, 1.0)
    for slot, shape, factor in (
        (slots[0, at.STANDOFF], at.BY_AIR, route.before),
        (slots[0, at.PATH], at.BY_AIR, route.between),
        (own[at.DRIFT], at.BY_AIR, route.trips),
        (own[at.TILT], at.BY_TILT, 1.0),
    ):
        add_product(rows, slot, model, given[shape], factor)
    by_wall = media[route.layers].by_eps
    add_product(rows, slots[0, at.WALL], by_wall, given[at.BY_WALL], 1.0 * route.walled)


@inner
def _add_sample_slopes(
    x: Real,
    structure: Structure,
    slices: Blocks,
    route: _Route,
    given: Blocks,
    media: Blocks,
    wave: Record,
    rows: Blocks,
) -> None:
    for j in range(len(slices)):
        cut, own = slices[j], media[_met(route, j)]
        row, slots = x[cut.row], structure.slots[cut.row]
        chain.differentiate(own, wave, cut.thickness, cut.uneven, route.polarisation, route.plain)
        if not cut.share:
            materials.add_sheet_slopes(rows, slots, own, given)
            continue
        for i in range(SIZE if route.shorter and j < route.layers else 0):
            by_air = get(given[at.BY_AIR], i)
            displaced = scaled(get(rows[-1], i) * by_air, route.displaced)
            put(own.by_thickness, i, get(own.by_thickness, i) - displaced)
            put(own.by_uneven, i, get(own.by_uneven, i) - get(wave.moment, i) * by_air)
        add(rows, slots[at.LENGTH], own.by_thickness, cut.by_length)
        add(rows, slots[at.UNEVEN], own.by_uneven, cut.share)
        materials.add_material_slopes(
            rows, slots, own, given, row, cut.eps, structure.slots[0, at.CAUSAL]
        )
        for i in range(SIZE):
            by_real = get(own.by_eps, i) * (1 + scaled(get(own.loss_curve, i), row[at.LOSS]))
            put(
                wave.spare,
                i,
                scaled(by_real, 2 * cut.eps) + scaled(get(own.by_thickness, i), cut.by_index),
            )
        add(rows, slots[at.INDEX], wave.spare, 1.0)
        for m in range(at.GRADES):
            add(rows, slots[at.GRADE + m], wave.spare, structure.profiles[j, m])
