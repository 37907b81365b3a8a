"""The numbers of one inversion without its sweeps: small enough to keep by the thousand."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from layerscope.analyses.cylinder.result import Segment
from layerscope.analyses.layers.result import LayersResult
from layerscope.core.errors import InputError, InstrumentError
from layerscope.core.found import FoundLayer
from layerscope.core.limits import Inspection, LimitCheck
from layerscope.core.plain import Plain
from layerscope.core.quantity import Quantity
from processing.diagnostic import Diagnostic, Verdict


@dataclass(frozen=True, kw_only=True)
class Reading(Plain):
    """The numbers of one repeat of a sample, or of the mean of them all.

    Attributes
    ----------
    sample, serial : str
        The sample's name and serial number.
    repeat : int or None
        From 1; None for the mean.
    time : datetime or None
        When its last sweep ended, in UTC. An angle scan has none.
    verdict, warnings, diagnostics, residual_rms, inspection, inspection_reason
        As in `Result`.
    layers, standoff_m, total_thickness_m, checks
        As in `LayersResult`.
    segments : tuple
        As in `ImpedanceResult`; an angle scan has them in place of layers.
    tracked : bool
        The result before it was refitted, with no search.
    error : str or None
        Why the analysis failed. There are then no numbers.
    """

    sample: str
    serial: str = ""
    repeat: int | None = None
    time: datetime | None = None
    verdict: Verdict = "poor_fit"
    layers: tuple[FoundLayer, ...] = ()
    segments: tuple[Segment, ...] = ()
    standoff_m: Quantity | None = None
    total_thickness_m: Quantity | None = None
    inspection: Inspection | None = None
    inspection_reason: str = ""
    checks: tuple[LimitCheck, ...] = field(default=(), repr=False)
    residual_rms: float | None = None
    tracked: bool = False
    warnings: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    error: str | None = None

    @classmethod
    def of(
        cls, result: LayersResult, sample: str, time: datetime, repeat: int | None = None
    ) -> "Reading":
        return cls(
            sample=sample,
            serial=result.settings.get("Serial", ""),
            repeat=repeat,
            time=time,
            verdict=result.verdict,
            layers=result.layers,
            standoff_m=result.standoff_m,
            total_thickness_m=result.total_thickness_m,
            inspection=result.inspection,
            inspection_reason=result.inspection_reason,
            checks=result.checks,
            residual_rms=float(result.residual_rms),
            tracked=result.tracked,
            warnings=result.warnings,
            diagnostics=result.diagnostics,
        )

    @property
    def doubts(self) -> tuple[Diagnostic, ...]:
        """The diagnostics, with an error as one of them."""
        return (
            (Diagnostic("not-analysed", self.error, "poor_fit"),)
            if self.error
            else self.diagnostics
        )

    @property
    def status(self) -> str:
        """The verdict, or "failed" after an error."""
        return "failed" if self.error else self.verdict

    def to_dict(self) -> dict[str, Any]:
        time, reason = self.time and self.time.isoformat(), self.inspection_reason or None
        return super().to_dict() | {"time": time, "inspection_reason": reason}


def cause_of(error: BaseException) -> str:
    """A sentence for a failure that must not stop the work on other sweeps."""
    if isinstance(error, InputError | InstrumentError):
        return str(error)
    return f"The analysis failed ({type(error).__name__}: {error})."
