"""A run repeat by repeat, each starting from the result of the last. Live and replay share this."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.plan import Plan, Step
from acquisition.runfolder import RunFolder
from layerscope.analyses.layers.finding import find_layers
from layerscope.analyses.layers.result import LayersResult
from layerscope.core.errors import InputError, public_errors
from layerscope.inputs.runs import StoredSample
from layerscope.runs.readings import Reading, cause_of
from layerscope.runs.reference import checked_samples
from processing.threads import one_thread


class Tracker:
    """Keeps one result, whatever the number of repeats. Each sample begins with a search."""

    def __init__(self, like: StoredSample, tracking: bool = True) -> None:
        """`like` is any sample of the run, with the options for them all."""
        self._like, self._tracking = like, tracking
        self._last: dict[int, LayersResult] = {}

    def read(self, sample: int, repeat: int, steps: Sequence[Step]) -> Reading:
        """Invert one repeat whose `steps` are all stored. A failure is a reading too."""
        records = [self._like.folder.sweeps[step.name] for step in steps]
        stored = replace(self._like, number=sample, records={repeat: records})
        start: dict[str, Any] = {"previous": self._last[sample]} if sample in self._last else {}
        try:
            with public_errors(), one_thread():
                result = find_layers(stored, **{**stored.analysis, **start})
        except Exception as error:
            return Reading(
                sample=stored.name, repeat=repeat, time=stored.end, error=cause_of(error)
            )
        if self._tracking:
            self._last = {sample: result}
        return Reading.of(result, stored.name, stored.end, repeat)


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

    Parameters
    ----------
    run : path
        The run folder.
    tracking : bool
        Start each repeat from the result before. Otherwise each is searched blind.
    **options : dict
        Those of `find_layers`, which replace the ones from the run's bench file.

    Returns
    -------
    iterator of Reading
        Each is computed when it is asked for. One that failed has an `error`.

    Raises
    ------
    InputError
        If the run is damaged, or holds no complete repeat.

    Examples
    --------
    After the example of `record`:

    >>> [(each.repeat, each.verdict, each.tracked) for each in ls.replay_repeats("run")]
    [(1, 'ok', False), (2, 'ok', True)]
    """
    return readings_of(checked_samples(RunFolder.open(Path(run)), options)[0], options, tracking)


def readings_of(
    first: StoredSample, options: Mapping[str, Any], tracking: bool
) -> Iterator[Reading]:
    """The readings of the whole run that has this first sample."""
    folder = first.folder
    if all(folder.missing(steps) for *_, steps in repeats_of(folder.record.plan)):
        raise InputError(
            f"{folder.path} holds no complete repeat; finish it with measure --resume."
        )
    tracker = Tracker(replace(first, analysis={**first.analysis, **options}), tracking)
    return (
        tracker.read(sample, repeat, steps)
        for sample, repeat, steps in repeats_of(folder.record.plan)
        if not folder.missing(steps)
    )
