"""A live measurement: record a run, then replay it."""

import json
import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from acquisition.continuity import slab_check_of
from acquisition.errors import BadInput
from acquisition.plan import SLAB
from acquisition.runfolder import INDEX, RunFolder
from acquisition.runrecord import SweepRecord
from acquisition.sections import one_line
from acquisition.sequence import Job, record_run
from acquisition.storage import write_whole
from layerscope import __version__
from layerscope.bench.live.view import LiveView
from layerscope.bench.plans import plan_bench
from layerscope.bench.recipes import recipe_for
from layerscope.bench.warming import compiling_meanwhile
from layerscope.core.checks import whole_number
from layerscope.core.errors import InputError, public_errors
from layerscope.inputs.run_history import slab_doubts
from layerscope.inputs.runs import calibration_of, thrus_of
from layerscope.runs.reference import check_slab
from layerscope.runs.replaying import replay
from layerscope.runs.result import RunResult
from layerscope.runs.scan import scanning
from layerscope.runs.scan.result import ScanResult
from layerscope.views.terminal import say

_MOST_REPEATS = 100_000


def ask_on_terminal(request: str) -> None:
    say(f"{request} Then press Enter.")
    try:
        input()
    except (EOFError, OSError, RuntimeError):
        raise BadInput("Nobody answered; measure from a terminal, or give --yes.") from None


def ask_serial_on_terminal(question: str) -> str:
    say(question)
    try:
        return input()
    except (EOFError, OSError, RuntimeError):
        raise BadInput("Nobody answered; give each serial number with --serial.") from None


@public_errors()
def record(
    bench: "str | os.PathLike[str]",
    out: "str | os.PathLike[str]",
    *,
    repeat: int | None = None,
    resume: bool = False,
    calibration: "str | os.PathLike[str] | None" = None,
    ask: Callable[[str], object] | None = ask_on_terminal,
    progress: Callable[[str], None] = lambda _: None,
    on_sweep: Callable[[Path], object] = lambda _: None,
    live: LiveView | None = None,
    known: "str | os.PathLike[str] | None" = None,
    serials: Iterable[str] = (),
    operator: str | None = None,
    ask_serial: Callable[[str], str] | None = None,
) -> Path:
    """Take the sweeps that a bench file asks for into a run folder.

    Parameters
    ----------
    bench : path
        The bench file.
    out : path
        The run folder to write.
    repeat : int, optional
        Take each sample's sweeps this many times.
    resume : bool
        Take only the sweeps that `out` lacks.
    calibration : path, optional
        An earlier run, whose standards are reused.
    ask : callable or None
        Is given each request to the operator, and returns when it is done. By default the
        terminal asks; with None nobody is asked.
    progress : callable
        Is given a line of text at each step.
    on_sweep : callable
        Is given each sweep's file as soon as it is stored.
    live : LiveView, optional
        Shows the sweeps and each repeat's layers.
    known : path, optional
        A stack file, the recipe, in place of the bench file's. Its text is kept with the run.
    serials : list of str
        The parts' serial numbers, in the order of measuring. A bench file with one sample serves
        any number of them.
    operator : str, optional
        The name of who measures.
    ask_serial : callable, optional
        With a recipe, is given a question for each part that has no serial number, and returns it.

    Returns
    -------
    Path
        The run folder.

    Raises
    ------
    InputError
        If the bench file or an option cannot be used, or `out` is in use and is not to be resumed.
    InstrumentError
        If the analyzer or the fixture fails. The sweeps so far are kept, for `resume`.

    Examples
    --------
    After the example of `simulate`:

    >>> with ls.simulate("bench.toml", samples=[slab]) as bench:
    ...     ls.record(bench.bench_file, "run", repeat=2, ask=None).name
    'run'
    """
    begun = RunFolder.open(Path(out)).record if resume and Path(out, INDEX).exists() else None
    if isinstance(serials, str) or not isinstance(serials, Iterable):
        raise InputError('serials is a list with a text for each part, such as ["0042"].')
    planned = plan_bench(bench, list(serials), begun.plan if begun else None)
    recipe = recipe_for(planned, known, begun.recipe if begun else None, progress)
    if not isinstance(live, LiveView | None):
        raise InputError("live takes a LiveView; make one in a with statement.")
    if live is not None and planned.bench.scan:
        progress("Note: An angle scan has no live view; its result comes at the end.")
        live = None
    if live is not None:
        live.begin()
        ask, progress = ask and live.asking(ask), live.telling(progress)

    def stored(run: RunFolder, sweep: SweepRecord) -> None:
        if live is not None:
            live.stored(run, sweep)
        on_sweep(run.path / sweep.file)
        standards = run.record.plan.standards() if sweep.sample is None else []
        if standards and (sweep.polarisation or not run.missing(standards)):
            for doubt in _calibration_doubts(run):
                progress(f"Note: {doubt}")
        if sweep.sample in (None, SLAB) or not slab_check_of(run):
            _record_slab_check(run, progress)

    job = Job(
        bench=planned.bench,
        bench_file=planned.text,
        plan=planned.plan,
        analysis=planned.analysis,
        recipe=recipe,
        operator=None if operator is None else one_line(operator, "The operator's name"),
        program=f"layerscope {__version__}",
        repeats=None if repeat is None else whole_number("repeat", repeat, 1, _MOST_REPEATS),
        reuse=planned.reuse if calibration is None else Path(calibration),
        ask=ask,
        ask_serial=ask_serial if recipe else None,
        progress=progress,
        on_sweep=stored,
    )
    return record_run(job, Path(out), resume=resume).path


