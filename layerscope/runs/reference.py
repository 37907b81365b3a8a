"""The check of a bench against the reference slab that was swept with a run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from acquisition.continuity import slab_check_of
from acquisition.plan import SLAB, SLAB_STEP, ReferenceSlab
from acquisition.runfolder import RunFolder
from acquisition.runrecord import SlabCheck, SweepRecord
from layerscope.analyses.layers.finding import find_layers
from layerscope.analyses.layers.result import LayersResult
from layerscope.core.errors import InputError, public_errors
from layerscope.core.limits import GUARD_BAND, decision
from layerscope.core.quantity import Quantity
from layerscope.inputs.knowledge import KnownLayer, Priors
from layerscope.inputs.runs import StoredSample, calibration_of, open_samples
from layerscope.runs.readings import cause_of
from processing.diagnostic import worst
from processing.threads import one_thread

# The options of `find_layers` that describe the bench, and so hold for the slab as for the parts.
_OF_THE_BENCH = (
    "line",
    "angle_deg",
    "polarisation",
    "band_hz",
    "calibration",
    "empty",
    "plate",
    "thru",
)


def checked_samples(folder: RunFolder, options: Mapping[str, Any]) -> list[StoredSample]:
    """The run's samples, with the doubts of a fresh check of its slab."""
    if options.get("sample") is not None:
        raise InputError("A replay takes every sample of a run; for one, use find_layers.")
    check_slab(folder, options)
    return open_samples(folder, options)


def check_slab(folder: RunFolder, options: Mapping[str, Any]) -> SlabCheck | None:
    """Judge the slab's sweep, if there is one. The outcome enters the record, but not its file."""
    slab, sweep = folder.record.plan.reference_slab, folder.sweeps.get(SLAB_STEP.name)
    if slab is None or sweep is None or folder.missing(folder.record.plan.standards()):
        return None
    try:
        check = _judged(slab, _fits(slab, folder, sweep, options), sweep.sha256)
    except Exception as error:  # No failure of the analysis may cost a sweep, or pass a bench.
        summary = f"failed: it cannot be analysed. {cause_of(error).rstrip('.')}"
        check = SlabCheck(sha256=sweep.sha256, passed=False, summary=summary)
    folder.record = folder.record.model_copy(update={"slab_check": check})
    return check


def slab_findings(folder: RunFolder) -> dict[str, Any] | None:
    """The check as a result's JSON gives it. None for a run without a slab."""
    slab, check = folder.record.plan.reference_slab, slab_check_of(folder)
    if slab is None:
        return None
    check = check or SlabCheck(sha256="", passed=False, summary="not measured")
    return {**check.model_dump(exclude={"sha256"}), "stated": slab.model_dump()}


def _fits(
    slab: ReferenceSlab, folder: RunFolder, sweep: SweepRecord, options: Mapping[str, Any]
) -> list[LayersResult]:
    """With eps' given, and then with the thickness given.

    With both free, one reflection cannot tell them from the gain, and a sound bench is 1 % off.
    """
    given = {key: x for key, x in options.items() if x is not None}
    given = folder.record.analysis.options() | given
    bench = {key: given[key] for key in _OF_THE_BENCH if key in given}
    priors = given.get("priors", Priors())
    beam = Priors(beam_waist_m=priors.beam_waist_m, antenna_distance_m=priors.antenna_distance_m)
    with public_errors(), one_thread():
        stored = StoredSample(
            folder=folder,
            number=SLAB,
            records={1: [sweep]},
            calibration=calibration_of(folder, bench),
            analysis=bench,
            run_doubts=(),
        )
        layers = KnownLayer(eps_real=slab.eps_real), KnownLayer(thickness_m=slab.thickness_m)
        return [find_layers(stored, known=[x], behind="air", priors=beam, **bench) for x in layers]


@dataclass(frozen=True)
class _Comparison:
    key: str
    label: str
    found: Quantity
    stated: float
    tolerance: float
    unit: str = ""
    scale: float = 1.0

    @property
    def passed(self) -> bool:
        limits = self.stated - self.tolerance, self.stated + self.tolerance
        return decision(self.found, limits) == "pass"

    def __str__(self) -> str:
        outside = abs(self.found.value - self.stated) > self.tolerance
        flaw = "" if self.passed else ": outside" if outside else ": too near for its error bar"
        return (
            f"{self.label} {self.found.show(self.scale)}{self.unit} (stated "
            f"{self.stated * self.scale:g} within {self.tolerance * self.scale:g}{flaw})"
        )


def _comparisons(slab: ReferenceSlab, fits: list[LayersResult]) -> Iterator[_Comparison]:
    """A fit finds a wrong gain and still gets the slab right, so the gain is judged too."""
    thickness, eps = fits[0].layers[0].thickness_m, fits[1].layers[0].eps_real
    stated = slab.thickness_m, slab.thickness_tolerance_m
    yield _Comparison("thickness_m", "thickness", thickness, *stated, " mm", 1e3)
    yield _Comparison("eps_real", "eps'", eps, slab.eps_real, slab.eps_tolerance)
    gain = max(fits[1].gain_db.values(), key=lambda x: abs(x.value) + GUARD_BAND * x.sigma)
    yield _Comparison("gain_db", "gain", gain, 0.0, slab.gain_tolerance_db, " dB")


def _judged(slab: ReferenceSlab, fits: list[LayersResult], sha256: str) -> SlabCheck:
    verdict = worst(each.verdict for each in fits)
    values = [] if verdict == "poor_fit" else list(_comparisons(slab, fits))
    passed = verdict == "ok" and all(each.passed for each in values)
    said = [str(each) for each in values]
    if verdict != "ok":
        codes = (x.code for fit in fits for x in fit.diagnostics if x.verdict == verdict)
        said.append(f"its fit as the stated slab is {verdict} ({', '.join(dict.fromkeys(codes))})")
    outcome = ("passed" if passed else "failed") + (slab.name and f" ({slab.name})")
    return SlabCheck(
        sha256=sha256,
        passed=passed,
        summary=f"{outcome}: {', '.join(said)}",
        found={each.key: each.found.to_dict() for each in values},
    )
