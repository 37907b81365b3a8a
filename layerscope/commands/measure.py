from pathlib import Path
from typing import Annotated

import typer

from layerscope.options import Json, Report
from layerscope.terminal import say, show


def measure(
    bench: Annotated[Path, typer.Argument(metavar="BENCH.toml")],
    out: Annotated[Path, typer.Option(metavar="RUN", help="A new folder for the run.")],
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Calibrate, sweep a sample, record the run and find its layers."""
    from layerscope import measuring

    def ask(request: str) -> None:
        say(f"{request} Then press Enter.")
        input()

    show(measuring.measure(bench, out, ask=ask, progress=say), as_json, report)
