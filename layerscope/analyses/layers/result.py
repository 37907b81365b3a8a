"""The result of a layer inversion."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from layerscope.analyses.layers.budget import (
    ErrorBudget,
    budget_panel,
    budget_table,
    budgets,
    summary,
)
from layerscope.analyses.layers.conformity import Conformity
from layerscope.analyses.layers.radar import RadarResponse
from layerscope.core.display import Page, Panel, Table
from layerscope.core.forward import stack_arrays, two_port
from layerscope.core.found import FoundBacking, FoundLayer, FoundSheet, FoundStack
from layerscope.core.layer import Layer
from layerscope.core.limits import Inspection, LimitCheck, worst_inspection
from layerscope.core.plain import picked, plain
from layerscope.core.quantity import Quantity
from layerscope.inputs.measured import FREE_SPACE, METAL_BACKED
from layerscope.views.fit import FitData
from layerscope.views.result import UNRECORDED, VERDICTS, Result
from layerscope.views.smatrix import smatrix_panel
from processing.diagnostic import Diagnostic
from processing.fitting.subspace import unsteady
from processing.smatrix.routes import FittedStack, Reflections, rebuild

if TYPE_CHECKING:
    from processing.layers.outcome import Outcome

_TERM_LABELS = {
    "eps_step": ("permittivity step", 1.0),
    "relaxation_hz": ("relaxation (GHz)", 1e-9),
    "conductivity_s_per_m": ("conductivity (S/m)", 1.0),
}
# Nobody places a sample to better than this, so the air beside it is shown no finer.
_FINEST_AIR_M = 1e-6
# What a certificate names even if it is not known.
_CERTIFIED = "Part", "Serial", "Operator", "Measured", "Analyzer", "Calibration", "Reference slab"


@dataclass(frozen=True, kw_only=True, eq=False)
class LayersResult(Result):
    """A sample's layers, and the bench terms fitted with them.

    Attributes
    ----------
    layers : tuple of FoundLayer
        From the illuminated face inwards.
    standoff_m, total_thickness_m : Quantity
        The air between the reference plane and the front face, and the sum of the layers.
    alternatives : tuple of tuple of FoundLayer
        The layers of other stacks that fit alike.
    other_stacks : tuple
        Those stacks whole, each with its `layers`, `sheets` and `backing`.
    sheets : tuple of FoundSheet
        Conducting films.
    backing : FoundBacking or None
        A half-space behind the layers.
    causal : bool
        False if the data shows an eps that is constant, as a field solver's is.
    gap_m, metal_ohms : Quantity or None
        The air before the plate, and the plate's surface resistance.
    gain_db, tilt_db : dict of str to Quantity
        By sweep: the gain at mid-band, and the part of it at the top of the band that grows as f^2.
    noise_rms, clutter_rms : dict of str to float
        By sweep: the noise, and the stray echoes.
    floor : float
        The largest echo of the bench that was allowed for.
    gate_s : (float, float) or None
        The round-trip delays that were kept.
    tracked : bool
        The previous result was refitted, with no search.
    truth : tuple of Layer
        Set by the demo, after the analysis.
    data, outcome, conformity, extra_panels
        Internal.
    """

    title = "Layers"
    meanings: ClassVar[Mapping[str, str]] = {
        **VERDICTS,
        "ok": "this stack explains the data, and no other that this band can resolve does as well",
    }

    layers: tuple[FoundLayer, ...]
    standoff_m: Quantity
    alternatives: tuple[tuple[FoundLayer, ...], ...] = ()
    other_stacks: tuple[FoundStack, ...] = field(default=(), repr=False)
    sheets: tuple[FoundSheet, ...] = ()
    backing: FoundBacking | None = None
    total_thickness_m: Quantity = field(default=Quantity(0.0, 0.0))
    causal: bool = False
    gap_m: Quantity | None = None
    metal_ohms: Quantity | None = None
    gain_db: Mapping[str, Quantity] = field(default_factory=dict)
    tilt_db: Mapping[str, Quantity] = field(default_factory=dict)
    noise_rms: Mapping[str, float] = field(default_factory=dict)
    clutter_rms: Mapping[str, float] = field(default_factory=dict)
    floor: float = 0.0
    gate_s: tuple[float, float] | None = None
    tracked: bool = False
    truth: tuple[Layer, ...] = ()
    data: FitData = field(repr=False)
    outcome: "Outcome | None" = field(default=None, repr=False)
    conformity: Conformity = field(default=Conformity(), repr=False)
    extra_panels: tuple[Panel, ...] = field(default=(), repr=False)

    @cached_property
    def detectable_gaps_m(self) -> tuple[float | None, ...]:
        """The thinnest air gap that would have been found behind each layer but the last.

        None where no gap would show. Empty for a poor fit and for the spectral method.
        """
        from processing.layers.unseen import detectable_gaps

        if self.outcome is None or self.verdict == "poor_fit":
            return ()
        return tuple(detectable_gaps(self.outcome.best.explanation))

    @cached_property
    def hidden_films_m(self) -> tuple[float | None, ...]:
        """The thickest film that could be hiding at each face, from the illuminated one inwards.

        That is a film whose eps' differs by a tenth from what it touches; one that differs more
        shows sooner. None where any would hide. Empty for a poor fit and for the spectral method.
        """
        from processing.layers.unseen import hidden_films

        if self.outcome is None or self.verdict == "poor_fit" or not (self.layers or self.backing):
            return ()
        return tuple(hidden_films(self.outcome.best.explanation))

    @property
    def stack(self) -> FoundStack:
        return FoundStack(self.layers, self.sheets, self.backing)

    @cached_property
    def budget(self) -> tuple[ErrorBudget, ...]:
        """What each error bar is made of. Empty for a poor fit and for the spectral method."""
        if self.outcome is None or self.verdict == "poor_fit":
            return ()
        return tuple(
            budgets(self.outcome.best, self.layers, self.total_thickness_m, self.conformity)
        )

    @property
    def checks(self) -> tuple[LimitCheck, ...]:
        """Each limit of the recipe, with the value that was found."""
        return self.conformity.checks

    @property
    def radar(self) -> tuple[RadarResponse, ...]:
        """What the found stack does to each radar of the recipe."""
        return self.conformity.radar

    @property
    def inspection(self) -> Inspection | None:
        """The worst of the `checks`, or "fail" for another stack. None without limits."""
        return self.conformity.inspection

    @property
    def meaning(self) -> str:
        return "the recipe's stack does not fit" if self.conformity.defect else super().meaning

    @property
    def inspection_reason(self) -> str:
        doubts = [each.message for each in self.diagnostics if each.verdict != "ok"]
        if self.inspection != "undecided" or not doubts:
            return self.conformity.reason()
        return f"The result is in doubt. {doubts[0]}"

    def judged_as(self, conformity: Conformity) -> Self:
        """Internal. No value passes or fails on a result that is not ok."""
        conformity = conformity if self.verdict == "ok" else conformity.undecided()

        def of_layer(n: int) -> Inspection | None:
            own = (x for x in conformity.checks if x.key.startswith(f"layer{n}_"))
            return worst_inspection(x.inspection for x in own)

        layers = (replace(x, inspection=of_layer(n)) for n, x in enumerate(self.layers, 1))
        return replace(self, layers=tuple(layers), conformity=conformity)

    def doubted(self, earlier: Iterable[Diagnostic]) -> Self:
        """Sweeps that are in doubt condemn no part either."""
        earlier, conformity = tuple(earlier), self.conformity
        if any(each.verdict != "ok" for each in earlier):
            conformity = replace(conformity, defect="", instead=None)
        return super().doubted(earlier).judged_as(conformity)

    def distrusted(self) -> "LayersResult":
        """The same numbers from sweeps that are known to be faulty."""
        return self.doubted(
            [Diagnostic("distrusted", "The sweeps are known to be faulty.", "poor_fit")]
        )

    def findings(self) -> dict[str, Any]:
        return {
            **self.stack.to_dict(),
            **picked(self, "total_thickness_m causal standoff_m"),
            "alternatives": plain(self.other_stacks),
            **picked(self, "gap_m metal_ohms gain_db tilt_db noise_rms clutter_rms floor gate_s"),
            **picked(self, "detectable_gaps_m hidden_films_m budget inspection checks radar"),
            "inspection_reason": self.inspection_reason or None,
            "found_instead": plain(self.conformity.instead),
            **(picked(self, "truth") if self.truth else {}),
        }

    def page(self) -> Page:
        """With limits, a certificate."""
        if not self.checks:
            return super().page()
        known = {**dict.fromkeys(_CERTIFIED, UNRECORDED), **self.settings}
        page = replace(self, settings=known).laid_out(
            "Inspection certificate", self.tables(), self.panels()
        )
        warnings = [each for each in self.warnings if each != page.reason]
        return replace(page, signed=True, warnings=warnings)

    def tables(self) -> list[Table]:
        if instead := self.conformity.instead:
            return [instead.table("Found instead of the recipe's stack")]
        limits = self.conformity.tables(with_values=self.verdict != "poor_fit")
        if self.verdict == "poor_fit":  # its values would only mislead; the JSON keeps them
            rows = [(str(len(self.layers)), f"{self.residual_rms:.2g}")]
            columns = "Layers in the best attempt", "Residual rms"
            return [Table("No stack fits", columns, rows), *limits]
        title = "Layers" if self.layers else "No layers"
        found = replace(self.stack.table(title, self.total_thickness_m), note=summary(self.budget))
        tables = [*limits, self.stack.beside(self.truth) if self.truth else found]
        tables += [each.table(f"Alternative {n}") for n, each in enumerate(self.other_stacks, 1)]
        terms = [
            (str(n), _TERM_LABELS[name][0], term.show(_TERM_LABELS[name][1]))
            for n, layer in enumerate(self.layers, 1)
            for name, term in layer.dispersion.items()
        ]
        if terms:
            title = "Dispersion (the values above are at mid-band)"
            tables.append(Table(title, ("Layer", "Term", "Value"), terms))
        if budget := self._budget_shown():
            tables.append(budget_table(budget))
        if unseen := self._unseen_rows():
            columns = "Feature", "Up to (mm)"
            tables.append(Table("What this band cannot see", columns, unseen, "", bool(self.truth)))
        if self.layers or self.gap_m or self.backing:
            detail = bool(self.truth or self.checks)
            tables.append(Table("Bench", ("Term", "Value"), self._bench_rows(), "", detail))
        return tables

    def _budget_shown(self) -> list[ErrorBudget]:
        """Of the values that have limits, or else of all."""
        limited = {each.key for each in self.checks}
        return [each for each in self.budget if each.key in limited or not limited]

    def _bench_rows(self) -> list[tuple[str, str]]:
        rows = [("Standoff (mm)", _air(self.standoff_m))]
        if self.gap_m:
            rows.append(("Gap before the plate (mm)", _air(self.gap_m)))
        rows += [(f"Gain, {role} (dB)", gain.show()) for role, gain in self.gain_db.items()]
        for name, levels in (("Noise", self.noise_rms), ("Clutter", self.clutter_rms)):
            if levels:
                rows.append((f"{name}, rms (dB)", ", ".join(map(_level, levels.values()))))
        if self.floor:
            rows.append(("Largest stray echo (dB)", _level(self.floor)))
        if self.gate_s:
            rows.append(("Time gate (ns)", " to ".join(f"{t * 1e9:.3g}" for t in self.gate_s)))
        return rows

    def _unseen_rows(self) -> list[tuple[str, str]]:
        limits = {
            "A film that could be hiding, at each face": self.hidden_films_m,
            "An air gap, at each inner face": self.detectable_gaps_m,
        }
        return [
            (name, ", ".join("any" if x is None else f"{x * 1e3:.2g}" for x in thicknesses))
            for name, thicknesses in limits.items()
            if thicknesses
        ]

    def as_fitted_stack(self) -> FittedStack:
        """Internal: the layers' S-matrix, between the reference plane and the plate."""
        frequency, geometry = self.data.frequency_hz, self.data.geometry
        eps, thickness, _ = stack_arrays(self.layers, frequency)
        air_m = self.standoff_m.value, self.gap_m.value if self.gap_m else 0.0
        lead = np.exp(-1j * np.outer(geometry.air_beta(frequency), air_m))
        s = two_port(eps, thickness, frequency, geometry) * lead[:, :, None] * lead[:, None, :]
        return FittedStack(s, self.verdict, len(self.layers))

    def _smatrix_panel(self) -> Panel:
        """The stack's matrix, beside the one that the sweeps give alone if that can be trusted."""
        data, stack, rebuilt = self.data, self.as_fitted_stack(), None
        plates = {0.0: data.measured[METAL_BACKED]} if METAL_BACKED in data.measured else {}
        plates |= data.offset_metal
        if FREE_SPACE in data.measured and (
            plates or not unsteady(data.frequency_hz, data.geometry)
        ):
            free = data.measured[FREE_SPACE]
            rebuilt = rebuild(
                Reflections(data.frequency_hz, data.geometry, free, plates, lambda: stack)
            )
        trusted = rebuilt is not None and rebuilt.verdict == "ok"
        return smatrix_panel(data.frequency_hz, rebuilt if trusted else None, stack)

    def panels(self) -> list[Panel]:
        from layerscope.views.plots.stack import draw_stack

        shown, fits = self.conformity.instead or self.stack, self.verdict != "poor_fit"
        on_metal = bool(shown.layers and self.gap_m) and len(self.gain_db) == 1
        stack = partial(draw_stack, **vars(shown), truth=self.truth, on_metal=on_metal)
        shading = "Values at mid-band. Shading, where wide enough to see, is two sigma."
        shading += " A black line is a conducting sheet." * bool(shown.sheets)
        shading += " Grey is the metal." * on_metal
        remark = " Echoes outside the time gate are not fitted." if self.gate_s else ""
        remark += " The fit is that of the recipe's stack." * bool(self.conformity.instead)
        with_stack = bool(shown.layers and (fits or self.conformity.instead))
        with_smatrix = fits and not (self.backing or self.sheets or self.checks)
        budget = self._budget_shown()
        return [
            *(self.conformity.panels() if fits else []),
            *[Panel("Stack", stack, shading)] * with_stack,
            *(each.fit_panel(remark) for each in (self.data, *self.data.others)),
            self.data.echo_panel(),
            *([self._smatrix_panel()] if with_smatrix else []),
            *self.extra_panels,
            *([budget_panel(budget)] if budget else []),
        ]


def _air(length: Quantity) -> str:
    """In millimetres."""
    if 0 < length.sigma < _FINEST_AIR_M:
        return f"{length.value * 1e3:z.3f} ± {_FINEST_AIR_M * 1e3:g}"
    return length.show(1e3)


def _level(amplitude: float) -> str:
    return f"{20 * math.log10(amplitude):.0f}" if amplitude > 0 else "none"
