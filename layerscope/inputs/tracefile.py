"""A TOML file that lists the traces of one sample."""

import math
import os
from dataclasses import replace
from pathlib import Path

from pydantic import Field

from acquisition.text import read_text
from acquisition.tomlfile import Angle, Section, parse_toml
from layerscope.core.errors import InputError, public_errors
from layerscope.inputs.files import SweepPath, as_sweep
from layerscope.inputs.setup import Setup
from layerscope.inputs.traces import Trace


class _TraceTable(Section):
    file: str | list[str]
    kind: str = "free"
    angle: Angle = 0.0
    polarisation: str = "TE"
    parameter: str | None = None
    empty: str | None = None
    plate: str | None = None
    thru: str | None = None
    normalised: bool = False


class _TraceSet(Section):
    trace: list[_TraceTable] = Field(min_length=1)
    unit: str | None = None


@public_errors()
def read_traces(path: "str | os.PathLike[str]", line: str | float = "free") -> list[Trace]:
    """Files are named relative to the set. A SweepPath passes on its options for reading them."""
    listed = parse_toml(read_text(Path(path)), _TraceSet, os.fspath(path))
    folder = Path(path).parent
    reading = path if isinstance(path, SweepPath) else SweepPath(folder)

    def file(name: str) -> SweepPath:
        return replace(reading, path=folder / name, unit=listed.unit or reading.unit)

    traces = []
    for n, table in enumerate(listed.trace, 1):
        angle, names = math.degrees(table.angle), table.file
        files = [file(name) for name in ([names] if isinstance(names, str) else names)]
        standards = ((x and file(x)) or None for x in (table.empty, table.plate, table.thru))
        try:
            trace = Trace(
                [as_sweep(x, table.parameter) for x in files] if table.parameter else files,
                table.kind.lower(),
                angle,
                table.polarisation,
                calibration=Setup(line, angle).with_standards(*standards).calibration,
                normalised=table.normalised,
            )
        except InputError as error:
            raise InputError(f"{path}, trace {n}: {error}") from None
        traces.append(trace)
    return traces
