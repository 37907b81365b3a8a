"""The result of a layer inversion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

from layerscope.results import Panel, Quantity, Result, Table
from layerscope.stack import Layer
from processing.arrays import Complex, Real
from processing.forward import Geometry

if TYPE_CHECKING:
    from processing.layers.outcome import Outcome

# In the order of the layer model's kinds of sweep.
ROLES = FREE_SPACE, METAL_BACKED, TRANSMISSION = "free-space", "metal-backed", "transmission"

Inspection = Literal["pass", "fail", "undecided"]

_TERM_LABELS = {
    "eps_step": ("permittivity step", 1.0),
    "relaxation_hz": ("relaxation (GHz)", 1e-9),
    "conductivity_s_per_m": ("conductivity (S/m)", 1.0),
}


@dataclass(frozen=True)
class FoundLayer:
    """A layer with `dispersion` terms has its eps_real and loss_tangent at mid-band."""

    eps_real: Quantity
    loss_tangent: Quantity
    thickness_m: Quantity
    name: str = ""
    dispersion: Mapping[str, Quantity] = field(default_factory=dict)
    inspection: Inspection | None = None

    def to_dict(self) -> dict[str, Any]:
        optional = {
            "name": self.name,
            "dispersion": {name: term.to_dict() for name, term in self.dispersion.items()},
            "inspection": self.inspection,
        }
        return {
            "eps_real": self.eps_real.to_dict(),
            "loss_tangent": self.loss_tangent.to_dict(),
            "thickness_m": self.thickness_m.to_dict(),
            **{key: value for key, value in optional.items() if value},
        }

    def as_layer(self) -> Layer:
        values = self.thickness_m.value, self.eps_real.value, self.loss_tangent.value
        return Layer(*values, self.name)


@dataclass(frozen=True, eq=False)
class FitData:
    """The calibrated sweeps and the model's values for them, by role."""

    frequency_hz: Real
    geometry: Geometry
    measured: Mapping[str, Complex]
    fitted: Mapping[str, Complex]
    offset_metal: Mapping[float, Complex] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class LayersResult(Result):
    """Layers from the illuminated face inwards, and the bench terms fitted with them.

    `floor` is the largest systematic echo allowed for, `gate_s` the round-trip delays that were
    kept, and `tracked` tells that the previous result was refitted with no search. `truth` is set
    by the demo, after the analysis. `data`, `outcome` and `extra_panels` are internal.
    """

    title = "Layers"

    layers: tuple[FoundLayer, ...]
    standoff_m: Quantity
    alternatives: tuple[tuple[FoundLayer, ...], ...] = ()
    gap_m: Quantity | None = None
    gain_db: Mapping[str, Quantity] = field(default_factory=dict)
    noise_rms: Mapping[str, float] = field(default_factory=dict)
    floor: float = 0.0
    gate_s: tuple[float, float] | None = None
    tracked: bool = False
    truth: tuple[Layer, ...] = ()
    data: FitData = field(repr=False)
    outcome: "Outcome | None" = field(default=None, repr=False)
    extra_panels: tuple[Panel, ...] = field(default=(), repr=False)

    @cached_property
    def detectable_gaps_m(self) -> tuple[float | None, ...]:
        """The thinnest air gap that would have been found behind each layer but the last.

        None where no gap would show. Empty for a poor fit and for the spectral method.
        """
        from processing.layers.unseen import detectable_gaps

        if self.outcome is None or self.verdict == "poor_fit":
            return ()
        return tuple(detectable_gaps(self.outcome.evidence, self.outcome.stack.model))

    @property
    def inspection(self) -> Inspection | None:
        """The worst of the layers' inspections; None without thickness limits."""
        order: tuple[Inspection, ...] = ("fail", "undecided", "pass")
        return next((x for x in order if any(each.inspection == x for each in self.layers)), None)

    def distrusted(self) -> "LayersResult":
        """The same numbers from sweeps that are known to be faulty."""
        layers = [replace(x, inspection=x.inspection and "undecided") for x in self.layers]
        return replace(self, verdict="poor_fit", layers=tuple(layers))

    def findings(self) -> dict[str, Any]:
        found = {
            "layers": [layer.to_dict() for layer in self.layers],
            "standoff_m": self.standoff_m.to_dict(),
            "alternatives": [
                {"layers": [layer.to_dict() for layer in each]} for each in self.alternatives
            ],
            "gap_m": self.gap_m.to_dict() if self.gap_m else None,
            "gain_db": {role: gain.to_dict() for role, gain in self.gain_db.items()},
            "noise_rms": dict(self.noise_rms),
            "floor": float(self.floor),
            "gate_s": list(self.gate_s) if self.gate_s else None,
            "detectable_gaps_m": list(self.detectable_gaps_m),
            "inspection": self.inspection,
        }
        return {**found, "truth": [dict(vars(x)) for x in self.truth]} if self.truth else found

    def tables(self) -> list[Table]:
        tables = [_stack_table("Layers" if self.layers else "No layers", self.layers, self.truth)]
        for n, layers in enumerate(self.alternatives, 1):
            tables.append(_stack_table(f"Alternative {n}", layers, ()))
        terms = [
            (str(n), _TERM_LABELS[name][0], term.show(_TERM_LABELS[name][1]))
            for n, layer in enumerate(self.layers, 1)
            for name, term in layer.dispersion.items()
        ]
        if terms:
            title = "Dispersion (the values above are at mid-band)"
            tables.append(Table(title, ("Layer", "Term", "Value"), terms))
        if self.layers or self.gap_m:
            tables.append(Table("Bench", ("Term", "Value"), self._bench_rows()))
        return tables

    def _bench_rows(self) -> list[tuple[str, str]]:
        rows = [("Standoff (mm)", self.standoff_m.show(1e3))]
        if self.gap_m:
            rows.append(("Gap before the plate (mm)", self.gap_m.show(1e3)))
        rows += [(f"Gain, {role} (dB)", gain.show()) for role, gain in self.gain_db.items()]
        if self.floor:
            rows.append(("Systematic floor", f"{self.floor:.2g}"))
        if self.gate_s:
            rows.append(("Time gate (ns)", " to ".join(f"{t * 1e9:.3g}" for t in self.gate_s)))
        if self.detectable_gaps_m:
            gaps = ("none" if gap is None else f"{gap * 1e3:.2g}" for gap in self.detectable_gaps_m)
            rows.append(("Thinnest visible air gap, by interface (mm)", ", ".join(gaps)))
        return rows

    def panels(self) -> list[Panel]:
        from layerscope.plots.stack import draw_stack
        from layerscope.plots.sweeps import Trace, draw_echoes, draw_fit
        from layerscope.smatrix.reconstruction import smatrix_panel

        data, frequency = self.data, self.data.frequency_hz
        traces = [Trace(role, data.measured[role], data.fitted[role]) for role in data.measured]
        stack = partial(draw_stack, layers=self.layers, truth=self.truth)
        fit = partial(draw_fit, frequency_hz=frequency, traces=traces)
        echoes = partial(draw_echoes, air_beta=data.geometry.air_beta(frequency), traces=traces)
        gated = " Echoes outside the time gate are not fitted." if self.gate_s else ""
        return [
            *([Panel("Stack", stack, "Bands are two standard uncertainties.")] * bool(self.layers)),
            Panel(
                "Data and fit", fit, f"The residual is the size of the complex difference.{gated}"
            ),
            Panel("Echoes", echoes, "A peak in the residual is an echo that the model lacks."),
            smatrix_panel(self),
            *self.extra_panels,
        ]


def _stack_table(title: str, layers: Sequence[FoundLayer], truth: Sequence[Layer]) -> Table:
    columns = ["Layer", "Thickness (mm)", "eps'", "Loss tangent"]
    rows = [
        [f"{n} {x.name}".strip(), x.thickness_m.show(1e3), x.eps_real.show(), x.loss_tangent.show()]
        for n, x in enumerate(layers, 1)
    ]
    if any(layer.inspection for layer in layers):
        columns.append("Inspection")
        rows = [[*row, layer.inspection or ""] for row, layer in zip(rows, layers, strict=True)]
    for n, x in enumerate(truth):
        true = ["  true", f"{x.thickness_m * 1e3:g}", f"{x.eps_real:g}", f"{x.loss_tangent:g}"]
        rows.insert(2 * n + 1, true + [""] * (len(columns) - len(true)))
    return Table(title, columns, rows)
