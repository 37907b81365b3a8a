"""What a fit left behind: white noise, the small echoes of a real bench, or a failure."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Mask
from processing.fitting.echoes import EchoAxis

# Below this no instrument measures; computed data is treated as having this much noise.
LEAST_NOISE = 1e-8
# A calibrated analyzer and fixture leave echoes of up to -40 dB. Larger ones are not the bench's.
USUAL_FLOOR = 0.01
# The tests for structure raise a false alarm on white noise about once in 10,000 sweeps each.
_PEAK_MARGIN = 10.0
_MEAN_MARGIN = 4.0
# The noise from the median cell is good to a tenth or so; more rms than this is structure.
_RMS_MARGIN = 1.6


@dataclass(frozen=True)
class Floor:
    """`effective` is the white noise that would disturb a fit as much as this residual does."""

    rms: float
    noise: float
    effective: float
    largest_echo: float
    largest_echo_m: float
    white: bool


def measure_floor(
    residual: Complex, axis: EchoAxis, sample: Mask, unknowns: float, seen: Mask | None = None
) -> Floor:
    """Judge one sweep's residual in the delay domain.

    Only what lies among the sample's own echoes (the cells `sample`) can move a fit, so the
    effective noise is the mean power there, raised for the share that the real `unknowns`
    absorbed. `seen` marks the cells inside a time gate.
    """
    rms = float(np.sqrt(np.vdot(residual, residual).real / residual.size))
    power = axis.power(residual, axis.plain) / (axis.plain @ axis.plain)
    peak = int(np.argmax(power))
    echo = float(np.sqrt(power[peak] * (axis.plain @ axis.plain)))
    where = float(axis.distance_m[peak])
    if rms <= LEAST_NOISE:
        return Floor(rms, LEAST_NOISE, LEAST_NOISE, echo, where, True)

    tapered = axis.power(residual, axis.tapered)
    noise = axis.noise(tapered if seen is None else tapered[seen])
    level = rms**2 if seen is None else float(power[seen].mean())
    near = power[sample if seen is None else sample & seen]
    near = near if near.size else power
    cells_in_a_sample = axis.range_m / axis.cell_m / power.size
    cells = near.size * cells_in_a_sample
    excess = (1 + _MEAN_MARGIN / (3 * np.sqrt(cells))) ** 3  # Wilson and Hilferty's quantile
    white = bool(
        power[peak] < level * (np.log(power.size) + _PEAK_MARGIN)
        and near.mean() < level * excess
        and level < (_RMS_MARGIN * noise) ** 2 * excess
    )
    if white:
        total = (power.size if seen is None else seen.sum()) * cells_in_a_sample
        noise = float(np.sqrt(level / max(1 - unknowns / (2 * total), 0.25)))
        return Floor(rms, noise, noise, echo, where, True)
    effective = np.sqrt(near.mean() / max(1 - unknowns / (2 * cells), 0.25))
    noise = max(noise, LEAST_NOISE)
    return Floor(rms, noise, max(float(effective), noise), echo, where, False)
