"""All the sweeps of a run in memory, raw and calibrated, for the user's own analysis."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from acquisition.runfolder import RunFolder
from layerscope.core.errors import public_errors
from layerscope.core.sweep import Sweep
from layerscope.inputs.calibration.result import Calibration
from layerscope.inputs.run_history import settings_of, slab_doubts
from layerscope.inputs.runs import Repeat, open_samples, thrus_of
from processing.diagnostic import Diagnostic


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSample:
    """One sample's sweeps in a `Run`.

    Attributes
    ----------
    name, notes, serial : str
        As they were recorded.
    repeats, raw : tuple of Repeat
        Calibrated, and the same as the analyzer gave them.
    warnings : tuple of str
        Doubts about this sample alone.
    """

    name: str
    notes: str
    repeats: tuple[Repeat, ...] = field(repr=False)
    raw: tuple[Repeat, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()
    serial: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """A run folder's sweeps, from `read_run`.

    Attributes
    ----------
    path : Path
        The folder.
    samples : tuple of RunSample
        Those that have sweeps.
    calibration : Calibration or None
        None if the analyzer's own was relied on, or the run has only thrus.
    analysis : dict
        The bench file's options for `find_layers`.
    settings : dict of str to str
        How the run was measured, for reports.
    warnings : tuple of str
        Doubts about the whole run.
    """

    path: Path
    samples: tuple[RunSample, ...]
    calibration: Calibration | None = field(repr=False)
    analysis: Mapping[str, Any]
    settings: Mapping[str, str] = field(repr=False)
    warnings: tuple[str, ...]


@public_errors()
def read_run(
    path: "str | os.PathLike[str]",
    *,
    line: str | float | None = None,
    angle_deg: float | None = None,
) -> Run:
    """Read and calibrate a run folder, finished or not. Each file's checksum is checked.

    Parameters
    ----------
    path : path
        The run folder.
    line : str or float, optional
        Replaces the line of the run's bench file.
    angle_deg : float, optional
        Replaces its angle of incidence.

    Returns
    -------
    Run
        Each sample's sweeps, raw and calibrated, by repeat.

    Raises
    ------
    InputError
        If the run is damaged, lacks a standard or every sample, or is an angle scan.

    Examples
    --------
    After the example of `record`:

    >>> (sample,) = ls.read_run("run").samples
    >>> len(sample.repeats), sample.repeats[0].free.describe_grid()
    (2, '201 points from 10 to 40 GHz')
    """
    folder = RunFolder.open(Path(path))
    stored, samples = open_samples(folder, {"line": line, "angle_deg": angle_deg}), []
    thrus, doubts = thrus_of(folder), slab_doubts(folder)
    for each in stored:
        raw = tuple(x.mapped(partial(_doubted, doubts)) for x in each.raw())
        repeats = tuple(_calibrated(repeat, each.calibration, thrus) for repeat in raw)
        warnings = tuple(doubt.message for doubt in each.own_doubts)
        samples.append(
            RunSample(
                name=each.name,
                notes=each.notes,
                repeats=repeats,
                raw=raw,
                warnings=warnings,
                serial=each.serial,
            )
        )
    return Run(
        path=folder.path,
        samples=tuple(samples),
        calibration=stored[0].calibration and stored[0].calibration.doubted(doubts),
        analysis=stored[0].analysis,
        settings=settings_of(folder),
        warnings=tuple(doubt.message for doubt in stored[0].run_doubts),
    )


def _doubted(doubts: tuple[Diagnostic, ...], sweep: Sweep) -> Sweep:
    return replace(sweep, diagnostics=(*doubts, *sweep.diagnostics))


def _calibrated(
    raw: Repeat, calibration: Calibration | None, thrus: Mapping[str, Calibration]
) -> Repeat:
    if raw.turned:
        turned = {key: thrus[key[1]].apply_through(sweep) for key, sweep in raw.turned.items()}
        return replace(raw, turned=turned)
    return raw.mapped(calibration.apply, calibration.apply_through) if calibration else raw
