"""Seeded random stacks and their sweeps, from the virtual bench's physics."""

from dataclasses import dataclass

import numpy as np

from sim_instruments.physics import (
    PLANE_WAVE,
    Complex,
    Real,
    Sheet,
    Wave,
    noise,
    on_metal,
    s_matrix,
)


@dataclass(frozen=True)
class Population:
    """The defaults are the standard population."""

    band_hz: tuple[float, float] = (20e9, 70e9)
    points: int = 1001
    noise: float = 0.013
    thickness_m: tuple[float, float] = (1e-3, 8e-3)
    lossless: bool = False
    wave: Wave = PLANE_WAVE

    @property
    def frequency_hz(self) -> Real:
        return np.linspace(*self.band_hz, self.points)

    def stack(self, count: int, random: np.random.Generator) -> list[Sheet]:
        while True:
            eps = np.exp(random.uniform(np.log(1.5), np.log(10), count))
            n = np.sqrt([1, *eps, 1])
            if np.all(np.abs(np.diff(n) / (n[1:] + n[:-1])) >= 0.05):
                break
        loss = np.exp(random.uniform(np.log(0.001), np.log(0.03), count)) * (not self.lossless)
        thickness = random.uniform(*self.thickness_m, count)
        return [Sheet(d, e * (1 - 1j * t)) for d, e, t in zip(thickness, eps, loss, strict=True)]

    def case(self, count: int, seed: int) -> "Case":
        random = np.random.default_rng([count, seed])
        return self.measure(self.stack(count, random), random.uniform(0, 0.3), random)

    def measure(
        self, sheets: list[Sheet], standoff_m: float, random: np.random.Generator
    ) -> "Case":
        frequency = self.frequency_hz
        there_and_back = self.wave.through_air(2 * standoff_m, frequency)
        s = s_matrix(sheets, frequency, self.wave)
        clean = s[:, 0, 0], on_metal(sheets, frequency, 0.0, self.wave), s[:, 1, 0]
        sweeps = [each * there_and_back + noise(random, self.noise, self.points) for each in clean]
        return Case(sheets, standoff_m, frequency, *sweeps)


@dataclass(frozen=True)
class Case:
    sheets: list[Sheet]
    standoff_m: float
    frequency_hz: Real
    free: Complex
    metal: Complex
    through: Complex

    @property
    def truth(self) -> Real:
        """[layer, (thickness, eps')]"""
        return np.array([[sheet.thickness_m, np.real(sheet.eps)] for sheet in self.sheets])


STANDARD = Population()
NARROW_BAND = Population((26.5e9, 40e9), 401, 0.003, (3e-3, 12e-3))
