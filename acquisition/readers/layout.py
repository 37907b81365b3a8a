"""Where a text file keeps its table: the delimiter, the first row and the column titles."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from acquisition.errors import BadInput
from acquisition.readers.limits import MAX_COLUMNS
from acquisition.readers.numerals import decimal_mark, is_number

COMMENT_MARKS = ("#", "!", "%", "//")
# None stands for runs of white space. The first of those that do equally well is taken.
_DELIMITERS = ("\t", ";", "|", ",", None)
# Lines that are looked at to find the layout, spread over the whole file.
_SAMPLE_LINES = 60
# Analyzers list up to a few hundred settings above their data.
_MOST_TITLE_LINES = 2000
# Notes and rulers may stand between the column titles and the first row.
_TITLE_REACH = 5
# Settings above a table can be numbers under titles too, but only for a row or two.
_MOST_SETTING_ROWS = 2
_UNIT = re.compile(r"[(\[]?(?:[kmgt]?hz|db|deg(?:rees?)?|°|rad|u|[cm]?m|-|)[)\]]?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`numeric` lists the columns that hold numbers, and `marks` each column's decimal mark."""

    delimiter: str | None
    numeric: tuple[int, ...]
    first_row: int
    titles: tuple[str, ...]
    marks: tuple[str, ...]


def split_cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def is_remark(line: str) -> bool:
    """Whether a line is a comment, a ruler or a row of empty cells."""
    text = line.lstrip(" \t\"'")
    return text.startswith(COMMENT_MARKS) or not text.strip(" \t\xa0\f\"',;|:=_*+-")


def find_layout(lines: list[str], source: str) -> Layout:
    filled = [line for line in lines if line]
    spread = filled[:: len(filled) // _SAMPLE_LINES + 1] + filled[-_TITLE_REACH:]
    sample = [line for line in spread if not is_remark(line)]
    trials = {delimiter: _numeric_columns(sample, delimiter) for delimiter in _DELIMITERS}
    delimiter = max(trials, key=lambda delimiter: trials[delimiter][0])
    numeric = trials[delimiter][1]
    first_row = _first_row(lines, delimiter, numeric) if numeric else None
    if first_row is None:
        raise BadInput(f"{source} holds no table of numbers; check that it is the right file.")

    rows = [split_cells(line, delimiter) for line in sample]
    rows = [row for row in rows if _count_numbers(row, numeric) == len(numeric)]
    titles = _titles(lines[:first_row], delimiter, numeric, len(rows[-1]))
    width = max(len(titles), numeric[-1] + 1)
    if width > MAX_COLUMNS:
        raise BadInput(f"{source} has more columns than the limit of {MAX_COLUMNS}; export fewer.")
    own = [decimal_mark(row[k] for row in rows if k < len(row)) for k in range(width)]
    common = next((own[k] for k in reversed(numeric) if own[k]), None)
    if common is None:
        commas = any("," in row[k] for row in rows for k in numeric)
        points = any("." in row[k] for row in rows for k in numeric)
        common = "," if commas and not points and delimiter != "," else "."
    marks = tuple(mark or common for mark in own)
    return Layout(delimiter, numeric, first_row, (*titles, *[""] * (width - len(titles))), marks)


def _numeric_columns(sample: list[str], delimiter: str | None) -> tuple[float, tuple[int, ...]]:
    """How well the delimiter parts numbers from each other, and the columns that it finds."""
    scores: Counter[tuple[int, ...]] = Counter()
    for line in sample:
        cells = split_cells(line, delimiter)[: MAX_COLUMNS + 1]
        numeric = tuple(k for k, cell in enumerate(cells) if is_number(cell))
        # Cutting at a decimal comma, or at a space within a number, leaves pieces like "5;0".
        torn = sum(bool(re.search(r"\d[;\t| ]+[-+]?\d", c)) and not is_number(c) for c in cells)
        stray = delimiter is None and bool(re.search(r"\d[;\t|][-+]?\d", line))
        scores[numeric] += 0 if stray and "\t" not in line else len(numeric) * (1 if torn else 2)
    if not scores:
        return 0, ()
    return scores.total(), scores.most_common(1)[0][0]


def _count_numbers(cells: list[str], numeric: tuple[int, ...]) -> int:
    return sum(k < len(cells) and is_number(cells[k]) for k in numeric)


def _first_row(lines: list[str], delimiter: str | None, numeric: tuple[int, ...]) -> int | None:
    """Where the data begins. A damaged first row counts, so that it is reported and not lost."""
    run: list[int] = []
    whole = False
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        if is_remark(line):
            continue
        cells = split_cells(line, delimiter)
        found = _count_numbers(cells, numeric)
        if 2 * found + _count_numbers(cells, numeric[:1]) > len(numeric) or (
            len(cells) > numeric[-1] and _count_numbers(cells, numeric[:1])
        ):
            run.append(index)
            whole |= found == len(numeric)
            if whole and len(run) > _MOST_SETTING_ROWS:
                break
        elif not whole or (not found and len(cells) > numeric[-1] and _more_rows(lines, index)):
            run, whole = [], False
        else:
            break
    return run[0] if whole else None


def _more_rows(lines: list[str], index: int) -> bool:
    below = lines[index + 1 : index + 1 + _MOST_TITLE_LINES]
    return sum(bool(re.search(r"\d", line)) for line in below) > _MOST_SETTING_ROWS


def _titles(
    above: list[str], delimiter: str | None, numeric: tuple[int, ...], width: int
) -> list[str]:
    """The nearest line with a word for the columns of numbers, joined to a row of units."""
    units: list[str] = []
    worded = [line for line in above if re.search(r"[^\W\d_]", line)]
    for line in reversed(worded[-_TITLE_REACH:]):
        cells = _title_cells(line.strip(" ").lstrip("#!%/ "), delimiter, width)
        if all(_UNIT.fullmatch(cell) for cell in cells) and not units:
            units = cells
        elif sum(k < len(cells) and bool(cells[k]) for k in numeric) >= min(2, len(numeric)):
            if len(units) <= len(cells):
                cells[: len(units)] = [
                    f"{c} {u}".strip() for c, u in zip(cells, units, strict=False)
                ]
            return cells
    return units


def _title_cells(line: str, delimiter: str | None, width: int) -> list[str]:
    """Titles may hold spaces, and scripts often part them otherwise than the numbers."""
    own = [cell.strip() for cell in split_cells(line, delimiter)]
    if delimiter is not None and len(own) > 1:
        # A comma inside S(1,1) or S1,1 is part of the name, even where nobody quoted it.
        if delimiter == "," and len(own) > width:
            return [c.strip() for c in split_cells(re.sub(r"(?i)(s[(\[]?\d),", r"\1", line), ",")]
        return own
    attached = re.sub(r"\s+(?=[(\[])", "", line)
    ways = [split_cells(line, other) for other in ("\t", ";", ",")]
    ways += [re.split(r"\s{2,}", line.strip()), split_cells(line, None), attached.split()]
    return next(([cell.strip() for cell in way] for way in ways if len(way) == width), [])
