"""The S-matrix of a lossless sample from two reflections (Nazarchuk and Synyavskyy, 2010)."""

import cmath
import math

import numpy as np

from processing.arrays import Complex
from processing.jit import kernel


@kernel
def from_two_sweeps(free: Complex, metal: Complex) -> Complex:
    """[frequency, 2, 2] from L in free space and M on metal, up to one sign of T.

    With A = 1/T: 2 arg A = arg((L* M - 1)/(M - L)), unwrapped along the sweep;
    |A|^2 = 1/(1 - |L|^2); and S22 = -L* A*/A.
    """
    s = np.empty((free.size, 2, 2), np.complex128)
    phase = 0.0
    for i in range(free.size):
        left = free[i]
        turn = cmath.phase((left.conjugate() * metal[i] - 1) * (metal[i] - left).conjugate())
        phase = turn + 2 * math.pi * round((phase - turn) / (2 * math.pi))
        size = math.sqrt(max(1 - abs(left) ** 2, 0.0))
        s[i, 0, 0] = left
        s[i, 0, 1] = s[i, 1, 0] = size * cmath.exp(-0.5j * phase)
        s[i, 1, 1] = -left.conjugate() * cmath.exp(-1j * phase)
    return s
