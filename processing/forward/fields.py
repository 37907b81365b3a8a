"""Tangential fields at every face of a stack, and the exact derivatives that follow from them.

In a layer of thickness d, with s the sine of the angle of incidence (or cutoff/frequency in a
guide): q = sqrt(eps mu - s^2), beta = k0 q, phase phi = beta d, and wave admittance y = q/mu (TE)
or eps/q (TM). Arrays are [layer or face, frequency], so the inner loop vectorises;
it does so only if it writes to a single complex array, which is why the loops are kept apart.
"""

import cmath
from typing import Any

import numpy as np

from processing.arrays import Complex, Real
from processing.forward.phasors import fill_phasors
from processing.jit import kernel

# Polarisations. A beam at normal incidence holds TE and TM waves in equal parts, whose changes
# of admittance cancel to first order; only its phase feels s.
TE, TM, BEAM = 0, 1, 2
# Planes of the array that `describe_media` returns.
ADMITTANCE, IMPEDANCE, PHASOR, BETA, PHASE_BY_EPS, LOG_Y_BY_EPS = range(6)
# For calls between kernels: a plain False would compile a second copy of `solve_fields`.
FROM_FRONT: Any = np.False_
# The fields grow by at most the ratio of admittances in a layer; this keeps their squares finite.
_LAYERS_BETWEEN_SCALINGS = 32


@kernel
def wave(
    eps: complex, mu: complex, sine2: complex, polarisation: int
) -> tuple[complex, complex, complex]:
    """q, y and d(ln y)/d(eps) of one medium, on the branch that decays as it travels."""
    q = cmath.sqrt(eps * mu - sine2)
    if q.imag > q.real:
        q = -q
    if polarisation == TE:
        return q, q / mu, mu / (2 * q * q)
    if polarisation == TM:
        return q, eps / q, 1 / eps - mu / (2 * q * q)
    return q, cmath.sqrt(eps / mu), 1 / (2 * eps)


@kernel
def multiply(values: Complex, by: Complex) -> None:
    for i in range(values.size):
        values[i] *= by[i]


@kernel
def _fill(out: Complex, constant: complex, slope: complex, k0: Real) -> None:
    for i in range(out.size):
        out[i] = complex(constant.real + slope.real * k0[i], constant.imag + slope.imag * k0[i])


@kernel
def _cross_layer(
    out: Complex, own: Complex, other: Complex, ratio: Complex, phasor: Complex, half: float
) -> None:
    """2 out = (1 + P^2) own + (1 - P^2) ratio other, with the sign of `half` on the last term."""
    for i in range(out.size):
        p = phasor[i] * phasor[i]
        cosine = complex(0.5 + 0.5 * p.real, 0.5 * p.imag)
        sine = complex(half - half * p.real, -half * p.imag)
        out[i] = cosine * own[i] + sine * ratio[i] * other[i]


@kernel
def describe_media(
    eps: Complex,
    mu: Complex,
    thickness: Real,
    k0: Real,
    sine2: Complex,
    polarisation: int,
    uniform: bool,
) -> Complex:
    """The planes named above, [plane, layer, frequency].

    eps and mu are [layer, 1 or frequency] and sine2 is [1 or frequency]; length 1 means constant.
    """
    layers, points = thickness.size, k0.size
    media = np.empty((6, layers, points), np.complex128)
    constant = eps.shape[1] == 1 and mu.shape[1] == 1 and sine2.size == 1
    for k in range(layers):
        y, z, phasor = media[ADMITTANCE, k], media[IMPEDANCE, k], media[PHASOR, k]
        beta, phase_by, log_y_by = media[BETA, k], media[PHASE_BY_EPS, k], media[LOG_Y_BY_EPS, k]
        d = thickness[k]
        if constant:
            q, admittance, slope = wave(eps[k, 0], mu[k, 0], sine2[0], polarisation)
            fill_phasors(-1j * q * d, k0, uniform, phasor)
            zero = np.complex128(0)
            _fill(y, admittance, zero, k0)
            _fill(z, 1 / admittance, zero, k0)
            _fill(log_y_by, slope, zero, k0)
            _fill(beta, zero, q, k0)
            _fill(phase_by, zero, d * mu[k, 0] / (2 * q), k0)
            continue
        for i in range(points):
            m = mu[k, min(i, mu.shape[1] - 1)]
            e = eps[k, min(i, eps.shape[1] - 1)]
            q, y[i], log_y_by[i] = wave(e, m, sine2[min(i, sine2.size - 1)], polarisation)
            z[i], beta[i], phase_by[i] = 1 / y[i], q * k0[i], k0[i] * d * m / (2 * q)
            phasor[i] = cmath.exp(-1j * beta[i] * d)
    return media


