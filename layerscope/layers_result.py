"""The result of a layer inversion."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from layerscope.results import Panel, Quantity, Result, Table
from layerscope.stack import Layer
from processing.arrays import Complex, Real
from processing.forward import Geometry

FREE_SPACE, METAL_BACKED, TRANSMISSION = "free-space", "metal-backed", "transmission"


@dataclass(frozen=True)
class FoundLayer:
    eps_real: Quantity
    loss_tangent: Quantity
    thickness_m: Quantity

    def to_dict(self) -> dict[str, Any]:
        return {name: value.to_dict() for name, value in vars(self).items()}

    def as_layer(self) -> Layer:
        return Layer(self.thickness_m.value, self.eps_real.value, self.loss_tangent.value)


@dataclass(frozen=True, eq=False)
class FitData:
    """The calibrated sweeps and the model's values for them, by the names above."""

    frequency_hz: Real
    geometry: Geometry
    measured: Mapping[str, Complex]
    fitted: Mapping[str, Complex]


@dataclass(frozen=True, kw_only=True, eq=False)
class LayersResult(Result):
    """Layers from the illuminated face inwards. `truth` is set by the demo, after the analysis."""

    title = "Layers"

    layers: tuple[FoundLayer, ...]
    standoff_m: Quantity
    alternatives: tuple[tuple[FoundLayer, ...], ...] = ()
    truth: tuple[Layer, ...] = ()
    data: FitData = field(repr=False)
    extra_panels: tuple[Panel, ...] = field(default=(), repr=False)

    def findings(self) -> dict[str, Any]:
        return {
            "layers": [layer.to_dict() for layer in self.layers],
            "standoff_m": self.standoff_m.to_dict(),
            "alternatives": [
                {"layers": [layer.to_dict() for layer in each]} for each in self.alternatives
            ],
        }

    def tables(self) -> list[Table]:
        columns = ("Layer", "Thickness (mm)", "eps'", "Loss tangent")
        rows = [
            (str(n), x.thickness_m.show(1e3), x.eps_real.show(), x.loss_tangent.show())
            for n, x in enumerate(self.layers, 1)
        ]
        return [Table("Layers", columns, rows)]

    def panels(self) -> list[Panel]:
        from layerscope.plots.stack import draw_stack
        from layerscope.plots.sweeps import Trace, draw_echoes, draw_fit
        from layerscope.smatrix import smatrix_panel

        data, frequency = self.data, self.data.frequency_hz
        traces = [Trace(name, data.measured[name], data.fitted[name]) for name in data.measured]
        beta = np.asarray(data.geometry.air_beta(frequency))
        return [
            Panel("Stack", partial(draw_stack, layers=self.layers, truth=self.truth)),
            Panel("Data and fit", partial(draw_fit, frequency_hz=frequency, traces=traces)),
            Panel("Echoes", partial(draw_echoes, air_beta=beta, traces=traces)),
            smatrix_panel(self),
            *self.extra_panels,
        ]
