"""From the traces of a slab to its media, their errors and a verdict."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.fitting.verdict import ALIKE, Verdict, judge
from processing.material.quality import MOST_SYSTEMATIC, assess
from processing.material.screening import Screening, screen
from processing.material.search import Ranking
from processing.material.slab import Slab
from processing.material.smooth import Curve, resample
from processing.material.spectrum import Points, solve_points
from processing.material.uncertainty import Uncertainty, uncertainty

# An answer within this many sigmas of another is covered by the error bars, and no rival.
_COVERED = 3.0
# With a sigma over this share of the value, linear error bars mean little: many slabs fit alike.
VAGUE = 0.1
# Offsets that agree with the data are believed, unless the answer hangs on them by this share.
_HANGING = 0.5
# One kind of trace trades a freed offset against eps along a bent valley, whose linear error bar
# holds only up to this share.
_TRADED = 0.03


@dataclass(frozen=True)
class Answer:
    curve: Curve
    errors: Uncertainty

    def share(self, as_stated: bool = False) -> float:
        """The largest standard error of a band mean, over that mean."""
        variance = self.errors.mean_as_stated if as_stated else np.diag(self.errors.mean)
        return float(np.sqrt(np.max(variance.reshape(2, -1) / np.abs(self.curve.mean) ** 2)))

    def covers(self, other: "Answer") -> bool:
        gap = self.curve.mean - other.curve.mean
        parts = np.concatenate([gap.real, gap.imag])
        return bool(np.all(parts**2 <= _COVERED**2 * np.diag(self.errors.mean)))


@dataclass(frozen=True)
class Extraction:
    """`unchecked`: the traces that could have confirmed the answer were left out, and nothing
    shows that they, and not the model of a slab, were at fault. `layers`: the count of a stack that
    explains them too.
    """

    screening: Screening
    answer: Answer
    alternatives: tuple[Answer, ...]
    points: Points
    unchecked: bool
    layers: int | None
    vague: bool
    verdict: Verdict


def extract(slab: Slab, count_layers: Callable[[Slab], int | None]) -> Extraction:
    """`count_layers` is slow, so it is asked only before a lone kind of trace is believed."""
    screening = screen(slab)
    chosen = screening.chosen
    answer, kept = _answer(chosen.best), chosen.best.slab
    rivals = [_answer(curve) for curve, behind in chosen.rivals if behind < ALIKE]
    rivals += [_answer(other.best) for other in screening.others]
    alternatives: list[Answer] = []
    for rival in rivals:
        if not any(each.covers(rival) for each in (answer, *alternatives)):
            alternatives.append(rival)

    left_out = len(slab.names) - len(kept.names)
    lone = kept.spare_kinds < min(slab.spare_kinds, 1) and screening.excess is None
    unchecked = lone and (left_out > 1 or screening.magnetic or _seems_layered(slab, chosen))
    layers = count_layers(slab) if lone and not unchecked else None
    vague = answer.share(as_stated=True) > VAGUE or answer.share() > _HANGING
    vague |= bool(answer.curve.freed) and kept.spare_kinds < 1 and answer.share() > _TRADED
    unmended = not left_out and (screening.magnetic or screening.excess is not None)
    verdict = judge(
        explained=chosen.explained and not unmended,
        unique=not (alternatives or vague or unchecked or layers),
    )
    points = solve_points(slab.only(kept.names), answer.curve, answer.errors)
    return Extraction(
        screening, answer, tuple(alternatives), points, unchecked, layers, vague, verdict
    )


def _seems_layered(slab: Slab, chosen: Ranking) -> bool:
    """Layers bend a curve and turn the phase of a reflection, but keep the balance of power."""
    curve = chosen.best
    slab = slab.thinned(curve.slab.frequency_hz.size)
    media = resample(curve.media, curve.slab.frequency_hz, slab.frequency_hz)
    gap = np.abs(slab.predict(media, curve.shifts_m).values) - np.abs(slab.values)
    plain = chosen.quality.white and curve.terms <= 2
    return not plain and bool(np.sqrt(np.mean(gap**2, axis=1)).max() < MOST_SYSTEMATIC)


def _answer(curve: Curve) -> Answer:
    return Answer(curve, uncertainty(curve, assess(curve).noise))
