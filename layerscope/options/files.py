"""Command-line options that settle how a sweep file is read.

A command declares `unit: Unit = None, format: Format = None, conjugate: Conjugate = False` and
passes each of its files through `load_sweep`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, overload

import typer

if TYPE_CHECKING:
    from layerscope.sweep import Sweep

Unit = Annotated[
    str | None,
    typer.Option(
        "--unit", metavar="UNIT", help="Hz, kHz, MHz, GHz or THz, for a file that does not say."
    ),
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="FORMAT",
        help="ri, ma, db, ma-rad or db-rad, for a file that does not say.",
    ),
]
Conjugate = Annotated[
    bool, typer.Option("--conjugate", help="The files use the time factor exp(-iwt).")
]


@overload
def load_sweep(
    path: Path, parameter: str = ..., *, unit: str | None, format: str | None, conjugate: bool
) -> "Sweep": ...
@overload
def load_sweep(
    path: None, parameter: str = ..., *, unit: str | None, format: str | None, conjugate: bool
) -> None: ...
def load_sweep(
    path: Path | None,
    parameter: str = "S11",
    *,
    unit: str | None,
    format: str | None,
    conjugate: bool,
) -> "Sweep | None":
    """The sweep of a file option, or None where that option was not given."""
    from layerscope.sweep import read_sweep

    if path is None:
        return None
    return read_sweep(path, parameter, unit=unit, format=format, conjugate=conjugate)
