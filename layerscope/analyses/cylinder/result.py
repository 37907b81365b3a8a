"""The result of a surface-impedance inversion."""

import cmath
import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from layerscope.analyses.cylinder.pattern import Pattern
from layerscope.core.display import Panel, Table
from layerscope.core.plain import Plain, picked, plain
from layerscope.core.quantity import Quantity
from layerscope.views.result import Result
from processing.arrays import Complex, Real
from processing.cylinder.contour import Contour


@dataclass(frozen=True)
class Segment(Plain):
    """Z in units of the impedance of vacuum, and the centre of the arc that has it."""

    z_real: Quantity
    z_imag: Quantity
    x_m: float
    y_m: float


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpedanceResult(Result):
    """The surface impedance round a cylinder, in units of the impedance of vacuum.

    Attributes
    ----------
    segments : tuple
        Equal arcs, anticlockwise from the x axis. Each has the quantities `z_real` and `z_imag`,
        and its centre `x_m`, `y_m`.
    smooth : bool
        Z is a curve through their centres.
    resolved_values : float
        How many complex values the data fixes without help from the regularisation.
    gain : Quantity or None
        The data over F; None where it was taken as 1.
    gain_phase_deg : float or None
        Its phase; None where no phase was used.
    alternatives : tuple of ndarray
        The Z of other surfaces that fit alike.
    far_field, phase_sigma_deg : ndarray
        The fitted F for each row of the data, and the uncertainty of its phase.
    pattern : Pattern
        The data.
    shape : Contour
        Internal.
    """

    title = "Surface impedance"

    segments: tuple[Segment, ...]
    smooth: bool
    resolved_values: float
    gain: Quantity | None
    gain_phase_deg: float | None
    alternatives: tuple[Complex, ...]
    far_field: Complex = field(repr=False)
    phase_sigma_deg: Real = field(repr=False)
    pattern: Pattern = field(repr=False)
    shape: Contour = field(repr=False)

    @property
    def impedance(self) -> Complex:
        """The complex Z of each segment."""
        return np.array([complex(each.z_real.value, each.z_imag.value) for each in self.segments])

    @property
    def phase_deg(self) -> Real:
        """The recovered phase of F, for each row of the data."""
        return np.asarray(np.angle(self.far_field, deg=True))

    def findings(self) -> dict[str, Any]:
        return {
            **picked(self, "segments smooth resolved_values gain gain_phase_deg"),
            **picked(self, "phase_deg phase_sigma_deg"),
            "fitted_magnitude": np.abs(self.far_field).tolist(),
            "alternatives": plain(
                [{"z_real": z.real, "z_imag": z.imag} for z in self.alternatives]
            ),
        }

    def tables(self) -> list[Table]:
        rows = [
            (
                str(n),
                f"{math.degrees(math.atan2(each.y_m, each.x_m)) % 360:.1f}",
                each.z_real.show(),
                each.z_imag.show(),
            )
            for n, each in enumerate(self.segments, 1)
        ]
        columns = ("Point" if self.smooth else "Segment", "Centre (deg)", "Re Z", "Im Z")
        facts = [("Values that the data resolves", f"{self.resolved_values:.0f} of {len(rows)}")]
        facts.append(("Phase uncertainty, median", f"{np.median(self.phase_sigma_deg):.2g} deg"))
        if self.gain is not None:
            decade = math.floor(math.log10(self.gain.value) + 0.5)
            facts.append(
                (
                    "Gain",
                    self.gain.show(10.0**-decade) + f" (in units of 1e{decade})" * bool(decade),
                )
            )
        tables = [
            Table("Surface impedance, in units of 376.73 ohm", columns, rows),
            Table("Fit", ("Quantity", "Value"), facts),
        ]
        for n, other in enumerate(self.alternatives, 1):
            values = [
                (*row[:2], f"{z.real:z.3f}", f"{z.imag:z.3f}")
                for row, z in zip(rows, other, strict=True)
            ]
            tables.append(Table(f"Alternative {n}, which fits alike", columns, values))
        return tables

    def panels(self) -> list[Panel]:
        from layerscope.analyses.cylinder.pictures import draw_impedance, draw_pattern

        sigma = np.array([complex(x.z_real.sigma, x.z_imag.sigma) for x in self.segments])
        gain = cmath.rect(float(self.gain or 1), math.radians(self.gain_phase_deg or 0))
        return [
            Panel(
                "Impedance round the contour",
                partial(
                    draw_impedance,
                    shape=self.shape,
                    z=self.impedance,
                    z_sigma=sigma,
                    smooth=self.smooth,
                    alternatives=self.alternatives,
                    incidence_deg=self.pattern.incidence_deg,
                ),
                "Shading, where wide enough to see, is two sigma. Arrows show the incident "
                "waves, and the dot marks the start of the contour.",
            ),
            Panel(
                "Measured and fitted pattern",
                partial(draw_pattern, pattern=self.pattern, field=self.far_field, gain=gain),
                "Dots are measured and lines are fitted. A long scan is shown in part.",
                height_in=5.2,
            ),
        ]
