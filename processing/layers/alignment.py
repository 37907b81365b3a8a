"""The air in each trace's path, found from its echoes before a fit begins.

A fit cannot move a delay by more than part of a period, and every change to a stack changes the
air that is left around it.
"""

import numpy as np

from processing.fitting.clutter import Span
from processing.fitting.echoes import locate_echo
from processing.model.belief import FLAT, FREEDOM
from processing.model.hypothesis import Hypothesis
from processing.model.layout import DRIFT, STANDOFF, Unknowns
from processing.model.measurement import REAR, THROUGH, Measurement
from processing.model.physical import optical_lengths
from processing.model.response import NOTHING_ADDED, predict

# A fit finds by itself a delay that is off by this share of half a period.
_NEAR = 0.25


def aligned(
    x: Unknowns, hypothesis: Hypothesis, measurement: Measurement, spans: list[Span]
) -> Unknowns:
    """With each DRIFT that is free, and that of transmission alone, set by correlation."""
    loose = hypothesis.prior.traces[FREEDOM, :, DRIFT] == FLAT
    loose = (loose | measurement.transmission_alone) & hypothesis.free[1 : x.first, DRIFT]
    if not loose.any():
        return x
    x = hypothesis.within(x)
    model = predict(x.table, hypothesis.structure, measurement.grid, 0, NOTHING_ADDED)[0][0]
    depth = optical_lengths(x, hypothesis).sum()
    for n in np.flatnonzero(loose).tolist():
        trace, (near, far) = measurement.traces[n], spans[n]
        trips = 2 if trace.kind == THROUGH else 1
        standoff = {THROUGH: 0, REAR: -1}.get(trace.kind, 1) * x.bench[STANDOFF]
        face = standoff + x.traces[n, DRIFT] / trips
        latest = face + depth * measurement.grid.k0[measurement.parts[n]][-1] / trace.beta[-1]
        match = trace.values * model[measurement.parts[n]].conj()
        shift = locate_echo(match, trace.beta, near - latest, far - face)
        if abs(shift) > _NEAR * measurement.half_period_m:
            x.traces[n, DRIFT] += trips * shift
    return x
