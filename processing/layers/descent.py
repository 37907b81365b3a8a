"""Bounded Levenberg-Marquardt on the layer model, compiled whole: the search runs hundreds."""

import math
from typing import NamedTuple

import numpy as np

from processing.arrays import Complex, Real
from processing.jit import kernel
from processing.layers.model import Shape, Sweeps, predict

# Priors are Student's t, so data that plainly contradicts one overrules it.
PRIOR_FREEDOM = 6.0
_FIRST_DAMPING = 1e-3
_MOST_DAMPING = 1e4


class Limits(NamedTuple):
    """Bounds and priors. An unknown whose bounds are equal is fixed.

    `reach` is a change over which the model stays roughly linear. `tie` adds the residual
    tie . x - tie_target, for a known total thickness.
    """

    lower: Real
    upper: Real
    centre: Real
    spread: Real
    reach: Real
    tie: Real
    tie_target: float


@kernel
def overlap(a: Complex, b: Complex, weights: Real) -> float:
    """The weighted real inner product of two [sweep, frequency] arrays."""
    total = 0.0
    for c in range(weights.size):
        left, right, part = a[c].view(np.float64), b[c].view(np.float64), 0.0
        for i in range(left.size):
            part += left[i] * right[i]
        total += part * weights[c] * weights[c]
    return total


@kernel
def prior_terms(x: Real, limits: Limits) -> tuple[float, Real, Real]:
    """The priors' share of the cost, of the information matrix and of the downhill gradient."""
    size = x.size
    information, gradient = np.zeros((size, size)), np.zeros(size)
    slack, cost = limits.tie_target, 0.0
    for a in range(size):
        slack -= limits.tie[a] * x[a]
    for a in range(size):
        for b in range(size):
            information[a, b] = limits.tie[a] * limits.tie[b]
        z = (x[a] - limits.centre[a]) / limits.spread[a]
        firmness = (PRIOR_FREEDOM + 1) / (PRIOR_FREEDOM + z * z)
        cost += (PRIOR_FREEDOM + 1) * math.log1p(z * z / PRIOR_FREEDOM)
        information[a, a] += firmness / (limits.spread[a] * limits.spread[a])
        gradient[a] = limits.tie[a] * slack - firmness * z / limits.spread[a]
    return cost + slack * slack, information, gradient


@kernel
def add_data_terms(
    jacobian: Complex, residual: Complex, weights: Real, limits: Limits, matrix: Real, slope: Real
) -> None:
    """Add J^T J to `matrix` and J^T r to `slope`, for the unknowns that are not fixed.

    Products are taken four at a time, since a lone one waits for memory.
    """
    free, count = np.empty(slope.size, np.int64), 0
    for a in range(slope.size):
        free[count] = a
        count += limits.lower[a] < limits.upper[a]
    columns, misfits = jacobian.view(np.float64), residual.view(np.float64)
    for c in range(weights.size):
        weight, misfit = weights[c] * weights[c], misfits[c]
        for m in range(count):
            a = free[m]
            left, pull = columns[a, c], 0.0
            for i in range(left.size):
                pull += left[i] * misfit[i]
            slope[a] += weight * pull
            for n in range(0, m + 1, 4):
                b0, b1, b2, b3 = (
                    free[n],
                    free[min(n + 1, m)],
                    free[min(n + 2, m)],
                    free[min(n + 3, m)],
                )
                r0, r1, r2, r3 = columns[b0, c], columns[b1, c], columns[b2, c], columns[b3, c]
                s0, s1, s2, s3 = 0.0, 0.0, 0.0, 0.0
                for i in range(left.size):
                    s0 += left[i] * r0[i]
                    s1 += left[i] * r1[i]
                    s2 += left[i] * r2[i]
                    s3 += left[i] * r3[i]
                sums = (s0, s1, s2, s3)
                for j in range(min(4, m + 1 - n)):
                    b = free[n + j]
                    matrix[a, b] += weight * sums[j]
                    matrix[b, a] = matrix[a, b]


@kernel
def subtract_from(data: Complex, model: Complex) -> None:
    """Turn the model into the residual, in place."""
    for c in range(data.shape[0]):
        measured, row = data[c], model[c]
        for i in range(row.size):
            row[i] = measured[i] - row[i]


@kernel
def pass_gate(values: Complex, sweeps: Sweeps) -> None:
    """Project each row [sweep, frequency] on the gate's sequences, in place."""
    turn, points = sweeps.gate_turn, sweeps.gate_turn.size
    for c in range(values.shape[0]):
        row, parts = values[c], np.zeros((4, points))
        re, im, kept_re, kept_im = parts[0], parts[1], parts[2], parts[3]
        for i in range(points):
            centred = row[i] * turn[i]
            re[i], im[i] = centred.real, centred.imag
        for n in range(sweeps.gate.shape[0]):
            sequence, a, b = sweeps.gate[n], 0.0, 0.0
            for i in range(points):
                a += sequence[i] * re[i]
                b += sequence[i] * im[i]
            for i in range(points):
                kept_re[i] += a * sequence[i]
                kept_im[i] += b * sequence[i]
        for i in range(points):
            row[i] = complex(kept_re[i], kept_im[i]) * turn[i].conjugate()


