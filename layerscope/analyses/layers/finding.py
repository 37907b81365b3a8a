"""How many layers a sample has, and each one's permittivity, loss and thickness."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Number
from typing import Literal

import numpy as np

from layerscope.analyses.layers.inspection import inspected
from layerscope.analyses.layers.outcome import as_result
from layerscope.analyses.layers.result import LayersResult
from layerscope.analyses.layers.spectral import spectral_layers
from layerscope.core.checks import number
from layerscope.core.errors import InputError
from layerscope.core.lines import guides_for
from layerscope.core.plain import plain
from layerscope.inputs.files import SweepLike
from layerscope.inputs.gathering import Traces, gathered
from layerscope.inputs.knowledge import Priors
from layerscope.inputs.measured import (
    ROLES,
    Measured,
    Repeats,
)
from layerscope.inputs.setup import CalibrationLike, Setup
from layerscope.inputs.stackfile import Known, known_stack
from processing.arrays import SPEED_OF_LIGHT
from processing.fitting.echoes import EchoAxis
from processing.fitting.gate import LEAST_CELLS, MOST_VALUES
from processing.forward import Geometry
from processing.layers.inversion import invert
from processing.layers.outcome import Options
from processing.layers.selection import Knowledge
from processing.model.measurement import FREE, METAL, REAR, THROUGH, Measurement
from processing.model.priors import AIR, UNKNOWN, BenchPriors, Medium

Gate = Literal["auto", "off"] | tuple[float, float]

# A beam narrower than this many wavelengths is no longer nearly a plane wave.
_LEAST_WAIST_WAVELENGTHS = 0.5
# The model takes a beam as half TE and half TM. Were it all one, a face's reflection would change
# by up to a quarter of the mean square angle; twice that is added to the bench's floor.
_BEAM_FLOOR = 0.5


def find_layers(
    free: Repeats | None = None,
    metal: Repeats | None = None,
    through: Repeats | None = None,
    *,
    method: str = "search",
    count: int | None = None,
    known: Known | None = None,
    behind: str | complex | None = None,
    bonded: bool = False,
    priors: Priors | None = None,
    line: str | float = Setup.line,
    angle_deg: float = Setup.angle_deg,
    polarisation: str = Setup.polarisation,
    calibration: CalibrationLike = None,
    empty: SweepLike | None = None,
    plate: SweepLike | None = None,
    thru: SweepLike | None = None,
    traces: Traces = None,
    gate: Gate = "auto",
    offset_metal: Mapping[float, SweepLike] | None = None,
    previous: LayersResult | None = None,
    estimator: str = "pencil",
    threshold: float = 6.0,
    sample: str | int | None = None,
    band_hz: tuple[float, float] | None = None,
) -> LayersResult:
    """Find a sample's layers, with no count and no starting guess.

    Any one sweep is enough, and each may be a pulse. A list of repeats is averaged, and its scatter
    gives the noise.

    Parameters
    ----------
    free : sweep or list of sweeps, optional
        S11 in free space, or a run folder.
    metal : sweep or list of sweeps, optional
        S11 on a metal plate.
    through : sweep or list of sweeps, optional
        S21. A two-port adds its S12, and its S22 if it is `free` too.
    method : {"search", "spectral"}
        The spectral method is for lossless samples, and takes nothing that is known.
    count : int, optional
        The number of layers.
    known : path, KnownStack or list of KnownLayer, optional
        A stack file or layers, with values fixed or bounded, and any limits for an inspection.
    behind : "air", "unknown" or complex, optional
        "unknown" is a half-space, and a number is its permittivity; a real one leaves the loss to
        be found. By default the data decides between the first two.
    bonded : bool
        The sample is fixed to its metal, with no gap.
    priors : Priors, optional
        What is known of the bench.
    line : str or float
        "free", "coax", a guide's name or its width in metres. By default as calibrated, or "free".
    angle_deg : float
        The angle of incidence, from the normal. By default as calibrated, or 0.
    polarisation : {"TE", "TM"}
        That of an oblique wave. By default as calibrated, or "TE".
    calibration : Calibration or path, optional
        Corrects raw sweeps. A path names a run folder, whose standards are used.
    empty : sweep, optional
        S11 of the empty bench. It and `plate` correct raw sweeps, in place of `calibration`.
    plate : sweep, optional
        S11 of the bare plate. For reflected pulses, a mirror's pulse.
    thru : sweep, optional
        S21 of the empty bench. For transmitted pulses, the empty bench's pulse.
    traces : path or list of Trace, optional
        Further sweeps, each with its own angle and polarisation, or a file that lists them.
    gate : "auto", "off" or (float, float)
        The first and last round-trip delay to keep, in seconds. With "auto" or "off" all are kept,
        and stray echoes count as clutter.
    offset_metal : dict of float to sweep, optional
        S11 with the plate behind the sample, by the gap in metres, for the report's S-matrix.
    previous : LayersResult, optional
        An earlier result to start from. The blind search runs if it no longer fits.
    estimator : {"pencil", "music"}
        How the spectral method finds the delays.
    threshold : float
        In the spectral method, a weight counts if it exceeds this many times its noise.
    sample : str or int, optional
        The name, serial number or number (from 1) of a sample in a run folder.
    band_hz : (float, float), optional
        The lowest and the highest frequency to use.

    Returns
    -------
    LayersResult
        The layers with error bars. Trust them only if its `verdict` is "ok".

    Raises
    ------
    InputError
        If a sweep cannot be read or used, or the options contradict each other. Data that no
        stack explains is no error; it gives the verdict "poor_fit".

    Examples
    --------
    >>> import numpy as np, layerscope as ls
    >>> f = np.linspace(20e9, 70e9, 501)
    >>> stack = [ls.Layer(3e-3, 2.1), ls.Layer(2e-3, 4.4)]
    >>> free, metal = (ls.Sweep(f, ls.reflection(stack, f, on)) for on in ("air", "metal"))
    >>> result = ls.find_layers(free, metal)
    >>> result.verdict, [f"{x.thickness_m:.4f} m of {x.eps_real:.2f}" for x in result.layers]
    ('ok', ['0.0030 m of 2.10', '0.0020 m of 4.40'])
    """
    if method not in ("search", "spectral"):
        raise InputError(f'The method is "search" or "spectral", not {method!r}.')
    if method == "search" and (estimator, threshold) != ("pencil", 6.0):
        raise InputError("An estimator and a threshold belong to the spectral method; ask for it.")
    if not (isinstance(priors, Priors | None) and isinstance(previous, LayersResult | None)):
        raise InputError("priors is a Priors object, and previous a result of find_layers.")
    gate, behind = plain(gate), plain(behind)
    setup = Setup(line, angle_deg, polarisation, calibration, sample, band_hz).with_standards(
        empty, plate, thru
    )
    sweeps = dict(zip(ROLES, (free, metal, through), strict=True))
    priors, stack = priors or Priors(), known_stack(known, count, bonded)
    measured = _with_beam(gathered(sweeps, traces, setup, offset_metal), priors)
    measurement = measured.measurement
    if bonded or (stack and stack.bonded):
        if METAL not in measurement.kinds or priors.gap_m:
            raise InputError("A bonded sample needs its metal-backed sweep, and has no plate gap.")
        priors = replace(priors, gap_sigma_m=0.0)
    backings = _backings(behind, set(measurement.kinds))
    if method == "spectral":
        if stack or priors != Priors() or gate not in ("auto", "off") or AIR not in backings:
            raise InputError(
                "The spectral method takes no count, priors, half-space or gate; use the search."
            )
        return measured.described(spectral_layers(measured, estimator, threshold))
    options = Options(
        _bench(priors, measured),
        Knowledge(stack.for_search() if stack else None, backings),
        _gate_m(gate, measurement),
        guides_for(measured.frequency_hz, measured.geometry) if measurement.on_one_grid else {},
    )
    outcome = invert(measurement, options, previous.outcome if previous else None)
    settings = {"Priors": priors.describe(METAL in measurement.kinds), "Method": "search"}
    result = replace(as_result(outcome, measured, stack), settings=settings)
    return measured.described(inspected(result, stack))


def _with_beam(measured: Measured, priors: Priors) -> Measured:
    waist, distance = priors.beam_waist_m or math.inf, priors.antenna_distance_m or math.inf
    if waist == distance == math.inf:
        return measured
    if any(x.geometry.cutoff_hz or x.geometry.angle_rad for x in measured.measurement.traces):
        raise InputError("A beam waist or antenna distance needs free space at normal incidence.")
    if min(waist, distance) < _LEAST_WAIST_WAVELENGTHS * SPEED_OF_LIGHT / measured.frequency_hz[0]:
        raise InputError(
            "The beam waist or antenna distance is under half the longest wavelength; check its "
            "unit, or crop the sweep."
        )
    beam = Geometry(polarisation="beam", beam_waist_m=waist, antenna_distance_m=distance)
    return replace(measured, measurement=measured.measurement.in_geometry(beam))


def _backings(behind: object, kinds: set[int]) -> tuple[Medium, ...]:
    """What may lie behind the layers. A wave that comes through has met no half-space."""
    if behind is None:
        return (AIR,) if kinds & {THROUGH, REAR} else (AIR, UNKNOWN)
    if behind in ("air", 1):
        return (AIR,)
    if kinds != {FREE}:
        raise InputError("A sample on a half-space has only its free-space sweep; give that alone.")
    if behind == "unknown":
        return (UNKNOWN,)
    if not isinstance(behind, Number) or isinstance(behind, bool):
        raise InputError(
            f'Behind the sample is "air", "unknown" or a permittivity, not {behind!r}.'
        )
    eps = complex(behind)  # type: ignore[call-overload]
    real = number("The eps' behind the sample", eps.real, least=1)
    loss = number("The loss behind the sample (write eps as 16-1.6j)", -eps.imag / real, least=0)
    return (
        Medium(eps_real=(real, real), loss_tangent=(loss, loss) if loss else UNKNOWN.loss_tangent),
    )


def _bench(priors: Priors, measured: Measured) -> BenchPriors:
    floors = [priors.floor or 0.0, measured.floor]
    if priors.beam_waist_m:
        floors.append(_BEAM_FLOOR * float(measured.measurement.grid.sine2.real.mean()))
    return BenchPriors(
        standoff_m=priors.standoff_m or 0.0,
        standoff_sigma_m=math.inf if priors.standoff_m is None else priors.standoff_sigma_m,
        gap_m=priors.gap_m,
        gap_sigma_m=priors.gap_sigma_m,
        gain_sigma_db=priors.gain_sigma_db,
        floor=max(floors),
        trusted=priors.floor == 0 == max(floors),
    )


def _gate_m(gate: Gate, measurement: Measurement) -> tuple[float, float] | None:
    if gate in ("auto", "off"):
        return None
    if not isinstance(gate, tuple | list) or len(gate) != 2:
        raise InputError(f'The gate is "auto", "off" or a pair of delays, not {gate!r}.')
    if not measurement.on_one_grid:
        raise InputError("A gate serves traces of one angle and one frequency grid; leave it out.")
    axis, bandwidth = EchoAxis(measurement.traces[0].beta), float(np.ptp(measurement.band_hz))
    first, last = (number("A gate's delay", delay) * bandwidth for delay in gate)
    if (
        not LEAST_CELLS
        <= last - first
        < min(axis.range_m / axis.cell_m, MOST_VALUES / axis.beta.size)
    ):
        raise InputError(
            "The gate is too narrow for this band, or too wide for this frequency step; give "
            f"two rising delays at least {LEAST_CELLS} over the bandwidth apart."
        )
    return first * axis.cell_m, last * axis.cell_m
