"""The unknowns of the model, by name.

They form a table: one row for the bench, one for each trace, one for each layer from the
illuminated face inwards, and a last one for what lies behind the sample. A hypothesis frees some
of the entries; the rest stay where it fixes them, nearly all at zero.
"""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Real

# The bench's row. STANDOFF is the air before the sample. CAUSAL is 1 if eps' falls with frequency
# as its loss demands, and 0 if it is constant. WALL is the surface resistance of the metal at
# mid-band, over the impedance of vacuum. PATH is all the air between the two ports.
STANDOFF, CAUSAL, WALL, PATH = range(4)
# A trace's row. GAIN is in nepers, and TILT adds to it in proportion to f^2, wholly at the top of
# the band. DRIFT adds to the air before the face that reflects, or to that in the transmitted path.
# It is free for a trace whose reference plane is not known to be the first trace's.
GAIN, TILT, DRIFT = range(3)

# A medium's row. eps' = exp(2 INDEX), and LOSS is the loss tangent, both at mid-band. LENGTH is
# electrical, d sqrt(eps' - s^2): an echo fixes it whatever eps' is, whereas d and eps' are
# strongly coupled. Where the thickness is constrained, LENGTH is d itself, and in the last row it
# is the gap before the metal. UNEVEN is the signed rms change of d across the antenna's spot.
LENGTH, INDEX, LOSS, UNEVEN = range(4)
# Declared laws add STEP/(1 + j k0/k_e) - j CONDUCTION/k0 to eps, with RELAXATION = ln k_e, and
# make mu = 1 + MU_STEP/(1 + j k0/k_m) - j MU_LOSS, with MU_RELAXATION = ln k_m.
STEP, RELAXATION, CONDUCTION, MU_STEP, MU_RELAXATION, MU_LOSS = range(4, 10)
# A sheet on the medium's front face is the shunt admittance CONDUCTANCE + j k0 EXCESS, in units
# of the admittance of vacuum. For a film, EXCESS is (eps' - 1) d.
CONDUCTANCE, EXCESS = range(10, 12)
# The weights of the causal shapes of `materials`, and Legendre terms of ln n across the layer.
SHAPES, GRADES = 7, 9
SHAPE = 12
GRADE = SHAPE + SHAPES
# The weights of a `Series` follow in further columns.
WIDTH = SERIES = GRADE + GRADES

# What the kernel is given at each frequency: k0, s^2, -j beta of the air, the shape of the tilt,
# that of the wall's impedance, -j/k0, -j, and from SPECTRA on the shapes of `materials`.
K0, SINE2, BY_AIR, BY_TILT, BY_WALL, BY_CONDUCTION, BY_MU_LOSS, SPECTRA = range(8)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A table [..., row, WIDTH] whose media begin at row `first`. Each part is a view of it."""

    table: Real
    first: int

    @classmethod
    def zeros(cls, traces: int, count: int, terms: int = 0) -> "Unknowns":
        return cls(np.zeros((traces + count + 2, WIDTH + terms)), traces + 1)

    @property
    def bench(self) -> Real:
        return self.table[..., 0, :]

    @property
    def traces(self) -> Real:
        return self.table[..., 1 : self.first, :]

    @property
    def media(self) -> Real:
        """The layers and then the backing."""
        return self.table[..., self.first :, :]

    @property
    def layers(self) -> Real:
        return self.table[..., self.first : -1, :]

    @property
    def backing(self) -> Real:
        return self.table[..., -1, :]

    @property
    def count(self) -> int:
        return int(self.table.shape[-2]) - self.first - 1

    def copy(self) -> "Unknowns":
        return Unknowns(self.table.copy(), self.first)

    def with_media(self, media: Real) -> "Unknowns":
        return Unknowns(np.concatenate([self.table[: self.first], media]), self.first)
