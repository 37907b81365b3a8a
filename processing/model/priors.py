"""What is believed of a sample and a bench before they are measured."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from processing.model.belief import Bounds
from processing.model.series import Series

NONE: Bounds = (0.0, 0.0)
# Beyond water and the usual ceramics, and well into absorbers.
MOST_EPS, MOST_LOSS = 200.0, 3.0

# A calibrated analyzer and fixture leave echoes of up to -40 dB. Larger ones are not the bench's.
USUAL_FLOOR = 0.01
# Cables and antennas drift between the calibration and a sweep, by about this much path.
DRIFT_M = 1e-5
# A bench whose echoes are some share of the signal has this many times that share in its gain.
_ROUGH_GAIN = 2.0
# "causal" is the whole model, and "constant" the same with an eps that ignores frequency, as a
# field solver's does. "search" is cheap: it leaves out the terms that only refine a stack.
Law = Literal["causal", "constant", "search"]


@dataclass(frozen=True)
class Medium:
    """Bounds on a layer or a half-space; equal bounds fix a value. Terms are as in `layout`.

    `grades` Legendre terms let ln n vary across a layer, and `sheet` puts one on its front face.
    A `series` adds to the eps and mu of a lone slab, whose thickness may have a sigma.
    """

    thickness_m: Bounds | None = None
    eps_real: Bounds = (1.0, MOST_EPS)
    loss_tangent: Bounds = (0.0, MOST_LOSS)
    step: Bounds = NONE
    relaxation: Bounds | None = None
    conduction: Bounds = NONE
    magnetic: bool = False
    grades: int = 0
    sheet: bool = False
    series: Series | None = None
    thickness_sigma_m: float = 0.0

    @property
    def declared(self) -> bool:
        """Whether it has a Debye, conductive or magnetic law."""
        return self.step != NONE or self.conduction != NONE or self.magnetic


UNKNOWN = Medium()
AIR = Medium(eps_real=(1.0, 1.0), loss_tangent=NONE)


@dataclass(frozen=True)
class Sample:
    """Layers from the illuminated face inwards. Behind AIR, a metal-backed trace has its plate."""

    layers: tuple[Medium, ...]
    backing: Medium = AIR
    total_m: tuple[float, float] | None = None  # value and standard uncertainty

    @property
    def media(self) -> tuple[Medium, ...]:
        return *self.layers, self.backing

    @cached_property
    def series(self) -> Series | None:
        return self.layers[0].series if self.layers else None

    @property
    def half_space(self) -> bool:
        return (self.backing.eps_real, self.backing.loss_tangent) != (AIR.eps_real, NONE)

    def with_medium(self, k: int, medium: Medium) -> "Sample":
        *layers, backing = (medium if n == k else each for n, each in enumerate(self.media))
        return replace(self, layers=tuple(layers), backing=backing)


@dataclass(frozen=True)
class BenchPriors:
    """Standard deviations of the bench's terms; 0 fixes a term and infinity leaves it free.

    `path_sigma_m` is that of the air between the ports, once what is stated of it is taken out.
    `remounted_m` is how far the sample may move when it is put on its metal.
    `floor` is the largest echo that the bench is known to add. If it is `trusted`, it adds none.
    """

    standoff_m: float = 0.0
    standoff_sigma_m: float = np.inf
    path_sigma_m: float = np.inf
    remounted_m: float = 0.0
    drift_m: float = DRIFT_M
    gap_m: float = 0.0
    gap_sigma_m: float = 1e-4
    gain_sigma_db: float = 0.1
    rough_gain: float = _ROUGH_GAIN
    floor: float = 0.0
    trusted: bool = False
