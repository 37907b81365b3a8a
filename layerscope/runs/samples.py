"""One sample of a recorded run, for the analyses that take a single sample."""

import os
from collections.abc import Mapping
from typing import Any

from layerscope.errors import InputError
from layerscope.runs.reading import Run, RunSample, read_run


def incidence_of(run: Run) -> dict[str, Any]:
    """The options of the run's bench file that say how the wave meets the sample."""
    kept = "line", "angle_deg", "polarisation"
    return {key: value for key, value in run.analysis.items() if key in kept}


def read_sample(
    path: "str | os.PathLike[str]", sample: str | int | None, options: Mapping[str, Any]
) -> tuple[Run, RunSample]:
    """`sample` is a name, or a number from 1; a run of one sample needs neither."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A run is given by the path of its folder, not by {type(path)}.")
    run = read_run(path, line=options.get("line"), angle_deg=options.get("angle_deg"))
    if sample is None and len(run.samples) == 1:
        return run, run.samples[0]
    named = [each for each in run.samples if each.name == sample]
    numbered = [each for n, each in enumerate(run.samples, 1) if str(n) == str(sample)]
    if len(named or numbered) != 1:
        held = ", ".join(f"{n} ({each.name})" for n, each in enumerate(run.samples, 1))
        raise InputError(f"{path} holds the samples {held}; choose one by its number or name.")
    return run, (named or numbered)[0]
