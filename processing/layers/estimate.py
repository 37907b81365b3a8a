"""A fitted model in physical terms, with standard uncertainties."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Real
from processing.fitting.least_squares import invert_information
from processing.layers.model import HEAD, INDEX, LENGTH
from processing.layers.problem import Candidate

THICKNESS, EPS_REAL, LOSS_TANGENT = LENGTH, INDEX, 2


@dataclass(frozen=True)
class Stack:
    """Values and covariance in the order of the unknowns, with d and eps' for length and u."""

    values: Real
    covariance: Real
    fitted: tuple[bool, ...]

    @property
    def sigmas(self) -> Real:
        return np.sqrt(np.diag(self.covariance))

    @property
    def layers(self) -> Real:
        """[layer, (THICKNESS, EPS_REAL, LOSS_TANGENT)]"""
        return self.values[HEAD:].reshape(-1, 3)

    @property
    def layer_sigmas(self) -> Real:
        return self.sigmas[HEAD:].reshape(-1, 3)


def physical(candidate: Candidate, mid_sine2: float) -> tuple[Real, Real]:
    """The physical values, and their derivatives by the unknowns."""
    values, chain = candidate.x.copy(), np.eye(candidate.x.size)
    for k, electrical in enumerate(candidate.shape.electrical):
        d, e = HEAD + 3 * k + LENGTH, HEAD + 3 * k + INDEX
        values[e] = np.exp(2 * values[e])
        chain[e, e] = 2 * values[e]
        if electrical:
            chain[d, d] = (values[e] - mid_sine2) ** -0.5
            values[d] *= chain[d, d]
            chain[d, e] = -values[d] * values[e] * chain[d, d] ** 2
    return values, chain


def describe(candidate: Candidate, mid_sine2: float) -> Stack:
    values, chain = physical(candidate, mid_sine2)
    free = candidate.limits.lower < candidate.limits.upper
    chain = chain[:, free]
    covariance = invert_information(candidate.information[free][:, free])
    return Stack(values, chain @ covariance @ chain.T, tuple(free.tolist()))
