from pathlib import Path
from typing import Annotated

import typer

from layerscope.options import Json, Report
from layerscope.terminal import say, show


def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Keep the run in this new folder.")
    ] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Measure a four-layer stack on the virtual bench."""
    from layerscope import demonstration

    show(demonstration.demo(out, progress=say), as_json, report)
    if out is not None:
        say(f"The sweeps, result.json and report.html are in {out}")
