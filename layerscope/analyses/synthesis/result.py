"""The result of a synthesis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from layerscope.analyses.synthesis.response import BandResponse, level_db
from layerscope.core.display import Panel, Table
from layerscope.core.layer import Layer
from layerscope.core.plain import picked
from layerscope.views.result import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class SynthesisResult(Result):
    """A designed stack.

    Attributes
    ----------
    layers : tuple of Layer
        From the illuminated face inwards.
    worst_db : float
        The largest `|reflection - wanted|` in any band, without the bands' weights.
    goal_db : float or None
        The verdict is "poor_fit" if `worst_db` is above this.
    bands : tuple
        One for each band, `angle_deg` and `polarisation`, with the arrays `frequency_hz`,
        `reflection` and `wanted`.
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
        return picked(self, "layers worst_db goal_db bands")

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
        from layerscope.analyses.synthesis.pictures import draw_design, draw_response

        return [
            Panel(
                "Reflection",
                partial(
                    draw_response, bands=self.bands, worst_db=self.worst_db, goal_db=self.goal_db
                ),
            ),
            Panel("Stack", partial(draw_design, layers=self.layers)),
        ]
