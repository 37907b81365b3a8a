from pathlib import Path
from typing import Annotated, Any

import typer

from layerscope.analysis_options import with_analysis_options
from layerscope.options import Json, Report
from layerscope.terminal import say, show


@with_analysis_options
def replay(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A folder that measure wrote.")],
    *,
    analysis: dict[str, Any],
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Analyse a recorded run again."""
    from layerscope import replaying

    show(replaying.replay(run, progress=say, **analysis), as_json, report)
