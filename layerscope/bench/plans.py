"""A bench file, checked in full and turned into a plan before any instrument is addressed."""

import os
from dataclasses import dataclass
from math import cos, degrees
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.benchfile import Bench, read_bench
from acquisition.errors import BadInput
from acquisition.plan import Plan
from acquisition.planning import geometry_of, make_plan
from calibration.offsets import choose_offsets
from layerscope import lines
from layerscope.checks import whole_number
from layerscope.errors import InputError
from layerscope.layers.knowledge import MOST_KNOWN_LAYERS

# A beam that is focused on the sample has spread when the plate is farther back than this.
_FARTHEST_PLATE_M = 0.05


@dataclass(frozen=True)
class PlannedBench:
    """`analysis` holds options of `find_layers`. `reuse` is the run that the file names."""

    bench: Bench
    text: str
    plan: Plan
    analysis: dict[str, Any]
    reuse: Path | None


def plan_bench(file: "str | os.PathLike[str]") -> PlannedBench:
    path = Path(file)
    bench, text = read_bench(path)
    try:
        analysis = _analysis(bench)
        plan = make_plan(bench, _offsets(bench))
    except BadInput as error:
        raise InputError(f"{path}: {error}") from None
    reuse = bench.calibration.reuse
    return PlannedBench(bench, text, plan, analysis, path.parent / reuse if reuse else None)


def _analysis(bench: Bench) -> dict[str, Any]:
    options = bench.analysis.model_dump(exclude_none=True)
    if "angle_rad" in options:
        options["angle_deg"] = round(degrees(options.pop("angle_rad")), 9)
    wave = {key: options[key] for key in ("line", "angle_deg", "polarisation") if key in options}
    try:
        whole_number("count", options.get("count", 1), 0, MOST_KNOWN_LAYERS)
        lines.geometry_of(np.array([bench.sweep.start_hz]), **wave)
    except InputError as error:
        raise BadInput(f"analysis: {error}") from None
    return options


def _offsets(bench: Bench) -> tuple[float, ...]:
    calibration, geometry = bench.calibration, geometry_of(bench)
    if calibration.method != "offset-plates":
        return () if calibration.method == "none" else (0.0,)
    along = cos(bench.analysis.angle_rad or 0.0)
    return calibration.offsets_m or choose_offsets(
        bench.sweep.start_hz * along,
        bench.sweep.stop_hz * along,
        most_m=min(_FARTHEST_PLATE_M, geometry.room_m() if geometry else _FARTHEST_PLATE_M),
        cutoff_hz=lines.cutoff_hz(bench.analysis.line or "free"),
    )
