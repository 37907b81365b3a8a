"""The antenna's re-reflection S, read from the ripple on the plate's echo.

The empty bench less the plate is K/(1 + S), whose logarithm is log K - S + S^2/2 - ...: a smooth
curve and a train of echoes. K may ripple too, and to first order its ripple looks just like S.
The second bounce tells them apart. Write the train as -log(1 + S) + x S^2. The excess x is 0 for
a re-reflection, -1/4 for a mismatched cable that the wave passes twice, and -1 for a second path.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from calibration.plate_echo import largest_echo, log_envelope, smooth_basis, strongest_echo_m
from processing.arrays import Complex, Real, rms
from processing.fitting.echoes import EchoAxis

# Polynomial degrees of log K and of the envelope of S, from stiff to supple.
_DEGREES = ((2, 1), (3, 2), (5, 3), (7, 4), (10, 6))
_SURVEY_DEGREES = (3, 1)
_MOST_ECHOES = 5
_STEPS = 12
_SETTLED = 1e-6
# A ghost of -60 dB is under the floor of any bench.
_LEAST_SIZE = 1e-3
# Under a turn or so across the band, a ripple is only the shape of K.
_LEAST_CELLS = 1.2
# The series of the logarithm ends at 1, and the phase slips well before.
_MOST_SIZE = 0.7
# The nearest ripple of K that imitates S, and how clearly the data must choose.
_CABLE_EXCESS = -0.25
_SIGMAS = 4.0
# What higher bounces and an imperfect envelope may add to the excess.
_EXCESS_SLACK = 0.04
# The clutter that disturbs the second bounce is judged over this many cells on each side.
_CLUTTER_CELLS = 10
# S is used only if it leaves less than this share of the ghost.
_MOST_ERROR = 0.05


@dataclass(frozen=True, eq=False)
class Rereflection:
    """A second echo of rms `size`, `distance_m` behind the plate.

    `values` is S where it can be trusted, and `error` is then the ghost that it may leave.
    """

    distance_m: float
    size: float
    values: Complex | None = None
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class _Train:
    """One fitted train of echoes. `sigma` is that of the excess's real part."""

    distance_m: float
    values: Complex
    residual: Complex
    excess: complex
    sigma: float

    @property
    def size(self) -> float:
        return rms(self.values)

    @property
    def may_bounce(self) -> bool:
        return self._allows(0.0)

    @property
    def bounces(self) -> bool:
        return self.may_bounce and self.excess.real - _CABLE_EXCESS > _SIGMAS * self.sigma

    @property
    def is_ripple(self) -> bool:
        """Whether the second bounce is too weak in the way of a ripple, not by mere clutter."""
        nearest = min(max(self.excess.real, -1.0), _CABLE_EXCESS)
        return not self.may_bounce and self._allows(nearest)

    def _allows(self, excess: float) -> bool:
        return abs(self.excess - excess) < _SIGMAS * self.sigma + _EXCESS_SLACK


def find_rereflection(trace: Complex, delays: EchoAxis) -> Rereflection | None:
    """`trace` is the empty bench's sweep less the plate's. None if it shows no re-reflection."""
    logarithm = log_envelope(trace, delays)[1]
    strength = np.abs(trace) ** 2 / np.mean(np.abs(trace) ** 2)  # noise in the logarithm is 1/this
    trains = _survey(logarithm, strength, delays)
    if not trains:
        return None
    if separated := _separate(logarithm, strength, delays, trains[0].distance_m):
        return separated
    proven = [train for train in trains if train.bounces]
    possible = [train for train in trains if _is_possible(train, trains, delays)]
    if not (proven or possible):
        return None
    ghost = max(proven or possible, key=lambda train: train.size)
    return Rereflection(ghost.distance_m % delays.range_m, ghost.size)


def _survey(logarithm: Complex, strength: Real, delays: EchoAxis) -> list[_Train]:
    """The strongest trains in turn, under a taper that keeps them apart."""
    weights = strength * delays.tapered

    def unbent(values: Complex, degree: int) -> Complex:
        basis = smooth_basis(delays.beta, degree)
        return values - basis @ _solve(basis, values, weights)[0]

    rest = unbent(logarithm, _SURVEY_DEGREES[0])
    trains: list[_Train] = []
    for _ in range(_MOST_ECHOES):
        if largest_echo(rest * strength**0.5, delays, tapered=True) < _LEAST_SIZE:
            break
        train = _fit(rest, weights, delays, strongest_echo_m(rest, delays), _SURVEY_DEGREES)
        rest = unbent(rest, sum(_SURVEY_DEGREES) + 2)  # a bend of K, with as many unknowns
        if train and weights @ np.abs(train.residual) ** 2 < weights @ np.abs(rest) ** 2:
            trains.append(train)
            rest = train.residual
    return trains


