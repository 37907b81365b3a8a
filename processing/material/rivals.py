"""Other samples and benches, which a uniform dielectric slab can imitate."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from processing.diagnostic import Diagnostic
from processing.fitting.evidence import ALIKE, explain
from processing.fitting.problem import Solution
from processing.material.curves import Curve, bench_of, misfit_of
from processing.material.search import BLAMELESS, CLEARLY, MOST_MISFIT, search
from processing.material.slab import Slab
from processing.model import layout as at
from processing.model.layout import Unknowns
from processing.model.priors import UNKNOWN, Sample
from processing.model.series import MU

# A bench that shows systematic errors at all has at least this much of them, rms.
_LEAST_SYSTEMATIC = 0.002
# The first halves of thin two-layer starts differ from the slab by these steps in ln n.
_STEPS = -0.3, 0.3
# A rival that has more gain than this loss tangent, on average over the band, is no material.
_MOST_GAIN = 0.02
# Near enough to microwaves for mu to leave 1, it relaxes, and has at least this loss. Without that
# it only mends eps or an offset, and is believed only if it clears the misfit.
_LEAST_MU_LOSS = 0.03
_HELD_M = 1e-7
# A thickness may be off by so many of its sigmas, or by this share, and still be the one meant.
_SIGMAS_OFF, _SHARE_OFF = 3.0, 0.01


def _beats(whole: Curve, rival: Curve) -> bool:
    """A freer model always takes up some of a real bench's errors. It must leave hardly any, or be
    the more usual sample. Where only noise is left, the evidence decides too.
    """
    likelier = not whole.misfit and rival.score < whole.score - ALIKE
    usual = rival.prior_cost < whole.prior_cost - ALIKE
    return _clears(whole, rival.misfit) or (
        rival.misfit <= min(whole.misfit, MOST_MISFIT) and (likelier or usual)
    )


def _clears(whole: Curve, misfit: float) -> bool:
    return misfit < min(whole.misfit / CLEARLY, MOST_MISFIT)


def other_line(whole: Curve, guides: Mapping[str, Slab]) -> Diagnostic | None:
    """Whether the same sweeps are those of a dielectric in one of these guides."""
    for name, slab in guides.items():
        best = search(replace(slab, magnetic=False), rungs=0)[0]
        simpler = whole.slab.magnetic and best.misfit < max(CLEARLY * whole.misfit, BLAMELESS)
        if simpler or _beats(whole, best):
            return Diagnostic(
                "wrong-line",
                f"The band is that of {name}, and in that guide a plain dielectric of eps' "
                f"{best.mean[0].real:.3g} explains the data; give --line {name}.",
                "poor_fit",
            )
    return None


def magnetic(whole: Curve, thickness_sigma_m: float) -> Diagnostic | None:
    """Without mu the best fit may be on another branch, so its own is only the first to try.

    A slab with a real, constant mu is the same as a dielectric that is mu times as thick.
    """
    slab = replace(whole.slab, magnetic=True)
    starts = (whole.guess, None) if whole.misfit > _LEAST_SYSTEMATIC else (whole.guess,)
    for near in starts if slab.spare_kinds >= 0 and not whole.slab.magnetic else ():
        best = search(slab, near, rungs=int(whole.misfit > MOST_MISFIT / 2))[0]
        gain = np.max(np.sin(np.angle(best.guess.media)).clip(0) @ slab.band_weights)
        lossy = -best.mean[MU].imag > _LEAST_MU_LOSS
        if gain < _MOST_GAIN and (_beats(whole, best) if lossy else _clears(whole, best.misfit)):
            mu, leeway = best.mean[MU], _SIGMAS_OFF * thickness_sigma_m / slab.thickness_m
            fitting = f"A thickness of {slab.thickness_m * mu.real * 1e3:.4g} mm"
            if not lossy and abs(mu - 1) < max(leeway, _SHARE_OFF):
                said = f"{fitting} would fit better; the result is for the one that was given."
                return Diagnostic("thickness", said)
            return Diagnostic(
                "magnetic",
                f"{'A' if lossy else f'{fitting} or a'} magnetic slab would explain all of the "
                "data; check the thickness and the line, and if they are right use --magnetic "
                "(magnetic=True).",
                "poor_fit",
            )
    return None


def layered(whole: Curve) -> Diagnostic | None:
    """Whether two layers, too thin for the band to part, do clearly better."""
    if whole.slab.magnetic or whole.slab.spare_kinds < 1 or not whole.misfit:
        return None
    misfits = (misfit_of(whole.slab, each.x, each.hypothesis) for each in _halves(whole))
    return stack_of(2) if any(_clears(whole, each) for each in misfits) else None


def stack_of(count: int) -> Diagnostic:
    return Diagnostic(
        "layered",
        f"A stack of {count} layers, as thick in all as the slab, would explain all of the data; "
        "try `layerscope layers`.",
        "ambiguous",
    )


def _halves(whole: Curve) -> Iterator[Solution]:
    slab, eps, fitted = whole.slab, whole.mean[0], whole.explanation
    setting = replace(fitted.setting, bench=bench_of(slab, "offsets"))
    sample = Sample((UNKNOWN, UNKNOWN), total_m=(slab.thickness_m, _HELD_M))
    for step in _STEPS:
        x = Unknowns.zeros(len(slab.names), 2)
        x.table[: x.first] = fitted.solution.x.table[: x.first, : at.WIDTH]
        x.layers[:, at.LENGTH], x.layers[:, at.LOSS] = (
            slab.thickness_m / 2,
            abs(eps.imag / eps.real),
        )
        x.layers[:, at.INDEX] = np.log(abs(eps)) / 2 + np.log([1 + step, 1 - step])
        yield explain(setting, x, sample, "causal", rounds=0).solution
