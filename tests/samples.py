"""Simulated samples for the tests of the layer search."""

import numpy as np

import layerscope as ls
from benchmarks.population import STANDARD
from benchmarks.recovery import Score
from sim_instruments.physics import Sheet

THREE = [Sheet(3e-3, 2.2 - 0.011j), Sheet(2e-3, 5.0 - 0.1j), Sheet(5e-3, 3.0 - 0.03j)]


def measured(sheets, population=STANDARD, standoff_m=0.05, seed=0):
    return population.measure(sheets, standoff_m, np.random.default_rng(seed))


def sweeps(case, *names):
    return {x: ls.Sweep(case.frequency_hz, getattr(case, x)) for x in names or ("free", "metal")}


def assert_recovered(result, case, within=0.01):
    assert result.verdict == "ok", result.warnings
    assert Score.of(result, case).error < within
