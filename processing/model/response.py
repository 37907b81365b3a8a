"""What the bench would measure, and its derivatives by the free unknowns."""

import math
from typing import NamedTuple

import numpy as np

from processing.arrays import Complex, Integers, Mask, Real
from processing.forward import chain
from processing.forward.blocks import (
    BLOCK,
    SIZE,
    Blocks,
    accumulate,
    add,
    add_product,
    delay,
    empty,
    fill,
    get,
    load,
    put,
    store,
)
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


# Columns of the table of slices: eps', the thickness, its derivative by LENGTH, and its unevenness.
_REAL, _THICKNESS, _STRETCH, _UNEVEN = range(4)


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
    blocks: Blocks,
    mid_sine2: float,
    added: Complex,
    out: Complex,
    by_added: Complex,
) -> None:
    count = structure.owners.size
    slices, thickness = np.empty((count, 4)), np.empty(count)
    _cut(x, structure, mid_sine2, slices)
    media, waves, rows = (
        empty(count + 2, chain.MEDIUM),
        empty(1, chain.WAVE),
        empty(len(out), BLOCK),
    )
    block = start = 0
    for trace in range(len(traces)):
        stop = start + int(traces[trace, 0])
        for first in range(start, stop, SIZE):
            for n in range(len(rows)):
                fill(rows[n], 0j)
            _respond_in_block(
                x, structure, slices, mid_sine2, trace, traces[trace], blocks[block], first, stop,
                added, by_added, rows, media, waves[0], thickness,
            )  # fmt: skip
            for n in range(len(rows)):
                store(rows[n], out[n], first, stop)
            block += 1
        start = stop


@inner
def _cut(x: Real, structure: Structure, mid_sine2: float, slices: Real) -> None:
    for j in range(len(slices)):
        row, share = x[structure.owners[j]], structure.shares[j]
        index = row[at.INDEX]
        for m in range(at.GRADES):
            index += row[at.GRADE + m] * structure.profiles[j, m]
        real = math.exp(2 * index)
        # A slice of a graded layer may dip below cutoff.
        stretch = share / math.sqrt(abs(real - mid_sine2)) if structure.electrical[j] else share
        slices[j, _REAL], slices[j, _STRETCH] = real, stretch
        slices[j, _THICKNESS] = row[at.LENGTH] * stretch if share else materials.SHEET_M
        slices[j, _UNEVEN] = row[at.UNEVEN] * share