@kernel
def _bounded_step(x: Real, matrix: Real, slope: Real, extra: Real, limits: Limits) -> Real:
    """Solve (matrix + diag(extra)) step = slope, holding each unknown at any bound it meets."""
    size = x.size
    held, step = np.zeros(size, np.bool_), np.zeros(size)
    for a in range(size):
        held[a] = (x[a] <= limits.lower[a] and slope[a] <= 0) or (
            x[a] >= limits.upper[a] and slope[a] >= 0
        )
    factor, free = np.empty((size, size)), np.empty(size, np.int64)
    while True:
        count = 0
        for a in range(size):
            free[count] = a
            count += not held[a]
        for i in range(count):  # Cholesky, with the forward substitution beside it
            a = free[i]
            pull = slope[a]
            for b in range(size):
                pull -= matrix[a, b] * step[b] if held[b] else 0.0
            for j in range(i + 1):
                rest = matrix[a, free[j]]
                for k in range(j):
                    rest -= factor[i, k] * factor[j, k]
                if j < i:
                    factor[i, j] = rest / factor[j, j]
                    pull -= factor[i, j] * step[free[j]]
                else:
                    factor[i, i] = math.sqrt(max(rest, 0.0) + extra[a])
            step[a] = pull / factor[i, i]
        for i in range(count - 1, -1, -1):
            for j in range(i + 1, count):
                step[free[i]] -= factor[j, i] * step[free[j]]
            step[free[i]] /= factor[i, i]
        first, share = -1, 1.0
        for i in range(count):
            a = free[i]
            room = (limits.upper[a] if step[a] > 0 else limits.lower[a]) - x[a]
            if abs(room) < share * abs(step[a]):
                first, share = a, abs(room / step[a])
        if first < 0:
            return step
        held[first] = True
        step[first] *= share


@kernel
def descend(
    start: Real,
    shape: Shape,
    sweeps: Sweeps,
    limits: Limits,
    steps: int,
    tolerance: float,
    goal: float,
) -> tuple[Real, float, Real, Complex, int]:
    """x, chi-square, information matrix and residual at the minimum, and the steps taken.

    Ends when a step promises less than `tolerance` times the mean cost of one datum, or when the
    remaining steps, at the present pace, would not bring the cost down to `goal`.
    """
    size, data = start.size, 2 * sweeps.data.size
    x, trial, extra = np.empty(size), np.empty(size), np.empty(size)
    for a in range(size):
        trial[a] = min(max(start[a], limits.lower[a]), limits.upper[a])
    cost, damping, promise = np.inf, _FIRST_DAMPING, np.inf
    matrix, slope, residual = np.zeros((size, size)), np.zeros(size), sweeps.data
    taken = 0
    while True:
        misfit, jacobian = predict(trial, shape, sweeps)
        subtract_from(sweeps.data, misfit)
        if sweeps.gate.size:
            pass_gate(misfit, sweeps)
            for a in range(size):
                if limits.lower[a] < limits.upper[a]:
                    pass_gate(jacobian[a], sweeps)
        trial_cost, trial_matrix, trial_slope = prior_terms(trial, limits)
        trial_cost += overlap(misfit, misfit, sweeps.weights)
        taken += 1
        gain = cost - trial_cost
        if gain > 0 or taken == 1:
            add_data_terms(jacobian, misfit, sweeps.weights, limits, trial_matrix, trial_slope)
            x, trial, cost, residual = trial, x, trial_cost, misfit
            matrix, slope = trial_matrix, trial_slope
            damping *= 0.1 if gain > 0.5 * promise else 0.7
            if taken > 4 and cost - 2 * max(gain, promise) * (steps - taken) > goal:
                break
        else:
            damping = max(damping * 8, 1e-9)
        if taken > steps or damping > _MOST_DAMPING:
            break
        for a in range(size):
            stiffness = 1e-2 * matrix[a, a] + cost / (limits.reach[a] * limits.reach[a])
            extra[a] = damping * stiffness + 1e-14 * matrix[a, a] + 1e-200
        step = _bounded_step(x, matrix, slope, extra, limits)
        promise = 0.0
        for a in range(size):
            trial[a] = min(max(x[a] + step[a], limits.lower[a]), limits.upper[a])
            promise += 2 * step[a] * slope[a]
            for b in range(size):
                promise -= step[a] * matrix[a, b] * step[b]
        if abs(promise) < tolerance * max(cost / data, 1e-6):
            break
    return x, cost, matrix, residual, taken
