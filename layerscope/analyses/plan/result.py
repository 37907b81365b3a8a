"""The result of a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar

from layerscope.analyses.layers.result import LayersResult
from layerscope.analyses.plan.scenario import Scenario
from layerscope.analyses.plan.variations import Improvement, improvements, layers_found
from layerscope.core.display import Panel, Table
from layerscope.core.found import FoundBacking, FoundLayer
from layerscope.core.plain import picked
from layerscope.core.quantity import Quantity
from layerscope.views.result import Result
from processing.model.priors import Sample

_PLANNED = "Band", "Sweeps", "Known", "Noise, rms", "Clutter, rms"


def _medium_name(number: int, sample: Sample) -> str:
    if number > len(sample.layers):
        return "the half-space" if sample.half_space else "the air behind"
    return f"layer {number}" if number else "the air in front"


def merged_words(group: tuple[int, ...], sample: Sample) -> str:
    *first, last = (_medium_name(number, sample) for number in group)
    return f"{', '.join(first)} and {last}"


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanResult(Result):
    """What a measurement would show. Nothing in it was measured.

    `residual_rms` is the noise and clutter that the fit would leave.

    Attributes
    ----------
    expected : LayersResult
        What `find_layers` would give if it found every layer, with the nominal values and the error
        bars to expect.
    scenario : Scenario
        Internal.
    """

    title = "Plan"
    residual_name = "Assumed noise and clutter, rms"
    meanings: ClassVar[Mapping[str, str]] = {
        "ok": "this measurement should find every layer",
        "ambiguous": "this measurement would not determine the stack",
    }

    expected: LayersResult = field(repr=False)
    scenario: Scenario = field(repr=False)

    @property
    def layers(self) -> tuple[FoundLayer, ...]:
        """The nominal layers, with the error bars to expect."""
        return self.expected.layers

    @property
    def backing(self) -> FoundBacking | None:
        """The half-space behind them, if there is one."""
        return self.expected.backing

    @property
    def total_thickness_m(self) -> Quantity:
        """The sum of the layers, with the error bar to expect."""
        return self.expected.total_thickness_m

    @property
    def standoff_m(self) -> Quantity:
        """The air before the front face, with the error bar to expect."""
        return self.expected.standoff_m

    @property
    def detectable_gaps_m(self) -> tuple[float | None, ...]:
        """The thinnest air gap that would be found behind each layer but the last."""
        return self.expected.detectable_gaps_m

    @property
    def hidden_films_m(self) -> tuple[float | None, ...]:
        """The thickest film that could hide at each face."""
        return self.expected.hidden_films_m

    @property
    def merged(self) -> tuple[tuple[int, ...], ...]:
        """Groups that a blind search would take for one medium, by layer number from 1.

        0 is the air in front, and the number after the last layer's is what lies behind.
        """
        return tuple(self.scenario.merged)

    @property
    def layers_found(self) -> int:
        """The count that the analysis would give."""
        return layers_found(self.scenario)

    @property
    def points_needed(self) -> int:
        """The least number of even points in this band with which no echo is aliased."""
        return self.scenario.points_needed

    @cached_property
    def improvements(self) -> tuple[Improvement, ...]:
        """Other bands, further sweeps and the like, the most helpful first."""
        return improvements(self.scenario)

    def findings(self) -> dict[str, Any]:
        return {
            **self.expected.findings(),
            **picked(self, "merged layers_found points_needed improvements"),
            "points": self.scenario.frequency_hz.size,
            "typical_share": self.scenario.typical_share,
        }

    def tables(self) -> list[Table]:
        title = "Error bars to expect" + ", if the count is given" * bool(self.merged)
        tables = [
            self.expected.stack.table(title, total=self.total_thickness_m),
            Table("What would stay unseen", self._faces_columns, self._faces()),
        ]
        if self.improvements:
            now = "As planned", _percent(self.scenario.typical_share), str(self.layers_found)
            rows = [
                (x.description, _percent(x.typical_share), str(x.layers_found))
                for x in self.improvements
            ]
            columns = "Change", "Typical error bar (%)", "Layers found"
            tables.append(Table("What would help, best first", columns, [*rows, now]))
        planned = [(name, self.settings[name]) for name in _PLANNED]
        planned.insert(1, ("Points needed", f"at least {self.points_needed}"))
        return [*tables, Table("Planned", ("Item", "Value"), planned)]

    _faces_columns = "Face", "Found", "Film, up to (mm)", "Air gap, up to (mm)"

    def _faces(self) -> list[tuple[str, ...]]:
        def length(limit_m: float | None) -> str:
            return "any" if limit_m is None else f"{limit_m * 1e3:.2g}"

        count, lost = len(self.layers), {face for group in self.merged for face in group[:-1]}
        names = ["front", *(f"{n} to {n + 1}" for n in range(1, count)), "back"]
        gaps = ["", *map(length, self.detectable_gaps_m), ""]
        return [
            (names[face], "no" if face in lost else "yes", length(film), gaps[face])
            for face, film in enumerate(self.hidden_films_m)
        ]

    def panels(self) -> list[Panel]:
        from layerscope.analyses.plan.pictures import draw_expected, draw_improvements
        from layerscope.views.plots.stack import draw_stack

        stack = partial(draw_stack, layers=self.layers, backing=self.backing)
        helps = partial(
            draw_improvements, improvements=self.improvements, planned=self.scenario.typical_share
        )
        return [
            Panel(
                "Stack", stack, "Nominal values. Shading, where wide enough to see, is two sigma."
            ),
            Panel("Sweeps to expect", partial(draw_expected, scenario=self.scenario), "Computed."),
            *[Panel("What would help", helps, "Each change is made alone.", 2.8)]
            * bool(self.improvements),
        ]


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}"
