"""Speed and memory beside the peers, on one thread, as ratios in one run.

`python -m benchmarks.speed [forward] [kernel] [search] [peers] [scaling] [startup]`
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import layerscope as ls
from benchmarks import graded_slabs, peers
from benchmarks.field import FIELD, ORDINARY, field_case, on_field_bench
from benchmarks.population import STANDARD, Case
from benchmarks.recovery import RECOVERED_WITHIN, Score
from processing.arrays import wavenumber
from processing.forward import Geometry, chain
from processing.forward.stack import chain_solve
from sim_instruments.flaws import echoes

FIRST_SEED, SEARCH_STACKS, PEER_STACKS = 20000, 100, 5


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of one call, over batches of at least 10 ms."""
    number = max(int(0.01 / timeit.timeit(call, number=1)), 1)
    return min(timeit.repeat(call, timer=time.process_time, number=number, repeat=repeats)) / number


def table(columns: list[str], rows: list[list[object]]) -> None:
    for row in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def arrays(case: Case) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.array([sheet.eps for sheet in case.sheets]), case.truth[:, 0], case.frequency_hz


def invert(case: Case, previous: ls.LayersResult | None = None) -> ls.LayersResult:
    free, metal = (ls.Sweep(case.frequency_hz, each) for each in (case.free, case.metal))
    return ls.find_layers(free, metal, previous=previous)


def forward() -> None:
    rows: dict[str, list[object]] = {}
    for copies in (1, 25):
        case = STANDARD.case(4, 0)
        case = replace(case, sheets=case.sheets * copies)
        eps, thickness, frequency = arrays(case)
        layers = [
            ls.Layer(d, e.real, -e.imag / e.real) for d, e in zip(thickness, eps, strict=True)
        ]
        calls = {
            "layerscope": partial(ls.reflection, layers, frequency),
            "NumPy recursion": partial(peers.numpy_recursion, *arrays(case)),
            "PyMoosh": partial(peers.with_pymoosh, *arrays(case)),
            "scikit-rf": partial(peers.with_scikit_rf, *arrays(case)),
            "tmm": partial(peers.with_tmm, *arrays(case)),
        }
        for call in calls.values():
            np.testing.assert_allclose(call(), calls["layerscope"](), atol=1e-7)
        times = {name: seconds(call) for name, call in calls.items()}
        for name, each in times.items():
            rows.setdefault(name, [name])
            rows[name] += [f"{each * 1e3:.3g}", f"{each / times['layerscope']:.0f}"]
    columns = ["One sweep by", "4 layers, ms", "Ratio", "100 layers, ms", "Ratio"]
    table(columns, list(rows.values()))


def kernel() -> None:
    rows, frequency = [], STANDARD.frequency_hz
    k0, sine2 = wavenumber(frequency), Geometry(14e9).sine2(frequency)
    for copies in (1, 25):
        sheets = field_case(4, 0).sheets * copies
        eps = np.array([*(x.eps(frequency) for x in sheets), 1 + 0j * frequency])
        thickness, value = np.array([x.thickness_m for x in sheets]), np.empty_like(eps[0])
        given = eps, eps[:0], thickness, k0, sine2, chain.TE, False, False, value
        alone, whole = (
            partial(chain_solve, *given, np.empty((planes, *eps[1:].shape), complex))
            for planes in (0, 2)
        )
        peer = partial(peers.numpy_in_guide, eps[:-1], thickness, k0, sine2)
        ours, with_slopes, theirs = (seconds(call, 20) for call in (alone, whole, peer))
        np.testing.assert_allclose(value, peer(), atol=1e-10)
        times = (f"{each * 1e3:.3g}" for each in (ours, with_slopes, theirs))
        rows.append([len(sheets), *times, f"{theirs / ours:.1f}"])
    table(["Layers", "Kernel, ms", "With derivatives, ms", "NumPy, ms", "NumPy over kernel"], rows)


def _grown(case: Case, seed: int, field: bool) -> tuple[Case, Case]:
    """Two sweeps on one bench, between which every layer has grown by 0.2 %."""
    stacks = case.sheets, [replace(s, thickness_m=s.thickness_m * 1.002) for s in case.sheets]
    if not field:
        return case, STANDARD.measure(
            stacks[1], case.standoff_m + 1e-5, np.random.default_rng(seed)
        )
    quiet = (
        on_field_bench(x, case.frequency_hz, np.random.default_rng(seed), noise=0) for x in stacks
    )
    noise = partial(
        ORDINARY.noise, FIELD.noise, case.frequency_hz, np.random.default_rng([seed, 1])
    )
    first, later = (replace(x, free=x.free + noise(), metal=x.metal + noise()) for x in quiet)
    return first, later


