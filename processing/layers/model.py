"""What the bench would measure on a stack, and the Jacobian of that, in the search's unknowns.

The unknowns x are the bench terms named below, then three for each layer: its length, u and its
loss tangent, with eps' = exp(2u). The length is electrical, d sqrt(eps' - s^2) at mid-band: an
echo fixes it whatever eps' is, whereas d and eps' are strongly coupled. A layer whose thickness
is constrained uses d itself. Last come six for each dispersive layer, which give

    eps = eps' (1 - j tan) + step/(1 + j k0/k_e) - j conduction/k0
    mu = 1 + mu_step/(1 + j k0/k_m) - j mu_loss
"""

import math
from typing import NamedTuple

import numpy as np

from processing.arrays import Complex, Integers, Mask, Real
from processing.forward.fields import (
    BETA,
    FROM_FRONT,
    PHASOR,
    describe_media,
    differentiate,
    solve_fields,
)
from processing.forward.phasors import fill_phasors
from processing.jit import kernel

FREE, METAL, THROUGH = 0, 1, 2
# SHIFT is how far the face moved for the metal-backed sweep, PATH the air that transmission
# crosses, and GAIN + kind the logarithm of each sweep's gain.
STANDOFF, GAP, SHIFT, PATH, GAIN = 0, 1, 2, 3, 4
HEAD = GAIN + 3
LENGTH, INDEX, LOSS = 0, 1, 2
# A relaxation is ln k_e or ln k_m; conduction is the conductivity times the impedance of vacuum.
STEP, RELAXATION, CONDUCTION, MU_STEP, MU_RELAXATION, MU_LOSS = range(6)
TERMS = 6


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
    gate: Real  # orthonormal rows [sequence, frequency]; none without a gate
    gate_turn: Complex  # brings the middle of the gate to zero delay


class Shape(NamedTuple):
    """What is fixed about a model."""

    electrical: Mask
    open_ended: bool  # the last layer has no back face
    dispersive: Integers  # the layers that have dispersion terms


@kernel
def build_media(x: Real, shape: Shape, sweeps: Sweeps) -> tuple[Complex, Real, Complex, Complex]:
    """The planes of `describe_media`, thickness, eps and mu, for the layers and then the gap."""
    layers = shape.electrical.size
    columns = sweeps.k0.size if shape.dispersive.size else 1
    eps = np.empty((layers + 1, columns), np.complex128)
    mu = np.empty_like(eps)
    thickness = np.empty(layers + 1)
    for k in range(layers + 1):
        base, thickness[k] = 1.0 + 0j, x[GAP]
        if k < layers:
            own = HEAD + 3 * k
            real = math.exp(2 * x[own + INDEX])
            base, thickness[k] = complex(real, -real * x[own + LOSS]), x[own + LENGTH]
            if shape.electrical[k]:
                thickness[k] /= math.sqrt(real - sweeps.mid_sine2)
        for i in range(columns):
            eps[k, i], mu[k, i] = base, 1.0
    for n, k in enumerate(shape.dispersive):
        terms = x[HEAD + 3 * layers + TERMS * n :]
        slow_eps, slow_mu = math.exp(-terms[RELAXATION]), math.exp(-terms[MU_RELAXATION])
        for i in range(columns):
            k0 = sweeps.k0[i]
            eps[k, i] += terms[STEP] / complex(1, k0 * slow_eps) - 1j * terms[CONDUCTION] / k0
            mu[k, i] += terms[MU_STEP] / complex(1, k0 * slow_mu) - 1j * terms[MU_LOSS]
    media = describe_media(
        eps, mu, thickness, sweeps.k0, sweeps.sine2, sweeps.polarisation, sweeps.uniform
    )
    if shape.open_ended:
        for i in range(sweeps.k0.size):
            media[PHASOR, layers - 1, i] = 0
    return media, thickness, eps, mu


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
def _term_columns(
    x: Real, first: int, k0: float, by_eps: complex, by_mu: complex, out: Complex, c: int, i: int
) -> None:
    for step, by in ((first + STEP, by_eps), (first + MU_STEP, by_mu)):
        share = 1 / complex(1, k0 * math.exp(-x[step + 1]))
        out[step, c, i] = by * share
        out[step + 1, c, i] = by * x[step] * share * (1 - share)
    out[first + CONDUCTION, c, i] = -1j * by_eps / k0
    out[first + MU_LOSS, c, i] = -1j * by_mu


@kernel
def predict(x: Real, shape: Shape, sweeps: Sweeps) -> tuple[Complex, Complex]:
    """The model [sweep, frequency] and its Jacobian [unknown, sweep, frequency]."""
    layers, air, beta = shape.electrical.size, sweeps.air_admittance, sweeps.air_beta
    count, points = sweeps.data.shape
    media, thickness, eps, mu = build_media(x, shape, sweeps)
    displaced_m = 0.0
    for k in range(layers if sweeps.displaced else 0):
        displaced_m += thickness[k]
    model = np.empty((count, points), np.complex128)
    jacobian = np.zeros((x.size, count, points), np.complex128)
    scale = np.empty(points, np.complex128)

    for c in range(count):
        kind, value = sweeps.kinds[c], model[c]
        metal, through = kind == METAL, kind == THROUGH
        source = solve_fields(media, layers + metal, air, air, metal, FROM_FRONT)
        probe = solve_fields(media, layers, air, air, metal, through) if through else source
        outer = outer_factor(x, kind, displaced_m, sweeps)
        face, incident = (source[0, layers], 0.0) if through else (source[0, 0], 1.0)
        for i in range(points):
            value[i] = (face[i] - incident) * outer[i]
        for i in range(points):
            size = 0.5 / (air[i].real * air[i].real + air[i].imag * air[i].imag)
            scale[i] = outer[i] * complex(air[i].real * size, -air[i].imag * size)
        by_path, by_gain = jacobian[PATH if through else STANDOFF, c], jacobian[GAIN + kind, c]
        trips = 1.0 if through else 2.0
        for i in range(points):
            by_path[i] = complex(trips * beta[i] * value[i].imag, -trips * beta[i] * value[i].real)
        for i in range(points):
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
            for n in range(shape.dispersive.size):
                if shape.dispersive[n] == k:
                    first = HEAD + 3 * layers + TERMS * n
                    for i in range(points):
                        # Scaling eps and mu alike scales phi and leaves y (exactly so at
                        # normal incidence; elsewhere this only slows the descent in mu).
                        stretch = eps[k, i] * mu[k, i] * (sweeps.k0[i] / media[BETA, k, i]) ** 2
                        by_scale = by_length[i] * thickness[k] * stretch
                        by_mu = (by_scale - by_loss[i] * eps[k, i]) / mu[k, i]
                        _term_columns(x, first, sweeps.k0[i], by_loss[i], by_mu, jacobian, c, i)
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
                moved = complex(by_length[i].real * d_by_index, by_length[i].imag * d_by_index)
                by_index[i] = by_loss[i] * eps_by_index + moved
            for i in range(points):
                by_d = by_length[i]
                by_length[i] = complex(by_d.real * d_by_length, by_d.imag * d_by_length)
            for i in range(points):
                by_loss[i] = complex(real * by_loss[i].imag, -real * by_loss[i].real)
    return model, jacobian
