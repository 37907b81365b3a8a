"""Gauss-Newton fits from many starts, with the smoothing that the evidence supports."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Complex, Real
from processing.cylinder.problem import SurfaceProblem
from processing.cylinder.shapes import band_limits, differences
from processing.fitting.evidence import ALIKE
from processing.fitting.information import invert_information
from processing.fitting.least_squares import Fit, minimise

# The model is good to about this share of the pattern. Without such a floor under the misfit,
# the evidence would take the mesh's error in computed data for fine detail of the surface.
MODEL_FLOOR = 2e-4
# Nearly bare, matched, inductive, capacitive and nearly open.
_UNIFORM_STARTS = (0.1, 1.0, 0.2 + 0.6j, 0.2 - 0.6j, 0.5 + 2j, 0.5 - 2j, 4.0)
# Random starts cost little for a few segments; a smooth surface has few separate minima.
_RANDOM_STARTS, _RANDOM_SMOOTH_STARTS = 12, 4
_MOST_MIRRORED_SEGMENTS = 8
# The best few minima are refined and compared; the others fit worse still.
_FINALISTS = 4
# Weights run from a surface held uniform to one left free.
_WEIGHTS = 10 ** np.arange(2.0, -11.5, -0.5)


@dataclass(frozen=True, eq=False)
class Surface:
    """A minimum of |residual|^2 + |rows x|^2, where the rows are a penalty with this `weight`.

    A lower `score` means greater evidence. `spread` is what other smoothings add to the
    `covariance`, and `rivals` are separate minima that fit alike.
    """

    problem: SurfaceProblem
    fit: Fit
    rows: Real
    weight: float
    score: float
    covariance: Real
    spread: Real | float = 0.0
    rivals: tuple[Real, ...] = ()
    cautious: Real | float = 0.0

    @property
    def cost(self) -> float:
        return self.fit.cost + float(np.sum((self.rows @ self.fit.x) ** 2))

    @property
    def information(self) -> Real:
        return self.fit.jacobian.T @ self.fit.jacobian + self.rows.T @ self.rows

    @property
    def alike(self) -> float:
        """A cost higher by less than this fits as well."""
        fixed = self.fit.x.size - int(self.rows.any(axis=1).sum())
        return ALIKE * (self.cost + MODEL_FLOOR**2) / max(self.problem.scan.size - fixed, 1)

    def differs_from(self, other: "Surface") -> bool:
        """Whether the other lies well outside this one's error ellipsoid."""
        step = other.fit.x - self.fit.x
        step[2 * self.problem.count :] = np.angle(np.exp(1j * step[2 * self.problem.count :]))
        return bool(step @ self.information @ step > 2 * self.alike and abs(step).max() > 0.01)


def search(problem: SurfaceProblem, regularise: bool) -> Surface:
    """The best passive surface, with no starting guess."""
    uniform = replace(problem, count=1, smooth=False).corrected_at(np.zeros(2))
    starts = _UNIFORM_STARTS[:1] if problem.linearised else _UNIFORM_STARTS
    levels = [uniform.impedance(x.fit.x) for x in _minima(uniform, _no_rows(uniform), starts)]
    start = problem.start(levels[0])
    problem = problem.corrected_at(start)
    if not regularise:
        return _best_of_many(_descend(problem, _no_rows(problem), start), levels)

    penalty = problem.on_unknowns(differences(problem.count)[0])
    first = min(_walk(problem, penalty, start, _WEIGHTS[::2]), key=lambda each: each.score)
    best = _best_of_many(first, levels)
    chosen = _smooth_by_evidence(best.problem, best.fit.x, first.weight)
    return _compare(chosen, [_descend(best.problem, chosen.rows, x) for x in best.rivals])


def _no_rows(problem: SurfaceProblem) -> Real:
    return np.zeros((1, 2 * problem.count + problem.gain_unknowns))


def _descend(problem: SurfaceProblem, penalty: Real, start: Real, weight: float = 1.0) -> Surface:
    """Tikhonov's fit with the penalty L, and its evidence (after MacKay), for any level of noise.

    With n residuals, p unknowns, L of rank k, and Phi the minimum, the score is
    (n - p + k) ln Phi + ln det(J^T J + weight L^T L) - k ln weight.
    """
    rows, rank = np.sqrt(weight) * penalty, int(np.linalg.matrix_rank(penalty))

    def penalised(x: Real) -> tuple[Real, Real]:
        residual, jacobian = problem.evaluate(x)
        return np.r_[residual, MODEL_FLOOR, rows @ x], np.vstack([jacobian, 0 * x, rows])

    whole = minimise(penalised, start, *problem.bounds, evaluations=50, tolerance=1e-6)
    data, information = whole.residual.size - len(rows), whole.jacobian.T @ whole.jacobian
    freedom = max(data - start.size + rank, 1)
    score = freedom * np.log(whole.cost) + np.linalg.slogdet(information)[1] - rank * np.log(weight)
    fit = Fit(whole.x, whole.residual[: data - 1], whole.jacobian[: data - 1])
    covariance = invert_information(information) * (whole.cost / freedom)
    return Surface(problem, fit, rows, weight, float(score), covariance)


