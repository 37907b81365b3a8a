"""Whether new sweeps belong with earlier ones: a resumed run's, or a reused calibration's."""

from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import BadInput
from acquisition.plan import SLAB_STEP, Plan, Scan
from acquisition.runfolder import RunFolder
from acquisition.runrecord import Sitting, SlabCheck
from acquisition.serials import resumed_serials

_START_ANEW = "restore it, or measure into a new folder"


def resumed_plan(run: RunFolder, asked: Plan, repeats: int | None) -> Plan:
    """The run's own plan, with more repeats if those are asked for."""
    plan = run.record.plan
    changes = {
        "sample": [s.name for s in asked.samples] != [s.name for s in plan.samples],
        "scan, or an axis's zero or sense,": _scan_differs(asked.scan, plan.scan),
        "incidence, or the turntable's zero or sense,": asked.incidence != plan.incidence,
        "reference": asked.reference_slab != plan.reference_slab,
        "sequence": (asked.kinds, asked.gaps_m) != (plan.kinds, plan.gaps_m),
        "fixture.states.reference": asked.reference_m != plan.reference_m,
        "calibration.method": not plan.reused_from and asked.method != plan.method,
    }
    if changed := [key for key, differs in changes.items() if differs]:
        raise BadInput(f"{changed[0]} has changed since {run.path} was begun; {_START_ANEW}.")
    if repeats is not None and repeats < plan.repeats:
        raise BadInput(f"{run.path} was begun with {plan.repeats} repeats; ask for no fewer.")
    return resumed_serials(run, asked).model_copy(update={"repeats": repeats or plan.repeats})


def _scan_differs(asked: Scan | None, begun: Scan | None) -> bool:
    """A run keeps its own angles for the bare conductor, which may be a reused calibration's."""
    if asked is None or begun is None:
        return asked is not begun
    fields = set(Scan.model_fields) - {"bare_incidence_deg"}
    return asked.model_dump(include=fields) != begun.model_dump(include=fields)


def check_resumed(run: RunFolder, sitting: Sitting) -> None:
    if changes := _changes(run.record.sittings[-1], sitting):
        raise BadInput(
            f"The bench has changed since {run.path} was begun ({changes}); {_START_ANEW}."
        )


def slab_check_of(folder: RunFolder) -> SlabCheck | None:
    """The recorded check of the reference slab, if it is of the sweep that the run now holds."""
    check, sweep = folder.record.slab_check, folder.sweeps.get(SLAB_STEP.name)
    return check if check and sweep and check.sha256 == sweep.sha256 else None


def reusing(source: RunFolder, plan: Plan) -> Plan:
    """`plan` with the calibration of `source`, which must be whole and not known to be wrong."""
    theirs = source.record.plan
    if not theirs.standards() or source.missing(theirs.standards()):
        raise BadInput(f"{source.path} holds no complete calibration; name another run to reuse.")
    check = slab_check_of(source)
    if theirs.reference_slab and not (check and check.passed) and not plan.reference_slab:
        raise BadInput(f"{source.path} has not passed its reference slab; calibrate afresh.")
    _check_thrus(source, plan)
    scan = _reusing_scan(source, plan.scan)
    for step in theirs.standards():
        source.verify(source.sweeps[step.name])
    origin = str(source.path.resolve())
    taken = {"method": theirs.method, "offsets_m": theirs.offsets_m, "scan": scan}
    return plan.model_copy(update={**taken, "reused_from": origin})


def _check_thrus(source: RunFolder, plan: Plan) -> None:
    """A thru serves every angle, but only its own polarisation."""
    if (plan.incidence is None) != (source.record.plan.incidence is None):
        flaw = "is for another kind of measurement"
    elif plan.incidence and (lacking := source.missing(plan.standards())):
        flaw = f"has no thru for {lacking[0].polarisation}"
    else:
        return
    raise BadInput(f"The calibration in {source.path} {flaw}; calibrate afresh.")


def _reusing_scan(source: RunFolder, ours: Scan | None) -> Scan | None:
    theirs, bare = source.record.plan.scan, source.record.plan.method == "empty-and-bare"
    if ours is None and theirs is None:
        return None
    if ours is None or theirs is None:
        flaw = "is for another kind of measurement"
    elif not set(ours.receiver_deg) <= set(theirs.receiver_deg):
        flaw = "lacks some angles of scan.receiver"
    elif (ours.zero_rad, ours.clockwise) != (theirs.zero_rad, theirs.clockwise):
        flaw = "was taken with another zero or sense of an axis"
    elif bare and (ours.radius_m, ours.contour_m) != (theirs.radius_m, theirs.contour_m):
        flaw = "has a bare conductor of another shape"
    else:
        return ours.model_copy(update={"bare_incidence_deg": theirs.bare_incidence_deg})
    raise BadInput(f"The calibration in {source.path} {flaw}; calibrate afresh.")


def reuse_warnings(
    source: RunFolder, plan: Plan, sitting: Sitting, frequency_hz: NDArray[np.float64]
) -> list[str]:
    """What casts doubt on a reused calibration. One that cannot be applied at all is refused."""
    standard = source.read(source.sweeps[plan.standards()[-1].name])
    changes = _changes(source.record.sittings[0], sitting)
    same_grid = standard.frequency_hz.shape == frequency_hz.shape and np.allclose(
        standard.frequency_hz, frequency_hz, rtol=1e-9
    )
    if not same_grid or not set(sitting.settings.parameters) <= standard.parameters.keys():
        raise BadInput(
            f"The calibration in {source.path} does not cover this sweep ({changes}); use its "
            "settings, or calibrate afresh."
        )
    if source.record.plan.reference_m != plan.reference_m:
        changes = "; ".join(filter(None, (changes, "the plate's reference position")))
    if not changes:
        return []
    return [f"The reused calibration was taken with other settings ({changes}); calibrate afresh."]


def age_warning(run: RunFolder, used: datetime) -> str | None:
    """A sentence if the run's calibration was too old at the time `used`."""
    plan = run.record.plan
    times = [run.sweeps[step.name].time for step in plan.standards() if step.name in run.sweeps]
    age_s = max((abs((used - time).total_seconds()) for time in times), default=0.0)
    if age_s <= plan.max_age_s:
        return None
    return (
        f"The calibration is old: it was taken {age_s / 3600:.3g} h from the sample's last sweep, "
        f"and calibration.max_age is {plan.max_age_s / 3600:.3g} h; calibrate afresh."
    )


def _changes(earlier: Sitting, now: Sitting) -> str:
    changes = now.settings.differences(earlier.settings)
    # A firmware update leaves maker, model and serial number as they were.
    if earlier.analyzer.split(",")[:3] != now.analyzer.split(",")[:3]:
        changes.append(f"Analyzer: {earlier.analyzer} then, {now.analyzer} now")
    return "; ".join(changes)