@kernel
def solve_fields(
    media: Complex, layers: int, y_in: Complex, y_out: Complex, metal: bool, from_back: bool
) -> Complex:
    """E and H, [2, face, frequency], in the first `layers` media under a unit incident wave.

    The wave arrives through a medium of admittance y_in and leaves into y_out, or meets metal.
    The chain matrix is multiplied by P = exp(-j phi), which keeps it finite at any loss:
    2 E_near = (1 + P^2) E + (1 - P^2) H/y and 2 H_near = (1 - P^2) y E + (1 + P^2) H.
    A second pass, with the wave, restores the factors of P.
    """
    points = y_in.size
    fields = np.empty((2, layers + 1, points), np.complex128)
    scales = np.empty((layers // _LAYERS_BETWEEN_SCALINGS, points), np.complex128)
    entry, way = (layers, -1) if from_back else (0, 1)
    e, h = fields[0, layers - entry], fields[1, layers - entry]
    for i in range(points):
        e[i] = 0.0 if metal else 1.0
    for i in range(points):
        h[i] = complex(1.0, 0.0) if metal else complex(way * y_out[i].real, way * y_out[i].imag)

    for depth in range(layers - 1, -1, -1):
        near = entry + way * depth
        k = min(near, near + way)
        e_far, h_far, e, h = e, h, fields[0, near], fields[1, near]
        _cross_layer(e, e_far, h_far, media[IMPEDANCE, k], media[PHASOR, k], 0.5 * way)
        _cross_layer(h, h_far, e_far, media[ADMITTANCE, k], media[PHASOR, k], 0.5 * way)
        if (depth + 1) % _LAYERS_BETWEEN_SCALINGS == 0:
            scale = scales[depth // _LAYERS_BETWEEN_SCALINGS]
            for i in range(points):
                scale[i] = 1 / (abs(e[i].real) + abs(e[i].imag) + abs(h[i].real) + abs(h[i].imag))
            multiply(e, scale)
            multiply(h, scale)

    factor = np.empty(points, np.complex128)
    for i in range(points):
        low = y_in[i] * e[i] + complex(way * h[i].real, way * h[i].imag)
        size = 2 / (low.real * low.real + low.imag * low.imag)
        factor[i] = y_in[i] * complex(low.real * size, -low.imag * size)
    for depth in range(layers + 1):
        face = entry + way * depth
        if depth:
            multiply(factor, media[PHASOR, min(face, face - way)])
        if depth and depth % _LAYERS_BETWEEN_SCALINGS == 0:
            scale = scales[depth // _LAYERS_BETWEEN_SCALINGS - 1]
            multiply(factor, scale)
        multiply(fields[0, face], factor)
        multiply(fields[1, face], factor)
    return fields


@kernel
def differentiate(
    media: Complex,
    k: int,
    source: Complex,
    probe: Complex,
    scale: Complex,
    by_eps: Complex,
    by_thickness: Complex,
) -> None:
    """Derivatives of one S-parameter by the eps and the thickness of layer k, by reciprocity.

    `source` holds the fields (E, H) of the driven port and `probe` those (E', H') of the port
    that listens, whose medium has admittance Y; `scale` is 1/(2 Y), times any outer factor.
    dS/dphi = j scale (H H'/y - y E E'), and dS/d(ln y) is the change of scale (E H' + H E')/2
    from the layer's front face to its back face.
    """
    y, z, beta = media[ADMITTANCE, k], media[IMPEDANCE, k], media[BETA, k]
    phase_by, log_y_by = media[PHASE_BY_EPS, k], media[LOG_Y_BY_EPS, k]
    e0, h0, e1, h1 = source[0, k], source[1, k], source[0, k + 1], source[1, k + 1]
    f0, g0, f1, g1 = probe[0, k], probe[1, k], probe[0, k + 1], probe[1, k + 1]
    by_phase = by_thickness  # until it is multiplied by beta
    for i in range(scale.size):
        turn = (h0[i] * g0[i] * z[i] - y[i] * e0[i] * f0[i]) * scale[i]
        by_phase[i] = complex(-turn.imag, turn.real)
    for i in range(scale.size):
        step = e1[i] * g1[i] + h1[i] * f1[i] - e0[i] * g0[i] - h0[i] * f0[i]
        by_log_y = complex(0.5 * step.real, 0.5 * step.imag) * scale[i]
        by_eps[i] = by_log_y * log_y_by[i] + by_phase[i] * phase_by[i]
    multiply(by_thickness, beta)


@kernel
def differentiate_all(
    media: Complex, source: Complex, probe: Complex, scale: Complex
) -> tuple[Complex, Complex]:
    """`differentiate` for every layer: O(layers) at each frequency."""
    by_eps = np.empty((media.shape[1], scale.size), np.complex128)
    by_thickness = np.empty_like(by_eps)
    for k in range(media.shape[1]):
        differentiate(media, k, source, probe, scale, by_eps[k], by_thickness[k])
    return by_eps, by_thickness
