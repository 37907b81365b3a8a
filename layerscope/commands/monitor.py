from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from layerscope.options.basic import Json, Report, quantity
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


def monitor(
    baseline: Annotated[
        Path, typer.Argument(metavar="BASELINE", help="S11 as it was, or a run with repeats.")
    ],
    sweeps: Annotated[
        list[Path] | None, typer.Argument(metavar="[SWEEP]...", help="Later sweeps, in order.")
    ] = None,
    thickness: Annotated[
        str | None, typer.Option(metavar="LEN", help="Model the baseline as a graded slab.")
    ] = None,
    known: Annotated[
        Path | None, typer.Option(metavar="STACK.toml", help="What is known of its layers.")
    ] = None,
    backing: Annotated[
        str | None, typer.Option(metavar="air|metal", help="Behind the sample; air by default.")
    ] = None,
    false_alarm: Annotated[
        float, typer.Option(metavar="RATE", help="The chance of a false alarm in each sweep.")
    ] = 0.01,
    noise: Annotated[
        float, typer.Option(metavar="RMS", help="The least error to assume between two sweeps.")
    ] = 0.0,
    sample: Sample = None,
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
    """Tell whether, where and how much a sample has changed."""
    from layerscope.monitoring import watching

    keep_inputs([baseline, known, *(sweeps or [])], [csv, report])
    load = partial(load_sweep, unit=unit, format=format, conjugate=conjugate)
    options: dict[str, Any] = incidence(line, angle, polarisation) | {"backing": backing}
    result = watching.monitor(
        baseline if baseline.is_dir() else load(baseline),
        [load(path) for path in sweeps or []],
        thickness_m=quantity("--thickness", thickness, "length"),
        known=known,
        false_alarm=false_alarm,
        noise=noise,
        sample=sample,
        **options,
    )
    show(result, as_json, report)
    if csv is not None:
        result.write_csv(csv)
        say(f"Table: {csv}")
