"""What the bench would measure on a stack, and the Jacobian of that, in the search's unknowns.

The unknowns x are the bench terms named below, then three for each layer: its length, u and its
loss tangent, with eps' = exp(2u). The length is electrical, d sqrt(eps' - s^2) at mid-band: an
echo fixes it whatever eps' is, whereas d and eps' are strongly coupled. A layer whose thickness
is constrained uses d itself.
"""

import math
from typing import NamedTuple

import numpy as np

from processing.arrays import Complex, Integers, Mask, Real
from processing.forward.fields import PHASOR, describe_media, differentiate, solve_fields
from processing.forward.phasors import fill_phasors
from processing.jit import kernel

FREE, METAL, THROUGH = 0, 1, 2
# SHIFT is how far the face moved for the metal-backed sweep, PATH the air that transmission
# crosses, and GAIN + kind the logarithm of each sweep's gain.
STANDOFF, GAP, SHIFT, PATH, GAIN = 0, 1, 2, 3, 4
HEAD = GAIN + 3
LENGTH, INDEX, LOSS = 0, 1, 2


class Sweeps(NamedTuple):
    """Measured sweeps [sweep, frequency] and their grid, as the kernels take them."""

    k0: Real
    uniform: bool
    sine2: Complex
    mid_sine2: float
    polarisation: int
    air_admittance: Complex
    air_beta: Real
    air_uniform: bool
    kinds: Integers
    displaced: bool  # transmission was divided by that of the empty bench
    data: Complex
    weights: Real


class Shape(NamedTuple):
    """What is fixed about a model. The tables are [layer + 1, 1 or frequency]; last is the gap."""

    electrical: Mask
    open_ended: bool  # the last layer has no back face
    added_eps: Complex
    mu: Complex


@kernel
def build_media(x: Real, shape: Shape, sweeps: Sweeps) -> tuple[Complex, Real]:
    """The planes of `describe_media` and the thicknesses, for the layers and then the plate gap."""
    layers = shape.electrical.size
    eps = np.empty(shape.added_eps.shape, np.complex128)
    thickness = np.empty(layers + 1)
    for k in range(layers + 1):
        base, thickness[k] = 1.0 + 0j, x[GAP]
        if k < layers:
            own = HEAD + 3 * k
            real = math.exp(2 * x[own + INDEX])
            base, thickness[k] = complex(real, -real * x[own + LOSS]), x[own + LENGTH]
            if shape.electrical[k]:
                thickness[k] /= math.sqrt(real - sweeps.mid_sine2)
        for i in range(shape.added_eps.shape[1]):
            eps[k, i] = base + shape.added_eps[k, i]
    media = describe_media(
        eps, shape.mu, thickness, sweeps.k0, sweeps.sine2, sweeps.polarisation, sweeps.uniform
    )
    if shape.open_ended:
        for i in range(sweeps.k0.size):
            media[PHASOR, layers - 1, i] = 0
    return media, thickness


@kernel
def outer_factor(x: Real, kind: int, displaced_m: float, sweeps: Sweeps) -> Complex:
    """Gain and phase between the reference plane and the sample's faces."""
    path = 2 * (x[STANDOFF] + (x[SHIFT] if kind == METAL else 0.0))
    if kind == THROUGH:
        path = x[PATH] - displaced_m
    outer = np.empty(sweeps.k0.size, np.complex128)
    fill_phasors(complex(0.0, -path), sweeps.air_beta, sweeps.air_uniform, outer)
    gain = math.exp(x[GAIN + kind])
    for i in range(outer.size):
        outer[i] = complex(gain * outer[i].real, gain * outer[i].imag)
    return outer


@kernel
def predict(x: Real, shape: Shape, sweeps: Sweeps) -> tuple[Complex, Complex]:
    """The model [sweep, frequency] and its Jacobian [unknown, sweep, frequency]."""
    layers, air, beta = shape.electrical.size, sweeps.air_admittance, sweeps.air_beta
    count, points = sweeps.data.shape
    media, thickness = build_media(x, shape, sweeps)
    displaced_m = 0.0
    for k in range(layers if sweeps.displaced else 0):
        displaced_m += thickness[k]
    model = np.empty((count, points), np.complex128)
    jacobian = np.zeros((x.size, count, points), np.complex128)
    scale = np.empty(points, np.complex128)

    for c in range(count):
        kind, value = sweeps.kinds[c], model[c]
        metal, through = kind == METAL, kind == THROUGH
        source = solve_fields(media, layers + metal, air, air, metal, kind < 0)
        probe = solve_fields(media, layers, air, air, metal, through) if through else source
        outer = outer_factor(x, kind, displaced_m, sweeps)
        face, incident = (source[0, layers], 0.0) if through else (source[0, 0], 1.0)
        for i in range(points):
            value[i] = (face[i] - incident) * outer[i]
            size = 0.5 / (air[i].real * air[i].real + air[i].imag * air[i].imag)
            scale[i] = outer[i] * complex(air[i].real * size, -air[i].imag * size)
        by_path, by_gain = jacobian[PATH if through else STANDOFF, c], jacobian[GAIN + kind, c]
        trips = 1.0 if through else 2.0
        for i in range(points):
            by_path[i] = complex(trips * beta[i] * value[i].imag, -trips * beta[i] * value[i].real)
            by_gain[i] = value[i]
        if metal:
            by_shift = jacobian[SHIFT, c]
            differentiate(media, layers, source, probe, scale, by_shift, jacobian[GAP, c])
            for i in range(points):
                by_shift[i] = by_path[i]

        for k in range(layers):
            own = HEAD + 3 * k
            by_length, by_index = jacobian[own + LENGTH, c], jacobian[own + INDEX, c]
            by_loss = jacobian[own + LOSS, c]
            differentiate(media, k, source, probe, scale, by_loss, by_length)
            if through and sweeps.displaced:
                for i in range(points):
                    by_length[i] -= by_path[i]
            real = math.exp(2 * x[own + INDEX])
            eps_by_index = complex(2 * real, -2 * real * x[own + LOSS])
            d_by_length, d_by_index = 1.0, 0.0
            if shape.electrical[k]:
                d_by_length = 1 / math.sqrt(real - sweeps.mid_sine2)
                d_by_index = -thickness[k] * real * d_by_length**2
            for i in range(points):
                by_eps, by_d = by_loss[i], by_length[i]
                moved = complex(by_d.real * d_by_index, by_d.imag * d_by_index)
                by_index[i] = by_eps * eps_by_index + moved
                by_length[i] = complex(by_d.real * d_by_length, by_d.imag * d_by_length)
                by_loss[i] = complex(real * by_eps.imag, -real * by_eps.real)
    return model, jacobian
