"""Sweeps beside the model that was fitted to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from layerscope.core.display import Panel
from processing.arrays import Complex, Real
from processing.forward import Geometry
from processing.model.measurement import Measurement

_IN_A_ROW = 3


@dataclass(frozen=True, eq=False)
class FitData:
    """The calibrated sweeps and the model's values for them, by role.

    `others` are further traces, on other grids or too many for one picture.
    """

    frequency_hz: Real
    geometry: Geometry
    measured: Mapping[str, Complex]
    fitted: Mapping[str, Complex]
    offset_metal: Mapping[float, Complex] = field(default_factory=dict)
    others: tuple["FitData", ...] = ()

    @classmethod
    def of(cls, measurement: Measurement, roles: tuple[str, ...], model: Complex) -> "FitData":
        rows: list[tuple[Real, Geometry, dict[str, Complex], dict[str, Complex]]] = []
        for trace, role, part in zip(measurement.traces, roles, measurement.parts, strict=True):
            has_room = rows and len(rows[-1][2]) < _IN_A_ROW
            if not (has_room and np.array_equal(rows[-1][0], trace.frequency_hz)):
                rows.append((trace.frequency_hz, trace.geometry, {}, {}))
            *_, measured, fitted = rows[-1]
            measured[role], fitted[role] = trace.values, model[part]
        return cls(*rows[0], others=tuple(cls(*row) for row in rows[1:]))

    def fit_panel(self, remark: str = "") -> Panel:
        from layerscope.views.plots.sweeps import draw_fit

        draw = partial(
            draw_fit, frequency_hz=self.frequency_hz, measured=self.measured, fitted=self.fitted
        )
        return Panel(
            "Data and fit", draw, f"The residual is the size of the complex difference.{remark}"
        )

    def echo_panel(self) -> Panel:
        from layerscope.views.plots.sweeps import draw_echoes

        beta = self.geometry.air_beta(self.frequency_hz)
        draw = partial(draw_echoes, air_beta=beta, measured=self.measured, fitted=self.fitted)
        return Panel("Echoes", draw, "A peak in the residual is an echo that the model lacks.")
