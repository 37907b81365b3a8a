"""Permittivity against frequency.

A material that has loss has an eps' that falls with frequency (Kramers and Kronig). With f0 the
middle of the band, t the loss tangent there, and Q = -(2/pi) ln(f/f0) - j,

    eps(f) = eps' [1 + t (Q + sum a_i B_i(f))],   B_i = g_i(f) - Re g_i(f0) + Im g_i(f0) Q.

Q alone is a loss that does not change with frequency. The g_i are conduction and Debye poles.
Each B_i is causal and vanishes at f0, so eps' and t keep their meaning, and since all scale with
t, a layer of low loss pays nothing for them.
"""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Integers, Real, wavenumber
from processing.forward.blocks import SIZE, Blocks, accumulate, add, add_product, fill, get, put
from processing.forward.chain import Record
from processing.forward.elementary import inverse, scaled
from processing.jit import inner, part
from processing.model import layout as at

# Poles lie a factor of three apart, from three times f0 down to the band's lower end.
_POLES = 3.0 ** np.arange(1, 2 - at.SHAPES, -1)
_FEWEST_POLES = 3
_FINE_POLES = 2.0 ** np.arange(3, -9, -1)
# A sheet is computed as a layer of this thickness, at which no band sees its inside.
SHEET_M = 1e-10


def shapes(frequency_hz: Real, band_hz: tuple[float, float], fine: bool = False) -> Complex:
    """[term, frequency]: the real part of Q, and then each B_i.

    The `fine` set serves a series, which has room for more weights.
    """
    middle = sum(band_hz) / 2
    ratio = np.append(frequency_hz / middle, 1.0)
    poles = _POLES[: max(np.count_nonzero(band_hz[0] / middle < 1.5 * _POLES), _FEWEST_POLES), None]
    if fine:
        poles = _FINE_POLES[band_hz[0] / middle < 3 * _FINE_POLES, None]
    g = np.vstack([-1j / ratio, (poles + 1 / poles) / (1 + 1j * ratio / poles)])
    q = -2 / np.pi * np.log(ratio) - 1j
    return np.ascontiguousarray(
        np.vstack([q.real, g - g[:, -1:].real + g[:, -1:].imag * q])[:, :-1]
    )


def declared(rows: Real, k0: Real | float) -> Complex:
    """What the Debye and conductive laws of these media add to eps."""
    relaxing = rows[..., at.STEP] / (1 + 1j * k0 * np.exp(-rows[..., at.RELAXATION]))
    return np.asarray(relaxing - 1j * rows[..., at.CONDUCTION] / k0)


@inner
def fill_material(own: Record, given: Blocks, row: Real, real: float, causal: float) -> None:
    """eps and mu of a medium whose eps' is `real`, and mu 1, until declared laws add to them."""
    for i in range(SIZE):
        put(own.loss_curve, i, complex(causal * given[at.SPECTRA].re[i], -1.0))
    for n in range(at.SPECTRA + 1, len(given)):
        accumulate(own.loss_curve, given[n], row[at.SHAPE + n - at.SPECTRA - 1])
    fill(own.eps, real + 0j)
    accumulate(own.eps, own.loss_curve, real * row[at.LOSS])
    accumulate(own.eps, given[at.BY_CONDUCTION], row[at.CONDUCTION])
    accumulate(own.mu, given[at.BY_MU_LOSS], row[at.MU_LOSS])
    for step, total in ((at.STEP, own.eps), (at.MU_STEP, own.mu)):
        for i in range(SIZE if row[step] else 0):
            share = _relaxed(row[step + 1], given[at.K0].re[i])
            put(total, i, get(total, i) + scaled(share, row[step]))


@inner
def fill_sheet(own: Record, given: Blocks, row: Real) -> None:
    fill(own.eps, 1 + row[at.EXCESS] / SHEET_M + 0j)
    accumulate(own.eps, given[at.BY_CONDUCTION], row[at.CONDUCTANCE] / SHEET_M)


@inner
def add_sheet_slopes(rows: Blocks, slots: Integers, own: Record, given: Blocks) -> None:
    add(rows, slots[at.EXCESS], own.by_eps, 1 / SHEET_M)
    add_product(rows, slots[at.CONDUCTANCE], own.by_eps, given[at.BY_CONDUCTION], 1 / SHEET_M)


@inner
def add_material_slopes(
    rows: Blocks, slots: Integers, own: Record, given: Blocks, row: Real, real: float, causal: int
) -> None:
    """The derivatives by all that shapes eps and mu but INDEX. `causal` is the slot of CAUSAL."""
    add_product(rows, slots[at.LOSS], own.by_eps, own.loss_curve, real)
    for n in range(len(given) - at.SPECTRA):
        slot = slots[at.SHAPE + n - 1] if n else causal
        add_product(rows, slot, own.by_eps, given[at.SPECTRA + n], real * row[at.LOSS])
    add_product(rows, slots[at.CONDUCTION], own.by_eps, given[at.BY_CONDUCTION], 1.0)
    add_product(rows, slots[at.MU_LOSS], own.by_mu, given[at.BY_MU_LOSS], 1.0)
    for step, by in ((at.STEP, own.by_eps), (at.MU_STEP, own.by_mu)):
        for term in (step, step + 1):  # the step, and its relaxation
            total = rows[slots[term]]
            for i in range(SIZE if slots[term] >= 0 else 0):
                share = _relaxed(row[step + 1], given[at.K0].re[i])
                slope = share if term == step else scaled(share - share * share, row[step])
                put(total, i, get(total, i) + get(by, i) * slope)


@part
def _relaxed(log_k: float, k0: float) -> complex:
    """The share that is left at k0 of a step that relaxes at the wavenumber k."""
    return inverse(complex(1.0, k0 * math.exp(-log_k)))


@dataclass(frozen=True, eq=False)
class Variation:
    """How far the eps of a fitted medium, given by its row, lies from its value at mid-band."""

    row: Real
    causal: float
    band_hz: tuple[float, float]

    def __call__(self, frequency_hz: Real) -> Complex:
        frequency = np.append(np.maximum(frequency_hz, 1.0), sum(self.band_hz) / 2)
        row, basis, k0 = self.row, shapes(frequency, self.band_hz), wavenumber(frequency)
        curve = np.append(self.causal, row[at.SHAPE : at.SHAPE + len(basis) - 1]) @ basis
        eps = np.exp(2 * row[at.INDEX]) * row[at.LOSS] * curve + declared(row, k0)
        return np.asarray(eps[:-1] - eps[-1])
