"""What all results share."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypedDict

from layerscope.core.display import Page, Panel, Table
from layerscope.core.limits import Inspection
from layerscope.core.plain import picked
from layerscope.views.notebook import Shown
from processing.diagnostic import Diagnostic, Verdict, worst

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

VERDICTS = {
    "ok": "the model explains the data, and no different model does as well",
    "ambiguous": "different models fit alike, or a value is not determined",
    "poor_fit": "structure is left in the residual; do not trust the numbers",
}
UNRECORDED = "not recorded"
# A sample with its standards has about this many files; a long series has thousands.
_FILES_SHOWN = 8
# The settings on which an answer rests, and which are shown beside it.
_ASSUMED = "Line", "Incidence", "Thickness", "Standoff", "Offsets", "Permeability"
# Those that the user's own files and options state, which only a report repeats.
_STATED = "Given", "Priors"
# The settings that head a report: what was measured, when, by whom and with what.
_IDENTITY = (
    "Part", "Sample", "Serial", "Operator", "Measured", "Analyzer", "Band", "Calibration",
    "Reference slab",
)  # fmt: skip


class Judgement(TypedDict):
    verdict: Verdict
    warnings: tuple[str, ...]
    diagnostics: tuple[Diagnostic, ...]


def judged(diagnostics: Iterable[Diagnostic]) -> Judgement:
    """The fields of a result that follow from its diagnostics."""
    once = tuple(dict.fromkeys(diagnostics))
    warnings = tuple(each.message for each in once)
    return {
        "verdict": worst(each.verdict for each in once),
        "warnings": warnings,
        "diagnostics": once,
    }


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Shown, ABC):
    """What every analysis gives. It is frozen.

    Attributes
    ----------
    verdict : {"ok", "ambiguous", "poor_fit"}
        The worst that the `diagnostics` allow.
    warnings : tuple of str
        Their sentences.
    residual_rms : float
        What the fit leaves of the data.
    diagnostics : tuple of Diagnostic
        Each doubt, with its code.
    settings : dict of str to str
        What the report lists: the inputs, the options and the user's own notes.
    files : dict of str to str
        For each sweep file, which parameter, unit and format were read from it.
    """

    title: ClassVar[str]
    meanings: ClassVar[Mapping[str, str]] = VERDICTS
    residual_name: ClassVar[str] = "Residual rms"

    verdict: Verdict
    warnings: tuple[str, ...]
    residual_rms: float
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    settings: Mapping[str, str] = field(default_factory=dict, repr=False)
    files: Mapping[str, str] = field(default_factory=dict, repr=False)

    @abstractmethod
    def findings(self) -> dict[str, Any]:
        """This kind of result's own part of `to_dict`."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """The findings, for a reader."""

    @abstractmethod
    def panels(self) -> list[Panel]:
        """The pictures, most telling first."""

    @property
    def meaning(self) -> str:
        """What the verdict says of this result."""
        return self.meanings[self.verdict]

    @property
    def inspection(self) -> Inspection | None:
        """One of "pass", "fail" and "undecided"; None if no limits were given."""
        return None

    @property
    def inspection_reason(self) -> str:
        """Why the inspection came out so, in sentences."""
        return ""

    @property
    def accepted(self) -> bool:
        """Whether the verdict is ok and any inspection passed. `--strict` asks this."""
        return self.verdict == "ok" and self.inspection in (None, "pass")

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units; `--json` prints the same."""
        common = picked(self, "residual_rms warnings diagnostics files")
        return {"verdict": self.verdict, **self.findings(), **common}

    def doubted(self, earlier: Iterable[Diagnostic]) -> Self:
        """With these doubts about its input, and the verdict that they leave."""
        return replace(self, **judged((*earlier, *self.diagnostics)))

    def input_tables(self) -> list[Table]:
        """What was assumed, and the `files`; those that were read alike share a row."""
        assumed = [(name, self.settings[name]) for name in _ASSUMED if name in self.settings]
        alike: dict[str, list[str]] = {}
        for name, read_as in self.files.items():
            alike.setdefault(read_as, []).append(name)
        rows = []
        for read_as, names in alike.items():
            more = [f"and {len(names) - _FILES_SHOWN} more"] if names[_FILES_SHOWN:] else []
            rows.append(["\n".join(names[:_FILES_SHOWN] + more), read_as])
        tables = (
            Table("Assumed", ["Item", "Value"], assumed),
            Table("Files", ["File", "Read as"], rows),
        )
        return [table for table in tables if table.rows]

    def plot(self, ax: "Axes | Iterable[Axes] | None" = None) -> "Figure":
        """A pyplot figure of the main pictures, or the first picture drawn on the given axes."""
        from layerscope.views.plots.figures import pyplot_figure
        from layerscope.views.plots.lent_axes import draw_on

        return pyplot_figure(self.panels()[:3]) if ax is None else draw_on(self.panels()[:1], ax)

    def page(self) -> Page:
        """What the report shows."""
        return self.laid_out(self.title, self.tables(), self.panels())

    def laid_out(self, title: str, tables: list[Table], panels: list[Panel]) -> Page:
        """Internal: a page of these, with this result's verdict and settings."""
        settings = dict(self.settings)
        identity = {name: settings.pop(name) for name in _IDENTITY if name in settings}
        assumed = [(x, settings.pop(x)) for x in (*_ASSUMED, *_STATED) if x in settings]
        inputs = [
            replace(table, rows=assumed)
            if table.title == "Assumed"
            else replace(table, detail=True)
            for table in self.input_tables()
        ]
        serial = identity.get("Serial", "")
        if serial in ("", UNRECORDED, identity.get("Sample")):
            serial = identity.pop("Sample", "")
        return Page(
            title=f"{title}: {serial}" if serial else title,
            verdict=self.verdict,
            meaning=self.meaning,
            residual=f"{self.residual_name} {self.residual_rms:.2g}",
            inspection=self.inspection,
            reason=self.inspection_reason,
            identity=identity,
            warnings=self.warnings,
            tables=tables + inputs,
            panels=panels,
            settings=settings,
        )

    def write_report(self, path: "str | os.PathLike[str]") -> None:
        """Write a self-contained HTML page, which prints on A4."""
        from layerscope.views.report import write_report

        write_report(self.page(), Path(path))
