from pathlib import Path
from typing import Annotated

import typer

from layerscope.options.basic import Json, Report
from layerscope.options.samples import keep_inputs
from layerscope.terminal import say, show


def synthesize(
    spec: Annotated[
        Path, typer.Argument(metavar="SPEC.toml", help="The wanted reflection and the bounds.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="STACK.toml", help="Write the design as a stack file.")
    ] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Design a stack that gives a wanted reflection."""
    from layerscope.layers.stackfile import write_stack
    from layerscope.synthesis import designing

    keep_inputs([spec], [out, report])
    result = designing.synthesize(spec)
    show(result, as_json, report)
    if out is not None:
        write_stack(result.layers, out)
        say(f"Stack: {out}")
