"""A solved calibration: it corrects raw sweeps, and says how good it is."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from calibration.oneport import ErrorTerms
from layerscope.core.checks import number
from layerscope.core.display import Panel, Table
from layerscope.core.errors import InputError
from layerscope.core.plain import Plain, picked
from layerscope.core.pulse import Pulse
from layerscope.core.quantity import Quantity
from layerscope.core.sweep import Sweep
from layerscope.inputs.calibration.doubts import gain_doubts
from layerscope.inputs.calibration.standards import air_beta, match_frequencies
from layerscope.inputs.files import SweepLike, as_sweep
from layerscope.views.result import Result
from processing.arrays import Complex, Integers, Real
from processing.diagnostic import Diagnostic
from processing.ranges import frequency_ranges

_TERMS = ("directivity", "tracking", "source_match")


@dataclass(frozen=True)
class UsedStandard(Plain):
    """`offset_m` is where a plate was found to stand, when the other standards can tell."""

    name: str
    ideal: str
    residual_rms: float
    stated_offset_m: float | None = None
    offset_m: Quantity | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration(Result):
    """The error terms of m = D + K G/(1 - S G), from `calibrate` or `calibrate_bench`.

    `residual_rms` is in units of reflection, and is 0 unless the standards are `redundant`.

    Attributes
    ----------
    frequency_hz : ndarray
        The points at which the terms hold.
    terms : ErrorTerms
        The arrays `directivity` (D), `tracking` (K) and `source_match` (S).
    method : str
        How they were solved, in words.
    standards : tuple
        Each has a `name`, an `ideal` and a `residual_rms`; a plate has its `stated_offset_m`, and
        the `offset_m` at which it was found if the others can tell.
    redundant : bool
        There are more standards than terms, so that they check each other.
    floor : float
        The largest unexplained echo above the noise, or 0.
    ghost_m : float or None
        The distance in air behind the reference plane at which an uncorrected re-reflection begins.
    ghost_size : float
        The size of S in that re-reflection.
    line, angle_deg, polarisation, parameter
        As they were given. An analysis takes the first three, unless it is given others.
    residuals : ndarray or None
        What is left of each standard at each frequency.
    thru : Sweep or None
        S21 of the empty bench.
    corrected : Sweep or None
        The sweep that `calibrate` was asked to correct.
    """

    title: ClassVar[str] = "Calibration"

    frequency_hz: Real = field(repr=False)
    terms: ErrorTerms = field(repr=False)
    method: str
    standards: tuple[UsedStandard, ...] = ()
    redundant: bool = False
    floor: float = 0.0
    ghost_m: float | None = None
    ghost_size: float = 0.0
    line: str | float = "free"
    angle_deg: float = 0.0
    polarisation: str = "TE"
    parameter: str = "S11"
    residuals: Complex | None = field(default=None, repr=False)
    thru: Sweep | None = field(default=None, repr=False)
    corrected: Sweep | None = field(default=None, repr=False)

    def apply(self, raw: SweepLike) -> Sweep:
        """The reflection at the reference plane. It carries this calibration's doubts."""
        sweep, points = _align(as_sweep(raw, self.parameter), self.frequency_hz, "standards")
        terms = self.terms.at(points)
        with np.errstate(all="ignore"):
            values = terms.correct(sweep.values)
        if not np.isfinite(values).all():
            where = frequency_ranges(sweep.frequency_hz, ~np.isfinite(values))
            raise InputError(f"The correction is infinite at {where}; measure the standards again.")
        doubts = (
            *self.diagnostics,
            *gain_doubts(sweep.name, sweep.frequency_hz, values, self.ghost_size),
        )
        slope = (1 - terms.source_match * values) ** 2 / terms.tracking
        return _corrected(sweep, values, slope, doubts)

    def apply_through(self, raw: SweepLike, *, thickness_m: float = 0.0) -> Sweep:
        """S21 over that of the empty bench.

        That ratio lacks the delay of the air which the sample displaces. Given the sample's
        thickness it is put back, and the result is the S21 from face to face.
        """
        if self.thru is None:
            raise InputError("Transmission needs the empty bench's S21; give it as the thru.")
        thickness = number("The thickness", thickness_m, least=0)
        sweep = self._over_thru(as_sweep(raw, "S21"))
        air = np.exp(-1j * air_beta(sweep.frequency_hz, self.line, self.angle_deg) * thickness)
        return replace(sweep, values=sweep.values * air)

    def _over_thru(self, raw: Sweep) -> Sweep:
        assert self.thru is not None
        sweep, points = _align(raw, self.thru.frequency_hz, "thru")
        slope = 1 / self.thru.values[points]
        doubts = *self.diagnostics, *self.thru.diagnostics
        return _corrected(sweep, sweep.values * slope, slope, doubts)

    def describe(self) -> str:
        """What was corrected and how well, in a few sentences."""
        parts = [self.method]
        found = [each.offset_m.value * 1e3 for each in self.standards if each.offset_m]
        if found:
            parts.append(f"The plates stood at {', '.join(f'{mm:z.4f}' for mm in found)} mm.")
        if self.redundant:
            echo = f"echoes of up to {self.floor:.2g}" if self.floor else "no echo above its noise"
            parts.append(f"The residual is {self.residual_rms:.2g} rms, with {echo}.")
        elif self.standards:
            parts.append("No standard is spare, so the residual cannot show a fault.")
        return " ".join(parts)

    def findings(self) -> dict[str, Any]:
        named = {name: getattr(self.terms, name) for name in _TERMS}
        return {
            "description": self.describe(),
            **picked(self, "standards redundant floor ghost_m ghost_size"),
            "terms": _spectrum(self.frequency_hz, named),
            "corrected": self.corrected
            and _spectrum(self.corrected.frequency_hz, {"reflection": self.corrected.values}),
        }

    def tables(self) -> list[Table]:
        def row(each: UsedStandard) -> list[str]:
            found = each.offset_m.show(1e3) if each.offset_m else "-"
            residual = f"{each.residual_rms:.2g}" if self.redundant else "-"
            return [Path(each.name).name, each.ideal, found, residual]

        def sizes(name: str) -> list[str]:
            low_middle_high = np.quantile(np.abs(getattr(self.terms, name)), [0, 0.5, 1])
            levels = (f"{20 * np.log10(size):z.1f}" if size else "-" for size in low_middle_high)
            return [name.replace("_", " "), *levels]

        columns = ["Sweep", "Standard", "Found at (mm)", "Residual rms"]
        tables = [
            Table("Summary", ["Method"], [[self.describe()]]),
            Table("Standards", columns, [row(each) for each in self.standards]),
            Table("Error terms (dB)", ["Term", "Least", "Median", "Most"], [*map(sizes, _TERMS)]),
        ]
        return [table for table in tables if table.rows]

    def panels(self) -> list[Panel]:
        from layerscope.views.plots.calibration import draw_corrected, draw_levels

        terms = {name.replace("_", " "): getattr(self.terms, name) for name in _TERMS}
        levels = partial(draw_levels, frequency_hz=self.frequency_hz)
        panels = [Panel("Error terms", partial(levels, traces=terms))]
        if self.corrected is not None:
            panels.insert(
                0, Panel("Corrected sweep", partial(draw_corrected, sweep=self.corrected))
            )
        if self.residuals is not None:
            rows = enumerate(zip(self.standards, self.residuals, strict=True), 1)
            traces = {f"{n}: {each.ideal}": residual for n, (each, residual) in rows}
            caption = "What the error terms leave unexplained of each standard, as a reflection."
            panels.append(Panel("Residual", partial(levels, traces=traces), caption))
        return panels


