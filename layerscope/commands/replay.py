from pathlib import Path
from typing import Annotated

import typer

from layerscope.options import Json, Report
from layerscope.terminal import show


def replay(
    run: Annotated[Path, typer.Argument(metavar="RUN")],
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Analyse a recorded run again."""
    from layerscope import replaying

    show(replaying.replay(run), as_json, report)
