"""Tikhonov penalties as Gaussian priors, and the choice among them by the Bayesian evidence.

The priors are proper, so that the evidence can compare penalties on different derivatives as
well as different weights. Each is given by a root S: the unknowns are centre + S u, u ~ N(0, 1).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial import legendre

from processing.arrays import Real
from processing.fitting.setting import LEAST_POINTS
from processing.model.belief import FREEDOM
from processing.profile.slab import GradedSlab, polynomials

ORDERS = (1, 2, 3, 4, 6)
# The variation of eps'' over that of eps': no loss at all, even loss, loss that follows eps', and
# a wet material.
_LOSS_SHARES = (0.0, 0.005, 0.07, 1.0)
# The rms of the penalised part of a profile, over the mean eps'.
_ROUGHNESS = np.logspace(-8, 0, 33)
# Term i of a profile that nothing is known about is this share of the mean eps', over i.
_UNSEEN = 0.25
# The deviation of the mean eps'' over the mean eps'.
_USUAL_LOSS = 0.1
# The weights of a causal loss's spectrum, over the mean eps''.
_SHAPE = 0.5
# A bench term that is held at its stated value keeps this share of its uncertainty.
_HELD = 1e-5
# A roughness whose score is within this of the best is plausible: two standard deviations.
_PLAUSIBLE = 4.0


@dataclass(frozen=True)
class Smoothness:
    """The derivative of this order is penalised; `held` keeps the bench's terms as stated."""

    order: int
    loss_share: float
    held: bool
    roughness: float = 0.0

    def cautious(self) -> "Smoothness":
        """The same, without taking the bench as exact or the sample as free of loss."""
        return replace(self, held=False, loss_share=max(self.loss_share, _LOSS_SHARES[1]))


@dataclass(frozen=True)
class Rating:
    """`score` is -2 ln(evidence). `roughest` is the weakest penalty that is still plausible."""

    score: float
    best: Smoothness
    roughest: Smoothness


def upper_factor(*blocks: Real) -> Real:
    """R of the QR factorisation of the blocks, one above another."""
    return np.asarray(np.linalg.qr(np.vstack(blocks), mode="r"))


@cache
def _integrated_noise(order: int, terms: int) -> Real:
    """The series, of unit rms, of a function with a white derivative, less its first terms."""
    root = np.zeros((terms, terms))
    if terms > order:
        norm = np.sqrt(2 * np.arange(terms) + 1)
        series = legendre.legint(np.diag(norm[: terms - order]), order)
        root[order:, order:] = series[order:] / norm[order:, None]
        root /= np.linalg.norm(root)
    return root


