"""A live measurement: record a run, then replay it."""

import json
import os
from collections.abc import Callable
from pathlib import Path

from acquisition.sequence import record_run
from acquisition.storage import write_whole
from acquisition.text import read_text
from layerscope.errors import public_errors
from layerscope.layers_result import LayersResult
from layerscope.replaying import replay


@public_errors()
def measure(
    bench: "str | os.PathLike[str]",
    out: "str | os.PathLike[str]",
    *,
    ask: Callable[[str], object] = input,
    progress: Callable[[str], None] = lambda _: None,
) -> LayersResult:
    """Measure on the bench that a bench file describes. `ask` returns when the operator is done."""
    run = record_run(read_text(Path(bench)), Path(out), lambda text: (ask(text), None)[1], progress)
    progress("Finding the layers")
    result = replay(run.path)
    write_whole(run.path / "result.json", json.dumps(result.to_dict(), indent=2))
    result.write_report(run.path / "report.html")
    return result
