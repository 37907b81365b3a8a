"""Kernels compile from their parts, and leave the interpreter as it was."""

import gc

import numpy as np

from processing.jit import inner, kernel


@inner
def add(total, values):
    for i in range(total.size):
        total[i] += values[i]


def test_garbage_is_collected_again_after_compiling():
    @kernel
    def summed(total, values):
        add(total, values)

    total = np.ones(3)
    summed(total, np.arange(3.0))
    assert (total.tolist(), gc.isenabled()) == ([1, 2, 3], True)
