from pathlib import Path
from typing import Annotated

import typer

from layerscope.options.basic import Json, Line, Metal, Report, quantity
from layerscope.options.files import Conjugate, Format, Unit, load_sweep
from layerscope.options.samples import keep_inputs
from layerscope.terminal import say, show


def material(
    thickness: Annotated[str, typer.Option(metavar="LEN", help="The slab's thickness, as in 2mm.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="Any of S11, S21, S12 and S22.")
    ] = None,
    line: Line = "free",
    offsets: Annotated[
        str,
        typer.Option(metavar="LEN,LEN", help="Air from port 1 to the slab, and on to port 2."),
    ] = "0mm,0mm",
    use: Annotated[
        str | None, typer.Option(metavar="S11,S21", help="Use only these parameters.")
    ] = None,
    magnetic: Annotated[bool, typer.Option("--magnetic", help="Find mu as well.")] = False,
    metal: Metal = None,
    offset_sigma: Annotated[
        str, typer.Option(metavar="LEN", help="How well the offsets are known; 0mm holds them.")
    ] = "0.5mm",
    thickness_sigma: Annotated[
        str, typer.Option(metavar="LEN", help="How well the thickness is known.")
    ] = "0mm",
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the spectrum as a table.")
    ] = None,
    unit: Unit = None,
    format: Format = None,
    conjugate: Conjugate = False,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Find eps(f), and mu(f), of one slab of known thickness."""
    from layerscope.material.finding import find_material, pick_parameters

    keep_inputs([file, metal], [csv, report])
    lengths = [quantity("--offsets", text, "length") for text in offsets.split(",")]
    result = find_material(
        file and pick_parameters(file, use, unit=unit, format=format, conjugate=conjugate),
        thickness_m=quantity("--thickness", thickness, "length"),
        line=line,
        offsets_m=lengths,
        use=use,
        magnetic=magnetic,
        metal=load_sweep(metal, unit=unit, format=format, conjugate=conjugate),
        offset_sigma_m=quantity("--offset-sigma", offset_sigma, "length"),
        thickness_sigma_m=quantity("--thickness-sigma", thickness_sigma, "length"),
    )
    show(result, as_json, report)
    if csv is not None:
        result.write_csv(csv)
        say(f"Spectrum: {csv}")
