"""Quantities typed with a unit, such as `2mm` or `26.5 GHz`."""

import math
import re
import unicodedata
from decimal import Decimal

from acquisition.errors import BadInput

_UNITS = {
    "length": {"mm": "1e-3", "um": "1e-6", "cm": "1e-2", "m": "1", "mil": "25.4e-6", "in": ".0254"},
    "frequency": {"GHz": "1e9", "MHz": "1e6", "kHz": "1e3", "Hz": "1", "THz": "1e12"},
    "time": {"s": "1", "ms": "1e-3", "ns": "1e-9", "ps": "1e-12", "min": "60", "h": "3600"},
    "angle": {"deg": repr(math.pi / 180), "rad": "1", "°": repr(math.pi / 180)},
}
FREQUENCY_UNITS = {name: float(hertz) for name, hertz in _UNITS["frequency"].items()}
# The comma of 2,5 mm and of 0,125 mm is a decimal one; that of 1,250 MHz could be either.
_DECIMAL_COMMA = re.compile(r"^(?![-+]?[1-9]\d{0,2},\d{3}(?!\d))([-+]?\d+),(?=\d)")
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*(\D*)")


def parse_quantity(text: object, kind: str) -> float:
    """The SI value of a length, frequency, time or angle. A bare number is refused."""
    units = _UNITS[kind]
    plain = unicodedata.normalize("NFKC", str(text)).strip()
    plain = plain.replace("\N{GREEK SMALL LETTER MU}", "u").replace("\N{MINUS SIGN}", "-")
    match = _QUANTITY.fullmatch(_DECIMAL_COMMA.sub(r"\1.", plain))
    factors = {name.lower(): factor for name, factor in units.items()}
    if match is None or match[2].lower() not in factors:
        raise BadInput(
            f"{text!r} is not a number with a unit of {kind}; write it like "
            f'"2.5 {next(iter(units))}", with a decimal point and one of {", ".join(units)}.'
        )
    return float(Decimal(match[1]) * Decimal(factors[match[2].lower()]))


def frequency_unit(word: str) -> str | None:
    """The proper spelling of a frequency unit in any letter case, or None for another word."""
    return next((name for name in FREQUENCY_UNITS if name.lower() == word.lower()), None)
