"""The whole job on the virtual bench."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from layerscope.measuring import record, write_results
from layerscope.replaying import replay
from layerscope.run_result import RunResult
from layerscope.simulation import DEFAULT_SAMPLE, simulate

_BENCH_FILE = """\
[analyzer]
address = "TCPIP0::127.0.0.1::0::SOCKET"

[sweep]
start = "20 GHz"
stop = "70 GHz"
points = 1001
if_bandwidth = "20 kHz"
power = "-5 dBm"

[fixture]
kind = "grbl"
address = "TCPIP0::127.0.0.1::0::SOCKET"
settle = "10 ms"
axes.X = { limits = ["-100 mm", "0 mm"], speed_mm_per_s = 500 }
states = { reference = "-10 mm", contact = "-23.1 mm", away = "-80 mm" }

[calibration]
method = "offset-plates"

[sample]
name = "Demonstration (simulated)"
notes = "Measured on the virtual bench. The analysis saw only the sweeps."
"""


def demo(
    out: "str | os.PathLike[str] | None" = None, *, progress: Callable[[str], None] = lambda _: None
) -> RunResult:
    """Measure a lossy four-layer stack on simulated instruments; keep the run in `out` if given."""
    with TemporaryDirectory() as scratch:
        file = Path(scratch, "bench.toml")
        file.write_text(_BENCH_FILE, encoding="utf-8")
        with simulate(file, samples=[DEFAULT_SAMPLE]) as bench:
            run = record(bench.bench_file, out or Path(scratch, "run"), ask=None, progress=progress)
        found = replay(run, progress=progress)
        (sample,) = found.samples
        sample = replace(sample, result=replace(sample.result, truth=DEFAULT_SAMPLE))
        result = replace(found, truth=DEFAULT_SAMPLE, samples=(sample,))
        if out:
            write_results(result, run)
    return result
