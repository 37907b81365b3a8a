"""The whole job on the virtual bench."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from acquisition.sequence import MOUNT_SAMPLE
from layerscope.layers_result import LayersResult
from layerscope.measuring import measure
from layerscope.stack import Layer
from sim_instruments.bench import VirtualBench
from sim_instruments.grbl import VirtualGrbl
from sim_instruments.physics import Antenna, Sheet
from sim_instruments.pna import VirtualPna
from sim_instruments.server import serve

SAMPLE = (
    Layer(3.0e-3, 2.1, 0.002),
    Layer(1.6e-3, 4.4, 0.020),
    Layer(6.0e-3, 2.6, 0.008),
    Layer(2.5e-3, 6.5, 0.012),
)

_BENCH_FILE = """\
[analyzer]
address = "{analyzer}"

[sweep]
start = "20 GHz"
stop = "70 GHz"
points = 1001

[fixture]
kind = "grbl"
address = "{fixture}"
settle = "10 ms"
states = {{ away = "-100 mm", reference = "-10 mm", contact = "{contact_mm:.3f} mm" }}

[sample]
name = "Demonstration (simulated)"
"""


def demo(
    out: "str | os.PathLike[str] | None" = None, *, progress: Callable[[str], None] = lambda _: None
) -> LayersResult:
    """Measure a lossy four-layer stack on simulated instruments; keep the run in `out` if given."""
    sheets = [Sheet(layer.thickness_m, layer.eps) for layer in SAMPLE]
    bench = VirtualBench(sheets, Antenna(match=0.0), standoff_m=2e-4)

    def operator(request: str) -> None:
        bench.mounted = request == MOUNT_SAMPLE

    with (
        TemporaryDirectory() as scratch,
        serve(VirtualPna(bench).respond) as analyzer,
        serve(VirtualGrbl(bench).respond) as fixture,
    ):
        file = Path(scratch, "bench.toml")
        contact_mm = bench.contact_m * 1e3 - 0.05
        text = _BENCH_FILE.format(analyzer=analyzer, fixture=fixture, contact_mm=contact_mm)
        file.write_text(text, encoding="utf-8")
        result = measure(file, out or Path(scratch, "run"), ask=operator, progress=progress)
    return replace(result, truth=SAMPLE)
