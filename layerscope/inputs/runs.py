"""A recorded run's samples and calibration. Sweeps are read one repeat at a time."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from acquisition.plan import EMPTY, FREE, METAL, OFFSET_METAL, TURNED, Step
from acquisition.runfolder import RunFolder
from acquisition.runrecord import SweepRecord
from layerscope.core.errors import InputError, public_errors
from layerscope.core.sweep import Sweep
from layerscope.inputs.calibration.result import Calibration
from layerscope.inputs.calibration.solving import calibrate_bench
from layerscope.inputs.run_history import (
    age_doubts,
    instrument_doubts,
    settings_of,
    slab_doubts,
    unfinished,
)
from layerscope.inputs.stackfile import parse_known
from processing.diagnostic import Diagnostic

_Change = Callable[[Sweep], Sweep]


@dataclass(frozen=True, kw_only=True, eq=False)
class Repeat:
    """One round of a sample's sweeps.

    Attributes
    ----------
    number : int
        From 1.
    time : datetime
        When its last sweep ended, in UTC.
    free, metal, through : Sweep or None
        S11 in free space, S11 on the plate, and S21.
    offset_metal : dict of float to Sweep
        S11 by the plate's gap behind the sample, in metres.
    turned : dict of (float, str) to Sweep
        S21 on a turntable, by the angle of incidence in degrees and "TE" or "TM".
    """

    number: int
    time: datetime
    free: Sweep | None = None
    metal: Sweep | None = None
    through: Sweep | None = None
    offset_metal: Mapping[float, Sweep] = field(default_factory=dict)
    turned: Mapping[tuple[float, str], Sweep] = field(default_factory=dict)

    def mapped(self, reflected: _Change, passed: _Change | None = None) -> "Repeat":
        """With a function applied to each sweep; to the transmissions another, if it is given."""
        passed = passed or reflected
        return replace(
            self,
            free=self.free and reflected(self.free),
            metal=self.metal and reflected(self.metal),
            through=self.through and passed(self.through),
            offset_metal={gap: reflected(sweep) for gap, sweep in self.offset_metal.items()},
            turned={wave: passed(sweep) for wave, sweep in self.turned.items()},
        )


@dataclass(frozen=True, eq=False)
class StoredSample:
    """One sample of a run, whose sweeps stay on the disk until they are asked for.

    `records` lists them by repeat, and `analysis` holds the bench file's options.
    """

    folder: RunFolder
    calibration: Calibration | None
    analysis: Mapping[str, Any]
    run_doubts: tuple[Diagnostic, ...]
    number: int = 1
    records: Mapping[int, Sequence[SweepRecord]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.folder.record.plan.sample_name(self.number)

    @property
    def serial(self) -> str:
        return self.folder.record.plan.samples[self.number - 1].serial or ""

    @property
    def settings(self) -> dict[str, str]:
        """Which part this is, and how its run was measured."""
        return settings_of(self.folder, self.number)

    @property
    def notes(self) -> str:
        return self.folder.record.plan.samples[self.number - 1].notes

    @property
    def end(self) -> datetime:
        return max(each.time for records in self.records.values() for each in records)

    @property
    def kinds(self) -> set[str]:
        return {each.kind for records in self.records.values() for each in records}

    @property
    def own_doubts(self) -> tuple[Diagnostic, ...]:
        return age_doubts(self.folder, self.end)

    def raw(self) -> Iterator[Repeat]:
        for repeat, records in self.records.items():
            yield read_repeat(self.folder, repeat, records)

    def turned(self) -> Iterator[tuple[float, str, Sweep]]:
        """Each sweep on a turntable: its planned angle in degrees, "TE" or "TM", and S21/thru."""
        thrus = thrus_of(self.folder)
        for record in (x for records in self.records.values() for x in records if x.kind == TURNED):
            angle_deg, polarisation = _incidence(record)
            raw = _transmission(self.folder, record)
            yield angle_deg, polarisation, thrus[polarisation].apply_through(raw)

    def each_repeat(self) -> Iterator["StoredSample"]:
        return (replace(self, records={n: records}) for n, records in self.records.items())


def open_samples(folder: RunFolder, options: Mapping[str, Any]) -> list[StoredSample]:
    """Of the `options`, the line and the angle replace the bench file's: the plates need them."""
    plan = folder.record.plan
    if plan.scan:
        raise InputError(f"{folder.path} is an angle scan of a cylinder; analyse it with replay.")
    analysis = analysis_of(folder, options)
    records: dict[int, dict[int, list[SweepRecord]]] = {}
    for step in plan.steps():
        if step.sample and step.repeat and step.name in folder.sweeps:
            repeats = records.setdefault(step.sample, {})
            repeats.setdefault(step.repeat, []).append(folder.sweeps[step.name])
    doubts = (
        *instrument_doubts(folder),
        *unfinished(folder, usable=bool(records)),
        *slab_doubts(folder),
    )
    calibration = calibration_of(folder, analysis)
    return [StoredSample(folder, calibration, analysis, doubts, *each) for each in records.items()]


