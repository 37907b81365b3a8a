"""What an inversion is given."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from processing.arrays import Complex, Real
from processing.forward import FREE_SPACE, Geometry
from processing.layers.known import Known
from processing.layers.problem import Priors

# From the air's phase constants and two distances to the sequences and the turn of a time gate.
GateMaker = Callable[[Real, float, float], tuple[Real, Complex]]


@dataclass(frozen=True)
class Measurement:
    """Calibrated sweeps by kind, and what is known of their quality.

    `noise` is each sweep's rms from repeats, `floor` the largest echo of the bench's own, if known,
    and `ghost_m` where the antenna's uncorrected re-reflection, of size `ghost_size`, begins.
    """

    frequency_hz: Real
    sweeps: dict[int, Complex]
    geometry: Geometry = FREE_SPACE
    displaced: bool = False
    noise: dict[int, float] = field(default_factory=dict)
    floor: float | None = None
    ghost_m: float | None = None
    ghost_size: float = 0.0

    def taken_like(self, other: "Measurement") -> bool:
        """Whether both are of the same sweeps, on one grid and one bench."""
        mine, theirs = (
            (sorted(x.sweeps), x.geometry, x.displaced, x.ghost_m) for x in (self, other)
        )
        return mine == theirs and np.array_equal(self.frequency_hz, other.frequency_hz)


@dataclass(frozen=True)
class Options:
    """Without `make_gate` nothing is gated; with it and no `gate_m`, gates are placed as needed."""

    priors: Priors = field(default_factory=Priors)
    known: Known | None = None
    make_gate: GateMaker | None = None
    gate_m: tuple[float, float] | None = None
