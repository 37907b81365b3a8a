"""The analysis of a recorded run. A live measurement takes this same path."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.runfolder import RunFolder
from calibration.oneport import from_empty_and_plate
from layerscope.errors import public_errors
from layerscope.layers import find_layers
from layerscope.layers_result import LayersResult
from layerscope.sweep import Sweep


@public_errors()
def replay(run: "str | os.PathLike[str]", **options: Any) -> LayersResult:
    """Calibrate and invert a run folder; `options` are those of `find_layers`."""
    folder = RunFolder.open(Path(run))
    files = {name: folder.read(name) for name in ("empty", "plate", "free", "metal")}
    empty, plate, *raw = (file.parameters["S11"] for file in files.values())
    terms = from_empty_and_plate(empty, plate)
    free, metal = (Sweep(files["free"].frequency_hz, terms.correct(each)) for each in raw)
    result = find_layers(free, metal, **options)
    return replace(result, settings={"Sample": folder.record["sample"]["name"], **result.settings})
