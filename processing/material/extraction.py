"""From the traces of a slab to its media, their errors and the doubts about them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.diagnostic import Diagnostic, worst
from processing.fitting.clutter import hidden_share
from processing.fitting.evidence import ALIKE
from processing.material import rivals
from processing.material.answer import Answer
from processing.material.curves import Curve
from processing.material.screening import excess_power, sound_subsets
from processing.material.search import MOST_MISFIT, search
from processing.material.slab import METAL, Slab

# With a sigma over this share of the value, linear error bars mean little: many slabs fit alike.
_VAGUE = 0.1
# Offsets that agree with the data are believed, unless the answer hangs on them by this share.
_HANGING = 0.5
# An offset that moved by more sigmas than this was probably misstated.
_FAR = 3.0
# Relaxations follow the causal law to well within this share of eps.
_RIPPLE = 0.01


@dataclass(frozen=True)
class Extraction:
    """`unchecked`: the traces that could have confirmed the answer were left out, and nothing
    shows that they, and not the model of a slab, were at fault; or only a magnetic slab fits,
    which a symmetric stack imitates."""

    answer: Answer
    alternatives: tuple[Answer, ...]
    diagnostics: tuple[Diagnostic, ...]
    unchecked: bool


def extract(slab: Slab, thickness_sigma_m: float, guides: Mapping[str, Slab]) -> Extraction:
    """`guides` are the same sweeps as they would be in each standard guide of their band."""
    branches = search(slab)
    whole, excess = branches[0], excess_power(slab)
    other = None
    if not excess:
        other = rivals.other_line(whole, guides) or rivals.magnetic(whole, thickness_sigma_m)
        other = other or rivals.layered(whole)
    fits = [branches] if other else sound_subsets(slab, whole) or [branches]
    (best, *others), *choices = fits
    answers = [Answer.of(best, thickness_sigma_m)]
    for curve in [x for x in others if x.score < best.score + ALIKE] + [x[0] for x in choices]:
        if not any(each.covers(curve) for each in answers):
            answers.append(Answer.of(curve, thickness_sigma_m))
    said = [*_about_the_traces(whole, best), *filter(None, [other])]
    if other is None or other.verdict == "ok":
        said += _about_the_fit(answers[0])
    if worst(each.verdict for each in said) != "poor_fit":
        said += _about_the_answer(*answers)
    unchecked = best.slab.spare_kinds < min(slab.spare_kinds, 1) and excess is None
    unchecked |= other is not None and other.code == "magnetic"
    return Extraction(answers[0], tuple(answers[1:]), tuple(said), unchecked)


def _listed(names: Sequence[str]) -> str:
    return " and ".join("S11 on metal" if name == METAL else name for name in names)


def _about_the_traces(whole: Curve, best: Curve) -> Iterator[Diagnostic]:
    left_out = [name for name in whole.slab.names if name not in best.slab.names]
    if excess := excess_power(whole.slab):
        power = " + ".join(f"|{_listed([name])}|^2" for name in excess.names)
        yield Diagnostic(
            "not-passive",
            f"{power} reaches {excess.power:.2f} near {excess.frequency_hz / 1e9:.4g} GHz, which "
            "breaks passivity; check the calibration.",
            "ok" if left_out else "poor_fit",
        )
    if left_out:
        yield Diagnostic(
            "left-out",
            f"{_listed(left_out)} {'was' if len(left_out) == 1 else 'were'} left out for "
            f"disagreeing with {_listed(best.slab.names)}: the misfit fell from "
            f"{whole.misfit:.2g} to {best.misfit:.2g}.",
        )
    if len(left_out) > 1 and best.slab.spare_kinds < 1 and not excess:
        yield Diagnostic(
            "unconfirmed",
            "Nothing confirms the parameters that remain; the slab may not be uniform, so try "
            "`layerscope layers`.",
            "ambiguous",
        )


def _about_the_fit(answer: Answer) -> Iterator[Diagnostic]:
    mean, moves = answer.curve.mean, answer.mean_moves
    gain = mean.imag - 2 * np.linalg.norm(moves.imag, axis=0)
    thin = 1 - mean[0].real - 2 * np.linalg.norm(moves[:, 0].real)
    if answer.curve.misfit > MOST_MISFIT:
        yield Diagnostic(
            "unexplained",
            "No uniform, passive slab explains the data; check the thickness, line, offsets, time "
            "convention and calibration, or try `layerscope layers`.",
            "poor_fit",
        )
    elif max(thin, *gain) > 0:
        yield Diagnostic(
            "no-material",
            "The curve shows gain or an eps' under 1, which no material has; check the thickness, "
            "line and offsets.",
            "poor_fit",
        )


def _about_the_answer(answer: Answer, *alternatives: Answer) -> Iterator[Diagnostic]:
    curve, slab = answer.curve, answer.curve.slab
    if alternatives:
        values = ", ".join(f"{each.curve.mean[0].real:.4g}" for each in alternatives)
        yield Diagnostic(
            "alternatives",
            f"An eps' of {values} fits about as well; a wider band, another parameter or a slab of "
            "another thickness would decide.",
            "ambiguous",
        )
    if answer.share > _VAGUE:
        yield Diagnostic(
            "undetermined",
            f"The data fixes the answer only to {answer.share:.0%}; give --offset-sigma "
            "(offset_sigma_m) if the offsets are well known, or add a parameter or a thicker slab.",
            "ambiguous" if answer.share_as_fitted > _VAGUE or answer.share > _HANGING else "ok",
        )
    elif slab.spare_kinds < 1 and abs(answer.as_stated.mean[0] / curve.mean[0] - 1) > _HANGING:
        yield Diagnostic(
            "undetermined",
            "The answer rests on offsets that were moved, and no second kind of trace confirms "
            "them; check them and give --offset-sigma (offset_sigma_m), or add a parameter.",
            "ambiguous",
        )
    if slab.spare_kinds < 1 and curve.form.eps_degree and curve.ripple > _RIPPLE:
        yield Diagnostic(
            "unconfirmed",
            "Only an eps that ripples with frequency fits, as layers would make it seem, and no "
            "second kind of trace confirms it; add a parameter, or try `layerscope layers`.",
            "ambiguous",
        )
    noise = max(float(np.mean(x.sigma**-2.0) ** -0.5) for x in curve.explanation.problem.errors)
    if not curve.misfit and noise * np.sqrt(hidden_share(slab.k0.size)) > MOST_MISFIT:
        yield Diagnostic(
            "few-points",
            f"What is left ({noise:.2g} rms) passes for noise, but on so few points it may be the "
            "ripple of layers or of a wrong branch; measure more points.",
            "ambiguous",
        )
    turns = np.diff(slab.k0 * slab.thickness_m * slab.index(curve.guess.media).real) / (2 * np.pi)
    if np.median(turns) > 0.5:
        yield Diagnostic(
            "aliased",
            "The phase through this slab turns by over half a cycle from one frequency to the "
            "next, so a far smaller eps' may fit as well; measure more points.",
            "ambiguous",
        )
    moved = float(np.abs(curve.guess.shifts_m).max())
    if moved > _FAR * slab.offset_sigma_m > 0:
        yield Diagnostic(
            "standoff",
            f"The slab was found {moved * 1e3:.2f} mm from where the offsets put it; check them.",
        )
