"""CITIfile, as HP, Agilent and Keysight analyzers and simulators write it."""

import math
import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import BadInput
from acquisition.readers.limits import check_points
from acquisition.readers.numerals import parse_number, plain_numbers
from acquisition.readers.table import quote_line
from acquisition.readers.traces import UNNAMED, Trace, Traces, parameter_name

_FORMATS = {"RI": "ri", "MAGANGLE": "ma", "MA": "ma", "DBANGLE": "db", "DB": "db"}
_PARAMETER = re.compile(r"S(?:\[(\d{1,3}),(\d{1,3})\]|(\d)(\d))?")
# Comments may come before the line that names the format.
_HEAD_LINES = 100

Numbered = Iterator[tuple[int, str]]


def is_citi(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith("CITIFILE") for line in lines[:_HEAD_LINES])


def parse_citi(lines: list[str], source: str) -> Traces:
    stripped = ((number, line.strip()) for number, line in enumerate(lines, 1))
    rest = ((number, text.upper()) for number, text in stripped if text and text[0] not in "#!")
    declared: list[list[str]] = []
    blocks: list[NDArray[np.float64]] = []
    frequency = None
    points = None
    for number, text in rest:
        keyword, *words = text.split()
        if keyword == "VAR" and words:
            count = parse_number(words[-1])
            if words[0].startswith("FREQ") and points in (None, count):
                points = count
                check_points(count, source)
            elif count != 1:
                raise BadInput(
                    f"{quote_line(source, lines, number)} starts a further sweep; export one "
                    "sweep over frequency."
                )
        elif keyword == "DATA" and words:
            declared.append(["".join(words[:-1]), words[-1]])
        elif keyword == "SEG_LIST_BEGIN":
            frequency = _segments(_numbers(rest, "SEG_LIST_END", 3, lines, source), source)
        elif keyword == "VAR_LIST_BEGIN":
            listed = _numbers(rest, "VAR_LIST_END", 1, lines, source)[:, 0]
            frequency = listed if listed.size > 1 or frequency is None else frequency
        elif keyword == "BEGIN":
            blocks.append(_numbers(rest, "END", 2, lines, source))
    if frequency is None or not frequency.size:
        raise BadInput(f"{source} lists no frequencies; save it with them, or as Touchstone.")
    sizes = {frequency.size, points or frequency.size, *map(len, blocks)}
    if len(blocks) != len(declared) or len(sizes) > 1:
        raise BadInput(
            f"{source} does not hold the data that its header announces; it is cut short or "
            "damaged, so save it again."
        )
    return Traces(frequency, "Hz", _traces(declared, blocks, source))


def _traces(
    declared: list[list[str]], blocks: list[NDArray[np.float64]], source: str
) -> dict[str, Trace]:
    traces = {}
    for (title, format), block in zip(declared, blocks, strict=True):
        match = _PARAMETER.fullmatch(title)
        if match is None or format not in _FORMATS:
            continue
        ports = [int(port) for port in match.groups() if port]
        name = parameter_name(*ports) if ports else UNNAMED
        if name in traces:
            raise BadInput(f"{source} holds {title} twice; save one sweep in each file.")
        traces[name] = Trace(block[:, 0], block[:, 1], (_FORMATS[format],))
    if not traces:
        raise BadInput(f"{source} holds no complex S-parameter; save the measured data.")
    return traces


def _numbers(
    rest: Numbered, end: str, width: int, lines: list[str], source: str
) -> NDArray[np.float64]:
    """The rows up to the keyword `end`."""
    values: list[float] = []
    for number, text in takewhile(lambda line: line[1] != end, rest):
        cells = text.removeprefix("SEG").replace(",", " ").split()
        row = plain_numbers(cells) or list(map(parse_number, cells))
        if len(row) != width or any(map(math.isnan, row)):
            raise BadInput(
                f"{quote_line(source, lines, number)} should hold {width} number(s) or {end}; "
                "correct that line or save the file again."
            )
        values += row
    return np.reshape(np.array(values, dtype=np.float64), (-1, width))


def _segments(segments: NDArray[np.float64], source: str) -> NDArray[np.float64]:
    counts = segments[:, 2]
    if not counts.size or counts.min() < 1:
        raise BadInput(f"{source} has a segment without points; save the file again.")
    check_points(counts.sum(), source)
    return np.concatenate([np.linspace(start, stop, int(n)) for start, stop, n in segments])
