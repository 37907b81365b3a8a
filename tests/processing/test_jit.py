"""Kernels compile from their parts, and leave the interpreter as it was."""

import gc
import os
import subprocess
import sys

import numpy as np
import pytest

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


# Glibc unmaps a block as soon as it is freed, once no hole in its heap could have held it.
WITHOUT_HOLES = """
import numpy as np, layerscope as ls
f, layers = np.linspace(18e9, 50e9, 201), [ls.Layer(3e-3, 4.0, 0.01)]
solve = lambda: {}
first = solve()
plugs = [bytes(bytearray(2000)) for _ in range(50_000)]
assert np.array_equal(solve(), first)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="sets options of glibc")
@pytest.mark.parametrize(
    "call",
    [
        "ls.reflection(layers, f, angle_deg=30)",
        "ls.find_layers(ls.Sweep(f, ls.reflection(layers, f))).residual_rms",
    ],
)
def test_no_kernel_touches_memory_that_it_has_freed(call):
    strict = {**os.environ, "MALLOC_MMAP_THRESHOLD_": "4096", "MALLOC_TOP_PAD_": "0"}
    command = [sys.executable, "-c", WITHOUT_HOLES.format(call)]
    done = subprocess.run(command, env=strict, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
