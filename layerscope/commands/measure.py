import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from layerscope.interruption import terminate_as_interrupt
from layerscope.options.basic import Json, Report
from layerscope.terminal import say, show


def measure(
    bench: Annotated[Path, typer.Argument(metavar="BENCH.toml", help="The bench file.")],
    out: Annotated[Path, typer.Option(metavar="RUN", help="A new folder for the run.")],
    resume: Annotated[
        bool, typer.Option("--resume", help="Take only the sweeps that RUN still lacks.")
    ] = False,
    repeat: Annotated[
        int | None, typer.Option(metavar="N", help="Take each sample's sweeps N times.")
    ] = None,
    calibration: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Reuse the calibration of an earlier run.")
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Show the sweeps and each repeat's layers as they come.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not wait for the operator.")] = False,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Calibrate, sweep and record samples, and find their layers."""
    from layerscope.bench import measuring
    from layerscope.live.view import LiveView

    with terminate_as_interrupt(), LiveView() as view:
        try:
            result = measuring.measure(
                bench,
                out,
                repeat=repeat,
                resume=resume,
                calibration=calibration,
                ask=None if yes else measuring.ask_on_terminal,
                progress=say,
                live=view if live else None,
            )
        except KeyboardInterrupt:
            say(f"Interrupted. Finished sweeps are kept in {out}; --resume goes on from there.")
            raise typer.Exit(130) from None
        show(result, as_json, report)
        say(f"The sweeps, result.json and report.html are in {out}")
        if view.window_is_open and not yes and sys.stdin.isatty():
            say("Close the window to end.")
            with suppress(KeyboardInterrupt):
                view.wait_until_closed()
