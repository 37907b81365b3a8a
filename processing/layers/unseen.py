"""What could be in the sample without showing: films at its faces, and gaps between its layers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.evidence import Explanation
from processing.fitting.information import invert_information
from processing.layers.disbonds import giving_way
from processing.model.hypothesis import suppose
from processing.model.layout import INDEX, LENGTH, STANDOFF, UNEVEN, WIDTH, Unknowns
from processing.model.physical import slowness
from processing.model.priors import AIR, UNKNOWN, Medium

# The chi-square at which a back face shows, and at which a gap or a film surely does. Those must
# earn a layer of their own, and their lone weak echo is just what clutter looks like.
_SEEN, _LAYER_SEEN = 50.0, 500.0
# A film counts as one if its ln n differs by this from the media that it touches: a tenth in eps'.
_FILM_STEP = 0.05
# Thicknesses are tried from the first to the last multiple of half a period, in these ratios.
_THINNEST, _RATIO, _THICKEST = 1 / 128, 2.0, 64.0


def hidden_films(best: Explanation) -> list[float | None]:
    """For each face, the thickest film that would go unseen; None where any would.

    The faintest film hides best. It takes the place of as much of a neighbour as delays the wave
    alike, so the change is small and the other unknowns' answer to it is linear.
    """
    solution, problem = best.solution, best.problem
    x, measurement = solution.x, problem.measurement
    jacobian = problem.linearise(x, solution.hypothesis)[:-1]

    def limit(face: int, behind: bool) -> float | None:
        k = face - 1 + behind  # the neighbour that gives way; -1 is the air in front
        inside = 0 <= k < x.count
        film = x.media[k].copy() if k >= 0 else np.zeros(WIDTH)
        index, own_index = slowness(film[INDEX] + np.array([0, _FILM_STEP]), measurement)
        film[[UNEVEN, INDEX]] = 0.0, film[INDEX] + _FILM_STEP
        medium = replace(solution.hypothesis.sample.media[k], sheet=False) if k >= 0 else UNKNOWN
        predict = _with_layer(best, face, medium)

        def misfit(thickness_m: float) -> float:
            changed, length = x.copy(), thickness_m * own_index
            if k < 0:
                changed.bench[STANDOFF] -= length / index
            elif inside or not solution.half_space:
                changed.media[k, LENGTH] -= length / (
                    1 if solution.hypothesis.electrical[k] else index
                )
            if inside and changed.media[k, LENGTH] < 0:
                return np.inf  # the film would be the layer
            return _unexplained(best, jacobian, predict(changed, film, thickness_m))

        return _first_seen(misfit, measurement.half_period_m / own_index, _LAYER_SEEN)

    limits = [(limit(face, False), limit(face, True)) for face in range(x.count + 1)]
    return [None if a is None or b is None else max(a, b) for a, b in limits]


def _unexplained(best: Explanation, jacobian: Complex, values: Complex) -> float:
    """The chi-square that is left of other values once the unknowns have followed linearly."""
    *pull, whole = best.problem.gram(np.vstack([jacobian, values - best.model]))[-1]
    return float(whole - pull @ invert_information(best.solution.information) @ pull)


def detectable_gaps(best: Explanation) -> list[float | None]:
    """For each inner interface, the thinnest air gap that would be found; None if none would.

    To first order a thin gap only mimics a change of its neighbours' thicknesses, so each trial
    is a real fit: the gapless model to noise-free sweeps with the gap.
    """
    solution, measurement = best.solution, best.problem.measurement

    def least_cost(values: Complex) -> float:
        problem = replace(best.problem, measurement=measurement.with_values(values))
        return problem.fit(solution.x, solution.hypothesis, steps=12, tolerance=2.0).cost

    def limit(face: int) -> float | None:
        predict, air = _with_layer(best, face, AIR), np.zeros(WIDTH)
        return _first_seen(
            lambda gap: least_cost(predict(giving_way(best, face, gap), air, gap)) - priors,
            measurement.half_period_m,
            _LAYER_SEEN,
        )

    priors = least_cost(best.model) if solution.count > 1 else 0.0
    return [limit(face) for face in range(1, solution.count)]


def least_thickness(best: Explanation) -> float | None:
    """How thick the half-space would have to be, in air, for its back face to go unseen.

    None if no thickness within the sweep's range of delay would hide it.
    """
    x, problem, sample = best.solution.x, best.problem, best.solution.hypothesis.sample
    predict = _with_layer(best, x.count, sample.backing, closed=True)
    in_air, thickest = x.copy(), best.setting.axes[0].range_m / np.exp(x.backing[INDEX])
    in_air.backing[:] = 0.0
    hidden = None
    for thickness in thickest / 1.2 ** np.arange(60):
        if problem.gram((predict(in_air, x.backing, thickness) - best.model)[None]) > _SEEN:
            break
        hidden = float(thickness)
    return hidden


def _with_layer(
    best: Explanation, face: int, medium: Medium, closed: bool = False
) -> Callable[[Unknowns, Real, float], Complex]:
    """The model with one more layer at a face, as a function of that layer's row and thickness."""
    setting, hypothesis = best.setting, best.solution.hypothesis
    layers = list(hypothesis.sample.layers)
    layers.insert(face, replace(medium, thickness_m=(0.0, 1.0)))
    sample = replace(hypothesis.sample, layers=tuple(layers))
    sample = replace(sample, backing=AIR) if closed else sample

    def inserted(x: Unknowns, row: Real, thickness_m: float) -> Unknowns:
        more = x.with_media(np.insert(x.media, face, row, axis=0))
        more.layers[face, LENGTH] = thickness_m
        return more

    x = best.solution.x
    wider = suppose(
        setting.measurement, setting.bench, sample, hypothesis.law, inserted(x, x.backing, 1e-6)
    )
    return lambda x, row, thickness_m: wider.predict(
        inserted(x, row, thickness_m), setting.measurement
    )


def _first_seen(
    misfit: Callable[[float], float], half_period_m: float, seen: float
) -> float | None:
    """The least thickness whose misfit is seen. Between trials the misfit is a power law."""
    thickness, before = _THINNEST * half_period_m, 0.0
    while thickness < _THICKEST * half_period_m:
        if (now := misfit(thickness)) > seen:
            share = np.log(now / seen) / np.log(now / max(before, 1e-3)) if now < np.inf else 0.0
            return float(thickness / _RATIO**share)
        thickness, before = thickness * _RATIO, now
    return None