def _separate(solutions: Iterable[Surface]) -> list[Surface]:
    """One for each minimum, the best first."""
    kept: list[Surface] = []
    for solution in sorted(solutions, key=lambda each: each.cost):
        if all(other.differs_from(solution) for other in kept):
            kept.append(solution)
    return kept


def _minima(
    problem: SurfaceProblem, rows: Real, starts: Iterable[Complex | complex]
) -> list[Surface]:
    return _separate(_descend(problem, rows, problem.start(z)) for z in starts)


def _best_of_many(first: Surface, levels: list[Complex]) -> Surface:
    problem, rows = first.problem, first.rows
    found = [first]
    if not problem.linearised:
        found = _separate([first, *_minima(problem, rows, [*levels, *_random_starts(first)])])
        found = _separate([*found, *_minima(problem, rows, _mirrors(found[0]))])
    slack = found[0].alike + np.sum(np.abs(problem.correction / problem.scan.norm) ** 2)
    close = [each for each in found[:_FINALISTS] if each.cost <= 2 * found[0].cost + slack]
    best, *others = _separate(map(_refine, close))
    return _compare(best, others)


def _refine(solution: Surface) -> Surface:
    """Fit again with the mesh's error taken at this very surface."""
    for _ in range(2):
        x = solution.fit.x
        solution = _descend(solution.problem.corrected_at(x), solution.rows, x)
    return solution


def _compare(best: Surface, others: list[Surface]) -> Surface:
    alike = [each for each in others if each.cost < best.cost + best.alike]
    return replace(best, rivals=tuple(each.fit.x for each in alike if best.differs_from(each)))


def _random_starts(solution: Surface) -> Iterator[Complex]:
    """Surfaces whose reflections are spread over most of the Smith chart."""
    count, random = solution.problem.count, np.random.default_rng(0)
    penalised = solution.rows.any()
    pieces = min(count, 4) if penalised else count
    for _ in range(_RANDOM_SMOOTH_STARTS if penalised else _RANDOM_STARTS):
        size, turn = random.uniform(size=(2, pieces))
        reflection = 0.8 * np.sqrt(size) * np.exp(2j * np.pi * turn)
        yield (0.5 * (1 + reflection) / (1 - reflection))[np.arange(count) * pieces // count]


def _mirrors(solution: Surface) -> Iterator[Complex]:
    """A flat surface reflects as strongly with the opposite reactance, so try that."""
    z = solution.problem.impedance(solution.fit.x)
    yield z.conj()
    for part in np.array_split(np.arange(z.size), min(z.size, _MOST_MIRRORED_SEGMENTS)):
        mirrored = z.copy()
        mirrored[part] = z[part].conj()
        yield mirrored


def _walk(problem: SurfaceProblem, penalty: Real, start: Real, weights: Real) -> list[Surface]:
    """Fit at each weight from the last answer, until the evidence has clearly passed its peak."""
    fits: list[Surface] = []
    for weight in weights:
        fits.append(_descend(problem, penalty, fits[-1].fit.x if fits else start, weight))
        if fits[-1].score > min(each.score for each in fits) + ALIKE:
            break
    return fits


def _smooth_by_evidence(problem: SurfaceProblem, start: Real, weight: float) -> Surface:
    """The most probable penalty and weight, with a covariance that allows for the others.

    `spread` is the mean over all of them, by their evidence. A band limit vouches for fine detail
    that the data cannot see, so the `cautious` spread is over the differences alone.
    """

    def tried(penalties: list[Real]) -> list[Surface]:
        return [
            found
            for penalty in map(problem.on_unknowns, penalties)
            for weights in (_WEIGHTS[weight >= _WEIGHTS], _WEIGHTS[weight < _WEIGHTS][::-1])
            for found in _walk(problem, penalty, start, weights)
        ]

    cautious, bold = tried(differences(problem.count)), tried(band_limits(problem.count))
    fits = cautious + bold
    best = min(fits, key=lambda each: each.score)

    def spread(among: list[Surface]) -> Real:
        scores = np.array([each.score for each in among])
        steps = ((each.covariance, each.fit.x - best.fit.x) for each in among)
        about_best = [own + np.outer(step, step) for own, step in steps]
        average = np.average(about_best, axis=0, weights=np.exp((scores.min() - scores) / 2))
        return excess(average - best.covariance)

    return replace(best, spread=spread(fits), cautious=spread(cautious))


def excess(difference: Real) -> Real:
    """The directions in which a difference of two covariances is positive."""
    values, vectors = np.linalg.eigh(difference)
    return np.asarray((vectors * np.maximum(values, 0)) @ vectors.T)
