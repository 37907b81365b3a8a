"""Permittivity as real materials have it: whatever absorbs also disperses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim_instruments.physics import LIGHT_M_PER_S, Complex, Real, Sheet

VACUUM_OHMS = 376.730313412
# Thickness varies across the spot by this much rms. It is no more than the first share of a thin
# coat, or the second of a wavelength, since a shorter wave is focused on a smaller spot.
_UNEVEN_M, _UNEVEN_SHARES = 15e-6, (0.03, 1 / 150)


@dataclass(frozen=True, eq=False)
class PoleCloud:
    """Debye relaxations and conduction: constant + sum(steps/(1 + j f/poles)) - j conduction/f."""

    constant: float
    steps: Real
    poles_hz: Real
    conduction_hz: float = 0.0

    def __call__(self, frequency_hz: Real) -> Complex:
        f = np.asarray(frequency_hz)
        relaxing = (self.steps / (1 + 1j * f[..., None] / self.poles_hz)).sum(axis=-1)
        return np.asarray(self.constant + relaxing - 1j * self.conduction_hz / f)


WATER = PoleCloud(5.2, np.array([73.2]), np.array([19.2e9]))


def pole_cloud(
    eps_real: float, loss_tangent: float, at_hz: float, random: np.random.Generator
) -> PoleCloud:
    """A random material with this eps' and loss tangent at one frequency.

    Nineteen poles span six decades, with scattered weights that follow a power of frequency.
    One material in seven also conducts, which takes a third to four fifths of its loss.
    """
    ratios = np.geomspace(1e-3, 1e3, 19)
    weights = ratios ** random.uniform(-0.4, 0.5) * random.lognormal(0, 0.5, ratios.size)
    conducted = random.uniform(0.5, 4) * (random.random() < 1 / 7)
    there = complex(np.sum(weights / (1 + 1j / ratios)))
    scale = eps_real * loss_tangent / (1 + conducted) / -there.imag
    conduction = -there.imag * scale * conducted * at_hz
    return PoleCloud(eps_real - scale * there.real, scale * weights, ratios * at_hz, conduction)


def real_sheets(ideal: Sequence[Sheet], at_hz: float, random: np.random.Generator) -> list[Sheet]:
    """Uneven layers of pole clouds, which have the ideal layers' eps at one frequency."""
    sheets = []
    for each in ideal:
        eps = complex(each.eps(np.array([at_hz]))[0] if callable(each.eps) else each.eps)
        material = pole_cloud(eps.real, -eps.imag / eps.real, at_hz, random)
        sizes = each.thickness_m, LIGHT_M_PER_S / at_hz
        uneven = random.normal(0, min(_UNEVEN_M, *np.multiply(_UNEVEN_SHARES, sizes)))
        sheets.append(Sheet(each.thickness_m, material, uneven_m=uneven))
    return sheets


def conductor(siemens_per_m: float) -> PoleCloud:
    conduction = siemens_per_m * VACUUM_OHMS * LIGHT_M_PER_S / (2 * np.pi)
    return PoleCloud(1.0, np.zeros(1), np.ones(1), conduction)


def resistive_film(ohms_per_square: float, thickness_m: float = 1e-7) -> Sheet:
    return Sheet(thickness_m, conductor(1 / (ohms_per_square * thickness_m)))
