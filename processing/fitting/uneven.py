"""Uneven layers, seen as a linear term.

To second order, unevenness s adds (1/2) sum s_k s_l d2R/(dd_k dd_l) to a trace R. Its derivative by
s vanishes at zero, so a fit cannot leave zero, and error bars taken there would ignore it. But the
trace is linear in the products s_k s_l, which serve for both.
"""

import numpy as np

from processing.arrays import Complex
from processing.fitting.information import invert_information
from processing.fitting.problem import Problem
from processing.model.belief import SPREAD
from processing.model.hypothesis import Hypothesis
from processing.model.layout import LENGTH, UNEVEN, Unknowns
from processing.model.measurement import Measurement
from processing.model.physical import per_metre
from processing.model.response import EVEN, NOTHING_ADDED, predict

# The step of the differences, as a share of half a period.
_NUDGE = 1e-4
# A fit starts with at least this much unevenness, in units of its prior.
_LEAST_START = 0.3


def as_even(hypothesis: Hypothesis) -> Hypothesis:
    held = Unknowns(np.zeros(hypothesis.free.shape), hypothesis.prior.first)
    held.layers[:, UNEVEN] = 1.0
    return hypothesis.holding(held.table > 0, Unknowns(0 * held.table, held.first))


def whole_rows(problem: Problem, x: Unknowns, hypothesis: Hypothesis) -> Complex:
    """The derivatives by the free unknowns and by any products of unevenness, and the residual."""
    rows = problem.linearise(x, hypothesis)
    if not hypothesis.structure.uneven:
        return rows
    return np.concatenate(
        [rows[:-1], *_product_rows(problem.measurement, x, hypothesis), rows[-1:]]
    )


def _product_rows(measurement: Measurement, x: Unknowns, hypothesis: Hypothesis) -> list[Complex]:
    """Derivatives by each s_k s_l with k <= l, in units of its prior."""
    count = x.count
    slots = np.full(x.table.shape, -1, np.int64)
    slots[x.first : -1, LENGTH] = np.arange(count)
    structure = hypothesis.structure._replace(slots=slots, spot=EVEN)
    spread = hypothesis.prior.layers[SPREAD, :, UNEVEN] * per_metre(x, hypothesis, measurement)[:-1]
    nudge = _NUDGE * measurement.half_period_m

    def slopes(k: int, change: float) -> Complex:
        moved = x.copy()
        moved.layers[k, LENGTH] += change
        rows = predict(moved.table, structure, measurement.computed.grid, count, NOTHING_ADDED)[0]
        return measurement.recorded(rows[:-1])

    here, sizes = slopes(0, 0.0), np.outer(spread, spread / nudge)
    sizes.flat[:: count + 1] /= np.sqrt(2)  # a square has half the weight, and a wider prior
    return [(slopes(k, nudge)[k:] - here[k:]) * sizes[k, k:, None] for k in range(count)]


def with_unevenness(problem: Problem, x: Unknowns, hypothesis: Hypothesis) -> Unknowns:
    """A start for a fit: the s whose products are nearest to those that a linear fit finds."""
    even, count = as_even(hypothesis), x.count
    x = even.within(x)
    rows = np.vstack(
        [*_product_rows(problem.measurement, x, hypothesis), problem.linearise(x, even)]
    )
    gram, pairs = problem.gram(rows), count * (count + 1) // 2
    firmness = np.concatenate([np.ones(pairs), even.free_prior[SPREAD] ** -2])
    step = invert_information(gram[:-1, :-1] + np.diag(firmness)) @ gram[-1, :-1]
    products = np.zeros((count, count))
    products[np.triu_indices(count)] = step[:pairs]
    sizes, directions = np.linalg.eigh(products * (1 + (np.sqrt(2) - 1) * np.eye(count)), "U")
    size = np.sqrt(max(sizes[-1], _LEAST_START**2))
    x.layers[:, UNEVEN] = size * directions[:, -1] * hypothesis.prior.layers[SPREAD, :, UNEVEN]
    return x
