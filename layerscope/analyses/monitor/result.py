"""The result of comparing sweeps with a baseline."""

import os
from dataclasses import astuple, dataclass, field, fields, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from acquisition.csvfile import write_csv
from layerscope.analyses.layers.result import LayersResult
from layerscope.analyses.monitor.observation import Change, Drift, Observation
from layerscope.analyses.profile.result import ProfileResult
from layerscope.core.display import Page, Panel, Table
from layerscope.core.errors import public_errors
from layerscope.core.plain import picked
from layerscope.views.result import Result
from processing.arrays import Real


@dataclass(frozen=True, kw_only=True, eq=False)
class MonitorResult(Result):
    """Later sweeps against a baseline.

    The verdict says how far the findings can be trusted, not whether anything `changed`.

    Attributes
    ----------
    sweeps : tuple
        Each has a `name`, whether it `changed`, the `change` and the `drift`, and `scores`: the
        evidence for a step in eps' in each depth window, in standard deviations.
    depth_m : ndarray
        The centres of those windows.
    window_m : float
        Their width.
    threshold : float
        A score larger than this in size is an alarm.
    baseline : LayersResult or ProfileResult
        The model of the baseline sweep.
    """

    title = "Monitoring"

    sweeps: tuple[Observation, ...]
    depth_m: Real = field(repr=False)
    window_m: float
    threshold: float
    baseline: LayersResult | ProfileResult = field(repr=False)

    @property
    def changed(self) -> bool:
        """Whether any sweep raised an alarm."""
        return any(each.changed for each in self.sweeps)

    @property
    def meaning(self) -> str:
        changed = sum(each.changed for each in self.sweeps)
        return f"{changed} of {len(self.sweeps)} sweeps show a change; {super().meaning}"

    def page(self) -> Page:
        return replace(super().page(), alarm=self.changed)

    def findings(self) -> dict[str, Any]:
        return picked(self, "changed sweeps depth_m window_m threshold baseline")

    @public_errors()
    def write_csv(self, path: "str | os.PathLike[str]") -> None:
        """Write one row for each sweep; the columns of the change are empty if there is none."""
        names = [each.name for group in (Change, Drift) for each in fields(group)]
        columns = ["name", "time_s", "changed", "alarm"]
        columns += [name + suffix for name in names for suffix in ("", "_sigma")]
        rows = []
        for each in self.sweeps:
            found = {**(vars(each.change) if each.change else {}), **vars(each.drift)}
            pairs = (astuple(found[name]) if name in found else (None, None) for name in names)
            rows.append([each.name, each.time_s, int(each.changed), each.alarm, *chain(*pairs)])
        write_csv(Path(path), columns, rows)

    def tables(self) -> list[Table]:
        states = [
            (
                each.name + ("" if each.time_s is None else f" ({each.time_s:.1f} s)"),
                "yes" if each.changed else "no",
                f"{each.alarm:.2f}",
                f"{each.drift.thickness_share.value * 100:z.3f}",
                f"{each.drift.standoff_m.value * 1e3:z.3f}",
                f"{each.drift.gain_db.value:z.3f}",
            )
            for each in self.sweeps
        ]
        changes = [
            (
                each.name,
                change.depth_m.show(1e3),
                f"{change.width_m.value * 1e3:.2f}",
                change.eps_real.show(),
                change.eps_imag.show(),
                f"{change.swelling_m.value * 1e3:.3f}",
            )
            for each in self.sweeps
            if (change := each.change)
        ]
        drift = "Thickness (%)", "Standoff (mm)", "Gain (dB)"
        where = (
            "Sweep",
            "Depth (mm)",
            "Width (mm)",
            "Step in eps'",
            "Step in eps''",
            "Swelling (mm)",
        )
        tables = [Table("Alarms and drift", ("Sweep", "Changed", "Alarm", *drift), states)]
        return [*tables, Table("Changes", where, changes)] if changes else tables

    def panels(self) -> list[Panel]:
        from layerscope.analyses.monitor.pictures import draw_alarms, draw_history

        caption = (
            f"Evidence for a step in eps' over {self.window_m * 1e3:.2g} mm; an alarm is raised "
            f"at {self.threshold:.1f}. A change has fainter fringes of the other sign beside it."
        )
        return [
            Panel(
                "Depth against time",
                partial(
                    draw_history, sweeps=self.sweeps, depth_m=self.depth_m, level=self.threshold
                ),
                caption,
            ),
            Panel("Alarm and size", partial(draw_alarms, sweeps=self.sweeps)),
            *(
                Panel(f"Baseline: {x.title.lower()}", x.draw, x.caption, x.height_in)
                for x in self.baseline.panels()[:2]
            ),
        ]
