"""The result of comparing sweeps with a baseline."""

import math
import os
from dataclasses import astuple, dataclass, field, fields
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from acquisition.csvfile import write_csv
from layerscope.errors import public_errors
from layerscope.graded.result import ProfileResult
from layerscope.layers.result import LayersResult
from layerscope.results import Panel, Quantity, Result, Table
from processing.arrays import Real
from processing.monitoring import baseline as terms
from processing.monitoring.comparison import Comparison


@dataclass(frozen=True)
class Drift:
    """What was put down to the bench, or to an even stretch of the sample."""

    thickness_share: Quantity
    standoff_m: Quantity
    gain_db: Quantity
    phase_deg: Quantity


@dataclass(frozen=True)
class Change:
    """The mean steps of eps' and eps'' over `width_m` around `depth_m`, and the added thickness."""

    depth_m: Quantity
    width_m: Quantity
    eps_real: Quantity
    eps_imag: Quantity
    swelling_m: Quantity


@dataclass(frozen=True, eq=False)
class Observation:
    """One later sweep; `time_s` counts from the baseline, where it is known.

    `alarm` is the strongest sign of change over its alarm level. In each depth window of the
    result, `scores` is the signed evidence for a step in eps', in standard deviations, and
    `sensitivity` is the step that would give a score of 1.
    """

    name: str
    time_s: float | None
    alarm: float
    change: Change | None
    explained: bool
    drift: Drift
    residual_rms: float
    scores: Real = field(repr=False)
    sensitivity: Real = field(repr=False)

    @property
    def changed(self) -> bool:
        return self.change is not None

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "time_s": self.time_s,
            "changed": self.changed,
            "alarm": self.alarm,
            "change": _quantities(self.change) if self.change else None,
            "explained": self.explained,
            "drift": _quantities(self.drift),
            "residual_rms": self.residual_rms,
            "scores": self.scores.tolist(),
            "sensitivity": self.sensitivity.tolist(),
        }


def _quantities(group: Change | Drift) -> dict[str, Any]:
    return {name: quantity.to_dict() for name, quantity in vars(group).items()}


def observe(name: str, time_s: float | None, found: Comparison) -> Observation:
    def term(at: int, scale: float = 1.0) -> Quantity:
        return Quantity(float(found.terms[at]) * scale, float(found.sigmas[at]) * scale)

    gain, phase = term(terms.GAIN, 20 / math.log(10)), term(terms.PHASE, 180 / math.pi)
    region = terms.CENTRE, terms.WIDTH, terms.EPS_REAL, terms.EPS_IMAG, terms.SWELLING
    found.scores.flags.writeable = found.window_sigmas.flags.writeable = False
    return Observation(
        name,
        time_s,
        found.alarm,
        Change(*map(term, region)) if found.changed else None,
        found.explained,
        Drift(term(terms.STRETCH), term(terms.STANDOFF), gain, phase),
        found.rms,
        found.scores,
        found.window_sigmas,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class MonitorResult(Result):
    """The verdict says how far the findings can be trusted, not whether anything changed.

    The windows are `window_m` wide and centred on `depth_m`; a |score| above `threshold` is an
    alarm. `baseline` is the model of the baseline sweep.
    """

    title = "Monitoring"

    sweeps: tuple[Observation, ...]
    depth_m: Real = field(repr=False)
    window_m: float
    threshold: float
    baseline: LayersResult | ProfileResult = field(repr=False)

    @property
    def changed(self) -> bool:
        return any(each.changed for each in self.sweeps)

    def findings(self) -> dict[str, Any]:
        return {
            "changed": self.changed,
            "sweeps": [each.to_dict() for each in self.sweeps],
            "depth_m": self.depth_m.tolist(),
            "window_m": self.window_m,
            "threshold": self.threshold,
            "baseline": self.baseline.to_dict(),
        }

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
        from layerscope.plots.monitoring import draw_alarms, draw_history

        caption = (
            f"Evidence for a step in eps' over {self.window_m * 1e3:.2g} mm; an alarm is raised "
            f"at {self.threshold:.1f}. A change has fainter fringes of the other sign beside it."
        )
        return [
            Panel("Depth against time", partial(draw_history, result=self), caption),
            Panel("Alarm and size", partial(draw_alarms, result=self)),
            *(
                Panel(f"Baseline: {x.title.lower()}", x.draw, x.caption, x.height_in)
                for x in self.baseline.panels()[:2]
            ),
        ]
