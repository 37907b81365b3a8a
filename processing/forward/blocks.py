"""Complex numbers at a block of frequencies, laid out so that loops over them vectorise.

Real and imaginary parts lie apart, and every loop has the same fixed length.
"""

from typing import Any, TypeAlias

import numpy as np

from processing.arrays import Complex, Real
from processing.forward.elementary import quartered, reduced, restored, scaled
from processing.jit import inner, part

SIZE = 64
BLOCK = np.dtype((np.record, [("re", float, SIZE), ("im", float, SIZE)]))
Block: TypeAlias = Any  # a record of that type
Blocks: TypeAlias = np.ndarray[Any, Any]
# A vector that straddles two cache lines takes two loads.
_CACHE_LINE = 64


def record_of(names: str) -> np.dtype[Any]:
    """Blocks at fixed distances, which the compiler can therefore tell apart."""
    return np.dtype((np.record, [(name, BLOCK) for name in names.split()]))


def packed(rows: Complex, parts: list[slice]) -> Blocks:
    """[block, row]. Each part of the points starts a block, and its last point fills one."""
    ends = ((each.start, each.stop) for each in parts)
    places = (np.minimum(np.arange(a, b + (a - b) % SIZE), b - 1) for a, b in ends)
    pairs = rows.take(np.concatenate(list(places)), 1).view(float).reshape(len(rows), -1, SIZE, 2)
    apart = np.ascontiguousarray(pairs.transpose(1, 0, 3, 2))
    return apart.reshape(-1, len(rows) * 2 * SIZE).view(BLOCK)


@part
def empty(count: int, kind: np.dtype[Any]) -> Blocks:
    """Records that start on a cache line.

    Numba frees an array after its last mention, even if one of its records is still in use. So
    take a record inside the loop that uses it.
    """
    size = count * np.empty(0, kind).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    first = _CACHE_LINE - np.int64(raw.ctypes.data) % _CACHE_LINE
    return raw[first : first + size].view(kind)


@part
def get(block: Block, i: int) -> complex:
    return complex(block.re[i], block.im[i])


@part
def put(block: Block, i: int, z: complex) -> None:
    block.re[i], block.im[i] = z.real, z.imag


@inner
def fill(block: Block, z: complex) -> None:
    for i in range(SIZE):
        put(block, i, z)


@inner
def load(block: Block, values: Complex | Real, start: int, stop: int) -> None:
    """A block's worth of values[start:stop]. The last one fills what is left of it."""
    piece = values[start : min(start + SIZE, stop)]
    if piece.size < SIZE:
        fill(block, values[min(stop, values.size) - 1] + 0j)
    for i in range(piece.size):
        put(block, i, piece[i])


@inner
def store(block: Block, values: Complex, start: int, stop: int) -> None:
    piece = values[start : min(start + SIZE, stop)]
    for i in range(piece.size):
        piece[i] = get(block, i)


@inner
def accumulate(total: Block, block: Block, factor: float) -> None:
    for i in range(SIZE if factor else 0):
        put(total, i, get(total, i) + scaled(get(block, i), factor))


@inner
def add(totals: Blocks, n: int, block: Block, factor: float) -> None:
    """Add a multiple of a block to total n, unless n is -1."""
    accumulate(totals[n], block, factor if n >= 0 else 0.0)


@inner
def add_product(totals: Blocks, n: int, a: Block, b: Block, factor: float) -> None:
    total = totals[n]
    for i in range(SIZE if n >= 0 and factor else 0):
        put(total, i, get(total, i) + scaled(get(a, i) * get(b, i), factor))


@part
def put_phase(phase: Block, spare: Block, i: int, z: complex) -> None:
    """A phase, in the form that `delay` takes."""
    rest, spare.re[i] = reduced(z)
    put(phase, i, rest)


@inner
def delay(phase: Block, spare: Block) -> None:
    """exp(-j phase), in its place. A processor would wait on the steps in one long chain."""
    for i in range(SIZE):
        quarter, spare.re[i] = quartered(get(phase, i), spare.re[i])
        put(phase, i, quarter)
    for i in range(SIZE):
        put(phase, i, restored(get(phase, i), spare.re[i]))
