from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from layerscope.errors import InputError
from layerscope.options.basic import Json, Line, Metal, Report, quantity
from layerscope.options.files import Conjugate, Format, Unit, load_sweep
from layerscope.terminal import say, show


def smatrix(
    free: Annotated[Path, typer.Option(metavar="FILE", help="S11 of the sample in free space.")],
    out: Annotated[Path, typer.Option(metavar="X.s2p", help="The Touchstone file to write.")],
    metal: Metal = None,
    offset_metal: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="S11 with the plate at a gap. Repeat for each position."),
    ] = None,
    gap: Annotated[
        list[str] | None,
        typer.Option(metavar="LEN", help="The gap of each --offset-metal, in the same order."),
    ] = None,
    line: Line = "free",
    as_json: Json = False,
    report: Report = None,
    unit: Unit = None,
    format: Format = None,
    conjugate: Conjugate = False,
) -> None:
    """Rebuild the full S-matrix from reflections.

    A lossless sample needs --free and, for any but a simple stack, --metal. A lossy one needs a
    second plate position too.
    """
    from layerscope.smatrix.reconstruction import find_smatrix

    files, gaps = offset_metal or [], [quantity("--gap", text, "length") for text in gap or []]
    if len(set(gaps)) != len(gaps) or len(gaps) != len(files):
        raise InputError("Give one --gap for each --offset-metal, and no gap twice.")
    for written in filter(None, (out, report)):
        if any(written.resolve() == path.resolve() for path in (free, metal, *files) if path):
            raise InputError(f"{written} is one of the measured sweeps; write to another file.")
    load = partial(load_sweep, unit=unit, format=format, conjugate=conjugate)
    offsets = {each: load(path) for each, path in zip(gaps, files, strict=True)}
    result = find_smatrix(load(free), load(metal), offset_metal=offsets, line=line)
    result.write_touchstone(out)
    say(f"Wrote {out}")
    show(result, as_json, report)
