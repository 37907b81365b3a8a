"""An angle scan of a cylinder: what is checked before it is recorded, and its analysis."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.continuity import age_warning
from acquisition.plan import Scan
from acquisition.runfolder import RunFolder
from layerscope.bench.plans import PlannedBench
from layerscope.checks import whole_number
from layerscope.cylinder.contours import body_of
from layerscope.cylinder.impedance import MOST_SEGMENTS, find_impedance
from layerscope.cylinder.scan_doubts import bare_doubts, judge_drift
from layerscope.cylinder.scan_patterns import ScanPoint, within_band
from layerscope.cylinder.scan_result import ScanResult
from layerscope.errors import InputError, public_errors
from layerscope.runs import reading
from processing.cylinder.contour import Circle

_OPTIONS = ("frequency_hz", "segments", "regularise", "radius_m", "contour")
# Fewer pairs of angles than this cannot give even one value of Z and a judgement of the fit.
_FEWEST_PAIRS = 9


def with_cylinder(planned: PlannedBench, file: "str | os.PathLike[str]") -> PlannedBench:
    """Check that a scan could be analysed, and put its contour into the plan."""
    section, scan, sweep = planned.bench.scan, planned.plan.scan, planned.bench.sweep
    if section is None or scan is None:
        return planned
    contour = Path(file).parent / section.contour if section.contour else None
    key = "analysis"
    try:
        whole_number("segments", planned.analysis.get("segments", 1), 1, MOST_SEGMENTS)
        asked_hz = within_band(planned.analysis.get("frequency_hz"), sweep.start_hz, sweep.stop_hz)
        key = "scan"
        shape, _ = body_of(asked_hz, section.radius_m, contour)
        if len(scan.incidence_deg) * len(scan.receiver_deg) < _FEWEST_PAIRS:
            raise InputError(f"Z cannot be found from so few angles; give {_FEWEST_PAIRS} pairs.")
    except InputError as error:
        raise InputError(f"{file}: {key}: {error}") from None
    if isinstance(shape, Circle):
        return planned
    points = tuple((at.real, at.imag) for at in shape.at(shape.vertex_places[:-1]).tolist())
    scan = scan.model_copy(update={"contour_m": points})
    return replace(planned, plan=planned.plan.model_copy(update={"scan": scan}))


@public_errors()
def is_scan(run: "str | os.PathLike[str]") -> bool:
    return RunFolder.open(Path(run)).record.plan.scan is not None


def refuse_scan_options(run: "str | os.PathLike[str]", options: Mapping[str, Any]) -> None:
    if given := [name for name in _OPTIONS if name in options]:
        raise InputError(f"{run} is not an angle scan; leave out the option {given[0]}.")


@public_errors()
def replay_scan(
    run: "str | os.PathLike[str]", *, progress: Callable[[str], None], **options: Any
) -> ScanResult:
    """`options` replace those of the run's bench file. An unfinished scan serves too."""
    if others := [name for name in options if name not in _OPTIONS]:
        raise InputError(f"{run} is an angle scan; leave out the option {others[0]}.")
    folder = RunFolder.open(Path(run))
    plan, steps = folder.record.plan, folder.record.plan.steps()
    assert plan.scan is not None
    warnings = [warning for sitting in folder.record.sittings for warning in sitting.warnings]
    taken = [folder.sweeps[s.name] for s in steps if s.sample and s.name in folder.sweeps]
    if missing := len(folder.missing(steps)):
        lack = f"{run} lacks {missing} of its {len(steps)} sweeps; take them with measure --resume."
        if len(taken) < _FEWEST_PAIRS or folder.missing(plan.standards()):
            raise InputError(lack)
        warnings.append(lack)
    if old := age_warning(folder, max(sweep.time for sweep in taken)):
        warnings.append(old)

    options = {name: value for name, value in options.items() if value is not None}
    if not options.keys() & {"radius_m", "contour"}:
        options |= _shape(plan.scan)
    options = folder.record.analysis.options() | options
    point = ScanPoint.read(folder, steps, options.pop("frequency_hz", None))
    progress(f"Finding the surface impedance of {plan.sample_name(1)}")
    found = invert_point(point, **options)
    settings = {"Sample": plan.sample_name(1), "Notes": plan.samples[0].notes}
    settings |= {"Repeats": str(plan.repeats), **found.settings, **reading.settings_of(folder)}
    return replace(
        found,
        warnings=tuple(dict.fromkeys((*warnings, *found.warnings))),
        settings={name: value for name, value in settings.items() if value},
    )


def invert_point(point: ScanPoint, **options: Any) -> ScanResult:
    """The gain comes from the bare conductor if there is one, and is fitted otherwise."""
    pattern, bare, frequency_hz = point.sample(), point.bare(), point.frequency_hz
    assert pattern is not None
    found = find_impedance(
        pattern, frequency_hz=frequency_hz, bare=bare, fit_gain=bare is None, **options
    )
    return judge_drift(ScanResult.of(found, frequency_hz=frequency_hz, bare=bare), point)


def reference_doubts(run: RunFolder) -> tuple[str, ...]:
    """What the bare conductor says about the bench, as soon as the standards are taken."""
    plan = run.record.plan
    assert plan.scan is not None
    point = ScanPoint.read(run, plan.standards(), run.record.analysis.frequency_hz)
    return bare_doubts(point, **_shape(plan.scan))


def _shape(scan: Scan) -> dict[str, Any]:
    return {"radius_m": scan.radius_m, "contour": scan.contour_m}
