from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from layerscope.errors import InputError
from layerscope.options.basic import Free, Json, Metal, Report, quantity
from layerscope.options.files import Conjugate, Format, Unit, load_sweep
from layerscope.options.samples import (
    Angle,
    Csv,
    GivenLine,
    Polarisation,
    Sample,
    incidence,
    keep_inputs,
)
from layerscope.terminal import say, show


def _length(text: str) -> Any:
    return typer.Option(metavar="LEN", help=text)


def profile(
    thickness: Annotated[str, _length("The slab's thickness, such as 10mm.")],
    run: Annotated[
        Path | None, typer.Argument(metavar="[RUN]", help="A run folder, instead of sweep files.")
    ] = None,
    free: Free = None,
    metal: Metal = None,
    through: Annotated[
        Path | None, typer.Option(metavar="FILE", help="S21 from face to face.")
    ] = None,
    sample: Sample = None,
    method: Annotated[
        str | None, typer.Option(metavar="tikhonov|two-stage", help="tikhonov by default.")
    ] = None,
    thickness_sigma: Annotated[str | None, _length("Its uncertainty; 1 % by default.")] = None,
    standoff: Annotated[str | None, _length("Air before the slab; 0mm by default.")] = None,
    standoff_sigma: Annotated[str | None, _length("Its uncertainty; 0.1mm by default.")] = None,
    plate_gap_sigma: Annotated[
        str | None, _length("Uncertainty of the air before the plate; 0.1mm by default.")
    ] = None,
    gain_sigma_db: Annotated[
        float | None, typer.Option(metavar="DB", help="Uncertainty of the gain; 0.1 by default.")
    ] = None,
    floor: Annotated[
        float | None,
        typer.Option(metavar="AMPLITUDE", help="The largest echo that the bench itself may add."),
    ] = None,
    degree: Annotated[
        int | None, typer.Option(metavar="N", help="Fit a plain polynomial of this degree.")
    ] = None,
    lossless: Annotated[bool, typer.Option("--lossless", help="Hold eps'' at zero.")] = False,
    line: GivenLine = None,
    angle: Angle = None,
    polarisation: Polarisation = None,
    csv: Csv = None,
    as_json: Json = False,
    report: Report = None,
    unit: Unit = None,
    format: Format = None,
    conjugate: Conjugate = False,
) -> None:
    """Find eps against depth in a graded slab of known thickness."""
    from layerscope.graded.finding import find_profile, profile_run

    keep_inputs([free, metal, through], [csv, report])
    given = {
        "thickness_m": quantity("--thickness", thickness, "length"),
        "thickness_sigma_m": quantity("--thickness-sigma", thickness_sigma, "length"),
        "standoff_m": quantity("--standoff", standoff, "length"),
        "standoff_sigma_m": quantity("--standoff-sigma", standoff_sigma, "length"),
        "gap_sigma_m": quantity("--plate-gap-sigma", plate_gap_sigma, "length"),
        "gain_sigma_db": gain_sigma_db,
        "floor": floor,
        "method": method,
        "degree": degree,
        "lossless": lossless,
    }
    options = incidence(line, angle, polarisation)
    options.update({name: value for name, value in given.items() if value is not None})
    if run is None:
        if sample is not None:
            raise InputError("--sample chooses from a run folder; leave it out for files.")
        load = partial(load_sweep, unit=unit, format=format, conjugate=conjugate)
        result = find_profile(load(free), load(metal), load(through, "S21"), **options)
    elif run.is_file():
        raise InputError(f"{run} is not a run folder; give a sweep file with --free or --metal.")
    elif free or metal or through or unit or format or conjugate:
        raise InputError("A run folder holds its own sweeps; leave out the options for files.")
    else:
        result = profile_run(run, sample=sample, **options)
    show(result, as_json, report)
    if csv is not None:
        result.write_csv(csv)
        say(f"Table: {csv}")
