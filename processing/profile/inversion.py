"""From sweeps to a judged profile."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Complex, Real
from processing.diagnostic import Diagnostic, worst
from processing.fitting.doubts import about_the_clutter
from processing.fitting.evidence import ALIKE
from processing.fitting.setting import LEAST_POINTS, setting_of
from processing.model.measurement import THROUGH
from processing.model.priors import USUAL_FLOOR
from processing.profile.bands import Bands, bands_of
from processing.profile.refinement import Profile
from processing.profile.search import Approach, ProfileSearch
from processing.profile.slab import Stated, polynomials

# A profile is undetermined if its standard uncertainty passes this share of eps' over more than
# a tenth of the depth. The faces alone are always less certain.
_WIDEST_BAND = 0.04
# It is also undetermined where hidden ripples widen the band by this factor, to over this share.
_HIDDEN_FACTOR, _HIDDEN_BAND = 1.5, 0.03
# Bands out of which a value must stand before it is remarked on.
_SIGNIFICANT = 3.5
# Jumps are what makes the first-derivative penalty beat all smoother ones by this score.
_JUMPY = 4.0
# Computed data may have any eps, and counts as such at this misfit.
_NEGLIGIBLE = 1e-4
# Longer sweeps are shortened to this many points, or to as many as their echoes need.
_ENOUGH_POINTS = 512
_CHECKS = "check the thickness, the standoff, the calibration and which sweep is which"


@dataclass(frozen=True, eq=False)
class JudgedProfile:
    """`rivals` hold eps' on the depths of the bands, and `model` is at every point measured."""

    best: Profile
    bands: Bands
    rivals: list[Real]
    diagnostics: list[Diagnostic]
    model: Complex


def invert(stated: Stated, approach: Approach, depths: int) -> JudgedProfile:
    whole = stated.measurement
    short = setting_of(whole, stated.bench, enough=_ENOUGH_POINTS).measurement
    best, *others = ProfileSearch(replace(stated, measurement=short), approach).run()
    alike = [each for each in others if each.score < best.score + ALIKE and each.physical]
    bands = bands_of(best, np.linspace(0, 1, depths))
    curves = [polynomials(bands.share, x.slab.terms) @ x.x[x.slab.real] for x in alike]
    # A rival that is nearly as probable widens the band, until two sigma reach it.
    for curve, each in zip(curves, alike, strict=True):
        reach = np.abs(curve - bands.real.value) / np.sqrt(max(each.score - best.score, 4.0))
        bands = replace(bands, real=replace(bands.real, sigma=np.maximum(bands.real.sigma, reach)))
    rivals = _rivals(bands, curves)
    said = list(_about_the_fit(best))
    if worst(each.verdict for each in said) != "poor_fit":
        said += [*_about_the_bands(best, bands), *_about_the_values(stated, best, bands)]
        message = "A quite different profile fits as well; see the alternatives."
        said += [Diagnostic("alternatives", message, "ambiguous")] * bool(rivals)
    return JudgedProfile(best, bands, rivals, said, best.explanation.model_on(whole))


def _rivals(bands: Bands, curves: list[Real]) -> list[Real]:
    """The curves that differ from the best, and from each other, by more than a sound band."""
    kept = [bands.real.value]
    for curve in curves:
        if all((np.abs(curve / known - 1) > 2 * _WIDEST_BAND).any() for known in kept):
            kept.append(curve)
    return kept[1:]


def _about_the_fit(best: Profile) -> Iterator[Diagnostic]:
    explanation = best.explanation
    few = best.slab.stated.k.size < LEAST_POINTS
    too_much = USUAL_FLOOR if few else explanation.signal.max() / np.sqrt(2)
    if best.rms > too_much:
        yield Diagnostic("unexplained", f"No profile explains the sweeps; {_CHECKS}.", "poor_fit")
    elif not best.physical:
        yield Diagnostic(
            "no-material", f"The best profile is that of no dielectric; {_CHECKS}.", "poor_fit"
        )
    else:
        yield from about_the_clutter(explanation, "profile")


def _about_the_bands(best: Profile, bands: Bands) -> Iterator[Diagnostic]:
    """Why a small misfit does not prove this profile."""
    measurement = best.slab.stated.measurement
    if best.slab.stated.k.size < LEAST_POINTS:
        yield Diagnostic(
            "few-points",
            f"With under {LEAST_POINTS} frequencies very different profiles can fit, and the bands "
            "may be too narrow; measure more points.",
            "ambiguous",
        )
    if measurement.kinds == [THROUGH]:
        message = "S21 cannot tell a profile from its mirror image; add a reflection sweep."
        yield Diagnostic("mirror-image", message, "ambiguous")
    band = bands.real.sigma / np.maximum(bands.real.value, 1)
    hidden = (bands.real.sigma > _HIDDEN_FACTOR * bands.seen_sigma) & (band > _HIDDEN_BAND)
    second = " or add a second kind of sweep" if len(measurement.kinds) == 1 else ""
    if hidden.any():
        yield Diagnostic(
            "undetermined",
            f"The band does not determine the profile: slow changes with depth give no echo above "
            f"{measurement.band_hz[0] / 1e9:.3g} GHz, and leave eps' uncertain by up to "
            f"{band.max():.0%}; start the sweep lower{second}.",
            "ambiguous",
        )
    elif np.quantile(band, 0.9) > _WIDEST_BAND:
        yield Diagnostic(
            "undetermined",
            f"The sweeps leave eps' uncertain by up to {band.max():.0%}; widen the band, lower the "
            f"noise, state the thickness and standoff more tightly{second}.",
            "ambiguous",
        )
    smoother = min((each.score for each in best.ratings if each.best.order > 1), default=-np.inf)
    # A step of 4 r in ln eps' reflects r, and a fainter echo than the floor may be the bench's.
    least = max(_SIGNIFICANT * bands.real.sigma.min(), 4 * USUAL_FLOOR * bands.real.value.mean())
    varies = np.ptp(bands.real.value) > least
    if varies and smoother > best.ratings[0].score + _JUMPY:
        yield Diagnostic(
            "layered",
            "The sweeps point to jumps in eps', which a profile smears and its bands may miss; "
            "look for layers instead.",
            "ambiguous",
        )


def _about_the_values(stated: Stated, best: Profile, bands: Bands) -> Iterator[Diagnostic]:
    bench = stated.bench
    impossible = {
        "eps'' is negative at some depths, which means gain; check the thickness and the "
        "calibration.": bands.loss.value + _SIGNIFICANT * bands.loss.sigma,
        "eps' is below 1 at some depths; check the thickness and the standoff.": bands.real.value
        + _SIGNIFICANT * bands.real.sigma
        - 1,
    }
    for message, margin in impossible.items():
        if margin.min() < -_NEGLIGIBLE:
            yield Diagnostic(
                "no-material", message, "ok" if best.rms < _NEGLIGIBLE else "ambiguous"
            )
    terms = (
        ("thickness", stated.thickness_m, stated.thickness_sigma_m),
        ("standoff", bench.standoff_m, bench.standoff_sigma_m),
        ("gap before the plate", 0.0, bench.gap_sigma_m),
    )
    for fitted, (name, given, sigma) in zip(bands.lengths.value, terms, strict=True):
        if abs(fitted - given) > _SIGNIFICANT * sigma:
            yield Diagnostic(
                "far-from-stated",
                f"The sweeps put the {name} at {fitted * 1e3:.3f} mm, not {given * 1e3:.3f} mm; "
                "the profile is for the fitted value.",
            )