@inner
def _respond_in_block(
    x: Real,
    structure: Structure,
    slices: Real,
    mid_sine2: float,
    trace: int,
    taken: Real,
    given: Blocks,
    first: int,
    stop: int,
    added: Complex,
    by_added: Complex,
    rows: Blocks,
    media: Blocks,
    wave: Record,
    thickness: Real,
) -> None:
    kind, polarisation, slots, terms = taken[1], taken[2], structure.slots, x[1 + trace]
    walled, through, rear = (
        kind == METAL and not structure.half_space,
        kind == THROUGH,
        kind == REAR,
    )
    layers, sloped, model = len(slices) - 1 + walled, len(rows) > 1, rows[-1]
    plain = polarisation == chain.TE and not structure.magnetic
    # How often the wave passes the standoff, the path between the ports, and its own drift.
    before, between, trips = (-2.0, 2.0, 2.0) if rear else (2.0, 0.0, 2.0)
    if through:
        before, between, trips = 0.0, 1.0 - taken[3], 1.0
    # A thicker sample leaves less air behind it.
    shorter, displaced = trips * (through or rear), taken[3] * through
    media, thickness = media[: layers + 2], thickness[:layers]

    for i in range(SIZE):
        wave.k0.re[i] = given[at.K0].re[i]
        put(wave.sine2, i, get(given[at.SINE2], i))
    for j in range(layers + 1):
        own, row = media[_met(j, layers, rear)], x[structure.owners[min(j, len(slices) - 1)]]
        solid = j < len(slices) and structure.shares[j] > 0
        if solid:
            materials.fill_material(own, given, row, slices[j, _REAL], x[0, at.CAUSAL])
        elif j < len(slices):
            materials.fill_sheet(own, given, row)
        else:
            fill(own.eps, 0j)
            accumulate(own.eps, given[at.BY_WALL], x[0, at.WALL])
        if not plain:
            materials.fill_mu(own, given, row, solid * row[at.MU_STEP], solid * row[at.MU_LOSS])
        for plane in range(len(added) if j < added.shape[1] else 0):
            load(wave.spare, added[plane, j], first, stop)
            accumulate(own.mu if plane else own.eps, wave.spare, 1.0)
    chain.prepare(media, wave, polarisation, plain, sloped)

    fill(wave.moment, 0j)
    for node in range(len(structure.spot)):
        place, weight = structure.spot[node, 0], structure.spot[node, 1]
        path = before * x[0, at.STANDOFF] + between * x[0, at.PATH] + trips * terms[at.DRIFT]
        for j in range(layers):
            thickness[_met(j, layers, rear)] = slices[j, _THICKNESS] + place * slices[j, _UNEVEN]
            path -= shorter * place * slices[j, _UNEVEN] + displaced * slices[j, _THICKNESS]
        if shorter or not node:
            for i in range(SIZE):
                gain = terms[at.GAIN] + terms[at.TILT] * given[at.BY_TILT].re[i]
                put(wave.outer, i, complex(-given[at.BY_AIR].im[i] * path, gain))
            delay(wave.outer, wave.spare)
        chain.propagate(media, wave, thickness, through, walled, sloped, place, weight)
        accumulate(model, wave.value, 1.0)
        accumulate(wave.moment, wave.value, place * shorter)
    if not sloped:
        return

    for slot, factor in (
        (slots[0, at.STANDOFF], before),
        (slots[0, at.PATH], between),
        (slots[1 + trace, at.DRIFT], trips),
    ):
        add_product(rows, slot, model, given[at.BY_AIR], factor)
    add(rows, slots[1 + trace, at.GAIN], model, 1.0)
    add_product(rows, slots[1 + trace, at.TILT], model, given[at.BY_TILT], 1.0)
    add_product(rows, slots[0, at.WALL], media[layers].by_eps, given[at.BY_WALL], 1.0 * walled)
    for j in range(len(slices)):
        own, row, its = (
            media[_met(j, layers, rear)],
            x[structure.owners[j]],
            slots[structure.owners[j]],
        )
        real, even = slices[j, _REAL], slices[j, _THICKNESS] * (j < layers)
        chain.differentiate(own, wave, even, slices[j, _UNEVEN], polarisation, plain)
        for plane in range(len(added) if j < added.shape[1] else 0):
            store(own.by_mu if plane else own.by_eps, by_added[plane, j], first, stop)
        if not structure.shares[j]:
            materials.add_sheet_slopes(rows, its, own, given)
            continue
        for i in range(SIZE if shorter and j < layers else 0):
            by_air = get(given[at.BY_AIR], i)
            by_thickness = get(own.by_thickness, i) - scaled(get(model, i) * by_air, displaced)
            put(own.by_thickness, i, by_thickness)
            put(own.by_uneven, i, get(own.by_uneven, i) - get(wave.moment, i) * by_air)
        add(rows, its[at.LENGTH], own.by_thickness, slices[j, _STRETCH])
        add(rows, its[at.UNEVEN], own.by_uneven, structure.shares[j])
        materials.add_material_slopes(rows, its, own, given, row, real, slots[0, at.CAUSAL])
        shrink = even * real / (real - mid_sine2) if structure.electrical[j] else 0.0
        for i in range(SIZE):
            by_log_eps = get(own.by_eps, i) * (1 + scaled(get(own.loss_curve, i), row[at.LOSS]))
            put(
                wave.spare,
                i,
                scaled(by_log_eps, 2 * real) - scaled(get(own.by_thickness, i), shrink),
            )
        for m in range(-1, at.GRADES):
            slot, factor = (at.INDEX, 1.0) if m < 0 else (at.GRADE + m, structure.profiles[j, m])
            add(rows, its[slot], wave.spare, factor)


@inner
def _met(j: int, layers: int, rear: bool) -> int:
    """The place of a slice in the wave's path."""
    return layers - 1 - j if rear and j < layers else j
