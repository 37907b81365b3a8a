"""What an extraction of one slab noticed, in sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from processing.material.extraction import VAGUE, Extraction
from processing.material.slab import METAL, Slab

# An offset that moved by more sigmas than this was probably misstated.
_FAR = 3.0


def doubts(slab: Slab, found: Extraction) -> Iterator[str]:
    screening, curve = found.screening, found.answer.curve
    chosen, excess = screening.chosen, screening.excess
    left_out = [name for name in slab.names if name not in curve.slab.names]
    if excess is not None:
        power = " + ".join(f"|{'S11 on metal' if n == METAL else n}|^2" for n in excess.names)
        yield (
            f"{power} reaches {excess.power:.2f} near {excess.frequency_hz / 1e9:.4g} GHz, which "
            "breaks passivity; check the calibration."
        )
    if left_out:
        were = "was" if len(left_out) == 1 else "were"
        yield (
            f"{_listed(left_out)} {were} left out for disagreeing with "
            f"{_listed(curve.slab.names)}: the misfit fell from "
            f"{screening.whole.quality.misfit:.2g} to {chosen.quality.misfit:.2g}."
        )
    if screening.magnetic:
        yield (
            "A magnetic slab would explain all of the data; check the thickness, and if it is "
            "right use --magnetic (magnetic=True)."
        )
    elif found.layers:
        yield (
            f"A stack of {found.layers} layers, as thick in all as the slab, would explain all of "
            "the data; try `layerscope layers`."
        )
    elif found.unchecked:
        yield (
            "Nothing confirms the parameters that remain; the slab may not be uniform, so try "
            "`layerscope layers`."
        )
    elif not chosen.explained:
        yield (
            "No uniform slab explains the data; check the thickness, line, offsets and "
            "calibration, or try `layerscope layers`."
        )
    if not chosen.natural:
        yield (
            "The curve shows gain, an eps' under 1, or more change over the band than its loss "
            "allows; check the thickness, line, offsets and the data's time convention."
        )
    if found.verdict == "poor_fit":
        return
    if found.alternatives:
        values = ", ".join(f"{each.curve.mean[0].real:.4g}" for each in found.alternatives)
        yield (
            f"An eps' of {values} fits about as well; a wider band, another parameter or a "
            "slab of another thickness would decide."
        )
    if found.vague or found.answer.share() > VAGUE:
        yield (
            f"The data fixes the answer only to {found.answer.share():.0%}; give --offset-sigma "
            "(offset_sigma_m) if the offsets are well known, or add a parameter or a thicker slab."
        )
    moved = float(np.abs(curve.shifts_m).max())
    if moved > _FAR * slab.offset_sigma_m:
        yield f"The slab was found {moved * 1e3:.2f} mm from where the offsets put it; check them."


def _listed(names: Sequence[str]) -> str:
    return " and ".join("S11 on metal" if name == METAL else name for name in names)
