"""What carries the wave to the sample: free space, a coaxial line or a rectangular guide."""

import math

from acquisition.errors import BadInput
from acquisition.units import parse_quantity
from layerscope.core.checks import number
from layerscope.core.errors import InputError
from processing.arrays import SPEED_OF_LIGHT, Real
from processing.forward import Geometry

# Broad-wall widths of the EIA guides, in thousandths of an inch.
_GUIDE_MILS = {
    "WR650": 6500, "WR510": 5100, "WR430": 4300, "WR340": 3400, "WR284": 2840, "WR229": 2290,
    "WR187": 1872, "WR159": 1590, "WR137": 1372, "WR112": 1122, "WR102": 1020, "WR90": 900,
    "WR75": 750, "WR62": 622, "WR51": 510, "WR42": 420, "WR34": 340, "WR28": 280, "WR22": 224,
    "WR19": 188, "WR15": 148, "WR12": 122, "WR10": 100, "WR8": 80, "WR6": 65, "WR6.5": 65,
    "WR5": 51, "WR5.1": 51, "WR4": 43, "WR4.3": 43, "WR3": 34, "WR3.4": 34,
}  # fmt: skip
_GUIDE_CUTOFFS = {x: SPEED_OF_LIGHT / (2 * (mils * 25.4e-6)) for x, mils in _GUIDE_MILS.items()}
_GUIDE_NAMES = {cutoff: name for name, cutoff in reversed(_GUIDE_CUTOFFS.items())}
# A guide is used between these multiples of its cutoff.
_GUIDE_BAND = 1.15, 2.0


def cutoff_hz(line: str | float) -> float:
    """0 for "free" and "coax"; else that of a guide's name, or its width as text or in metres."""
    if not isinstance(line, str):
        return SPEED_OF_LIGHT / (2 * number("The guide width", line, above=0))
    name = line.strip().upper().replace("-", "").replace(" ", "")
    if name in ("FREE", "COAX"):
        return 0.0
    if name in _GUIDE_CUTOFFS:
        return _GUIDE_CUTOFFS[name]
    try:
        return cutoff_hz(parse_quantity(line, "length"))
    except BadInput:
        raise InputError(
            f"{line!r} is not a line; give free, coax, a guide such as WR90, or a guide width "
            "such as 22.86mm."
        ) from None


def guides_for(frequency_hz: Real, stated: Geometry) -> dict[str, Geometry]:
    """If no line is stated, the guides whose band a sweep keeps to and fills a third of."""
    (first, last), (low, high) = frequency_hz[[0, -1]].tolist(), _GUIDE_BAND
    return {
        name: Geometry(cutoff)
        for cutoff, name in _GUIDE_NAMES.items()
        if low * cutoff < first < last - (high - low) / 3 * cutoff and last < high * cutoff
        if stated == Geometry()
    }


def geometry_of(
    frequency_hz: Real, line: str | float = "free", angle_deg: float = 0.0, polarisation: str = "TE"
) -> Geometry:
    cutoff = cutoff_hz(line)
    if not abs(number("The angle of incidence", angle_deg)) < 90:
        raise InputError(f"The angle of incidence must be under 90 degrees, not {angle_deg:g}.")
    if str(polarisation).upper() not in ("TE", "TM"):
        raise InputError(f"The polarisation is TE or TM, not {polarisation!r}.")
    tm = polarisation.upper() == "TM"
    if cutoff and (angle_deg or tm):
        raise InputError("A waveguide fixes the angle and polarisation; leave them out.")
    if cutoff and frequency_hz.min() <= cutoff:
        raise InputError(
            f"The sweep starts at {frequency_hz.min() / 1e9:.4g} GHz, below the cutoff of {line} "
            f"({cutoff / 1e9:.4g} GHz); check the line, or crop the sweep."
        )
    return Geometry(cutoff, math.radians(angle_deg), "TM" if tm else "TE")
