"""Stack files: one [[layer]] table for each layer, from the illuminated face inwards."""

import os
from collections.abc import Sequence
from pathlib import Path

import tomli_w
from pydantic import Field

from acquisition.storage import write_whole
from acquisition.text import read_text
from acquisition.tomlfile import Length, Section, parse_toml
from layerscope.errors import public_errors
from layerscope.stack import Layer


class _LayerTable(Section):
    name: str = ""
    thickness: Length
    eps_real: float
    loss_tangent: float = 0.0


class _StackFile(Section):
    layers: list[_LayerTable] = Field(alias="layer")


@public_errors()
def read_stack(path: "str | os.PathLike[str]") -> list[Layer]:
    """The layers of a stack file that gives every thickness and permittivity."""
    tables = parse_toml(read_text(Path(path)), _StackFile, str(path)).layers
    return [Layer(t.thickness, t.eps_real, t.loss_tangent, t.name) for t in tables]


@public_errors()
def write_stack(layers: Sequence[Layer], path: "str | os.PathLike[str]") -> None:
    """Write a stack file that `read_stack`, `--known` and the virtual bench read."""
    tables = [
        {
            **({"name": layer.name} if layer.name else {}),
            "thickness": f"{layer.thickness_m * 1e3:.12g} mm",
            "eps_real": float(layer.eps_real),
            "loss_tangent": float(layer.loss_tangent),
        }
        for layer in layers
    ]
    write_whole(Path(path), "\n".join(f"[[layer]]\n{tomli_w.dumps(table)}" for table in tables))
