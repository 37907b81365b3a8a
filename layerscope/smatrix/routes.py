"""The three routes from checked sweeps to an S-matrix, and how far each can be trusted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from layerscope.errors import InputError
from layerscope.layers.result import LayersResult
from layerscope.layers.spectral import describe_absorption, even_grid
from layerscope.smatrix.result import Route, SMatrixResult, fitted_smatrix
from processing.arrays import Complex, Mask, Real
from processing.fitting.echoes import EchoAxis
from processing.fitting.floor import USUAL_FLOOR
from processing.forward import Geometry
from processing.smatrix.lossless import from_two_sweeps, measure_absorption
from processing.smatrix.plates import from_plate_positions
from processing.smatrix.retrieval import from_one_sweep

# Two values agree within twice a usual bench's floor, or within this many times the noise.
_AGREE = 2 * USUAL_FLOOR
_AGREE_NOISES = 3.0
# A passive matrix may seem to give power at this share of the frequencies, from noise alone.
_ACTIVE_SHARE = 0.1
_STRETCHES_NAMED = 4
_ADD_PLATES = "add a sweep with the plate at a gap (--offset-metal and --gap)"


@dataclass(frozen=True)
class Reflections:
    """`plates` holds the metal-backed sweeps by gap in metres.

    `fit_stack` is called only where the sweeps cannot vouch for the matrix by themselves.
    """

    frequency_hz: Real
    geometry: Geometry
    free: Complex
    plates: Mapping[float, Complex]
    fit_stack: Callable[[], LayersResult]

    @cached_property
    def axis(self) -> EchoAxis:
        return EchoAxis(self.geometry.air_beta(self.frequency_hz))


def rebuild(sweeps: Reflections) -> SMatrixResult:
    """The S-matrix by the best route that the sweeps allow."""
    if not sweeps.plates:
        return _one_sweep(sweeps)
    result, sign_is_sure = (_two_sweeps if len(sweeps.plates) == 1 else _plate_positions)(sweeps)
    # In a guide the phase is not a straight line, so it cannot be traced back to zero frequency.
    if (sign_is_sure and not sweeps.geometry.cutoff_hz) or result.verdict == "poor_fit":
        return result
    return _settle_sign(result, sweeps.fit_stack())


def _result(
    sweeps: Reflections, route: Route, s: Complex, residual: Real | Complex, faults: list[str]
) -> SMatrixResult:
    return SMatrixResult(
        verdict="poor_fit" if faults else "ok",
        warnings=tuple(faults),
        residual_rms=float(np.sqrt(np.mean(np.abs(residual) ** 2))),
        route=route,
        frequency_hz=sweeps.frequency_hz,
        s=s,
        singular=np.zeros(len(s), bool),
        fit_stack=sweeps.fit_stack if faults else None,
    )


def _one_sweep(sweeps: Reflections) -> SMatrixResult:
    """One sweep shows neither loss nor a failed retrieval, so the fitted stack is its witness."""
    if sweeps.geometry.cutoff_hz:
        raise InputError(
            "Phase retrieval needs delays that do not change with frequency, and in a waveguide "
            "they do; add the metal-backed sweep."
        )
    grid = even_grid(sweeps.frequency_hz, "Phase retrieval", "add the metal-backed sweep")
    first, last = sweeps.geometry.air_beta(grid[[0, -1]])
    axis = EchoAxis(np.linspace(first, last, grid.size))
    s = from_one_sweep(sweeps.free, axis)
    if np.mean(np.abs(sweeps.free) > 1 - USUAL_FLOOR) > _ACTIVE_SHARE:
        total = (
            "The free-space sweep reflects all that it receives, or more, so no phase can be "
            "retrieved; check that it is calibrated and is not the metal-backed sweep."
        )
        return _result(sweeps, "one_sweep", s, np.maximum(np.abs(sweeps.free) - 1, 0), [total])
    stack = sweeps.fit_stack()
    fitted = fitted_smatrix(stack)
    difference = s[:, 1, 0] - fitted[:, 1, 0]
    distance = np.sqrt(np.mean(np.abs(difference) ** 2))
    absorbed = 1 - np.mean(np.sum(np.abs(fitted[:, :, 0]) ** 2, axis=1))
    faults = []
    if stack.verdict == "poor_fit" or not stack.layers:
        faults.append(
            "No stack of layers explains the free-space sweep, so nothing confirms the retrieved "
            "phase; add the metal-backed sweep."
        )
    elif distance > max(_AGREE, axis.noise(axis.power(sweeps.free, axis.tapered))):
        cause = "most likely some delays are unresolved in this band"
        if absorbed > _AGREE:
            cause = f"that stack shows loss ({100 * absorbed:.2g} % of the power is lost)"
        faults.append(
            f"The retrieved S21 differs from the fitted stack's by {distance:.2g} rms, and "
            f"{cause}; add sweeps on metal, at two plate positions if there is loss."
        )
    return replace(_result(sweeps, "one_sweep", s, difference, faults), fit_stack=sweeps.fit_stack)


def _two_sweeps(sweeps: Reflections) -> tuple[SMatrixResult, bool]:
    ((gap_m, metal),) = sweeps.plates.items()
    s, sign_is_sure = from_two_sweeps(sweeps.free, metal, sweeps.axis)
    lead = np.exp(1j * np.outer(sweeps.axis.beta, (0.0, gap_m)))  # port 2, back from the plate
    s = s * lead[:, :, None] * lead[:, None, :]
    absorption = measure_absorption(metal, sweeps.axis)
    faults = []
    if absorption.shown:
        cure = _ADD_PLATES if absorption.mean > 0 else "calibrate again"
        if np.abs(sweeps.free).mean() >= np.abs(metal).mean():
            cure = "check first that the sweeps are not swapped, as it is no larger than the other"
        faults.append(
            f"{describe_absorption(absorption)}, and the two-sweep formula holds only without "
            f"loss, so S21 and S22 are in error; {cure}."
        )
    elif np.median(np.abs(metal - sweeps.free)) < _AGREE:
        faults.append(
            "The plate hardly changes the sweep, so S21 and S22 cannot be found; check that the "
            "two sweeps are different ones and that the sample is not opaque."
        )
    return _result(sweeps, "two_sweeps", s, np.abs(metal) - 1, faults), sign_is_sure


def _plate_positions(sweeps: Reflections) -> tuple[SMatrixResult, bool]:
    gaps, metal = np.array(list(sweeps.plates)), np.array(list(sweeps.plates.values()))
    found = from_plate_positions(sweeps.free, metal, gaps, sweeps.axis)
    good = ~found.singular
    excess = np.linalg.norm(found.s[good], 2, axis=(1, 2)) - 1
    allowed = _AGREE + _AGREE_NOISES * (found.deviation[good] + found.noise)
    faults = []
    if good.mean() < 0.5:
        faults.append(
            "The plate positions determine S22 at fewer than half of the frequencies; check that "
            "the plate moved, by about a quarter wavelength, and that the sample is not opaque."
        )
    elif np.median(np.abs(found.misfit[:, good])) > max(USUAL_FLOOR, _AGREE_NOISES * found.noise):
        faults.append(
            "The plate positions disagree with each other; check each sweep's gap, and that the "
            "sample stayed where it was."
        )
    elif np.mean(excess > allowed) > _ACTIVE_SHARE:
        faults.append(
            "The rebuilt matrix gives out more power than it receives; check each sweep's gap, "
            "and the calibration."
        )
    result = _result(sweeps, "plate_positions", found.s, found.misfit * good, faults)
    flagged = [_describe_singular(sweeps.frequency_hz, found.singular)] if not good.all() else []
    return replace(
        result, singular=found.singular, warnings=(*faults, *flagged)
    ), found.sign_is_sure


def _describe_singular(frequency_hz: Real, singular: Mask) -> str:
    edges = np.flatnonzero(np.diff(singular, prepend=False, append=False)).reshape(-1, 2)
    stretches = [
        " to ".join(dict.fromkeys(f"{frequency_hz[n] / 1e9:.5g}" for n in (first, beyond - 1)))
        for first, beyond in edges[:_STRETCHES_NAMED]
    ]
    more = " and elsewhere" if len(edges) > _STRETCHES_NAMED else ""
    return (
        f"S21 and S22 are singular at {singular.sum()} of {singular.size} frequencies "
        f"({', '.join(stretches)} GHz{more}), where the plate positions look alike: they differ by "
        "a multiple of half a wavelength, or too little passes the sample; add another position."
    )


def _settle_sign(result: SMatrixResult, stack: LayersResult) -> SMatrixResult:
    """Take the sign of S21 from the fitted stack; the values stay those of the sweeps."""
    s = result.s.copy()
    if stack.verdict != "poor_fit" and stack.layers:
        opposed = (s[:, 1, 0] * fitted_smatrix(stack)[:, 1, 0].conj()).real < 0
        s[:, 0, 1] = s[:, 1, 0] = np.where(opposed, -s[:, 1, 0], s[:, 1, 0])
        if stack.verdict == "ok":
            settings = {"Sign of S21": "from the fitted stack"}
            return replace(result, s=s, settings=settings)
    doubt = (
        "Reflections give only the square of S21, and neither these sweeps nor a fitted stack "
        "settle its sign, so S21 and S12 may be negated in all or part of the band; S11 and S22 "
        "are not affected. A wider band with more points would settle it."
    )
    return replace(result, s=s, verdict="ambiguous", warnings=(*result.warnings, doubt))
