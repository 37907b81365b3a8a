"""What else could be done at the bench, and how much each would help."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from layerscope.analyses.plan.nominal import sought_thicknesses
from layerscope.analyses.plan.scenario import SWEEPS, Scenario
from layerscope.core.lines import cutoff_hz
from layerscope.core.plain import Plain

# A guide's rated band, in multiples of its cutoff.
_GUIDE_BAND = 1.25, 1.9
# A band that grows by less than this factor is the same band.
_WIDER = 1.1
# Averaging this many sweeps halves the noise.
_REPEATS = 4
_FURTHER = {
    "free": "Add the free-space sweep",
    "metal": "Add the sweep on metal",
    "through": "Add S21, with that of the empty bench",
}


@dataclass(frozen=True)
class Improvement(Plain):
    """One change to a planned measurement, made alone.

    Attributes
    ----------
    change, description : str
        A stable code, and its words.
    typical_share : float
        The geometric mean of the relative standard uncertainties of each thickness and eps', after
        the change.
    factor : float
        How many times smaller that is than as planned.
    layers_found : int
        The count that the analysis would give.
    """

    change: str
    description: str
    typical_share: float
    factor: float
    layers_found: int


def layers_found(scenario: Scenario) -> int:
    return len(scenario.nominal.layers) - sum(len(group) - 1 for group in scenario.merged)


def improvements(planned: Scenario) -> tuple[Improvement, ...]:
    """Best first: those that part the most layers, and among them the least error bar."""
    found = [
        Improvement(
            change,
            description,
            each.typical_share,
            planned.typical_share / each.typical_share,
            layers_found(each),
        )
        for change, description, each in (_variations(planned) if planned.typical_share else ())
        if each.typical_share
    ]
    return tuple(sorted(found, key=lambda each: (-each.layers_found, each.typical_share)))


def _variations(now: Scenario) -> Iterator[tuple[str, str, Scenario]]:
    for name in () if now.nominal.half_space else SWEEPS:
        if name not in now.sweeps and not now.bonded:
            sweeps = tuple(x for x in SWEEPS if x in (*now.sweeps, name))
            yield name, _FURTHER[name], replace(now, sweeps=sweeps)
    points = now.frequency_hz.size
    for change, start, stop in _bands(now):
        wider = now.in_band(start, stop, points)
        if wider.points_needed > points:
            wider = now.in_band(start, stop, wider.points_needed)
        words = f"Sweep {start / 1e9:.3g} to {stop / 1e9:.3g} GHz, {wider.frequency_hz.size} points"
        yield change, words, wider
    if points < now.points_needed:
        start, stop = now.frequency_hz[[0, -1]]
        finer = now.in_band(start, stop, now.points_needed)
        yield "points", f"Take {now.points_needed} points", finer
    yield "average", f"Average {_REPEATS} sweeps", replace(now, noise=now.noise / _REPEATS**0.5)
    if now.clutter:
        words = "Halve the clutter by a better calibration"
        yield "clutter", words, replace(now, clutter=now.clutter / 2)
    if now.sweeps == ("metal",) and not now.bonded:
        yield "bonded", "Say that it is bonded, if it is", replace(now, bonded=True)
    if any(each.eps_real[0] < each.eps_real[1] for each in now.sought.layers):
        told = replace(now, sought=sought_thicknesses(now.nominal), blind=False)
        yield "materials", "Give the materials as known", told


def _bands(now: Scenario) -> Iterator[tuple[str, float, float]]:
    """An octave more at either end, or all of a guide's band."""
    start, stop = now.frequency_hz[[0, -1]].tolist()
    if not (cutoff := cutoff_hz(now.setup.line)):
        yield from (("higher", start, 2 * stop), ("lower", start / 2, stop))
        return
    low, high = min(start, _GUIDE_BAND[0] * cutoff), max(stop, _GUIDE_BAND[1] * cutoff)
    if high - low > _WIDER * (stop - start):
        yield "wider", low, high
