"""A run on disk: one Touchstone file for each raw sweep, and run.json."""

import hashlib
import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import BadInput
from acquisition.readers import SweepFile, read_sweep_file
from acquisition.storage import write_whole
from acquisition.text import read_text
from acquisition.touchstone import touchstone_text

FORMAT = 1


class RunFolder:
    def __init__(self, path: Path, record: dict[str, Any]) -> None:
        self.path, self.record = path, record

    @classmethod
    def create(cls, path: Path, **facts: Any) -> "RunFolder":
        if path.exists() and any(path.iterdir()):
            raise BadInput(f"{path} already holds files; choose a new folder.")
        path.mkdir(parents=True, exist_ok=True)
        return cls(path, {"format": FORMAT, **facts, "sweeps": {}})

    @classmethod
    def open(cls, path: Path) -> "RunFolder":
        record = json.loads(read_text(path / "run.json"))
        if record["format"] > FORMAT:
            raise BadInput(f"{path} has run format {record['format']}; upgrade layerscope.")
        return cls(path, record)

    def add(
        self, name: str, frequency: NDArray[np.float64], s: NDArray[np.complex128], **facts: Any
    ) -> None:
        content = touchstone_text(frequency, s).encode()
        write_whole(self.path / f"{name}.s1p", content)
        self.record["sweeps"][name] = {
            "sha256": hashlib.sha256(content).hexdigest(),
            "time": datetime.now(UTC).isoformat(),
            **facts,
        }
        write_whole(self.path / "run.json", json.dumps(self.record, indent=2))

    def read(self, name: str) -> SweepFile:
        return read_sweep_file(self.path / f"{name}.s1p")
