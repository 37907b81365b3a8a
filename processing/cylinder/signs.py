"""Soppa's scheme: Newton's method on the linearised condition, given a vector of signs."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real

# Halved steps converge in 5 to 20; a run that needs more has no root to find.
_MOST_STEPS = 100
_MOST_HALVINGS = 40
# A root leaves no more than this share of the magnitudes unexplained.
_ROOT = 1e-11


@dataclass(frozen=True, eq=False)
class SignSolution:
    impedance: Complex
    converged: bool
    steps: int


def solve_with_signs(bare: Complex, by_impedance: Complex, magnitude: Real) -> SignSolution:
    """n values of Z from 2n magnitudes of F = bare + by_impedance Z, in order of angle.

    Alternate directions form two groups, and eliminating Z ties their fields: h2 = X h1 + g.
    So w = (Im h1, Re h2) is linear in v = (Re h1, Im h2), and the magnitudes d demand
    w = s sqrt(d^2 - v^2). The signs s and the start come from the bare conductor's phases.
    """
    first, second = slice(0, None, 2), slice(1, None, 2)
    to_impedance = np.linalg.pinv(by_impedance[first])
    x = by_impedance[second] @ to_impedance
    g = bare[second] - x @ bare[first]
    inverse = np.linalg.pinv(x.real)
    top = np.hstack([-inverse @ x.imag, inverse])
    slope = np.vstack([top, np.hstack([x.real, np.zeros(x.shape)]) - x.imag @ top])
    offset = np.r_[-inverse @ g.imag, g.real + x.imag @ inverse @ g.imag]

    d = np.r_[magnitude[first], magnitude[second]]
    guess = magnitude * np.exp(1j * np.angle(bare))
    v = np.r_[guess[first].real, guess[second].imag] * (1 - 1e-9)
    signs = np.copysign(1.0, np.r_[guess[first].imag, guess[second].real])

    def mismatch(v: Real) -> Real:
        return np.asarray(slope @ v + offset - signs * np.sqrt(d**2 - v**2))

    def shortened(v: Real, step: Real) -> Real | None:
        now = np.linalg.norm(mismatch(v))
        trials = (v - step / 2**halvings for halvings in range(_MOST_HALVINGS))
        allowed = (trial for trial in trials if np.all(np.abs(trial) < d))
        return next((trial for trial in allowed if np.linalg.norm(mismatch(trial)) < now), None)

    steps, enough = 0, _ROOT * np.linalg.norm(d)
    while steps < _MOST_STEPS and np.linalg.norm(mismatch(v)) > enough and d.all():
        jacobian = slope + np.diag(signs * v / np.sqrt(d**2 - v**2))
        better = shortened(v, np.linalg.lstsq(jacobian, mismatch(v))[0])
        if better is None:
            break
        v, steps = better, steps + 1
    h1 = (v + 1j * (slope @ v + offset))[: len(x)]
    converged = bool(np.linalg.norm(mismatch(v)) <= enough)
    return SignSolution(to_impedance @ (h1 - bare[first]), converged, steps)
