"""The unknowns as an engineer states them: thickness, and eps' and loss tangent at mid-band."""

import numpy as np

from processing.arrays import Real
from processing.model.belief import REACH
from processing.model.hypothesis import Hypothesis
from processing.model.layout import CONDUCTION, INDEX, LENGTH, LOSS, RELAXATION, STEP, Unknowns
from processing.model.measurement import Measurement

# In the table of physical values these stand where LENGTH, INDEX and LOSS do.
THICKNESS, EPS_REAL, LOSS_TANGENT = LENGTH, INDEX, LOSS


def physical(x: Unknowns, hypothesis: Hypothesis, measurement: Measurement) -> Unknowns:
    values, media, grid = x.copy(), x.media, measurement.grid
    real = np.exp(2 * media[..., INDEX])
    relaxing = media[..., STEP] / (1 + 1j * grid.mid_k0 * np.exp(-media[..., RELAXATION]))
    eps = real * (1 - 1j * media[..., LOSS]) + relaxing - 1j * media[..., CONDUCTION] / grid.mid_k0
    values.media[..., THICKNESS] /= np.where(
        hypothesis.electrical, np.sqrt(real - grid.mid_sine2), 1
    )
    values.media[..., EPS_REAL], values.media[..., LOSS_TANGENT] = (
        eps.real,
        np.abs(eps.imag) / eps.real,
    )
    return values


def physical_slopes(x: Unknowns, hypothesis: Hypothesis, measurement: Measurement) -> Real:
    """[free unknown, row, column]: the derivatives of the physical values."""
    nudges = 1e-7 * hypothesis.free_prior[REACH]
    moved = np.repeat(x.table[None], nudges.size + 1, axis=0)
    moved[(np.arange(nudges.size), *np.nonzero(hypothesis.free))] += nudges
    values = physical(Unknowns(moved, x.first), hypothesis, measurement).table
    return np.asarray((values[:-1] - values[-1]) / nudges[:, None, None])
