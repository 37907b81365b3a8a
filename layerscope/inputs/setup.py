"""How sweeps were taken: the line, the incidence, and what corrects them."""

import os
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from layerscope.core.checks import band
from layerscope.core.errors import InputError
from layerscope.core.sweep import SAME_FREQUENCY, Sweep
from layerscope.inputs.calibration.result import Calibration
from layerscope.inputs.calibration.solving import calibrate_bench
from layerscope.inputs.files import SweepLike
from layerscope.inputs.runs import StoredSample, open_sample, stored_calibration

CalibrationLike: TypeAlias = "Calibration | str | os.PathLike[str] | None"

_WAVE = "line", "angle_deg", "polarisation"


class _UnsaidWord(str):
    """A default that can be told from the same value when it is given."""


class _UnsaidNumber(float):
    """The same, for a number."""


@dataclass(frozen=True)
class Setup:
    """A run, and then a calibration, supply what is not given. `sample` chooses from a run."""

    line: str | float = _UnsaidWord("free")
    angle_deg: float = _UnsaidNumber(0)
    polarisation: str = _UnsaidWord("TE")
    calibration: CalibrationLike = None
    sample: str | int | None = None
    band_hz: tuple[float, float] | None = None

    def cropped(self, sweep: Sweep) -> Sweep:
        if self.band_hz is None:
            return sweep
        (low, high), frequency = band(self.band_hz), sweep.frequency_hz
        kept = (low * (1 - SAME_FREQUENCY) <= frequency) & (
            frequency <= high * (1 + SAME_FREQUENCY)
        )
        if not kept.any():
            raise InputError(
                f"The band of {low / 1e9:g} to {high / 1e9:g} GHz holds none of the sweep's "
                f"{sweep.describe_grid()}; give a band within it."
            )
        return sweep.at(kept)

    def wave(self) -> dict[str, Any]:
        """The line and incidence as keywords, as far as they were given."""
        named = {x: getattr(self, x) for x in _WAVE}
        return {x: it for x, it in named.items() if not isinstance(it, _UnsaidWord | _UnsaidNumber)}

    def run_of(self, source: object) -> StoredSample | None:
        """The recorded sample that a source stands for, if it is a run folder."""
        if isinstance(source, StoredSample):
            return source
        if isinstance(source, str | os.PathLike) and os.path.isdir(source):  # noqa: PTH112
            return open_sample(source, self.sample, self.wave())
        if self.sample is not None:
            raise InputError("A sample is chosen from a run folder; leave it out for files.")
        return None

    def completed_by(self, run: StoredSample) -> "Setup":
        wave = {x: run.analysis[x] for x in _WAVE if x in run.analysis} | self.wave()
        return replace(self, **wave, calibration=self.calibration or run.calibration)

    def with_standards(
        self, empty: SweepLike | None, plate: SweepLike | None, thru: SweepLike | None = None
    ) -> "Setup":
        if empty is None and plate is None and thru is None:
            return self
        if self.calibration is not None:
            raise InputError("Give a calibration or the empty and plate sweeps, not both.")
        if empty is not None and plate is None:
            raise InputError(
                "The empty bench alone does not calibrate; give the plate's sweep too."
            )
        solved = calibrate_bench(empty, plate, thru=thru, line=self.line, angle_deg=self.angle_deg)
        return replace(self, calibration=solved)

    def solved_calibration(self) -> Calibration | None:
        if isinstance(self.calibration, str | os.PathLike):
            return stored_calibration(self.calibration, self.wave())
        if not isinstance(self.calibration, Calibration | None):
            raise InputError("A calibration is a run folder, or what `calibrate_bench` gives.")
        return self.calibration

    def as_calibrated(self, calibration: Calibration) -> "Setup":
        """A calibration holds only in the line and at the incidence where it was taken."""
        return replace(self, **{x: getattr(calibration, x) for x in _WAVE} | self.wave())

    def describe(self) -> dict[str, str]:
        incidence = {"Incidence": f"{self.angle_deg:g} deg, {self.polarisation.upper()}"}
        return {"Line": str(self.line)} | (incidence if self.angle_deg else {})
