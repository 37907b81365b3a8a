"""Where one more interface would explain the most of the residual."""

import cmath
import math

import numpy as np

from processing.arrays import Complex, Real
from processing.forward.fields import ADMITTANCE, BETA, FROM_FRONT, multiply, solve_fields
from processing.jit import kernel
from processing.layers.descent import overlap
from processing.layers.model import (
    HEAD,
    METAL,
    THROUGH,
    Shape,
    Sweeps,
    build_media,
    outer_factor,
)

# Depths tried in one period of the top frequency's echo: a peak is missed by 13 % at most.
_DEPTHS_IN_A_PERIOD = 6
# Round-trip loss, in nepers, behind which nothing can be seen.
_OPAQUE = 12.0
# Columns of the table that `scan_depths` returns.
REGION, SHARE, STEP, BENEFIT, RAW_BENEFIT = range(5)


@kernel
def scan_depths(
    x: Real,
    shape: Shape,
    sweeps: Sweeps,
    residual: Complex,
    jacobian: Complex,
    whitening: Real,
    lengths: Real,
    firmness: float,
) -> Real:
    """One row for each depth at which the correlation with the residual has an extremum.

    Regions are the air in front (0), the layers, and the air behind; `lengths` is the electrical
    length to scan in each, and SHARE the part of it passed. A step in u at depth z changes S11 by
    -(E H at z - E H at the back face)/(2 Y), and E H = y (A^2 - B^2) for waves A and B. So the
    scan allows for multiple echoes, the metal plate and a guide's dispersion. BENEFIT is the fall
    in chi-square when the present unknowns adjust too: `whitening` is W in covariance = W^T W,
    and `firmness` holds STEP back where it is nearly degenerate with them.
    """
    layers, air = shape.electrical.size, sweeps.air_admittance
    count, points = sweeps.data.shape
    media, thickness, _, _ = build_media(x, shape, sweeps)
    spacing = math.pi / sweeps.k0[-1] / _DEPTHS_IN_A_PERIOD
    total = 0
    for length in lengths:
        total += int(length / spacing) + 4
    found, rows = np.empty((total, 5)), 0
    work, steps = np.zeros((5, count, points), np.complex128), np.empty((2, points), np.complex128)
    forward, backward, at_face, column, previous = work[0], work[1], work[2], work[3], work[4]
    decay, growth = steps[0], steps[1]
    shared = np.zeros(x.size)

    for region in range(layers + 2):
        if lengths[region] <= 0:
            continue
        inside = 0 < region <= layers
        k = region - 1 if inside else layers
        face = max(region - 1, 0)
        depths = max(int(lengths[region] / spacing), 3) + 1
        eps = math.exp(2 * x[HEAD + 3 * k + 1]) if inside else 1.0
        pace = lengths[region] / depths / math.sqrt(eps - sweeps.mid_sine2)
        pace = -pace if region == 0 else pace
        for i in range(points):
            decay[i] = cmath.exp(-2j * media[BETA, k, i] * pace)
            growth[i] = 1 / decay[i]
        loss = 2 * abs(media[BETA, k, points - 1].imag * pace)
        for c in range(count):
            kind = sweeps.kinds[c]
            if kind == THROUGH:
                continue
            fields = solve_fields(
                media, layers + (kind == METAL), air, air, kind == METAL, FROM_FRONT
            )
            outer = outer_factor(x, kind, thickness[0], sweeps)
            edge = region if inside else face
            for i in range(points):
                y, scale = media[ADMITTANCE, k, i], -0.5 * outer[i] / air[i]
                e, h = fields[0, face, i], fields[1, face, i] / y
                forward[c, i] = 0.25 * scale * y * (e + h) * (e + h)
                backward[c, i] = 0.25 * scale * y * (e - h) * (e - h)
                at_face[c, i] = scale * fields[0, edge, i] * fields[1, edge, i] if layers else 0j

        last, before = 0.0, 0.0
        for n in range(1, depths + 1):
            if n * loss > _OPAQUE:
                break
            column, previous = previous, column
            for c in range(count):
                a, b, fixed, out = forward[c], backward[c], at_face[c], column[c]
                multiply(a, decay)
                multiply(b, growth)
                for i in range(points):
                    out[i] = a[i] - b[i] - fixed[i]
            now = overlap(column, residual, sweeps.weights) if n < depths else 0.0
            if abs(last) > before * np.sign(last) and abs(last) >= now * np.sign(last):
                size = overlap(previous, previous, sweeps.weights)
                for p in range(x.size):
                    if whitening[p, p] != 0:
                        shared[p] = overlap(previous, jacobian[p], sweeps.weights)
                novel = size
                for p in range(x.size):
                    part = 0.0
                    for q in range(p + 1):
                        part += whitening[p, q] * shared[q]
                    novel -= part * part
                step = last / (max(novel, 0.0) + firmness)
                found[rows, REGION], found[rows, SHARE] = region, (n - 1) / depths
                found[rows, STEP], found[rows, BENEFIT] = step, step * last
                found[rows, RAW_BENEFIT] = last * last / (size + firmness)
                rows += 1
            last, before = now, last
    return found[:rows]
