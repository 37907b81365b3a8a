"""A trial of a bench, with a transcript to send with a bug report."""

import os
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from acquisition.dialogue import Recording
from acquisition.storage import write_whole
from acquisition.tomlfile import load_tables
from acquisition.trial import try_bench
from layerscope import __version__
from layerscope.bench.fitness import judge_sweep
from layerscope.bench.plans import plan_bench
from layerscope.core.errors import InputError, public_errors
from layerscope.core.plain import picked
from layerscope.inputs.stackfile import known_stack


@dataclass(frozen=True, kw_only=True)
class BenchCheck:
    """What `check` found.

    The bench has `passed` if the instruments answer as they must, and is `ready` if it has no
    obstacle either.

    Attributes
    ----------
    settings : dict of str to str
        The identities, and what was read back.
    warnings : tuple of str
        Doubts that would not end a run.
    faults : tuple of str
        What would end a run.
    transcript : tuple of str
        The dialogue, line by line.
    obstacles : tuple of str
        Those of the `warnings` that say why the sweep may not work.
    """

    settings: Mapping[str, str]
    warnings: tuple[str, ...]
    faults: tuple[str, ...]
    transcript: tuple[str, ...] = field(repr=False)
    obstacles: tuple[str, ...] = field(default=(), repr=False)

    @property
    def passed(self) -> bool:
        return not self.faults

    @property
    def ready(self) -> bool:
        return self.passed and not self.obstacles

    def to_dict(self) -> dict[str, Any]:
        return picked(self, "passed ready settings warnings obstacles faults transcript")


@public_errors()
def check(
    bench: "str | os.PathLike[str]",
    *,
    progress: Callable[[str], None] = lambda _: None,
    save: "str | os.PathLike[str] | None" = None,
) -> BenchCheck:
    """Identify the instruments, set the analyzer up and sweep. Nothing moves.

    The sweep is judged too: its band and points, and with `plan` the bench file's known stack.

    Parameters
    ----------
    bench : path
        The bench file.
    progress : callable
        Is given each line of the transcript.
    save : path, optional
        A file for the whole dialogue, without serial numbers and addresses.

    Returns
    -------
    BenchCheck
        What was read back, and any warnings and faults.

    Raises
    ------
    InputError
        If the bench file cannot be used. A failing instrument does not raise: see `faults`.

    Examples
    --------
    After the example of `simulate`:

    >>> with ls.simulate("bench.toml") as bench:
    ...     ls.check(bench.bench_file).passed
    True
    """
    planned = plan_bench(bench)
    recipe = known_stack(planned.known)
    if save is not None and Path(save).exists() and Path(save).samefile(bench):
        raise InputError(f"{save} is the bench file; save the dialogue to another file.")
    transcript: list[str] = []

    def log(line: str) -> None:
        transcript.append(line)
        progress(line)

    visa = ", ".join(f"{name} {version(name)}" for name in ("pyvisa", "pyvisa-py"))
    system = f"Python {platform.python_version()} on {platform.system()}"
    program = f"layerscope {__version__}, {visa}, {system}"
    log(f"# {program}")
    recording, trial = Recording(), None
    try:
        trial = try_bench(planned.bench, log=log, tap=None if save is None else recording.tap)
    finally:  # A check that hangs, and is ended with Ctrl-C, is worth a report too.
        if save is not None:
            tables = load_tables(planned.text, str(bench))
            write_whole(Path(save), recording.as_json(program, tables, trial))
    offsets = ", ".join(f"{offset * 1e3:g} mm" for offset in planned.plan.offsets_m)
    planned_facts = {"Calibration plates": offsets or "none"}
    if planned.plan.scan:
        planned_facts = {"Sweeps in the scan": str(len(planned.plan.steps()))}
    if planned.plan.incidence:
        planned_facts = {"Sweeps in the run": str(len(planned.plan.steps()))}
    fitness = judge_sweep(planned, recipe, trial)
    return BenchCheck(
        settings=trial.facts | planned_facts | fitness.facts,
        warnings=(*trial.warnings, *fitness.obstacles),
        obstacles=tuple(fitness.obstacles),
        faults=tuple(trial.faults),
        transcript=tuple(transcript),
    )