def _record_slab_check(run: RunFolder, progress: Callable[[str], None]) -> None:
    """Told at once, like the calibration's doubts. It is kept for analyses other than replay."""
    if check := check_slab(run, {}):
        run.save()
        failure = [f"Note: {doubt.message}" for doubt in slab_doubts(run)]
        progress(failure[0] if failure else f"Reference slab: {check.summary}")


def _calibration_doubts(run: RunFolder) -> tuple[str, ...]:
    """Told at once, so that a day of samples is not measured on a bad calibration."""
    try:
        if run.record.plan.scan:
            return scanning.reference_doubts(run)
        thrus_of(run)
        calibration = calibration_of(run, run.record.analysis.options())
    except Exception as error:  # No failure of the analysis may cost a sweep.
        return (f"The calibration cannot be solved: {error}",)
    return calibration.warnings if calibration else ()


def measure(
    bench: "str | os.PathLike[str]",
    out: "str | os.PathLike[str]",
    *,
    repeat: int | None = None,
    resume: bool = False,
    calibration: "str | os.PathLike[str] | None" = None,
    ask: Callable[[str], object] | None = ask_on_terminal,
    progress: Callable[[str], None] = lambda _: None,
    on_sweep: Callable[[Path], object] = lambda _: None,
    live: LiveView | None = None,
    known: "str | os.PathLike[str] | None" = None,
    serials: Iterable[str] = (),
    operator: str | None = None,
    ask_serial: Callable[[str], str] | None = None,
) -> RunResult | ScanResult:
    """`record` a run, find its layers, and write result.json and report.html beside the sweeps.

    Parameters
    ----------
    bench : path
        The bench file.
    out : path
        The run folder to write.
    repeat : int, optional
        Take each sample's sweeps this many times.
    resume : bool
        Take only the sweeps that `out` lacks.
    calibration : path, optional
        An earlier run, whose standards are reused.
    ask : callable or None
        Is given each request to the operator, and returns when it is done. By default the
        terminal asks; with None nobody is asked.
    progress : callable
        Is given a line of text at each step.
    on_sweep : callable
        Is given each sweep's file as soon as it is stored.
    live : LiveView, optional
        Shows the sweeps and each repeat's layers.
    known : path, optional
        A stack file, the recipe, in place of the bench file's. Its text is kept with the run.
    serials : list of str
        The parts' serial numbers, in the order of measuring. A bench file with one sample serves
        any number of them.
    operator : str, optional
        The name of who measures.
    ask_serial : callable, optional
        With a recipe, is given a question for each part that has no serial number, and returns it.

    Returns
    -------
    RunResult or ScanResult
        What `replay` gives for the run.

    Raises
    ------
    InputError
        As for `record`, or if the analysis fails. The sweeps are then safe in `out`.
    InstrumentError
        If the analyzer or the fixture fails. The sweeps so far are kept, for `resume`.

    Examples
    --------
    After the example of `simulate`:

    >>> with ls.simulate("bench.toml", samples=[slab]) as bench:
    ...     result = ls.measure(bench.bench_file, "monday", ask=None)
    >>> result.verdict, f"{result.layers[0].eps_real:.1f}"
    ('ok', '2.6')
    """
    options: dict[str, Any] = {"repeat": repeat, "resume": resume, "calibration": calibration}
    options |= {"known": known, "serials": serials, "operator": operator, "ask_serial": ask_serial}
    scans = cache(lambda: scanning.is_scan(Path(out)))
    with compiling_meanwhile() as compile_search:

        def stored(file: Path) -> None:
            on_sweep(file)
            if not scans():
                compile_search()

        run = record(bench, out, ask=ask, progress=progress, on_sweep=stored, live=live, **options)
    try:
        result = replay(run, progress=progress)
        write_results(result, run)
    except InputError as error:
        raise InputError(f"{error} The sweeps are safe in {run}, for replay.") from None
    if live is not None:
        live.finish()
    return result


@public_errors()
def write_results(result: RunResult | ScanResult, run: Path) -> None:
    write_whole(run / "result.json", json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
    result.write_report(run / "report.html")
    if isinstance(result, ScanResult):
        result.write_patterns(run)
