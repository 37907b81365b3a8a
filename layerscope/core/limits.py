"""A found value beside its limits, and the rule by which it passes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from layerscope.core.plain import Plain
from layerscope.core.quantity import Quantity
from processing.arrays import Real

Inspection = Literal["pass", "fail", "undecided"]
# The least and the most that is accepted; None is no limit.
Accepted = tuple[float | None, float | None]

# A value passes or fails only if the limit lies outside this many standard uncertainties. One
# that is just beyond its limit then passes 2.3 % of the time, and one a sigma beyond, 0.1 %.
GUARD_BAND = 2.0
_WORST_FIRST: tuple[Inspection, ...] = "fail", "undecided", "pass"
# By the end of a key: the unit in which its value is shown, and the factor from SI.
_UNITS = {"m": ("mm", 1e3), "db": ("dB", 1.0), "deg": ("deg", 1.0)}


def worst_inspection(inspections: Iterable[Inspection | None]) -> Inspection | None:
    """None if nothing was inspected. Beside inspected parts, one that was not is undecided."""
    seen = set(inspections)
    if not any(seen):
        return None
    return min((each or "undecided" for each in seen), key=_WORST_FIRST.index)


def margin(values: ArrayLike, accepted: Accepted) -> Real:
    """How far each value lies inside the nearer limit; negative beyond it."""
    least, most = accepted
    above = np.subtract(values, -np.inf if least is None else least)
    return np.asarray(np.minimum(above, np.subtract(np.inf if most is None else most, values)))


def decision(value: Quantity, accepted: Accepted) -> Inspection:
    inside, guard = float(margin(value.value, accepted)), GUARD_BAND * value.sigma
    return "pass" if inside >= guard else "fail" if inside < -guard else "undecided"


def unit_of(key: str) -> tuple[str, float]:
    return _UNITS.get(key.rpartition("_")[2], ("", 1.0))


def with_unit(name: str, key: str) -> str:
    unit, _ = unit_of(key)
    return f"{name} ({unit})" if unit else name


@dataclass(frozen=True)
class RadarPoint:
    frequency_hz: float
    angle_deg: float
    polarisation: str

    def __str__(self) -> str:
        return f"{self.frequency_hz / 1e9:.4g} GHz, {self.angle_deg:.3g}° {self.polarisation}"


@dataclass(frozen=True, kw_only=True)
class LimitCheck(Plain):
    """One value of a part against its limits.

    Attributes
    ----------
    key, name : str
        The value, for programs and for a reader. Its unit ends the key.
    value : Quantity
        As found. A radar quantity is computed from the found stack, not measured.
    least, most : float or None
        None where there is no limit.
    inspection : {"pass", "fail", "undecided"}
        Undecided if a limit lies within two standard uncertainties, or the result is in doubt.
    worst_at : RadarPoint or None
        The frequency, angle and polarisation at which a radar quantity has this value.
    """

    key: str
    name: str
    value: Quantity
    least: float | None
    most: float | None
    inspection: Inspection
    worst_at: RadarPoint | None = None

    @property
    def label(self) -> str:
        return with_unit(self.name, self.key)

    @property
    def found(self) -> str:
        return self.value.show(unit_of(self.key)[1])

    @property
    def limits(self) -> str:
        scale = unit_of(self.key)[1]
        least, most = (x is not None and f"{x * scale:.10g}" for x in (self.least, self.most))
        if least and most:
            return f"{least} to {most}"
        return f"at most {most}" if most else f"at least {least}"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"computed": self.worst_at is not None}
