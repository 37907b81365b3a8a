"""The unknowns as an engineer states them: thickness, and eps' and loss tangent at mid-band."""

import numpy as np

from processing.arrays import Real
from processing.model.belief import REACH
from processing.model.hypothesis import Hypothesis
from processing.model.layout import INDEX, LENGTH, LOSS, Unknowns
from processing.model.materials import declared
from processing.model.measurement import Measurement

# In the table of physical values these stand where LENGTH, INDEX and LOSS do.
THICKNESS, EPS_REAL, LOSS_TANGENT = LENGTH, INDEX, LOSS


def slowness(log_index: Real, measurement: Measurement) -> Real:
    """The electrical length of a metre of the media with these values of INDEX."""
    return np.asarray(np.sqrt(np.exp(2 * log_index) - measurement.grid.mid_sine2))


def per_metre(x: Unknowns, hypothesis: Hypothesis, measurement: Measurement) -> Real:
    """The LENGTH that a metre of each medium has."""
    return np.where(hypothesis.electrical, slowness(x.media[..., INDEX], measurement), 1)


def optical_lengths(x: Unknowns, hypothesis: Hypothesis) -> Real:
    """About the delay of each medium, as a length of air."""
    return np.asarray(x.media[:, LENGTH] * np.exp(x.media[:, INDEX] * ~hypothesis.electrical))


def physical(x: Unknowns, hypothesis: Hypothesis, measurement: Measurement) -> Unknowns:
    values, media, k0 = x.copy(), x.media, measurement.grid.mid_k0
    eps = np.exp(2 * media[..., INDEX]) * (1 - 1j * media[..., LOSS]) + declared(media, k0)
    values.media[..., THICKNESS] /= per_metre(x, hypothesis, measurement)
    values.media[..., EPS_REAL] = eps.real
    values.media[..., LOSS_TANGENT] = np.abs(eps.imag) / eps.real
    return values


def physical_slopes(x: Unknowns, hypothesis: Hypothesis, measurement: Measurement) -> Real:
    """[free unknown, row, column]: the derivatives of the physical values."""
    nudges = 1e-7 * hypothesis.free_prior[REACH]
    moved = np.repeat(x.table[None], nudges.size + 1, axis=0)
    moved[(np.arange(nudges.size), *np.nonzero(hypothesis.free))] += nudges
    values = physical(Unknowns(moved, x.first), hypothesis, measurement).table
    return np.asarray((values[:-1] - values[-1]) / nudges[:, None, None])
