"""Sweep files, recognised by their content."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import BadInput
from acquisition.text import read_text


@dataclass(frozen=True)
class SweepFile:
    """Every measured S-parameter of a file, by name ("S11"), and what the user should be told."""

    frequency_hz: NDArray[np.float64]
    parameters: dict[str, NDArray[np.complex128]]
    warnings: tuple[str, ...] = ()


def read_sweep_file(path: Path) -> SweepFile:
    text = read_text(path)
    try:
        return _metas(text) if text.startswith("%") else _touchstone(text, path)
    except (ValueError, IndexError, TypeError) as error:
        raise BadInput(f"{path} is not Touchstone or METAS text ({error}).") from None


def _touchstone(text: str, path: Path) -> SweepFile:
    from skrf.io.touchstone import Touchstone

    stream = io.StringIO(text)
    stream.name = path.name
    frequency, s = Touchstone(stream).get_sparameter_arrays()
    ports = range(s.shape[1])
    return SweepFile(frequency, {f"S{i + 1}{j + 1}": s[:, i, j] for i in ports for j in ports})


def _metas(text: str) -> SweepFile:
    header, *rows = text.splitlines()
    table = np.loadtxt(rows, ndmin=2)
    columns = {}
    for column, title in enumerate(header.split("\t")):
        if match := re.match(r"S(\d),(\d) (Mag|Phase)", title):
            columns[f"S{match[1]}{match[2]}", match[3]] = table[:, column]
    parameters: dict[str, NDArray[np.complex128]] = {
        name: size * np.exp(1j * np.radians(columns[name, "Phase"]))
        for (name, part), size in columns.items()
        if part == "Mag"
    }
    return SweepFile(table[:, 0], parameters)
