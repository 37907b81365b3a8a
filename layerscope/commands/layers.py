from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from layerscope.errors import InputError
from layerscope.options.analysis import with_analysis_options
from layerscope.options.basic import Json, Report
from layerscope.options.files import Conjugate, Format, Unit, load_sweep
from layerscope.terminal import show


def _files(text: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{text} Repeat the option to average sweeps.")


def _standard(text: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{text}, to calibrate raw sweeps.")


@with_analysis_options
def layers(
    analysis: dict[str, Any],
    free: Annotated[list[Path] | None, _files("S11 in free space.")] = None,
    metal: Annotated[list[Path] | None, _files("S11 on a metal plate.")] = None,
    through: Annotated[list[Path] | None, _files("S21 through the sample.")] = None,
    empty: Annotated[Path | None, _standard("S11 of the empty bench")] = None,
    plate: Annotated[Path | None, _standard("S11 of the bare plate")] = None,
    thru: Annotated[Path | None, _standard("S21 of the empty bench")] = None,
    as_json: Json = False,
    report: Report = None,
    unit: Unit = None,
    format: Format = None,
    conjugate: Conjugate = False,
) -> None:
    """Find the layers of a sample from sweep files.

    Give --free, --metal or both; nothing else is needed.
    """
    from layerscope.layers.finding import find_layers

    load = partial(load_sweep, unit=unit, format=format, conjugate=conjugate)
    sweeps = [
        [load(path, parameter) for path in paths] if paths else None
        for paths, parameter in ((free, "S11"), (metal, "S11"), (through, "S21"))
    ]
    if empty and not plate:
        raise InputError("--empty alone does not calibrate; give --plate too.")
    if plate or thru:
        from layerscope.calibrating.solving import calibrate_bench

        analysis["calibration"] = calibrate_bench(
            load(empty), load(plate), thru=load(thru, "S21"), line=analysis.get("line", "free")
        )
    show(find_layers(*sweeps, **analysis), as_json, report)
