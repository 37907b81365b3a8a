"""Checks of single numbers at the public boundary."""

import math
from numbers import Integral
from typing import Any

from layerscope.core.errors import InputError
from layerscope.core.frequencies import in_hertz
from layerscope.core.plain import plain


def number(name: str, value: Any, *, least: float = -math.inf, above: float = -math.inf) -> float:
    """`value` as a finite float, at least `least` and above `above`."""
    try:
        checked = math.nan if isinstance(value, str | bool) else float(value)
    except (TypeError, ValueError):
        checked = math.nan
    if not math.isfinite(checked):
        raise InputError(f"{name} must be a finite real number, not {value!r}.")
    if checked < least:
        raise InputError(f"{name} must be at least {least:g}, not {checked:g}.")
    if checked <= above:
        raise InputError(f"{name} must be above {above:g}, not {checked:g}.")
    return checked


def bounds(name: str, value: Any, least: float = -math.inf) -> tuple[float, float]:
    """A pair (least, most), or one number twice."""
    pair = value if isinstance(value, tuple | list) else (value, value)
    if len(pair) != 2:
        raise InputError(f"{name} is one number or a pair (least, most), not {value!r}.")
    low, high = (number(name, each, least=least) for each in pair)
    if low > high:
        raise InputError(f"{name} has its bounds in the wrong order; give the smaller first.")
    return low, high


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}.")
    return int(value)


def band(given: object) -> tuple[float, float]:
    if (points := in_hertz(given)) is not given:
        given = (*points[:1], *points[-1:])
    given = plain(given)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"A band is its lowest and its highest frequency, not {given!r}.")
    low = number("The band's lowest frequency", given[0], least=0)
    return low, number("The band's highest frequency", given[1], above=low)
