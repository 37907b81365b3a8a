"""A peeled stack set against the sweeps through the forward model. No value is changed.

Peeling is less exact than a fit, so even a right stack leaves some structure in its residual. The
model's Jacobian splits that residual in two. The part that small changes of the stack would
remove measures the peeled values' own errors; the rest must be noise.
"""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.echoes import MAIN_LOBE_CELLS, EchoAxis
from processing.fitting.floor import USUAL_FLOOR, measure_floor
from processing.fitting.least_squares import invert_information, stack_parts
from processing.forward import reflect
from processing.spectral.peeling import Peeled

THICKNESS, EPS_REAL, LOSS_TANGENT = 0, 1, 2
# Ahead of the layers' unknowns come the standoff and the gap before the plate.
_HEAD = 2
# A value is refused if the sweeps want it moved by more than this share and this many deviations.
_LARGEST_ERROR = 0.02
_ERROR_DEVIATIONS = 2.0
# An interface or a thickness within this many deviations of nothing was invented.
_REAL_DEVIATIONS = 5.0
# A stray echo is put down to the bench only if it is this much weaker than every interface.
_STRAY_SHARE = 0.1
# The Jacobian is a first-order account, so it leaves up to this share of what it removes.
_SECOND_ORDER = 0.03


@dataclass(frozen=True)
class Audit:
    """`layers` and `sigmas` are [layer, (THICKNESS, EPS_REAL, LOSS_TANGENT)]; `model` is L and M.

    `stray_echo` is the largest echo that no small change explains, or 0 if only noise is left.
    """

    layers: Real
    sigmas: Real
    standoff_m: float
    standoff_sigma_m: float
    gap_m: float
    gap_sigma_m: float
    noise: Real
    model: Complex
    stray_echo: float
    explained: bool


def audit(peeled: Peeled, frequency_hz: Real, measured: Complex, axis: EchoAxis) -> Audit:
    """Judge a stack of one layer or more by the free-space and metal-backed rows of `measured`."""
    index = peeled.index[:-1]
    layers = np.column_stack([peeled.optical_m / index, index**2, np.zeros_like(index)])
    model, jacobian = _predict(layers, peeled, frequency_hz, axis.beta)
    residual = measured - model
    margin = MAIN_LOBE_CELLS * axis.cell_m
    # On metal, each layer is seen again in the mirror.
    depth = 2 * (peeled.optical_m.sum() + abs(peeled.gap_m))
    near, far = peeled.standoff_m - margin, peeled.standoff_m + depth + margin
    sample = axis.between(near, far)

    noise = np.ones(2)
    for _ in range(2):  # the first pass finds each sweep's noise, the second weights them by it
        design = stack_parts((jacobian / noise[:, None]).reshape(len(jacobian), -1).T)
        covariance = invert_information(2 * design.T @ design)
        change = covariance @ (2 * design.T @ stack_parts((residual / noise[:, None]).ravel()))
        removable = np.tensordot(change, jacobian, 1)
        floors = [measure_floor(row, axis, sample, change.size / 2) for row in residual - removable]
        noise = np.array([floor.effective for floor in floors])

    # The error of a peeled value is its distance from the best fit, plus the best fit's own.
    scatter = np.sqrt(np.diag(covariance))
    sigmas = np.hypot(change, scatter)
    allowed = np.maximum(
        _LARGEST_ERROR * layers, _ERROR_DEVIATIONS * scatter[_HEAD:].reshape(-1, 3)
    )
    close = (np.abs(change[_HEAD:].reshape(-1, 3)) <= allowed)[:, :LOSS_TANGENT].all()
    removed = np.sqrt(np.mean(np.abs(removable) ** 2, axis=1))
    small = (removed < np.maximum(noise, USUAL_FLOOR)).all()
    # Among the sample's echoes, a stray one may be a layer that was not resolved.
    stray = [
        floor
        for floor in floors
        if not floor.white and floor.largest_echo > _SECOND_ORDER * removed.max()
    ]
    limit = min(USUAL_FLOOR, _STRAY_SHARE * min(abs(each.reflection) for each in peeled.peels))
    harmless = all(
        floor.largest_echo < limit and (floor.largest_echo_m - near) % axis.range_m > far - near
        for floor in stray
    )
    return Audit(
        layers,
        sigmas[_HEAD:].reshape(-1, 3),
        peeled.standoff_m,
        float(sigmas[0]),
        peeled.gap_m,
        float(sigmas[1]),
        np.array([floor.noise for floor in floors]),
        model,
        max((floor.largest_echo for floor in stray), default=0.0),
        bool(close and small and harmless and _all_needed(layers, change, covariance)),
    )


def _all_needed(layers: Real, change: Real, covariance: Real) -> bool:
    """Whether the best fit would keep every layer's thickness and every step in permittivity."""
    unknowns = np.eye(change.size)[_HEAD:].reshape(len(layers), 3, -1)
    steps = np.diff(unknowns[:, EPS_REAL], axis=0, prepend=0, append=0)
    select = np.vstack([unknowns[:, THICKNESS], steps])
    peeled = np.r_[layers[:, THICKNESS], np.diff(layers[:, EPS_REAL], prepend=1, append=1)]
    kept = (peeled + select @ change) * np.sign(peeled)
    deviation = np.sqrt(np.abs(np.diag(select @ covariance @ select.T)))
    return bool((kept > np.maximum(_REAL_DEVIATIONS * deviation, np.abs(peeled) / 2)).all())


def _predict(layers: Real, peeled: Peeled, frequency_hz: Real, k: Real) -> tuple[Complex, Complex]:
    """L and M, and their derivatives [unknown, sweep, frequency]."""
    eps = np.append(layers[:, EPS_REAL], 1.0)
    thickness = np.append(layers[:, THICKNESS], peeled.gap_m)
    free = reflect(eps, thickness, frequency_hz, derivatives=True)
    metal = reflect(eps, thickness, frequency_hz, backing="metal", derivatives=True)
    model = np.array([free.value, metal.value])
    by_eps = np.stack([free.by_eps, metal.by_eps], axis=1)
    by_thickness = np.stack([free.by_thickness, metal.by_thickness], axis=1)
    by_layer = np.stack([by_thickness, by_eps, -1j * eps[:, None, None] * by_eps], axis=1)[:-1]
    jacobian = np.array([-2j * k * model, by_thickness[-1], *by_layer.reshape(-1, *model.shape)])
    there_and_back = np.exp(-2j * k * peeled.standoff_m)
    return model * there_and_back, jacobian * there_and_back