class Penalties:
    """The priors for one slab whose unknowns are near x."""

    def __init__(self, slab: GradedSlab, x: Real) -> None:
        mean, loss = float(x[slab.real[0]]), float(np.abs(x[slab.loss[:1]]).sum())
        self.slab, self.mean, self._shape = slab, max(mean, 1.0), _SHAPE * loss
        # A Student's prior is the wider the further the data has pulled its term.
        pulls = (x[slab.bench] - slab.as_stated) / slab.bench_sigmas
        freedom = slab.hypothesis.free_prior[FREEDOM, slab.bench]
        self._sigmas = slab.bench_sigmas * np.sqrt(
            np.maximum((freedom + pulls**2) / (freedom + 1), 1)
        )
        self.centre = slab.pack(np.array([mean]), np.zeros(1), slab.as_stated)

    def root(self, smoothness: Smoothness) -> Real:
        return np.diag(self._free(smoothness)) + smoothness.roughness * self._rough(smoothness)

    def _free(self, smoothness: Smoothness) -> Real:
        """The deviations of the terms that the penalty leaves alone."""
        shape = _UNSEEN / np.arange(1, smoothness.order)
        real, lossy = np.append(1.0, shape), smoothness.loss_share > 0
        loss = np.append(_USUAL_LOSS * lossy, smoothness.loss_share * shape)
        bench = self._sigmas * (_HELD if smoothness.held else 1)
        return self.slab.pack(self.mean * real, self.mean * loss, bench, self._shape * lossy)

    def _rough(self, smoothness: Smoothness) -> Real:
        slab, root = self.slab, np.zeros((self.slab.size, self.slab.size))
        shape = self.mean * _integrated_noise(smoothness.order, slab.terms)
        root[np.ix_(slab.real, slab.real)] = shape
        kept = slice(slab.loss_terms)
        root[np.ix_(slab.loss, slab.loss)] = smoothness.loss_share * shape[kept, kept]
        return root

    def unseen(self) -> Real:
        """A root for the ripples of eps' too long for the lowest frequency to echo well."""
        slab = self.slab
        longest = 2 * slab.stated.k[0] * np.sqrt(self.mean) / np.pi
        ripples = np.arange(1, min(int(longest) + 1, slab.terms // 2) + 1)
        x, weights = legendre.leggauss(2 * slab.terms)
        x = (x + 1) / 2
        shapes = np.cos(np.pi * np.outer(x, ripples)) * (_UNSEEN * self.mean / ripples)
        root = np.zeros((slab.size, ripples.size))
        root[slab.real] = (polynomials(x, slab.terms).T * weights / 2) @ shapes
        return root

    def rate(self, linear: "Linearised", orders: Sequence[int]) -> list[Rating]:
        """Every kind of prior at its most probable weight, best first."""
        shares = _LOSS_SHARES if self.slab.loss_terms else _LOSS_SHARES[:1]
        holds = (True, False) if self.slab.stated.k.size >= LEAST_POINTS else (True,)
        kinds = (Smoothness(*each) for each in product(orders, shares, holds))
        return sorted(self._ratings(linear, kinds), key=lambda rating: rating.score)

    def _ratings(self, linear: "Linearised", kinds: Iterator[Smoothness]) -> Iterator[Rating]:
        """The free terms are integrated out first; one SVD then gives the score at any weight."""
        target = linear.target - linear.matrix @ self.centre
        for kind in kinds:
            free = self._free(kind)
            wide, count = free > 0, int(np.count_nonzero(free))
            rough = (linear.matrix @ self._rough(kind))[:, ~wide]
            data = np.column_stack([(linear.matrix * free)[:, wide], rough, target])
            reduced = upper_factor(np.eye(count, data.shape[1]), data)
            volume = 2 * np.log(np.abs(np.diag(reduced)[:count])).sum()
            left, gains, _ = np.linalg.svd(reduced[count:, count:-1], full_matrices=False)
            along = left.T @ reduced[count:, -1]
            rest = np.sum((reduced[count:, -1] - left @ along) ** 2)
            spread = 1 + np.outer(_ROUGHNESS, gains) ** 2
            scores = volume + rest + np.sum(along**2 / spread + np.log(spread), axis=1)
            best = int(np.argmin(scores))
            roughest = np.flatnonzero(scores <= scores[best] + _PLAUSIBLE)[-1]
            yield Rating(
                float(scores[best]),
                replace(kind, roughness=float(_ROUGHNESS[best])),
                replace(kind, roughness=float(_ROUGHNESS[roughest])),
            )


class Linearised:
    """Near a point the whitened residual has the length of `matrix` x - `target`."""

    def __init__(self, x: Real, whitened: Real) -> None:
        reduced = upper_factor(whitened.T)
        self.matrix = reduced[:, :-1]
        self.target = self.matrix @ x + reduced[:, -1]

    def posterior(self, centre: Real, root: Real) -> tuple[Real, Real]:
        """The mean of the unknowns, and a root of their covariance."""
        u, spread = self.posterior_of_u(self.target - self.matrix @ centre, root)
        return centre + root @ u, root @ spread

    def posterior_of_u(self, target: Real, root: Real) -> tuple[Real, Real]:
        size = root.shape[1]
        data = np.column_stack([self.matrix @ root, target])
        reduced = upper_factor(data, np.eye(size, size + 1))
        spread = np.asarray(np.linalg.inv(reduced[:size, :size]), float)
        return spread @ reduced[:size, size], spread
