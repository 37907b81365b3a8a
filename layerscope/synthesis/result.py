"""The result of a synthesis."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np

from layerscope.results import Panel, Result, Table
from layerscope.stack import Layer
from processing.arrays import Complex, Real


def level_db(magnitude: float) -> float:
    """Decibels, no lower than rounding error."""
    return float(20 * np.log10(max(magnitude, 1e-15)))


@dataclass(frozen=True, eq=False)
class BandResponse:
    """The designed and the wanted reflection over one band, at one incidence."""

    angle_deg: float
    polarisation: str
    frequency_hz: Real = field(repr=False)
    reflection: Complex = field(repr=False)
    wanted: Complex = field(repr=False)

    @property
    def error(self) -> Real:
        return np.asarray(np.abs(self.reflection - self.wanted))

    @property
    def incidence(self) -> str:
        return f"{self.angle_deg:g} deg {self.polarisation}" if self.angle_deg else "normal"

    def to_dict(self) -> dict[str, Any]:
        return {
            "start_hz": float(self.frequency_hz[0]),
            "stop_hz": float(self.frequency_hz[-1]),
            "angle_deg": self.angle_deg,
            "polarisation": self.polarisation,
            "worst_db": level_db(self.error.max()),
            "worst_frequency_hz": float(self.frequency_hz[self.error.argmax()]),
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class SynthesisResult(Result):
    """`worst_db` is the largest |reflection - wanted| in any band, without the bands' weights.

    The verdict is `poor_fit` if that is above `goal_db`.
    """

    title = "Synthesis"
    meanings: ClassVar[Mapping[str, str]] = {
        "ok": "the design is within its bounds, and meets any goal that was set",
        "poor_fit": "the best design found misses the goal",
    }

    layers: tuple[Layer, ...]
    worst_db: float
    goal_db: float | None
    bands: tuple[BandResponse, ...] = field(repr=False)

    def findings(self) -> dict[str, Any]:
        return {
            "layers": [asdict(layer) for layer in self.layers],
            "worst_db": self.worst_db,
            "goal_db": self.goal_db,
            "bands": [band.to_dict() for band in self.bands],
        }

    def tables(self) -> list[Table]:
        layers = [
            (
                f"{number} {layer.name}".strip(),
                f"{layer.thickness_m * 1e3:.4f}",
                f"{layer.eps_real:.4f}",
                f"{layer.loss_tangent:.4g}",
            )
            for number, layer in enumerate(self.layers, 1)
        ]
        bands = [
            (
                f"{band.frequency_hz[0] / 1e9:g} to {band.frequency_hz[-1] / 1e9:g}",
                band.incidence,
                f"{level_db(band.error.max()):.1f}",
                f"{band.frequency_hz[band.error.argmax()] / 1e9:.4g}",
            )
            for band in self.bands
        ]
        return [
            Table("Stack", ("Layer", "Thickness (mm)", "eps'", "Loss tangent"), layers),
            Table("Worst error", ("Band (GHz)", "Incidence", "Level (dB)", "At (GHz)"), bands),
        ]

    def panels(self) -> list[Panel]:
        from layerscope.plots.synthesis import draw_design, draw_response

        return [
            Panel("Reflection", partial(draw_response, result=self)),
            Panel("Stack", partial(draw_design, layers=self.layers)),
        ]
