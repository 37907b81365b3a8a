"""A virtual bench: an antenna, a sample holder and a plate on a rail."""

from dataclasses import dataclass, field

import numpy as np

from sim_instruments.physics import (
    PLANE_WAVE,
    Antenna,
    Complex,
    Real,
    Sheet,
    noise,
    on_metal,
    s_matrix,
)


@dataclass
class VirtualBench:
    """The plate is at the reference plane at `reference_m`, and recedes as the axis decreases."""

    sample: list[Sheet]
    antenna: Antenna = field(default_factory=Antenna)
    standoff_m: float = 0.0
    noise_rms: float = 0.001
    reference_m: float = -0.010
    out_of_beam_m: float = -0.090
    plate_m: float = -0.100
    mounted: bool = False
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    @property
    def contact_m(self) -> float:
        return self.reference_m - self.standoff_m - sum(s.thickness_m for s in self.sample)

    def sweep(self, frequency_hz: Real) -> Complex:
        sheets = [Sheet(self.standoff_m), *self.sample] if self.mounted else []
        if self.plate_m <= self.out_of_beam_m:
            reflection = s_matrix(sheets, frequency_hz, PLANE_WAVE)[:, 0, 0]
        else:
            gap = (self.contact_m if self.mounted else self.reference_m) - self.plate_m
            reflection = on_metal(sheets, frequency_hz, gap)
        raw = self.antenna.measure(reflection, frequency_hz)
        return raw + noise(self.random, self.noise_rms, frequency_hz.size)
