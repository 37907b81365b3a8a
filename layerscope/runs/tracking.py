"""A run repeat by repeat, each starting from the result of the last. Live and replay share this."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from acquisition.continuity import age_warning
from acquisition.plan import Plan, Step
from acquisition.runfolder import RunFolder
from layerscope.calibrating.solving import Calibration
from layerscope.errors import InputError, public_errors
from layerscope.layers.finding import find_layers
from layerscope.layers.result import LayersResult
from layerscope.runs.averaging import mean_sweeps
from layerscope.runs.reading import StoredRun, open_run, read_repeat
from layerscope.runs.readings import Reading, cause_of


class Tracker:
    """Keeps one result, whatever the number of repeats. Each sample begins with a search."""

    def __init__(
        self,
        folder: RunFolder,
        calibration: Calibration | None,
        options: Mapping[str, Any],
        *,
        tracking: bool = True,
    ) -> None:
        self._folder, self._tracking = folder, tracking
        self._options = {"calibration": calibration, **options}
        self._last: dict[int, LayersResult] = {}
        self._libraries = ThreadpoolController()

    def read(self, sample: int, repeat: int, steps: Sequence[Step]) -> Reading:
        """Invert one repeat whose `steps` are all stored. A failure is a reading too."""
        name = self._folder.record.plan.sample_name(sample)
        records = [self._folder.sweeps[step.name] for step in steps]
        time = max(record.time for record in records)
        start: dict[str, Any] = {"previous": self._last[sample]} if sample in self._last else {}
        try:
            # The matrices are too small to gain from threads, which would crowd the recording.
            with public_errors(), self._libraries.limit(limits=1):
                sweeps = mean_sweeps([read_repeat(self._folder, repeat, records)])
                result = find_layers(**sweeps | self._options | start)
        except Exception as error:
            return Reading(sample=name, repeat=repeat, time=time, error=cause_of(error))
        if self._tracking:
            self._last = {sample: result}
        reading = Reading.of(result, name, time, repeat)
        old = age_warning(self._folder, time)
        return replace(reading, warnings=(old, *reading.warnings)) if old else reading


def repeats_of(plan: Plan) -> Iterator[tuple[int, int, list[Step]]]:
    """Sample, repeat and steps, in the order in which repeats become complete."""
    first = plan.model_copy(update={"repeats": 1}).steps()
    for sample in range(1, len(plan.samples) + 1):
        steps = [step for step in first if step.sample == sample]
        for repeat in range(1, plan.repeats + 1):
            yield sample, repeat, [replace(step, repeat=repeat) for step in steps]


@public_errors()
def replay_repeats(
    run: "str | os.PathLike[str]", *, tracking: bool = True, **options: Any
) -> Iterator[Reading]:
    """A reading for each complete repeat of a run, in turn: the numbers that it showed live.

    Without `tracking` each repeat is searched blind. `options` are those of `find_layers`.
    """
    return readings_of(open_run(RunFolder.open(Path(run)), options), options, tracking)


def readings_of(run: StoredRun, options: Mapping[str, Any], tracking: bool) -> Iterator[Reading]:
    folder = run.folder
    if all(folder.missing(steps) for *_, steps in repeats_of(folder.record.plan)):
        raise InputError(
            f"{folder.path} holds no complete repeat; finish it with measure --resume."
        )
    tracker = Tracker(folder, run.calibration, {**run.analysis, **options}, tracking=tracking)
    return (
        tracker.read(sample, repeat, steps)
        for sample, repeat, steps in repeats_of(folder.record.plan)
        if not folder.missing(steps)
    )
