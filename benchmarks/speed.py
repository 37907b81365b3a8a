"""Speed and memory beside the peers, on one thread, as ratios in one run.

`python -m benchmarks.speed [forward] [search] [peers] [scaling] [startup]`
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
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import layerscope as ls
from acquisition.touchstone import touchstone_text
from benchmarks import peers
from benchmarks.population import STANDARD, Case
from benchmarks.recovery import RECOVERED_WITHIN, Score

SEARCH_STACKS, PEER_STACKS = 100, 5


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The least time of one call, over batches of at least 10 ms."""
    number = max(int(0.01 / timeit.timeit(call, number=1)), 1)
    return min(timeit.repeat(call, number=number, repeat=repeats)) / number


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


def search() -> None:
    times = []
    for seed in range(SEARCH_STACKS):
        case = STANDARD.case(4, seed)
        drifted = [replace(s, thickness_m=s.thickness_m * 1.002) for s in case.sheets]
        later = STANDARD.measure(drifted, case.standoff_m + 1e-5, np.random.default_rng(seed))
        calls = partial(invert, case), partial(invert, later, invert(case))
        sweep = seconds(partial(peers.numpy_recursion, *arrays(case)), 2)
        times.append([sweep, *(seconds(call, 2) for call in calls)])
    rows = [
        [name, f"{np.median(each) * 1e3:.3g}", *np.percentile(ratio, [50, 90]).round().astype(int)]
        for name, each, ratio in zip(
            ("Blind search", "Tracking update"),
            np.transpose(times)[1:],
            np.transpose(times)[1:] / np.transpose(times)[0],
            strict=True,
        )
    ]
    table(["Four layers", "Median, ms", "Median, NumPy sweeps", "90th percentile"], rows)


def inverse_peers() -> None:
    cases = [STANDARD.case(4, seed) for seed in range(PEER_STACKS)]

    def error_of(solve: Callable[[Case], np.ndarray]) -> Callable[[Case], float]:
        return lambda case: np.abs(solve(case) / case.truth - 1).max()

    methods = {
        "layerscope, told nothing": lambda case: Score.of(invert(case), case).error,
        "Differential evolution": error_of(peers.by_differential_evolution),
        "Least squares from 50 starts": error_of(peers.by_multistart),
    }
    rows, ours = [], None
    for name, method in methods.items():
        recovered, times = 0, []
        for case in cases:
            began = time.perf_counter()
            recovered += method(case) <= RECOVERED_WITHIN
            times.append(time.perf_counter() - began)
        median = np.median(times)
        ours = ours or median
        rows.append([name, f"{recovered} of {len(cases)}", f"{median:.3g}", f"{median / ours:.0f}"])
    table(["Four layers by", "Recovered", "Median, s", "Ratio"], rows)


def scaling() -> None:
    rows, first = [], None
    for points in (1001, 10_001, 100_001):
        cases = [replace(STANDARD, points=points).case(4, seed) for seed in range(7)]
        median = np.median([seconds(partial(invert, case), 1) for case in cases])
        tracemalloc.start()  # NumPy's and numba's arrays are both traced
        invert(cases[0])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        first = first or (median, peak)
        ratios = f"{median / first[0]:.1f}", f"{peak / first[1]:.1f}"
        rows.append([points, f"{median:.3g}", ratios[0], f"{peak / 1e6:.3g}", ratios[1]])
    table(["Points", "Median, s", "Ratio", "Peak allocation, MB", "Ratio"], rows)


def startup() -> None:
    with tempfile.TemporaryDirectory() as folder:
        case, arguments = STANDARD.case(4, 0), ["layers"]
        for name in ("free", "metal"):
            file = Path(folder, f"{name}.s1p")
            file.write_text(touchstone_text(case.frequency_hz, getattr(case, name)))
            arguments += [f"--{name}", str(file)]
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}

        def run(*words: str) -> None:
            command = [sys.executable, "-m", "layerscope", *words]
            subprocess.run(command, env=environment, check=True, capture_output=True)

        times = {
            "`layers`, first run": timeit.timeit(partial(run, *arguments), number=1),
            "`layers`, cached": seconds(partial(run, *arguments)),
            "`--help`": seconds(partial(run, "--help")),
        }
    table(["Whole process", "Seconds"], [[name, f"{each:.2g}"] for name, each in times.items()])


PARTS = {
    "forward": forward,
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
