"""exp(rate * k0) over a sweep, without one exponential for each point where the grid allows."""

import cmath

import numpy as np

from processing.arrays import Complex, Real
from processing.jit import kernel

# Points in the fine table: near the square root of a usual sweep, and whole vectors long.
BLOCK = 32
# A few roundings of the top frequency. At 10,000 rad of phase this costs 1e-10 rad.
UNIFORM_TOLERANCE = 1e-14


@kernel
def is_uniform(grid: Real) -> bool:
    """Whether the grid rises in equal steps, to rounding."""
    points = grid.size
    if points < 3 or grid[-1] <= grid[0]:
        return False
    step = (grid[-1] - grid[0]) / (points - 1)
    limit = UNIFORM_TOLERANCE * grid[-1]
    strays = 0
    for i in range(points):
        strays += not abs(grid[i] - grid[0] - i * step) <= limit
    return strays == 0


@kernel
def fill_phasors(rate: complex, k0: Real, uniform: bool, out: Complex) -> None:
    """out = exp(rate * k0), for Re rate <= 0.

    On a uniform grid the first block is a geometric series, and each later block is the first
    times one coarse phasor.
    """
    points = k0.size
    if not uniform:
        for i in range(points):
            out[i] = cmath.exp(rate * k0[i])
        return
    step = rate * ((k0[-1] - k0[0]) / (points - 1))
    ratio, leap = cmath.exp(step), cmath.exp(step * BLOCK)
    fine = np.empty(BLOCK, np.complex128)
    fine[0] = 1.0
    for i in range(1, BLOCK):
        fine[i] = fine[i - 1] * ratio
    coarse = cmath.exp(rate * k0[0])
    for start in range(0, points, BLOCK):
        block = out[start : start + BLOCK]
        for i in range(block.size):
            block[i] = coarse * fine[i]
        coarse *= leap
