"""What must be said about the best explanation."""

from collections.abc import Iterator

import numpy as np

from processing.diagnostic import Diagnostic
from processing.fitting.doubts import about_the_clutter
from processing.fitting.estimate import Estimate
from processing.fitting.evidence import Explanation
from processing.model.belief import CENTRE, FREEDOM, SPREAD, UPPER
from processing.model.hypothesis import NEPERS_IN_A_DECIBEL
from processing.model.layout import DRIFT, GAIN, INDEX, LENGTH, STANDOFF, Unknowns
from processing.model.measurement import METAL
from processing.model.physical import EPS_REAL, THICKNESS, optical_lengths
from processing.model.priors import MOST_EPS, USUAL_FLOOR

# An empty bench is quiet. With more noise than this, no echo means that none can be made out.
_DEAFENING = 0.1
# A value whose relative uncertainty exceeds this is not determined.
_UNDETERMINED = 0.2
# Echoes that fill this share of the delay range are wrapping around it.
_CROWDED = 0.75
# Standard deviations by which a bench term may leave its prior unremarked.
_SURPRISE = 4.0


def about_the_errors(best: Explanation) -> Iterator[Diagnostic]:
    empty = not (best.solution.count or best.solution.half_space)
    noise = max(float(each.sigma.mean()) for each in best.problem.errors)
    if empty and noise > _DEAFENING:
        yield Diagnostic(
            "no-echo",
            "No echo stands out, and the sweep looks like noise; check the frequency step, the "
            "format and the antenna.",
            "poor_fit",
        )
    elif empty and best.setting.gate:
        message = "The gate holds no echo of a sample; move it, or leave it out."
        yield Diagnostic("no-echo", message, "poor_fit")
    else:
        yield from about_the_clutter(best, "stack of uniform layers")


def about_another_kind(other: Explanation) -> Diagnostic:
    count = other.solution.count
    if other.solution.hypothesis.structure.magnetic:
        return Diagnostic(
            "magnetic",
            f"{count} magnetic layer(s) fit at least as well as any dielectric stack, so the "
            "values may not hold; use `material --magnetic`.",
            "ambiguous",
        )
    message = f"{count} graded layer(s) fit at least as well as these uniform ones; use `profile`."
    return Diagnostic("graded", message, "ambiguous")


def about_the_sample(estimate: Estimate) -> Iterator[Diagnostic]:
    solution = estimate.explanation.solution
    cell_m = estimate.explanation.setting.measurement.cell_m
    layers, sigmas = estimate.values.layers, estimate.sigmas.layers
    if solution.half_space and METAL in estimate.explanation.setting.measurement.kinds:
        yield Diagnostic(
            "no-plate",
            "The metal-backed sweep shows no metal. Either the sample is opaque, and layers may "
            "lie unseen behind, or the plate was not there; check the files, or lower the band.",
            "ambiguous",
        )
    for k, medium in enumerate(solution.hypothesis.sample.media):
        name = f"Layer {k + 1}" if k < solution.count else "The half-space"
        if (
            medium.eps_real[1] == MOST_EPS
            and solution.x.media[k, INDEX] > np.log(0.99 * MOST_EPS) / 2
        ):
            message = f"{name} reached the search's limit of eps' {MOST_EPS:g}."
            yield Diagnostic("eps-at-limit", message, "ambiguous")
    for k in np.flatnonzero(
        (sigmas > _UNDETERMINED * layers)[:, [THICKNESS, EPS_REAL]].any(axis=1)
    ).tolist():
        if (
            k == solution.count - 1
            and estimate.sigmas.backing[LENGTH] > sigmas[k, THICKNESS] / 2 > 0
        ):
            yield Diagnostic(
                "gap-or-layer",
                f"Layer {k + 1} cannot be told from air between it and the metal; if it is fixed "
                "to the metal, say that it is bonded.",
                "ambiguous",
            )
        elif layers[k, THICKNESS] * np.sqrt(layers[k, EPS_REAL]) < cell_m:
            quiet = estimate.explanation.near_clutter.max() < USUAL_FLOOR
            yield Diagnostic(
                "thin-layer",
                f"Layer {k + 1} is too thin for this band to determine, and acts as a sheet; give "
                "what is known of it and its neighbours, or widen the band.",
                "ok" if solution.count > 1 and quiet else "ambiguous",
            )
        else:
            message = f"The data does not determine layer {k + 1}; give what is known of it."
            yield Diagnostic("undetermined-layer", message, "ambiguous")


def about_the_bench(best: Explanation, aliased: bool = False) -> Iterator[Diagnostic]:
    x, prior, setting = best.solution.x, best.solution.hypothesis.prior, best.setting
    axis, measurement = setting.axes[0], setting.measurement
    depth = optical_lengths(x, best.solution.hypothesis)[:-1].sum()
    wrapped = axis.uniform and x.bench[STANDOFF] < -0.02 * axis.range_m - axis.cell_m
    if aliased:
        yield Diagnostic(
            "aliased",
            "The frequency step aliases the echoes, so the standoff is known only up to multiples "
            f"of {axis.range_m * 1e3:.4g} mm; measure more points.",
        )
    elif (wrapped or 2 * depth > _CROWDED * axis.range_m) and not measurement.traces[0].record:
        yield Diagnostic(
            "aliased",
            f"The frequency step tells delays apart only over {axis.range_m * 1e3:.4g} mm of air, "
            "so echoes may be aliased; measure more points.",
        )
    held = (prior.table[FREEDOM] > 0) & best.solution.hypothesis.free
    odd = Unknowns(
        held & (np.abs(x.table - prior.table[CENTRE]) > _SURPRISE * prior.table[SPREAD]), x.first
    )
    if odd.bench[STANDOFF]:
        yield Diagnostic(
            "standoff", f"The standoff is {x.bench[STANDOFF] * 1e3:.3g} mm, far from its prior."
        )
    if odd.backing[LENGTH]:
        gap = x.backing[LENGTH] * 1e3
        yield Diagnostic(
            "plate-gap", f"The gap before the plate is {gap:.3g} mm, far from its prior."
        )
    for n, trace in enumerate(measurement.traces):
        if trace.kind == METAL and odd.traces[n, DRIFT]:
            yield Diagnostic(
                "moved",
                f"The sample's face moved by {x.traces[n, DRIFT] * 1e3:.3g} mm between the "
                "free-space and metal-backed sweeps; the fit allows for it.",
            )
    n = int(np.argmax(np.abs(x.traces[:, GAIN])))
    at_bound = abs(x.traces[n, GAIN]) > 0.99 * prior.traces[UPPER, n, GAIN] > 0
    if odd.traces[n, GAIN] or at_bound:
        more = " or more" if at_bound else ""
        decibels = x.traces[n, GAIN] / NEPERS_IN_A_DECIBEL
        yield Diagnostic(
            "gain",
            f"The gain is off by {decibels:.2g} dB{more}; calibrate again.",
            "poor_fit" if at_bound else "ok",
        )
