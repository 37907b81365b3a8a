from pathlib import Path
from typing import Annotated

import typer

from layerscope.options.basic import Json, Report, quantity
from layerscope.terminal import show


def cylinder(
    data: Annotated[
        Path,
        typer.Argument(
            metavar="DATA.csv",
            help="Columns incidence_deg, observation_deg, magnitude and perhaps phase_deg.",
        ),
    ],
    frequency: Annotated[str, typer.Option(metavar="F", help="Such as 10GHz.")],
    radius: Annotated[
        str | None, typer.Option(metavar="LEN", help="The radius of a circular cylinder.")
    ] = None,
    contour: Annotated[
        Path | None,
        typer.Option(metavar="XY.csv", help="Any other cross-section: columns x_mm and y_mm."),
    ] = None,
    segments: Annotated[
        int | None,
        typer.Option(metavar="N", help="Equal arcs of constant Z.  [default: a smooth curve]"),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="gauss-newton, linear or signs.")
    ] = "gauss-newton",
    regularise: Annotated[
        bool | None,
        typer.Option(
            "--regularise/--no-regularise",
            help="Tie neighbouring values together.  [default: above 8 values]",
        ),
    ] = None,
    use_phase: Annotated[
        bool, typer.Option("--phase/--no-phase", help="Use the phase if the file has it.")
    ] = True,
    fit_gain: Annotated[
        bool, typer.Option("--fit-gain", help="Fit an unknown overall gain.")
    ] = False,
    bare: Annotated[
        Path | None,
        typer.Option(metavar="BARE.csv", help="The bare conductor's pattern, to find the gain."),
    ] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Find a cylinder's surface impedance from its far field."""
    from layerscope.cylinder.impedance import find_impedance

    result = find_impedance(
        data,
        frequency_hz=quantity("--frequency", frequency, "frequency"),
        radius_m=quantity("--radius", radius, "length"),
        contour=contour,
        segments=segments,
        method=method,
        regularise=regularise,
        use_phase=use_phase,
        fit_gain=fit_gain,
        bare=bare,
    )
    show(result, as_json, report)
