"""One S-parameter over frequency: the input of every analysis."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from acquisition.readers import read_sweep_file
from layerscope.errors import InputError, public_errors
from processing.arrays import Complex, Real

if TYPE_CHECKING:
    import skrf

SweepLike: TypeAlias = Union["Sweep", str, "os.PathLike[str]", "skrf.Network"]

# Frequencies that passed through float32, or were printed with seven digits, are still one grid.
_SAME_FREQUENCY = 5e-7


@dataclass(frozen=True, init=False, eq=False)
class Sweep:
    """Complex values at rising frequencies. `warnings` pass into any result that uses the sweep."""

    frequency_hz: Real
    values: Complex
    name: str
    warnings: tuple[str, ...]

    def __init__(
        self,
        frequency_hz: ArrayLike,
        values: ArrayLike,
        name: str = "",
        warnings: tuple[str, ...] = (),
    ) -> None:
        label = name or "The sweep"
        try:
            frequency = np.array(frequency_hz, dtype=np.float64)
            data = np.array(values, dtype=np.complex128)
        except (TypeError, ValueError):
            raise InputError(f"{label} holds something other than numbers.") from None
        if frequency.ndim != 1 or frequency.shape != data.shape or frequency.size == 0:
            raise InputError(
                f"{label} has frequencies of shape {frequency.shape} and values of shape "
                f"{data.shape}; give one value for each frequency."
            )
        finite = np.isfinite(frequency) & np.isfinite(data)
        if not finite.all():
            raise InputError(
                f"{label} holds NaN or infinity at point {np.argmin(finite) + 1}; remove that "
                "point or measure again."
            )
        if frequency[0] > frequency[-1]:
            frequency, data = frequency[::-1].copy(), data[::-1].copy()
        if frequency[0] < 0 or (frequency[1:] <= frequency[:-1]).any():
            raise InputError(
                f"{label} has frequencies that are negative, repeated or out of order; give one "
                "sweep with rising frequencies."
            )
        frequency.flags.writeable = data.flags.writeable = False
        vars(self).update(frequency_hz=frequency, values=data, name=name, warnings=tuple(warnings))

    def describe_grid(self) -> str:
        first, last = self.frequency_hz[[0, -1]] / 1e9
        return f"{self.frequency_hz.size} points from {first:.9g} to {last:.9g} GHz"


@public_errors()
def read_sweep(path: "str | os.PathLike[str]", parameter: str = "S11") -> Sweep:
    """One S-parameter of a sweep file."""
    file = read_sweep_file(Path(path))
    if parameter.upper() not in file.parameters:
        raise InputError(f"{path} has no {parameter}; it holds {', '.join(file.parameters)}.")
    return Sweep(file.frequency_hz, file.parameters[parameter.upper()], str(path), file.warnings)


def as_sweep(source: SweepLike, parameter: str = "S11") -> Sweep:
    """A Sweep as it is, or `parameter` of a file or a skrf.Network; a one-port gives its trace."""
    if isinstance(source, Sweep):
        return source
    if isinstance(source, str | os.PathLike):
        return read_sweep(source, parameter)
    if not (hasattr(source, "s") and hasattr(source, "f")):
        raise InputError(f"A sweep is a Sweep, a path or a skrf.Network, not {type(source)}.")
    row, column = (int(port) - 1 if source.nports > 1 else 0 for port in parameter[1:])
    return Sweep(source.f, source.s[:, row, column], source.name or "")


def shared_grid(sweeps: dict[str, Sweep], least_points: int) -> Real:
    """The frequencies of sweeps that must have been taken alike; the keys name their roles."""
    (role, first), *others = sweeps.items()
    frequency = first.frequency_hz
    if frequency.size < least_points:
        raise InputError(
            f"The {role} sweep has too few points ({frequency.size}); measure at least "
            f"{least_points}."
        )
    for other_role, other in others:
        if other.frequency_hz.size != frequency.size or (
            np.abs(other.frequency_hz - frequency).max() > _SAME_FREQUENCY * frequency[-1]
        ):
            raise InputError(
                f"The {role} sweep ({first.describe_grid()}) and the {other_role} sweep "
                f"({other.describe_grid()}) are on different frequency grids; measure both with "
                "the same settings."
            )
    return frequency.copy()
