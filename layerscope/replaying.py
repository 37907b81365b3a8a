"""The analysis of a recorded run. A live measurement takes this same path."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from layerscope.errors import InputError
from layerscope.layers import find_layers
from layerscope.layers_result import LayersResult
from layerscope.run_result import RunResult, SampleResult
from layerscope.runs import Run, RunSample, read_run
from layerscope.sweep import Sweep

__all__ = ["read_run", "replay"]


def replay(
    run: "str | os.PathLike[str]",
    *,
    progress: Callable[[str], None] = lambda _: None,
    **options: Any,
) -> RunResult:
    """Calibrate and invert each sample of a run folder. Nothing is written.

    `options` are those of `find_layers`, and replace the ones from the run's bench file.
    """
    recorded = read_run(run, line=options.get("line"), angle_deg=options.get("angle_deg"))
    options = {**recorded.analysis, **options}
    found: list[SampleResult] = []
    failures: list[str] = []
    for sample in recorded.samples:
        progress(f"Finding the layers of {sample.name}")
        try:
            result = _analyse(recorded, sample, options)
        except InputError as error:
            if len(failures) == len(recorded.samples) - 1:
                raise
            failures.append(f"{sample.name} could not be analysed: {error}")
        else:
            found.append(SampleResult(sample.name, len(sample.repeats), result))
    return RunResult.of(
        found,
        warnings=(*recorded.warnings, *failures),
        settings=_settings(recorded, found),
        all_analysed=not failures,
    )


def _analyse(run: Run, sample: RunSample, options: dict[str, Any]) -> LayersResult:
    raw = sample.raw
    gaps = dict.fromkeys(gap for repeat in raw for gap in repeat.offset_metal)
    offset_metal = {
        gap: _mean([repeat.offset_metal[gap] for repeat in raw if gap in repeat.offset_metal])
        for gap in gaps
    }
    result = find_layers(
        [repeat.free for repeat in raw if repeat.free] or None,
        [repeat.metal for repeat in raw if repeat.metal] or None,
        [repeat.through for repeat in raw if repeat.through] or None,
        **{"calibration": run.calibration, "offset_metal": offset_metal or None, **options},
    )
    return replace(result, warnings=(*sample.warnings, *result.warnings))


def _mean(sweeps: Sequence[Sweep]) -> Sweep:
    values = sum(sweep.values for sweep in sweeps) / len(sweeps)
    return Sweep(sweeps[0].frequency_hz, values, sweeps[0].name)


def _settings(run: Run, found: list[SampleResult]) -> dict[str, str]:
    settings = {"Sample": ", ".join(sample.name for sample in run.samples)}
    for number, sample in enumerate(run.samples, 1):
        if sample.notes:
            one = len(run.samples) == 1
            settings["Notes" if one else f"Notes on {number}, {sample.name}"] = sample.notes
    settings["Repeats"] = ", ".join(str(len(sample.repeats)) for sample in run.samples)
    first, *others = (sample.result.settings for sample in found)
    common = {k: v for k, v in first.items() if all(other.get(k) == v for other in others)}
    settings |= run.settings
    # A list of the sweeps' files says nothing that the folder does not.
    return settings | {
        k: v for k, v in common.items() if not (k in settings or k.endswith("sweep"))
    }