def analysis_of(folder: RunFolder, options: Mapping[str, Any]) -> dict[str, Any]:
    """The run's own options for `find_layers`, with its recipe unless `options` have `known`."""
    given = {key: options[key] for key in ("line", "angle_deg") if options.get(key) is not None}
    if (recipe := folder.record.recipe) and "known" not in options:
        given["known"] = parse_known(recipe.text, f"The recipe in {folder.path}, {recipe.name}")
    return folder.record.analysis.options() | given


@public_errors()
def open_sample(
    path: "str | os.PathLike[str]", sample: str | int | None, options: Mapping[str, Any]
) -> StoredSample:
    """`sample` is a name, a serial number, or a number from 1; a lone sample needs none."""
    samples = open_samples(RunFolder.open(Path(path)), options)
    named = [each for each in samples if sample in (each.name, each.settings["Sample"], None)]
    chosen = named or [each for each in samples if str(each.number) == str(sample)]
    if len(chosen) != 1:
        held = ", ".join(f"{each.number} ({each.name})" for each in samples)
        raise InputError(f"{path} holds the samples {held}; choose one by its number or name.")
    return chosen[0]


@public_errors()
def stored_calibration(path: "str | os.PathLike[str]", options: Mapping[str, Any]) -> Calibration:
    """The calibration of a run folder, for other sweeps of the same bench."""
    folder = RunFolder.open(Path(path))
    if folder.record.plan.incidence:
        raise InputError(f"{path} holds only a turntable's thrus; give a run with a plate.")
    unfinished(folder, usable=True)
    analysis = {**folder.record.analysis.options(), **options}
    calibration = None if folder.record.plan.scan else calibration_of(folder, analysis)
    if calibration is None:
        raise InputError(f"{path} holds no calibration; give a run that measured its standards.")
    return calibration.doubted((*instrument_doubts(folder), *slab_doubts(folder)))


def read_sweeps(folder: RunFolder, record: SweepRecord) -> dict[str, Sweep]:
    file = folder.read(record)
    if "S11" not in file.parameters:
        raise InputError(f"{folder.path / record.file} holds no S11; measure again.")
    return {
        name: Sweep(file.frequency_hz, s, record.file, read_as=file.read_as[name])
        for name, s in file.parameters.items()
    }


def calibration_of(folder: RunFolder, analysis: Mapping[str, Any]) -> Calibration | None:
    """From a run that holds all its standards. A turntable's has `thrus_of` instead."""
    if folder.record.plan.incidence:
        return None
    standards = {
        s: read_sweeps(folder, folder.sweeps[s.name]) for s in folder.record.plan.standards()
    }
    if not standards:
        return None
    empty = standards.pop(Step(EMPTY))
    plates = {step.offset_m: sweeps["S11"] for step, sweeps in standards.items()}
    wave = {key: analysis[key] for key in ("line", "angle_deg") if key in analysis}
    calibration = calibrate_bench(empty["S11"], plates, thru=empty.get("S21"), **wave)
    return replace(calibration, polarisation=analysis.get("polarisation", "TE"))


@public_errors()
def thrus_of(folder: RunFolder) -> dict[str, Calibration]:
    """By polarisation, those that a turntable's run holds so far."""
    return {
        step.polarisation: calibrate_bench(None, None, thru=_transmission(folder, record))
        for step in folder.record.plan.standards()
        if step.polarisation and (record := folder.sweeps.get(step.name))
    }


@public_errors()
def _transmission(folder: RunFolder, record: SweepRecord) -> Sweep:
    sweeps = read_sweeps(folder, record)
    if "S21" not in sweeps:
        raise InputError(f"{folder.path / record.file} holds no S21; measure again.")
    return sweeps["S21"]


def _incidence(record: SweepRecord) -> tuple[float, str]:
    return record.incidence_deg or 0.0, str(record.polarisation)


def read_repeat(folder: RunFolder, repeat: int, records: Sequence[SweepRecord]) -> Repeat:
    read = {(x.kind, x.offset_m): read_sweeps(folder, x) for x in records if x.kind != TURNED}
    free, metal = read.get((FREE, 0.0), {}), read.get((METAL, 0.0), {})
    return Repeat(
        number=repeat,
        time=max(record.time for record in records),
        free=free.get("S11"),
        metal=metal.get("S11"),
        through=free.get("S21"),
        offset_metal={gap: s["S11"] for (kind, gap), s in read.items() if kind == OFFSET_METAL},
        turned={_incidence(x): _transmission(folder, x) for x in records if x.kind == TURNED},
    )