def search() -> None:
    unit, rows = partial(peers.numpy_recursion, *arrays(STANDARD.case(4, 0))), []
    for title, draw in (("field", field_case), ("constant", STANDARD.case)):
        times = []
        for seed in range(FIRST_SEED, FIRST_SEED + SEARCH_STACKS):
            first, later = _grown(draw(4, seed), seed, title == "field")
            began, found = time.process_time(), invert(first)
            blind = time.process_time() - began
            times.append([seconds(unit, 2), blind, seconds(partial(invert, later, found), 2)])
        units, *both = np.transpose(times)
        for name, each in zip(("Blind search", "Tracking update"), both, strict=True):
            ratios = np.percentile(each / units, [50, 90]).round().astype(int)
            rows.append([f"{name}, {title}", f"{np.median(each) * 1e3:.3g}", *ratios])
    table(["Four layers", "Median, ms", "Median, units", "90th percentile, units"], rows)


def inverse_peers() -> None:
    cases = [STANDARD.case(4, seed) for seed in range(PEER_STACKS)]

    def error_of(solve: Callable[[Case], np.ndarray]) -> Callable[[Case], float]:
        return lambda case: np.abs(solve(case) / case.truth - 1).max()

    methods = {
        "layerscope, told nothing": lambda case: Score.of(invert(case), case).error,
        **{
            f"Least squares from a drawing good to {x:.0%}": error_of(
                partial(peers.from_nominal, tolerance=x)
            )
            for x in (0.02, 0.1)
        },
        "Differential evolution": error_of(peers.by_differential_evolution),
        "Least squares from 50 starts": error_of(peers.by_multistart),
    }
    rows, ours = [], None
    for name, method in methods.items():
        recovered, times = 0, []
        for case in cases:
            began = time.process_time()
            recovered += method(case) <= RECOVERED_WITHIN
            times.append(time.process_time() - began)
        median = np.median(times)
        ours = ours or median
        rows.append(
            [
                name,
                f"{recovered} of {len(cases)}",
                f"{median:.3g}",
                f"{median / ours:.2g}" if median < ours else f"{median / ours:.0f}",
            ]
        )
    table(["Four layers by", "Recovered", "Median, s", "Ratio"], rows)


def _unexplained(points: int, seed: int) -> Case:
    """Two hundred echoes over two metres of air, as from a room."""
    case, random = replace(STANDARD, points=points).case(1, seed), np.random.default_rng(seed)
    free, metal = (
        x / 10 + echoes(200, 0.04, (0, 2), case.frequency_hz, random)
        for x in (case.free, case.metal)
    )
    return replace(case, free=free, metal=metal)


def peak_mb(call: Callable[[], object]) -> float:
    tracemalloc.start()  # NumPy's and numba's arrays are both traced
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scaling() -> None:
    rows = []
    for title, draw, stacks in (
        ("Four layers", lambda points, seed: replace(STANDARD, points=points).case(4, seed), 7),
        ("Unexplained", _unexplained, 1),
    ):
        for points in (1001, 10_001, 100_001):
            calls = [partial(invert, draw(points, seed)) for seed in range(stacks)]
            median = np.median([timeit.timeit(x, timer=time.process_time, number=1) for x in calls])
            rows.append([title, points, f"{median:.3g}", f"{peak_mb(calls[0]):.0f}"])
    for points in (1001, 10_001, 100_001):
        frequency, random = np.linspace(8e9, 40e9, points), np.random.default_rng(0)
        clean = graded_slabs.sweeps_of(graded_slabs.bump, frequency, sheets=50)
        both = (
            ls.Sweep(frequency, graded_slabs.noisy(clean[x], random)) for x in ("free", "metal")
        )
        call = partial(ls.find_profile, *both, thickness_m=graded_slabs.THICKNESS_M)
        rows.append(["A profile", points, f"{seconds(call, 1):.3g}", f"{peak_mb(call):.0f}"])
    table(["Sample", "Points", "Median, s", "Peak allocation, MB"], rows)


def startup() -> None:
    """LAYERSCOPE_OTHER may name a checkout of another version, to time its demo too."""
    rows = []
    for checkout in filter(None, (".", os.environ.get("LAYERSCOPE_OTHER"))):
        with tempfile.TemporaryDirectory() as cache:
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": "."}
            rows.append([checkout])
            for word in ("demo", "demo", "--help"):
                command, began = [sys.executable, "-m", "layerscope", word], time.perf_counter()
                subprocess.run(
                    command, env=environment, cwd=checkout, check=True, capture_output=True
                )
                rows[-1].append(f"{time.perf_counter() - began:.3g}")
    table(["Checkout", "First demo, s", "Second demo, s", "`--help`, s"], rows)


PARTS = {
    "forward": forward,
    "kernel": kernel,
    "search": search,
    "peers": inverse_peers,
    "scaling": scaling,
    "startup": startup,
}

if __name__ == "__main__":
    invert(STANDARD.case(4, 0))
    with threadpool_limits(1):
        for part in sys.argv[1:] or PARTS:
            PARTS[part]()