def _corrected(
    raw: Sweep, values: Complex, slope: Complex, doubts: tuple[Diagnostic, ...]
) -> Sweep:
    """`slope` is the derivative of the corrected values by the raw ones."""
    uncertainty = None if raw.uncertainty is None else raw.uncertainty * np.abs(slope)
    return replace(
        raw, values=values, uncertainty=uncertainty, diagnostics=(*raw.diagnostics, *doubts)
    )


def _spectrum(frequency_hz: Real, named: dict[str, Complex]) -> dict[str, list[float]]:
    columns = {"frequency_hz": frequency_hz}
    for name, values in named.items():
        columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
    return {name: column.tolist() for name, column in columns.items()}


def _align(sweep: Sweep, known_hz: Real, source: str) -> tuple[Sweep, Integers]:
    """The part of a sweep inside the calibrated band, and its points' places on that grid.

    Error terms turn too quickly with frequency to be interpolated.
    """
    if isinstance(sweep, Pulse):
        raise InputError(
            f"{sweep.name or 'This'} is a pulse, but the {source} are not; give pulses."
        )
    nearest, same = match_frequencies(known_hz, sweep.frequency_hz)
    inside = (sweep.frequency_hz > known_hz[0]) & (sweep.frequency_hz < known_hz[-1])
    name = sweep.name or "The sweep"
    if same.all():
        return sweep, nearest
    if np.count_nonzero(same) < min(2, known_hz.size) or (inside & ~same).any():
        raise InputError(
            f"{name} ({sweep.describe_grid()}) and the {source} "
            f"({Sweep(known_hz, known_hz).describe_grid()}) are on different frequency grids; "
            "measure both with the same settings."
        )
    lost = frequency_ranges(sweep.frequency_hz, ~same)
    doubt = Diagnostic("band-cropped", f"{name} is not calibrated at {lost}, which is left out.")
    return replace(sweep.at(same), diagnostics=(*sweep.diagnostics, doubt)), nearest[same]
