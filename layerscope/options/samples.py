"""Command-line options of the commands that take one sample from files or from a run."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from layerscope.errors import InputError
from layerscope.options.basic import quantity

Sample = Annotated[
    str | None, typer.Option(metavar="NAME|N", help="Which sample, if the run has several.")
]
GivenLine = Annotated[
    str | None,
    typer.Option(
        "--line", metavar="LINE", help="free (default), coax, a guide such as WR90, or a width."
    ),
]
Angle = Annotated[
    str | None, typer.Option("--angle", metavar="ANGLE", help="Angle of incidence, such as 30deg.")
]
Polarisation = Annotated[
    str | None, typer.Option(metavar="TE|TM", help="Polarisation at an angle; TE by default.")
]
Csv = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the result as a table.")]


def incidence(line: str | None, angle: str | None, polarisation: str | None) -> dict[str, Any]:
    """The keywords for the flags that were given, so that a run's own values can fill the rest."""
    degrees = None if angle is None else math.degrees(quantity("--angle", angle, "angle"))
    given = {"line": line, "angle_deg": degrees, "polarisation": polarisation}
    return {name: value for name, value in given.items() if value is not None}


def keep_inputs(inputs: Sequence[Path | None], outputs: Sequence[Path | None]) -> None:
    """Refuse to write over a file that is read."""
    for out in filter(None, outputs):
        if out.exists() and any(each.exists() and out.samefile(each) for each in inputs if each):
            raise InputError(f"{out} is one of the inputs; write to another file.")
