"""A fitted model in physical terms, with standard uncertainties."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Real
from processing.fitting.least_squares import invert_information
from processing.layers.model import (
    CONDUCTION,
    HEAD,
    INDEX,
    LENGTH,
    LOSS,
    RELAXATION,
    STEP,
    TERMS,
    Sweeps,
)
from processing.layers.problem import Candidate

THICKNESS, EPS_REAL, LOSS_TANGENT = LENGTH, INDEX, LOSS


@dataclass(frozen=True)
class Stack:
    """Values and standard uncertainties in the order of the model's unknowns.

    Thickness and eps' stand for length and u. A dispersive layer has its eps' and loss tangent
    at mid-band.
    """

    model: Candidate
    values: Real
    sigmas: Real

    @property
    def layers(self) -> Real:
        """[layer, (THICKNESS, EPS_REAL, LOSS_TANGENT)]"""
        return self.values[HEAD : HEAD + 3 * self.model.count].reshape(-1, 3)

    @property
    def layer_sigmas(self) -> Real:
        return self.sigmas[HEAD : HEAD + 3 * self.model.count].reshape(-1, 3)


def physical(model: Candidate, sweeps: Sweeps) -> tuple[Real, Real]:
    """The physical values, and their derivatives by the unknowns."""
    values, chain = model.x.copy(), np.eye(model.x.size)
    for k, electrical in enumerate(model.shape.electrical):
        d, e = HEAD + 3 * k + LENGTH, HEAD + 3 * k + INDEX
        values[e] = np.exp(2 * values[e])
        chain[e, e] = 2 * values[e]
        if electrical:
            chain[d, d] = (values[e] - sweeps.mid_sine2) ** -0.5
            values[d] *= chain[d, d]
            chain[d, e] = -values[d] * values[e] * chain[d, d] ** 2
    k0 = (sweeps.k0[0] + sweeps.k0[-1]) / 2
    for n, k in enumerate(model.shape.dispersive):
        e, t, first = HEAD + 3 * k + INDEX, HEAD + 3 * k + LOSS, HEAD + 3 * model.count + TERMS * n
        step, share = values[first + STEP], 1 / (1 + 1j * k0 * np.exp(-values[first + RELAXATION]))
        base = values[e] * (1 - 1j * values[t])
        eps = base + step * share - 1j * values[first + CONDUCTION] / k0
        slope = np.zeros(values.size, np.complex128)
        slope[[e, t]] = 2 * base, -1j * values[e]
        slope[first : first + 3] = share, step * share * (1 - share), -1j / k0
        values[e], values[t] = eps.real, -eps.imag / eps.real
        chain[e], chain[t] = slope.real, -(slope.imag + values[t] * slope.real) / eps.real
    return values, chain


def covariance(model: Candidate) -> Real:
    """Of the unknowns; zero for the fixed ones."""
    free = np.flatnonzero(model.limits.lower < model.limits.upper)
    whole = np.zeros_like(model.information)
    if free.size:
        whole[free[:, None], free] = invert_information(model.information[free[:, None], free])
    return whole


def describe(model: Candidate, sweeps: Sweeps) -> Stack:
    values, chain = physical(model, sweeps)
    variances = np.einsum("ij,ij->i", chain @ covariance(model), chain)
    return Stack(model, values, np.sqrt(np.abs(variances)))
