"""Starting points on every phase branch that the data could lie on."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Complex, Real
from processing.fitting.slabs import dips, slab_sweeps
from processing.material.slab import KINDS, METAL, Slab

# The scan covers eps mu from 1 to about 1000: beyond water and the titanate ceramics.
_MOST_INDEX = 32.0
# Steps of the scan: in one-way phase, and relative for a slab too thin to have a phase.
_PHASE_STEP, _RELATIVE_STEP = 0.35, 0.05
# These bound the time of a scan; the fits that follow make up for a coarser one.
_MOST_INDICES, _SCAN_POINTS, _MOST_SHIFTS = 2500, 64, 100
# Clear, dim and nearly opaque: one-way nepers, each with the loss tangent it may not pass.
_LOSSES = ((0.02, 0.01), (0.35, 0.2), (1.5, 1.0))
# mu = (eps mu)^p: a dielectric, a slab that reflects less, and one that reflects with other sign.
_MAGNETIC_POWERS = (0.0, 0.3, 0.9)
_SCAN_STARTS = 9
# A shift is sought this many sigmas away, and a reflection also anywhere in the holder.
_REACH = 6.0


@dataclass(frozen=True, eq=False)
class Guess:
    """The media at some frequencies, and how much each point of them counts."""

    frequency_hz: Real
    media: Complex
    shifts_m: Real
    trust: Real


def scanned(slab: Slab) -> list[Guess]:
    """The best constant media on a grid, each trace at the shift that suits it most."""
    few, powers = slab.thinned(_SCAN_POINTS), _MAGNETIC_POWERS if slab.magnetic else (0.0,)
    return [start for p in powers for start in _scan(few, p, _SCAN_STARTS // len(powers))]


def _scan(slab: Slab, magnetic_power: float, count: int) -> list[Guess]:
    frequency, index = slab.frequency_hz, _index_grid(slab)
    middle = slab.k0.mean() * slab.thickness_m
    losses = np.array([np.minimum(nepers / middle, index * most / 2) for nepers, most in _LOSSES])
    product = (index - 1j * losses) ** 2
    mu = product**magnetic_power
    grid = np.array([product / mu, mu][: slab.media_count])  # [medium, variant, index]

    costs, lengths = np.zeros(grid.shape[1:]), np.zeros((*grid.shape[1:], len(slab.names)))
    for n, trace in enumerate(slab.measurement.traces):
        for variant, model in enumerate(slab_sweeps(trace, grid, slab.thickness_m)):
            cost, lengths[variant, :, n] = _best_shift(slab, n, model)
            costs[variant] += cost
    return [
        Guess(
            frequency[:1],
            grid[:, k, n, None],
            np.linalg.lstsq(slab.paths, lengths[k, n])[0],
            np.ones(1),
        )
        for k, n in dips(costs, count)
    ]


def _index_grid(slab: Slab) -> Real:
    phase_step = _PHASE_STEP / (slab.k0[-1] * slab.thickness_m)
    values = [1.0]
    while values[-1] < _MOST_INDEX and len(values) < _MOST_INDICES:
        coarsest = values[-1] * np.log(_MOST_INDEX) / _MOST_INDICES
        values.append(values[-1] + max(min(phase_step, _RELATIVE_STEP * values[-1]), coarsest))
    return np.array(values)


def _path_errors(slab: Slab, reach_m: float) -> Real:
    step = 0.4 / slab.beta[-1]
    count = min(int(reach_m / step), _MOST_SHIFTS) if slab.offset_sigma_m else 0
    return np.asarray(np.arange(-count, count + 1) * step)


def _best_shift(slab: Slab, trace: int, model: Complex) -> tuple[Real, Real]:
    """For each row of `model`, the least cost over the errors of the path, and that error."""
    trips = 1 if slab.through[trace] else 2
    reach = _REACH * slab.offset_sigma_m + (trips - 1) * slab.holder_air_m
    errors, data = _path_errors(slab, trips * reach), slab.values[trace]
    match = (model.conj() @ (data[:, None] * np.exp(1j * np.outer(slab.beta, errors)))).real
    power = np.sum(np.abs(model) ** 2, axis=1)[:, None] + np.vdot(data, data).real
    # A model on this coarse grid misses by about a tenth; that weighs the prior against the data.
    cost = (power - 2 * match) / (data.size * (0.1 * slab.sizes[trace]) ** 2)
    if slab.offset_sigma_m:
        cost += 0.2 * np.log1p((errors / (trips * slab.offset_sigma_m)) ** 2 / 3)
    return cost.min(axis=1), errors[cost.argmin(axis=1)]


def unwrapped(slab: Slab) -> list[Guess]:
    """Media at each frequency from the phase through the slab, which follows any dispersion.

    With a reflection too, this is the closed form of Nicolson, Ross and Weir. The branches are
    those whose phase delay is nearest to the group delay.
    """
    shifts = position(slab)
    faces = slab.values / slab.delay(shifts)
    by_kind = {KINDS[name]: values for name, values in zip(slab.names, faces, strict=True)}
    s11, s21, trips = by_kind.get("reflection"), by_kind.get("through"), 1
    if s21 is None:
        if s11 is None or METAL not in by_kind:
            return []
        s21, trips = np.sqrt((s11 - by_kind[METAL]) * (1 + s11)), 2  # known but for its sign

    with np.errstate(all="ignore"):
        face, passage = np.zeros_like(s21), s21
        if s11 is not None:
            b = 1 + s11**2 - s21**2
            root = np.sqrt(b**2 - 4 * s11**2)
            face = 2 * s11 / np.where(np.abs(b + root) > np.abs(b - root), b + root, b - root)
            passage = (s11 + s21 - face) / (1 - (s11 + s21) * face)
        face, passage = np.nan_to_num(face), np.nan_to_num(passage)
        trust = np.minimum(np.abs(s21), 1) + 1e-6
        if slab.magnetic:
            trust *= np.minimum(np.abs(1 - passage**2), 1) + 1e-6
        impedance = (1 + face) / (1 - face) * slab.k0 / slab.beta

    length = trips * slab.thickness_m
    phase, cycles = _unwrap(slab, passage**trips, np.abs(s21), length)
    nepers = trips * np.log(np.clip(np.abs(passage), 1e-6, 1))
    starts = []
    for branch in dict.fromkeys([cycles, cycles + 1, cycles - 1, cycles + 2, 0]):
        index = (phase + 2 * np.pi * branch + 1j * nepers) / (slab.k0 * length)
        with np.errstate(all="ignore"):
            media = slab.media_of(index, index * impedance if slab.magnetic else 1.0)
        if np.median(index.real) > 0 and np.isfinite(media).all():
            starts.append(Guess(slab.frequency_hz, media, shifts, trust))
    return starts


def position(slab: Slab) -> Real:
    """A uniform slab reflects alike on both sides, so S11 over S22 tells where it sits."""
    if not {"S11", "S22"} <= set(slab.names):
        return np.zeros(3)
    few = slab.only(("S11", "S22")).thinned(4 * _SCAN_POINTS)
    errors = _path_errors(slab, 4 * (_REACH * slab.offset_sigma_m + slab.holder_air_m))
    ratio = few.values[0] * few.values[1].conj()
    error = errors[np.argmax((ratio @ np.exp(1j * np.outer(few.beta, errors))).real)]
    left = ratio * np.exp(1j * few.beta * error)
    if slab.offset_sigma_m:  # one Newton step, from the grid to the peak
        error -= left.imag @ few.beta / (np.abs(left) @ few.beta**2 + 1e-300)
    shift = error / 4
    return np.array([shift, -shift, 0])


def _unwrap(slab: Slab, passage: Complex, size: Real, length_m: float) -> tuple[Real, int]:
    """The phase lag, and the cycles to add to it if the slab had no dispersion.

    The strongest delay is taken out first, so the phase may turn fast between points.
    """
    k0, unit = slab.k0, size * np.exp(1j * np.angle(passage))
    longest = min(_MOST_INDEX * length_m, 2 * np.pi / np.diff(k0).min())
    delays = np.linspace(0, longest, min(int(longest * (k0[-1] - k0[0])) + 2, _MOST_INDICES))
    delay = delays[np.argmax(np.abs(unit @ np.exp(1j * np.outer(k0, delays))))]
    phase = k0 * delay - np.unwrap(np.angle(unit * np.exp(1j * k0 * delay)))
    # In a uniform medium phase^2 + (kc d)^2 is proportional to k0^2, in a guide too.
    slope, _ = np.polyfit(k0, phase, 1, w=size + 1e-9)
    middle, across = np.average(k0, weights=size + 1e-9), (k0**2 - slab.beta**2)[0] * length_m**2
    group = slope * middle
    expected = (group + np.sqrt(max(group**2 - 4 * across, 0))) / 2
    return phase, round((expected - np.average(phase, weights=size + 1e-9)) / (2 * np.pi))


def neighbours(slab: Slab, guess: Guess) -> list[Guess]:
    """The same curve, one cycle of phase up and one down; `guess` is on the slab's grid."""
    cycle = (2 if slab.through.any() else 1) * np.pi / (slab.k0 * slab.thickness_m)
    index = slab.index(guess.media)
    starts = []
    for other in (index + cycle, index - cycle):
        if np.median(other.real) > 0:
            mu = guess.media[1] * other / index if slab.magnetic else 1.0
            starts.append(replace(guess, media=slab.media_of(other, mu)))
    return starts