def _is_possible(train: _Train, trains: list[_Train], delays: EchoAxis) -> bool:
    """Whether a train whose second bounce is lost in noise could be the re-reflection.

    That comes after the plate's echo, has no twin as far before it, and is more than the product
    of stronger ripples.
    """

    def lies_at(distance_m: float) -> bool:
        turns = (train.distance_m - distance_m) / delays.range_m
        return abs(turns - round(turns)) * delays.range_m < _LEAST_CELLS * delays.cell_m

    others = [other for other in trains if other is not train]
    twin = any(lies_at(-other.distance_m) and other.size > train.size / 2 for other in others)
    product = any(
        lies_at(one.distance_m + two.distance_m) and train.size < 2 * one.size * two.size
        for one, two in combinations_with_replacement(others, 2)
    )
    late = train.distance_m > _LEAST_CELLS * delays.cell_m
    return late and train.size > _LEAST_SIZE and not (twin or product or train.is_ripple)


def _separate(
    logarithm: Complex, strength: Real, delays: EchoAxis, distance_m: float
) -> Rereflection | None:
    """S, if one train explains the trace, bounces as S must, and holds under suppler envelopes."""
    weights = strength * delays.plain
    best: Rereflection | None = None
    stiff = _fit(logarithm, weights, delays, distance_m, _DEGREES[0])
    for degrees in _DEGREES[1:]:
        if stiff is None:
            break
        supple = _fit(logarithm, weights, delays, stiff.distance_m, degrees, stiff.values)
        if supple is not None and stiff.bounces and supple.may_bounce:
            residual = stiff.residual * strength**0.5
            change = rms(supple.values - stiff.values)
            by_chance = _SIGMAS * rms(residual) / np.sqrt(residual.size) + _SETTLED
            error = max(largest_echo(residual, delays), change if change > by_chance else 0.0)
            if error < (best.error if best else _MOST_ERROR * stiff.size):
                best = Rereflection(
                    stiff.distance_m % delays.range_m, stiff.size, stiff.values, error
                )
            if not error:
                break
        stiff = supple
    return best


def _fit(
    logarithm: Complex,
    weights: Real,
    delays: EchoAxis,
    distance_m: float,
    degrees: tuple[int, int],
    start: Complex | float = 0.0,
) -> _Train | None:
    """Gauss-Newton for log K and S, then one linear step more with the excess free."""
    beta = delays.beta
    smooth, envelope = (smooth_basis(beta, degree) for degree in degrees)
    s = np.zeros_like(logarithm) + start
    for _ in range(_STEPS):
        shapes = envelope * np.exp(-2j * beta * distance_m)[:, None]
        columns = np.hstack([smooth, -shapes / (1 + s)[:, None]])
        target = logarithm + np.log(1 + s) - s / (1 + s)
        found = _solve(columns, target, weights)[0]
        last, s = s, shapes @ found[smooth.shape[1] :]
        if not 0 < np.abs(s).max() < _MOST_SIZE:
            return None
        distance_m += _lag_m(s * np.exp(2j * beta * distance_m), beta, weights)
        if rms(s - last) < _SETTLED:
            break
    columns = np.column_stack([columns, s * s])
    freed, row = _solve(columns, target, weights)
    clutter = _clutter(target - columns @ freed, delays, 2 * distance_m)
    return _Train(
        distance_m,
        s,
        logarithm + np.log(1 + s) - smooth @ found[: smooth.shape[1]],
        complex(freed[-1]),
        clutter * float(np.linalg.norm(row)) / np.sqrt(2),
    )


def _solve(columns: Complex | Real, target: Complex, weights: Real) -> tuple[Complex, Complex]:
    """Weighted least squares, and the share of each point in the last unknown."""
    weighted = columns.conj().T * weights
    normal = weighted @ columns
    scale = 1 / np.sqrt(np.outer(normal.diagonal().real, normal.diagonal().real))
    inverse = np.linalg.pinv(normal * scale, rtol=1e-13, hermitian=True) * scale
    return inverse @ (weighted @ target), inverse[-1] @ weighted


def _lag_m(envelope: Complex, beta: Real, weights: Real) -> float:
    """The distance that the mean slope of a smooth envelope's phase stands for."""
    turns = envelope[1:] * envelope[:-1].conj() * weights[1:]
    return float(-np.abs(turns) @ np.angle(turns) / (np.abs(turns) @ np.diff(beta)) / 2)


def _clutter(residual: Complex, delays: EchoAxis, distance_m: float) -> float:
    """The rms of white noise that would be as strong as the residual is around a distance."""
    power = delays.power(residual, delays.tapered)
    reach = _CLUTTER_CELLS * delays.cell_m
    near = power[delays.between(distance_m - reach, distance_m + reach)]
    local = np.sqrt(near.mean() / (delays.tapered @ delays.tapered))
    return max(float(local), delays.noise(power))
