"""What a run's record says of how it was measured: its settings, and the doubts that it raises."""

from datetime import datetime

from acquisition.continuity import age_warning, slab_check_of
from acquisition.runfolder import RunFolder
from layerscope.core.errors import InputError
from processing.diagnostic import Diagnostic


def instrument_doubts(folder: RunFolder) -> tuple[Diagnostic, ...]:
    said = dict.fromkeys(each for sitting in folder.record.sittings for each in sitting.warnings)
    return tuple(Diagnostic("instrument", each) for each in said)


def slab_doubts(folder: RunFolder) -> tuple[Diagnostic, ...]:
    check = slab_check_of(folder)
    if folder.record.plan.reference_slab is None or (check and check.passed):
        return ()
    if check is None:
        lack = "The reference slab has not been checked; use measure --resume, and then replay."
        return (Diagnostic("reference-unchecked", lack, "ambiguous"),)
    message = (
        f"The check against the reference slab {check.summary}. Check the slab, the cables and "
        "the holder, calibrate afresh, and measure the parts again."
    )
    return (Diagnostic("reference-failed", message, "poor_fit"),)


def age_doubts(folder: RunFolder, time: datetime) -> tuple[Diagnostic, ...]:
    return (Diagnostic("old-calibration", old),) if (old := age_warning(folder, time)) else ()


def unfinished(folder: RunFolder, *, usable: bool) -> tuple[Diagnostic, ...]:
    """What the run lacks. That is an error if it is a standard, or the rest is not `usable`."""
    steps = folder.record.plan.steps()
    missing = len(folder.missing(steps))
    lack = (
        f"{folder.path} lacks {missing} of its {len(steps)} sweeps; "
        "take them with measure --resume."
    )
    # A polarisation that has not been begun needs no thru yet.
    begun = {None, *(sweep.polarisation for sweep in folder.sweeps.values())}
    needed = [step for step in folder.record.plan.standards() if step.polarisation in begun]
    if missing and (not usable or folder.missing(needed)):
        raise InputError(lack)
    return (Diagnostic("unfinished-run", lack),) if missing else ()


def settings_of(folder: RunFolder, sample: int | None = None) -> dict[str, str]:
    """Those of the whole run, after the name and the serial number of any one `sample`."""
    plan, sittings = folder.record.plan, folder.record.sittings
    own = {}
    if sample:
        part = plan.samples[sample - 1]
        own = {"Sample": part.name or plan.sample_name(sample), "Serial": part.serial or ""}
    begun, *resumed = (f"{sitting.time:%Y-%m-%d %H:%M:%S %Z}" for sitting in sittings)
    offsets = ", ".join(f"{offset * 1e3:g}" for offset in plan.offsets_m)
    retries = [cause for sweep in folder.sweeps.values() for cause in sweep.retried_after]
    settings = {
        **own,
        "Operator": ", ".join(dict.fromkeys(x.operator for x in sittings if x.operator)),
        "Measured": begun,
        "Resumed": ", ".join(resumed),
        "Analyzer": sittings[0].analyzer,
        "Fixture": sittings[0].fixture,
        **sittings[0].settings.describe(),
        "Calibration method": plan.method + (f", plate at {offsets} mm" if offsets else ""),
        "Calibration reused from": plan.reused_from or "",
        "Reference slab": check.summary if (check := slab_check_of(folder)) else "",
        "Retries": f"{len(retries)}; the last: {retries[-1]}" if retries else "",
    }
    return {name: value for name, value in settings.items() if value}
