"""From sweeps to a judged profile."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.verdict import ALIKE, Verdict, judge
from processing.profile.bands import Estimate, estimate
from processing.profile.refinement import Solution
from processing.profile.residual import LEAST_POINTS_TO_JUDGE, NEGLIGIBLE, Residual, physical
from processing.profile.search import Options, Search, eps_real
from processing.profile.slab import GAP, STANDOFF, THICKNESS, Measurement
from processing.profile.smoothness import Smoothness

# A profile is undetermined if its standard uncertainty passes this share of eps' over more than
# a tenth of the depth. The faces alone are always less certain.
_WIDEST_BAND = 0.04
# It is also undetermined where hidden ripples widen the band by this factor, to over this share.
_HIDDEN_FACTOR, _HIDDEN_BAND = 1.5, 0.03
# Bands out of which a value must stand before it is remarked on.
_SIGNIFICANT = 3.5
# Jumps are what makes the first-derivative penalty beat all smoother ones by this score.
_JUMPY = 4.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """`standoff_m` and the thickness are those fitted; `rivals` hold eps' on the same depths."""

    estimate: Estimate
    thickness_m: float
    standoff_m: float
    smoothness: Smoothness
    rivals: list[Real]
    model: Complex
    rms: float
    verdict: Verdict
    warnings: list[str]


def invert(measurement: Measurement, options: Options, depths: int) -> Outcome:
    search = Search(measurement, options)
    best, *others = search.run()
    found = estimate(best, np.linspace(0, 1, depths))
    rivals = _rivals(found, [each for each in others if each.score < best.score + ALIKE])
    explained, remarks = Residual(best, search.axis).explained(options.floor)
    bench, shift = best.slab.measurement.bench, found.bench.value
    thickness, standoff = bench.thickness_m + shift[THICKNESS], bench.standoff_m + shift[STANDOFF]
    doubts = []
    if explained:
        doubts = _doubts(best, found, rivals)
        # Computed data may have any eps; a measurement that needs an impossible one misleads.
        (remarks if best.rms < NEGLIGIBLE else doubts).extend(_impossible(found))
        remarks += doubts + _bench_remarks(measurement, thickness, standoff, shift[GAP])
    return Outcome(
        found,
        float(thickness),
        float(standoff),
        best.ratings[0].best,
        rivals,
        measurement.data + best.misfit,
        best.rms,
        judge(explained=explained, unique=not doubts),
        remarks,
    )


def _rivals(found: Estimate, solutions: list[Solution]) -> list[Real]:
    curves = [found.real.value]
    for curve in (eps_real(each, found.share) for each in solutions if physical(each)):
        if all((np.abs(curve - known) > 2 * found.real.sigma).any() for known in curves):
            curves.append(curve)
    return curves[1:]


def _doubts(best: Solution, found: Estimate, rivals: list[Real]) -> list[str]:
    """Why a small misfit does not prove this profile."""
    measurement = best.slab.measurement
    doubts = []
    if measurement.frequency_hz.size < LEAST_POINTS_TO_JUDGE:
        doubts.append(
            f"With under {LEAST_POINTS_TO_JUDGE} frequencies very different profiles can fit, and "
            "the bands may be too narrow; measure more points."
        )
    if list(measurement.sweeps) == ["through"]:
        doubts.append("S21 cannot tell a profile from its mirror image; add a reflection sweep.")
    band = found.real.sigma / np.maximum(found.real.value, 1)
    hidden = (found.real.sigma > _HIDDEN_FACTOR * found.seen_sigma) & (band > _HIDDEN_BAND)
    second = " or add a second kind of sweep" if len(measurement.sweeps) == 1 else ""
    if hidden.any():
        doubts.append(
            f"The band does not determine the profile: slow changes with depth give no echo above "
            f"{measurement.frequency_hz[0] / 1e9:.3g} GHz, and leave eps' uncertain by up to "
            f"{band.max():.0%}; start the sweep lower{second}."
        )
    elif np.quantile(band, 0.9) > _WIDEST_BAND:
        doubts.append(
            f"The sweeps leave eps' uncertain by up to {band.max():.0%}; widen the band, lower the "
            f"noise, state the thickness and standoff more tightly{second}."
        )
    smoother = min((each.score for each in best.ratings if each.best.order > 1), default=-np.inf)
    varies = np.ptp(found.real.value) > _SIGNIFICANT * found.real.sigma.min()
    if varies and smoother > best.ratings[0].score + _JUMPY:
        doubts.append(
            "The sweeps point to jumps in eps', which a profile smears and its bands may miss; "
            "look for layers instead."
        )
    if rivals:
        doubts.append("A profile outside the bands fits as well; see the alternatives.")
    return doubts


def _bench_remarks(stated: Measurement, thickness: float, standoff: float, gap: float) -> list[str]:
    bench = stated.bench
    terms = (
        ("thickness", thickness, bench.thickness_m, bench.thickness_sigma_m),
        ("standoff", standoff, bench.standoff_m, bench.standoff_sigma_m),
        ("gap before the plate", gap, 0.0, bench.gap_sigma_m),
    )
    return [
        f"The sweeps put the {name} at {fitted * 1e3:.3f} mm, not {given * 1e3:.3f} mm; the "
        "profile is for the fitted value."
        for name, fitted, given, sigma in terms
        if abs(fitted - given) > _SIGNIFICANT * sigma
    ]


def _impossible(found: Estimate) -> list[str]:
    remarks = []
    if (found.loss.value < -_SIGNIFICANT * found.loss.sigma - NEGLIGIBLE).any():
        remarks.append(
            "eps'' is negative at some depths, which means gain; check the thickness and the "
            "calibration."
        )
    if (found.real.value < 1 - _SIGNIFICANT * found.real.sigma - NEGLIGIBLE).any():
        remarks.append("eps' is below 1 at some depths; check the thickness and the standoff.")
    return remarks
