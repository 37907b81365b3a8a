from pathlib import Path
from typing import Annotated

import typer

from layerscope.options.basic import Json, Report
from layerscope.terminal import say, show


def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Keep the run in this new folder.")
    ] = None,
    cylinder: Annotated[
        bool, typer.Option("--cylinder", help="Scan a coated rod and find its surface impedance.")
    ] = False,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Run a whole measurement on the virtual bench."""
    from layerscope.bench import demonstration

    job = demonstration.demo_cylinder if cylinder else demonstration.demo
    show(job(out, progress=say), as_json, report)
    if out is not None:
        say(f"The sweeps, result.json and report.html are in {out}")
