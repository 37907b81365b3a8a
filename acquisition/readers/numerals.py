"""Numbers as they are written in different countries and programs."""

import math
import re
from collections.abc import Iterable

# Typeset and full-width signs, Fortran's exponent, and the marks that group digits.
_PLAIN = str.maketrans("\u2212\u2013\uff0d\uff0b\uff0edD\xa0\u202f\u2009\u2019", "---+.ee   '")
_DECIMAL = re.compile(r"[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_ENDLESS = re.compile(r"[-+]?inf(?:inity)?", re.IGNORECASE)


def parse_number(cell: str, mark: str = ".") -> float:
    """The number in a cell, or NaN. The decimal `mark` settles only the likes of 1,234."""
    text = cell.strip().removeprefix("'")
    if not text.isascii() or "d" in text or "D" in text:
        text = text.translate(_PLAIN)
    grouped = _GROUPED.fullmatch(text)
    if _DECIMAL.fullmatch(text) and not (grouped and grouped[1] != mark):
        return float(text.replace(",", "."))
    if grouped:
        return float(text.replace(grouped[1], "").replace(",", "."))
    return float(text) if _ENDLESS.fullmatch(text) else math.nan


def plain_numbers(cells: list[str], mark: str = ".") -> list[float] | None:
    """The quick way through a row of nothing but plain numbers; None for any other row."""
    try:
        if mark == ".":
            return list(map(float, cells))
        return [float(cell.replace(".", "?").replace(",", ".")) for cell in cells]
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return not math.isnan(parse_number(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        marks = [character for character in cell if character in ".,"]
        if marks and parse_number(cell, ".") == parse_number(cell, ","):
            groups_only = len(marks) > 1 and len(set(marks)) == 1
            return {".": ",", ",": "."}[marks[-1]] if groups_only else marks[-1]
    return None
