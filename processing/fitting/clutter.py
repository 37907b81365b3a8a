"""The noise and the clutter of a measurement, found from a fit by marginal likelihood.

The clutter's power against delay is a sum of levels: one over the whole stretch that has echoes,
one over the sample's own, and one for each short bin, which pays for being used. So a lone stray
echo raises its bin, and many echoes raise the level under the sample too.

A fit absorbs part of the errors, so its residual alone understates them. The levels therefore
maximise the likelihood with the model's unknowns integrated out, by MacKay's fixed point.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from processing.arrays import Complex, Integers, Real
from processing.fitting.echoes import EchoAxis
from processing.fitting.information import invert_information, products
from processing.fitting.likelihood import Clutter, Comb, Errors, inverse_root
from processing.model.measurement import CalibratedTrace

Span = tuple[float, float]

# Below this no instrument measures; computed data is treated as having this much noise.
LEAST_NOISE = 1e-7
# Nor is a trace's noise taken to be less than this share of what a model leaves of it.
_LEAST_SHARE = 1e-3
# ln sigma is a polynomial in frequency, with a degree for each so many points, up to a limit.
_POINTS_FOR_A_DEGREE, _MOST_DEGREE = 25, 6
_TEETH_IN_A_BIN = 6
# With no more points than this, too few delays are quiet to tell clutter from noise.
_FEW_POINTS = 100
# A bin pays this times the logarithm of the factor by which it raises the errors there.
_BIN_PENALTY = 4.0
# Some delays are left to tell the noise, and the work grows as the cube of the teeth.
_MOST_SHARE, _MOST_TEETH = 0.7, 360
# A level that the data cannot see stays where it is, as if this many teeth had confirmed it.
_INERTIA = 0.3
# Clutter under this share of the noise in its cell changes nothing, and is left out.
_NEGLIGIBLE = 0.02
# -2 ln of the prior odds that there is any clutter at all.
_ANY_CLUTTER = 5.0
# The fixed point creeps, so each step is raised to a power.
_ITERATIONS, _HASTE = 5, 1.4
# The largest echo of a stated floor is this many times its rms in a resolution cell.
_FLOOR_CREST = 3.0
_EVERYWHERE, _IN_THE_SAMPLE, _BINS = 0, 1, slice(2, None)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Where a trace may have clutter. `members` [level, tooth] tells which teeth each level has."""

    trace: CalibratedTrace
    comb: Comb
    teeth: Integers
    members: Real
    least_power: float

    @classmethod
    def of(
        cls, trace: CalibratedTrace, axis: EchoAxis, echoes: Span, sample: Span, floor: float
    ) -> "Stretch":
        comb, middle = Comb(axis), sum(sample) / 2
        near, far = np.add(echoes, axis.nearest(sum(echoes) / 2, middle) - sum(echoes) / 2)
        near, far = min(near, sample[0]) - 2 * axis.cell_m, max(far, sample[1]) + 2 * axis.cell_m
        teeth = np.arange(int(near // comb.pitch_m), int(far // comb.pitch_m) + 1)
        bins = (teeth - teeth[0]) // _TEETH_IN_A_BIN
        held = np.bincount(bins, np.abs(comb.analyse(trace.values, axis.tapered, teeth)) ** 2)
        most = min(_MOST_SHARE * axis.range_m / comb.pitch_m, _MOST_TEETH)
        chosen = np.sort(np.argsort(-held)[: max(int(most // _TEETH_IN_A_BIN), 1)])
        teeth, bins = (each[np.isin(bins, chosen)] for each in (teeth, bins))
        inside = np.abs(teeth * comb.pitch_m - middle) <= np.ptp(sample) / 2
        members = np.vstack([np.ones(teeth.size), inside, bins == chosen[:, None]])
        return cls(
            trace, comb, teeth, members, (floor / _FLOOR_CREST) ** 2 * comb.pitch_m / axis.cell_m
        )

    @cached_property
    def noise_basis(self) -> Real:
        """Chebyshev polynomials [degree, point] across the band."""
        beta = self.trace.beta
        degree = min(beta.size // _POINTS_FOR_A_DEGREE, _MOST_DEGREE)
        return np.ascontiguousarray(chebvander(2 * (beta - beta[0]) / np.ptp(beta) - 1, degree).T)

    def noise_in(self, left: Complex, freedom: Real) -> Real:
        """A smooth fit to the rms, by Fisher's scoring for a gamma regression."""
        basis, power = self.noise_basis, np.abs(left / self.trace.uncertainty) ** 2
        inverse = invert_information(basis * freedom @ basis.T)
        level = np.full(power.size, np.log(power.sum() / freedom.sum() + 1e-40))
        for _ in range(5):
            level += (inverse @ (basis @ (power * np.exp(-level) - freedom)) @ basis).clip(
                -1.5, 1.5
            )
        return np.asarray(self.trace.uncertainty * np.exp(level / 2))

    def noise_alone(self, residual: Complex, fitted: float) -> Errors | None:
        """The errors of a bench without clutter, unless a level would earn its place."""
        if self.least_power or hidden_share(residual.size) > _NEGLIGIBLE:
            return None
        sigma = self.noise_in(residual, np.full(residual.size, 1 - fitted))
        errors = Errors(np.maximum(sigma, least_noise(self.trace, residual)))
        held = np.abs(self.comb.analyse(residual, errors.weights, self.teeth)) ** 2
        teeth = np.maximum(self.members.sum(axis=1), 1)
        excess = np.maximum(self.members @ held / teeth / errors.weights.sum(), 1)
        gains = (
            2 * teeth * self.comb.pitch_m / self.comb.axis.cell_m * (excess - 1 - np.log(excess))
        )
        gains[_BINS] -= _BIN_PENALTY * np.log(excess[_BINS])
        return errors if gains.max() < _ANY_CLUTTER else None


@dataclass(frozen=True, eq=False)
class Levels:
    """The noise at each point, and the power that each level of a stretch adds to its teeth."""

    stretch: Stretch
    sigma: Real
    levels: Real

    @classmethod
    def guess(cls, stretch: Stretch, residual: Complex) -> "Levels":
        """From the residual's tapered profile: the noise of its quiet delays, and the excess."""
        axis, trace, members = stretch.comb.axis, stretch.trace, stretch.members
        noise = axis.noise(axis.power(residual / trace.uncertainty, axis.tapered))
        sigma = np.maximum(noise * trace.uncertainty, least_noise(trace, residual))
        power = np.abs(stretch.comb.analyse(residual, axis.tapered, stretch.teeth)) ** 2 / 2
        levels = members @ power / np.maximum(members.sum(axis=1), 1)
        levels[_EVERYWHERE] = np.median(levels[_BINS]) + stretch.least_power
        return cls(stretch, sigma, np.maximum(levels, _NEGLIGIBLE / np.sum(sigma**-2.0)))

    @cached_property
    def cell_noise(self) -> float:
        return 1 / float(np.sum(self.sigma**-2.0))

    @cached_property
    def powers(self) -> Real:
        return self.levels @ self.stretch.members

    @cached_property
    def _under_bins(self) -> Real:
        """The power of the errors in each bin, without its own level."""
        members = self.stretch.members
        return members[_BINS] @ (self.levels[:2] @ members[:2]) / _TEETH_IN_A_BIN + self.cell_noise

    @property
    def cost(self) -> float:
        """What the bins pay in the evidence."""
        return _BIN_PENALTY * float(np.log1p(self.levels[_BINS] / self._under_bins).sum())

    def errors(self) -> Errors:
        kept = self.powers > _NEGLIGIBLE * self.cell_noise
        comb, teeth = self.stretch.comb, self.stretch.teeth
        clutter = Clutter(comb, teeth[kept], self.powers[kept], self.stretch.least_power)
        return Errors(self.sigma, clutter if kept.any() else None)

    def updated(self, found: Real, expected: Real) -> "Levels":
        """Each level times the ratio of the power found in its teeth to the power expected."""
        shares = self.stretch.members * (self.levels[:, None] / self.powers)
        members, bins, under = self.stretch.members, self.levels[_BINS], self._under_bins
        penalties = _BIN_PENALTY / 2 * bins / (bins + under)
        # A higher level beneath the bins lowers what they pay.
        relief = (
            self.levels[:2]
            * (members[:2] @ members[_BINS].T @ (penalties / under))
            / _TEETH_IN_A_BIN
        )
        gains = np.append(relief + _INERTIA, np.zeros(bins.size))
        ratios = (shares @ found + gains) / (
            shares @ expected + np.append([_INERTIA] * 2, penalties)
        )
        levels = self.levels * ratios**_HASTE
        levels[_EVERYWHERE] = max(levels[_EVERYWHERE], self.stretch.least_power)
        hidden = self.cell_noise * hidden_share(self.sigma.size)
        levels[_IN_THE_SAMPLE] = max(levels[_IN_THE_SAMPLE], hidden)
        return Levels(self.stretch, self.sigma, np.maximum(levels, 1e-4 * self.cell_noise))


def hidden_share(points: int) -> float:
    """How much of what passes for noise may be structure: on a short sweep, all of it."""
    return min(_FEW_POINTS / points, 1.0) ** 2


def least_noise(trace: CalibratedTrace, residual: Complex) -> Real:
    least = max(LEAST_NOISE, _LEAST_SHARE * float(np.sqrt(np.mean(np.abs(residual) ** 2))))
    return np.maximum(trace.uncertainty * trace.stated, least)


def refine(levels: list[Levels], rows: list[Complex], prior: Real) -> list[Levels]:
    """Better levels and noise for each trace, given its derivatives and, last, its residual.

    `prior` is the priors' share of the fit's bordered information matrix.
    """
    overlaps, echoes = [], []
    for each, own in zip(levels, rows, strict=True):
        weights, stretch = each.sigma**-2.0, each.stretch
        overlaps.append(stretch.comb.overlaps(weights, stretch.teeth))
        echoes.append(stretch.comb.analyse(own, weights, stretch.teeth))
        prior = prior + products(own, weights.repeat(2))
    for iteration in range(_ITERATIONS + 1):
        roots = [inverse_root(o, each.powers) for o, each in zip(overlaps, levels, strict=True)]
        halves = [
            e * np.sqrt(x.powers) @ r.T for e, x, r in zip(echoes, levels, roots, strict=True)
        ]
        gram = prior - sum(map(products, halves))
        covariance = invert_information(gram[:-1, :-1])
        refit = np.append(-covariance @ gram[-1, :-1], 1.0)
        sizes = [half @ root.conj() for half, root in zip(halves, roots, strict=True)]
        if iteration == _ITERATIONS:
            break
        for n, (size, root) in enumerate(zip(sizes, roots, strict=True)):
            absorbed = np.sum((covariance @ size[:-1] * size[:-1].conj()).real, axis=0)
            expected = 1 - np.sum(root.real**2 + root.imag**2, axis=0) - absorbed
            levels[n] = levels[n].updated(np.abs(refit @ size) ** 2, np.maximum(expected, 0))
    fitted = len(covariance) / (2 * sum(own.shape[1] for own in rows))
    return [
        Levels(each.stretch, _noise(each, refit @ own, refit @ size, root, fitted), each.levels)
        for each, own, size, root in zip(levels, rows, sizes, roots, strict=True)
    ]


def _noise(levels: Levels, residual: Complex, sizes: Complex, root: Complex, fitted: float) -> Real:
    """The noise in what is left beside the clutter, which takes some of each point's freedom."""
    stretch, rms = levels.stretch, np.sqrt(levels.powers)
    comb, teeth = stretch.comb, stretch.teeth
    posterior, lags = root.conj().T @ root * rms * rms[:, None], (teeth[:, None] - teeth).ravel()
    by_lag = (
        np.bincount(lags[lags >= 0], part.ravel()[lags >= 0])
        for part in (posterior.real, posterior.imag)
    )
    sums = 2 * (next(by_lag) + 1j * next(by_lag))
    sums[0] /= 2
    leverage = comb.synthesise(sums, np.arange(sums.size)).real / levels.sigma**2
    freedom = np.clip(1 - leverage, 0.02, 1) * max(1 - fitted / 2, 0.5)
    noise = stretch.noise_in(residual - comb.synthesise(sizes * rms, teeth), freedom)
    return np.maximum(noise, least_noise(stretch.trace, residual))
