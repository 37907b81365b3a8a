"""The options of nearly every command, and quantities with a unit."""

from pathlib import Path
from typing import Annotated, overload

import typer

from acquisition.errors import BadInput
from acquisition.units import parse_quantity
from layerscope.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Write a self-contained HTML report.")
]
Free = Annotated[Path | None, typer.Option(metavar="FILE", help="S11 of the sample in free space.")]
Metal = Annotated[
    Path | None, typer.Option(metavar="FILE", help="S11 of the sample on a metal plate.")
]
Line = Annotated[
    str,
    typer.Option(
        "--line", metavar="LINE", help="free, coax, a guide such as WR90, or a guide's width."
    ),
]


@overload
def quantity(option: str, text: str, kind: str) -> float: ...
@overload
def quantity(option: str, text: None, kind: str) -> None: ...
def quantity(option: str, text: str | None, kind: str) -> float | None:
    """The SI value of an option that takes a length, frequency, time or angle with its unit."""
    try:
        return None if text is None else parse_quantity(text, kind)
    except BadInput as error:
        raise InputError(f"{option}: {error}") from None
