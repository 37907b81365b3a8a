"""What a found stack does to a plane wave at other frequencies and angles, with error bars."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real, wavenumber
from processing.fitting.estimate import Estimate
from processing.forward import Geometry, reflect, transmit
from processing.forward.stack import Backing, Polarisation
from processing.model import layout as at
from processing.model.layout import Unknowns
from processing.model.materials import SHEET_M, Variation, declared
from processing.model.physical import EPS_REAL, LOSS_TANGENT, THICKNESS, physical_slopes

# One-way loss in dB, the size of the reflection, and the insertion phase in degrees.
LOSS, REFLECTION, PHASE = range(3)

# Between two points of the grid, the round trip through the wall turns by at most this, in
# radians. A peak of the ripple is then missed by under 0.3 % of its height.
_TURN = 0.15
_FREQUENCIES, _ANGLES = (21, 2001), (10, 181)
# The step of the differences, as a share of an unknown's uncertainty.
_NUDGE = 1e-3
# A valley's points lie two sigma out or more, so there it is followed, not taken as straight.
_VALLEY_SIGMAS = 2.0
_OPAQUE = 1e-30


@dataclass(frozen=True, eq=False)
class Wall:
    """`values` and `sigmas` are [LOSS, REFLECTION or PHASE, polarisation, angle, frequency].

    `slopes` has the free unknowns before those. The insertion phase is the delay beyond that of
    the air which the wall displaces. On metal, or on a half-space, only the reflection holds.
    """

    frequency_hz: Real
    angle_rad: Real
    values: Real
    sigmas: Real
    slopes: Real


def wall_of(
    estimate: Estimate,
    band_hz: tuple[float, float],
    angles_rad: tuple[float, float],
    polarisations: Sequence[Polarisation],
    on_metal: bool = False,
) -> Wall:
    explanation, found = estimate.explanation, estimate.values
    solution, measurement = explanation.solution, explanation.setting.measurement
    frequency, angles = _grid(found, band_hz, angles_rad)
    geometries = [Geometry(0.0, angle, each) for each in polarisations for angle in angles]

    def response(change: Real | float) -> Real:
        values = Unknowns(found.table + change, found.first)
        eps, thickness = _slices(estimate, values, frequency)
        behind: Backing = "metal" if on_metal else 1.0
        if solution.half_space:
            behind = values.backing[EPS_REAL] * (1 - 1j * values.backing[LOSS_TANGENT])
        rows = [_response(eps, thickness, frequency, each, behind) for each in geometries]
        return np.stack(rows, axis=1).reshape(3, len(polarisations), angles.size, frequency.size)

    here, nudges = response(0.0), _NUDGE * np.linalg.norm(explanation.error_directions, axis=0)
    changes = physical_slopes(solution.x, solution.hypothesis, measurement)
    slopes = np.zeros((nudges.size, *here.shape))
    for n in np.flatnonzero(changes[:, found.first :].any(axis=(1, 2))):
        slopes[n] = (response(nudges[n] * changes[n]) - here) / nudges[n]
    sigmas = np.linalg.norm(np.tensordot(explanation.error_directions, slopes, 1), axis=0)
    for valley in estimate.valleys:
        bent = np.abs(response(_VALLEY_SIGMAS * valley) - here) / _VALLEY_SIGMAS
        sigmas = np.maximum(sigmas, bent)
    return Wall(frequency, angles, here, sigmas, slopes)


def _grid(
    found: Unknowns, band_hz: tuple[float, float], angles_rad: tuple[float, float]
) -> tuple[Real, Real]:
    sines = np.sin(angles_rad)[:, None]
    depth_m = np.sqrt(found.layers[:, EPS_REAL] - sines**2) @ found.layers[:, THICKNESS]
    turns = 2 * np.outer(depth_m, wavenumber(np.array(band_hz)))  # [angle, frequency]

    def across(ends: tuple[float, float], turn: float, points: tuple[int, int]) -> Real:
        return np.linspace(*ends, int(np.clip(turn / _TURN + 1, *points)) if np.ptp(ends) else 1)

    # The turn grows about as the square of the angle, so its last step is twice the mean.
    by_frequency, by_angle = np.ptp(turns[0]), 2 * np.ptp(turns[:, 1])
    return across(band_hz, by_frequency, _FREQUENCIES), across(angles_rad, by_angle, _ANGLES)


def _slices(estimate: Estimate, values: Unknowns, frequency_hz: Real) -> tuple[Complex, Real]:
    """eps [slice, frequency] and the thicknesses of the layers and sheets with these values."""
    measurement = estimate.explanation.setting.measurement
    sample, mid_k0 = estimate.explanation.solution.hypothesis.sample, measurement.grid.mid_k0
    eps, thickness = [], []
    for k, (row, medium) in enumerate(zip(values.media, sample.media, strict=True)):
        if medium.sheet:
            conducted = row[at.CONDUCTANCE] / wavenumber(frequency_hz)
            eps.append(1 + (row[at.EXCESS] - 1j * conducted) / SHEET_M)
            thickness.append(SHEET_M)
        if k < values.count:
            middle = row[EPS_REAL] * (1 - 1j * row[LOSS_TANGENT])
            plain, law = complex(middle - declared(row, mid_k0)), row.copy()
            real = max(plain.real, 1.0)
            law[[at.INDEX, at.LOSS]] = np.log(real) / 2, -plain.imag / real
            variation = Variation(law, float(values.bench[at.CAUSAL]), measurement.band_hz)
            eps.append(middle + variation(frequency_hz))
            thickness.append(row[THICKNESS])
    return np.array(eps).reshape(-1, frequency_hz.size), np.array(thickness)


def _response(
    eps: Complex, thickness_m: Real, frequency_hz: Real, geometry: Geometry, behind: Backing
) -> Real:
    back = reflect(eps, thickness_m, frequency_hz, backing=behind, geometry=geometry).value
    through = transmit(eps, thickness_m, frequency_hz, geometry=geometry).value
    k0, angle = wavenumber(frequency_hz), geometry.angle_rad
    # The straight path counts the whole turns, and the echoes inside the wall add less than one.
    straight = k0 * (thickness_m @ np.sqrt(eps - np.sin(angle) ** 2).real)
    delay = straight - np.angle(through * np.exp(1j * straight))
    in_air = k0 * np.cos(angle) * thickness_m.sum()
    loss_db = -20 * np.log10(np.maximum(np.abs(through), _OPAQUE))
    return np.array([loss_db, np.abs(back), np.degrees(delay - in_air)])
