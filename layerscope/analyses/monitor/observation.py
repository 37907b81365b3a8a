"""One later sweep: its drift, and any change."""

import math
from dataclasses import dataclass, field
from typing import Any

from layerscope.core.plain import Plain
from layerscope.core.quantity import Quantity
from processing.arrays import Real
from processing.monitor import baseline as terms
from processing.monitor.comparison import Difference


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
class Observation(Plain):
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
        return super().to_dict() | {"changed": self.changed}


def observe(name: str, time_s: float | None, found: Difference) -> Observation:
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
