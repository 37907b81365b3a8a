"""A scan of uniform slabs, from whose dips a search for one slab starts."""

import numpy as np

from processing.arrays import Complex, Real
from processing.forward import reflect, transmit
from processing.forward.stack import Backing
from processing.model.measurement import METAL, THROUGH, CalibratedTrace


def slab_sweeps(trace: CalibratedTrace, media: Complex, thickness_m: float) -> Complex:
    """[slab..., frequency] at the faces, for constant media [eps or (eps, mu), slab...]."""
    frequency = trace.frequency_hz
    eps, *mu = np.repeat(media.reshape(len(media), 1, -1), frequency.size, axis=-1)
    stack = eps, np.array([thickness_m]), np.tile(frequency, media[0].size)
    solve = transmit if trace.kind == THROUGH else reflect
    backing: Backing = "metal" if trace.kind == METAL else 1.0
    found = solve(*stack, mu=mu[0] if mu else None, backing=backing, geometry=trace.geometry)
    return found.value.reshape(*media.shape[1:], -1)


def dips(costs: Real, count: int) -> list[tuple[int, int]]:
    """The places [variant, index] of the lowest minima along the index, at their best variants."""
    least = np.pad(costs.min(axis=0), 1, constant_values=np.inf)
    found = np.flatnonzero((least[1:-1] <= least[:-2]) & (least[1:-1] < least[2:]))
    return [(int(costs[:, n].argmin()), n) for n in found[np.argsort(least[found + 1])][:count]]
