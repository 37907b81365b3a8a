"""Which traces to believe: one that breaks passivity or contradicts the rest is left out."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from processing.fitting.verdict import ALIKE
from processing.material.quality import BLAMELESS, complexity, hiss
from processing.material.search import Ranking, search
from processing.material.slab import METAL, Slab
from processing.material.smooth import TERMS
from processing.material.starts import position

# What leaves the slab for a wave into either port, or into the slab on metal.
_OUTPUTS = (("S11", "S21"), ("S22", "S12"), ("S11", "S12"), ("S22", "S21"), (METAL,))
# Gain errors of 0.2 dB are common. More power than this, over a twentieth of the band, is a fault.
_MOST_POWER, _STRETCHES = 1.06, 20
# Leaving a trace out always helps a little. It must cut the misfit by this factor.
_CLEARLY = 3.0
# Traces that a uniform slab makes equal.
_TWINS = (("S11", "S22"), ("S21", "S12"))
# With more terms than this, a curve could make a bad trace look good.
_MOST_TERMS = 9


@dataclass(frozen=True)
class Excess:
    """Traces that together return more power than went in."""

    names: tuple[str, ...]
    power: float
    frequency_hz: float


@dataclass(frozen=True)
class Screening:
    """`chosen` is the fit of the traces kept, and `others` are choices of traces that do as well.

    `magnetic` says that a permeability would explain all traces where a permittivity does not.
    """

    whole: Ranking
    chosen: Ranking
    others: tuple[Ranking, ...]
    excess: Excess | None
    magnetic: bool


def excess_power(slab: Slab) -> Excess | None:
    """The worst breach of passivity that noise cannot account for."""
    found = []
    count = max(min(_STRETCHES, slab.frequency_hz.size // 8), 1)
    for outputs in _OUTPUTS:
        names = tuple(name for name in outputs if name in slab.names)
        if names:
            power = np.sum(np.abs(slab.only(names).values) ** 2, axis=0)
            stretches = (np.array_split(each, count) for each in (power, slab.frequency_hz))
            found += [
                Excess(names, float(part.mean()), float(frequency.mean()))
                for part, frequency in zip(*stretches, strict=True)
                if part.mean() - 4 * part.std() / np.sqrt(part.size) > _MOST_POWER
            ]
    return max(found, key=lambda each: (len(each.names), each.power), default=None)


def screen(slab: Slab) -> Screening:
    whole, excess = search(slab), excess_power(slab)
    sound = whole.explained and excess is None
    if sound and whole.quality.misfit < BLAMELESS:
        return Screening(whole, whole, (), None, False)

    fits = _best_subsets(slab, whole, excess, sound)
    if not fits:
        return Screening(whole, whole, (), excess, _seems_magnetic(slab, whole, excess))
    chosen, *others = _likeliest(fits)
    again = search(slab, chosen.best)  # the search, and not a trace, may have been at fault
    if excess is None and again.explained and not _mends(chosen, again, None):
        return Screening(again, again, (), None, False)
    magnetic = chosen.best.slab.spare_kinds < 1 and _seems_magnetic(slab, whole, excess)
    if magnetic and len(slab.names) - len(chosen.best.slab.names) > 1:
        return Screening(whole, whole, (), excess, True)  # one cause is likelier than two faults
    return Screening(whole, chosen, tuple(others), excess, magnetic)


def _best_subsets(slab: Slab, whole: Ranking, excess: Excess | None, sound: bool) -> list[Ranking]:
    """Fits of the largest sets of traces that mend the fit of them all."""
    twins = [pair for pair in _TWINS if _agree(slab, pair, whole.quality.misfit)]
    for size in range(len(slab.names) - 1, 0, -1):
        fits = []
        for names in combinations(slab.names, size):
            part = slab.only(names)
            # Traces that nothing checks always fit well, so only a plain fault can justify them.
            too_few = part.spare_kinds < (1 if sound else 0)
            if too_few or any((a in names) != (b in names) for a, b in twins) or excess_power(part):
                continue
            most_terms = TERMS[-1] if part.spare_kinds else _MOST_TERMS
            fits.append(search(part, whole.best if sound else None, most_terms))
        if mended := [fit for fit in fits if _mends(fit, whole, excess)]:
            return mended
    return []


def _agree(slab: Slab, pair: tuple[str, str], misfit: float) -> bool:
    """Whether two traces are too alike for either one alone to have caused the misfit."""
    if not set(pair) <= set(slab.names):
        return False
    twins = slab.only(pair)
    one, other = twins.values / twins.delay(position(twins))
    gap = one - other
    return bool(np.mean(np.abs(gap) ** 2) - hiss(gap) ** 2 < (misfit * twins.sizes[0] / 4) ** 2)


def _mends(fit: Ranking, whole: Ranking, excess: Excess | None) -> bool:
    clearly = _CLEARLY * fit.quality.misfit < whole.quality.misfit
    return fit.explained and (clearly or excess is not None or not whole.explained)


def _likeliest(fits: list[Ranking]) -> list[Ranking]:
    """The fits that no other clearly beats. Transmission leads: benches spoil it least."""
    least = max(min(fit.quality.misfit for fit in fits), BLAMELESS / _CLEARLY)
    fits = [fit for fit in fits if fit.quality.misfit <= _CLEARLY * least]
    simplest = min(complexity(fit.best) for fit in fits)
    fits = [fit for fit in fits if complexity(fit.best) < simplest + 2 * ALIKE]
    return sorted(
        fits,
        key=lambda fit: (
            -fit.best.slab.spare_kinds,
            not fit.quality.white,
            not fit.best.slab.through.any(),
            fit.quality.misfit,
        ),
    )


def _seems_magnetic(slab: Slab, whole: Ranking, excess: Excess | None) -> bool:
    if slab.magnetic or slab.spare_kinds < 1 or excess is not None:
        return False
    # Without mu, the best fit may be on another branch, so its own is only the first to try.
    starts = (whole.best, None) if whole.explained else (None,)
    fits = (search(replace(slab, magnetic=True), near, _MOST_TERMS) for near in starts)
    return any(f.explained and _CLEARLY * f.quality.misfit < whole.quality.misfit for f in fits)
