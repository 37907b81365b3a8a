"""One S-parameter over frequency: the input of every analysis."""

from collections.abc import Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from layerscope.core.errors import InputError
from layerscope.core.frequencies import Frequencies, in_hertz
from processing.arrays import Complex, Mask, Real
from processing.diagnostic import Diagnostic

# Frequencies that passed through float32, or were printed with seven digits, are still one grid.
SAME_FREQUENCY = 5e-7
# The thousands of sweeps of a run share one copy of their frequencies.
_GRIDS: WeakValueDictionary[int, Real] = WeakValueDictionary()


@dataclass(frozen=True, init=False, eq=False)
class Sweep:
    """Complex values at rising frequencies. Its doubts pass into any result that uses the sweep.

    Parameters
    ----------
    frequency_hz : array or skrf.Frequency
        The points. Falling ones are turned round.
    values : array
        The S-parameter at each, with the time factor exp(+jwt).
    name : str
        For messages and reports.
    warnings : tuple of str
        The sentences of the `diagnostics`; one given alone gets the code "file".
    uncertainty : float or array, optional
        The rms size of the complex error at each point; one number serves for all.
    read_as : str
        What was read from a file, such as "S11, GHz, dB and degrees".
    diagnostics : list of Diagnostic
        Doubts about the data.
    """

    frequency_hz: Real
    values: Complex
    name: str
    warnings: tuple[str, ...]
    read_as: str
    uncertainty: Real | None
    diagnostics: tuple[Diagnostic, ...]

    def __init__(
        self,
        frequency_hz: Frequencies,
        values: ArrayLike,
        name: str = "",
        warnings: tuple[str, ...] = (),
        uncertainty: ArrayLike | None = None,
        *,
        read_as: str = "",
        diagnostics: Iterable[Diagnostic] = (),
    ) -> None:
        label = name or "The sweep"
        try:
            frequency = np.array(in_hertz(frequency_hz), dtype=np.float64)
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
        order = slice(None, None, -1 if frequency[0] > frequency[-1] else 1)
        frequency, data = np.ascontiguousarray(frequency[order]), np.ascontiguousarray(data[order])
        if uncertainty is not None:
            uncertainty = _checked_uncertainty(uncertainty, data.size, label)[order].copy()
            uncertainty.flags.writeable = False
        if frequency[0] < 0 or (frequency[1:] <= frequency[:-1]).any():
            raise InputError(
                f"{label} has frequencies that are negative, repeated or out of order; give one "
                "sweep with rising frequencies."
            )
        frequency.flags.writeable = data.flags.writeable = False
        known = _GRIDS.setdefault(hash(frequency.tobytes()), frequency)
        frequency = known if np.array_equal(known, frequency) else frequency
        doubts = {said: Diagnostic("file", said) for said in warnings}
        doubts |= {each.message: each for each in diagnostics}
        vars(self).update(frequency_hz=frequency, values=data, name=name, warnings=tuple(doubts))
        vars(self).update(read_as=read_as, uncertainty=uncertainty, diagnostics=(*doubts.values(),))

    def __repr__(self) -> str:
        return f"<Sweep{f' {self.name!r}' if self.name else ''}: {self.describe_grid()}>"

    def at(self, kept: Mask) -> "Sweep":
        """The points that are marked."""
        uncertainty = None if self.uncertainty is None else self.uncertainty[kept]
        points = self.frequency_hz[kept], self.values[kept]
        return Sweep(
            *points, self.name, (), uncertainty, read_as=self.read_as, diagnostics=self.diagnostics
        )

    def describe_grid(self) -> str:
        """The number of points and the band, in words."""
        first, last = self.frequency_hz[[0, -1]] / 1e9
        return f"{self.frequency_hz.size} points from {first:.9g} to {last:.9g} GHz"


def _checked_uncertainty(given: ArrayLike, points: int, label: str) -> Real:
    try:
        sizes = np.broadcast_to(given, points)
        if sizes.dtype.kind in "fiu" and (np.isfinite(sizes) & (sizes >= 0)).all():
            return sizes.astype(np.float64)
    except ValueError:
        pass
    raise InputError(
        f"{label} has an uncertainty that cannot be used; give one real number that is finite and "
        f"not negative, or one for each of its {points} points."
    )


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
            np.abs(other.frequency_hz - frequency).max() > SAME_FREQUENCY * frequency[-1]
        ):
            raise InputError(
                f"The {role} sweep ({first.describe_grid()}) and the {other_role} sweep "
                f"({other.describe_grid()}) are on different frequency grids; measure both with "
                "the same settings."
            )
    return frequency.copy()
