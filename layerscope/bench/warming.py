"""Compile the model while the bench sweeps, in a process that cannot hold a sweep up."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

import numpy as np

from layerscope.bench.children import RUN_MODULE, start_child
from processing import compiling
from processing.fitting.echoes import locate_echo
from processing.fitting.information import products
from processing.fitting.least_squares import minimise
from processing.layers.scan import extrema
from processing.model.hypothesis import suppose
from processing.model.layout import Unknowns
from processing.model.measurement import FREE, CalibratedTrace, Measurement
from processing.model.priors import BenchPriors, Sample
from processing.model.response import is_compiled

_BAND = np.array([20e9, 40e9])


@contextmanager
def compiling_meanwhile() -> Iterator[Callable[[], None]]:
    """Yields what starts the work, if any is needed.

    The block's end compiles the smaller kernels of a fit, and then waits for the model.
    """
    started: list[subprocess.Popen[bytes]] = []

    @cache  # it is called after every sweep, and looks at the disk once
    def start() -> None:
        if is_compiled():
            return
        compiling.notify()
        with suppress(OSError):  # the analysis then compiles for itself
            started.append(start_child(*RUN_MODULE, __name__))

    try:
        yield start
        for process in started:
            _compile_fitting()
            process.wait()
    finally:
        for process in started:
            process.kill()
            process.wait()


def _compile_fitting() -> None:
    minimise(lambda x: (x, np.eye(1)), np.ones(1))
    rows = np.ones((3, 2), np.complex128)
    products(rows)
    locate_echo(rows[0], _BAND, 0.0, 0.0)
    extrema(rows, rows[0], rows[0], 0, rows.view(np.float64))


def _compile_model() -> None:
    bench = Measurement.of(CalibratedTrace(FREE, _BAND, _BAND + 0j, _BAND))
    suppose(bench, BenchPriors(), Sample(()), "search").predict(Unknowns.zeros(1, 0), bench)


if __name__ == "__main__":
    _compile_model()
