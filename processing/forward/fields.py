"""Tangential fields at every face of a stack, and the exact derivatives that follow from them.

In a layer of thickness d, with s the sine of the angle of incidence (or cutoff/frequency in a
guide): q = sqrt(eps mu - s^2), beta = k0 q, phase phi = beta d, and wave admittance y = q/mu (TE)
or eps/q (TM). Arrays are [layer or face, frequency], so the inner loop vectorises.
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
            impedance, rate = 1 / admittance, d * mu[k, 0] / (2 * q)
            fill_phasors(-1j * q * d, k0, uniform, phasor)
            for i in range(points):
                y[i], z[i], log_y_by[i] = admittance, impedance, slope
            for i in range(points):
                beta[i] = complex(q.real * k0[i], q.imag * k0[i])
                phase_by[i] = complex(rate.real * k0[i], rate.imag * k0[i])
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
    scales = np.empty((layers // _LAYERS_BETWEEN_SCALINGS, points))
    entry, way = (layers, -1) if from_back else (0, 1)
    e, h = fields[0, layers - entry], fields[1, layers - entry]
    for i in range(points):
        e[i], h[i] = (0j, 1.0 + 0j) if metal else (1.0 + 0j, way * y_out[i])

    half = 0.5 * way
    for depth in range(layers - 1, -1, -1):
        near = entry + way * depth
        k = min(near, near + way)
        y, z, phasor = media[ADMITTANCE, k], media[IMPEDANCE, k], media[PHASOR, k]
        e_far, h_far, e, h = e, h, fields[0, near], fields[1, near]
        for i in range(points):
            p = phasor[i] * phasor[i]
            cosine = complex(0.5 + 0.5 * p.real, 0.5 * p.imag)
            sine = complex(half - half * p.real, -half * p.imag)
            a, b = e_far[i], h_far[i]
            e[i], h[i] = cosine * a + sine * z[i] * b, sine * y[i] * a + cosine * b
        if (depth + 1) % _LAYERS_BETWEEN_SCALINGS == 0:
            scale = scales[depth // _LAYERS_BETWEEN_SCALINGS]
            for i in range(points):
                scale[i] = 1 / (abs(e[i].real) + abs(e[i].imag) + abs(h[i].real) + abs(h[i].imag))
                e[i] *= scale[i]
                h[i] *= scale[i]

    factor = np.empty(points, np.complex128)
    for i in range(points):
        low = y_in[i] * e[i] + complex(way * h[i].real, way * h[i].imag)
        size = 2 / (low.real * low.real + low.imag * low.imag)
        factor[i] = y_in[i] * complex(low.real * size, -low.imag * size)
        e[i] *= factor[i]
        h[i] *= factor[i]
    for depth in range(layers):
        far = entry + way * (depth + 1)
        phasor, e, h = media[PHASOR, min(far, far - way)], fields[0, far], fields[1, far]
        if (depth + 1) % _LAYERS_BETWEEN_SCALINGS == 0:
            for i in range(points):
                factor[i] *= scales[depth // _LAYERS_BETWEEN_SCALINGS, i]
        for i in range(points):
            carried = factor[i] * phasor[i]
            factor[i], e[i], h[i] = carried, e[i] * carried, h[i] * carried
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
    for i in range(scale.size):
        step = e1[i] * g1[i] + h1[i] * f1[i] - e0[i] * g0[i] - h0[i] * f0[i]
        by_eps[i] = complex(0.5 * step.real, 0.5 * step.imag) * log_y_by[i] * scale[i]
    for i in range(scale.size):
        turn = (h0[i] * g0[i] * z[i] - y[i] * e0[i] * f0[i]) * scale[i]
        by_phase = complex(-turn.imag, turn.real)
        by_eps[i] += by_phase * phase_by[i]
        by_thickness[i] = by_phase * beta[i]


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
