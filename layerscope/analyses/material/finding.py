"""Permittivity and permeability of one slab of known thickness."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from layerscope.analyses.material.layered import layers_that_explain
from layerscope.analyses.material.outcome import as_result
from layerscope.analyses.material.result import MaterialResult
from layerscope.core.checks import number
from layerscope.core.errors import InputError
from layerscope.core.lines import guides_for
from layerscope.core.sweep import Sweep
from layerscope.inputs.files import SweepLike
from layerscope.inputs.measured import Measured, Repeats, measured_from
from layerscope.inputs.parameters import parameter_names, pick_parameters
from layerscope.inputs.setup import CalibrationLike, Setup
from processing.arrays import SPEED_OF_LIGHT
from processing.forward import Geometry
from processing.material.extraction import extract
from processing.material.slab import METAL, Slab
from processing.threads import one_thread

# Fewer points cannot tell one phase branch from the next, nor noise from a misfit.
_LEAST_POINTS = 8
# Lengths outside this range, in free-space wavelengths at the top of the band, are in a wrong unit.
_THINNEST, _THICKEST, _LONGEST = 1e-7, 500.0, 1e5


def find_material(
    sample: SweepLike | Sequence[SweepLike] | Mapping[str, SweepLike] | None = None,
    *,
    thickness_m: float,
    line: str | float = Setup.line,
    offsets_m: Sequence[float] = (0.0, 0.0),
    use: str | Iterable[str] | None = None,
    magnetic: bool = False,
    metal: Repeats | None = None,
    offset_sigma_m: float = 0.5e-3,
    thickness_sigma_m: float = 0.0,
    angle_deg: float = Setup.angle_deg,
    polarisation: str = Setup.polarisation,
    calibration: CalibrationLike = None,
    run_sample: str | int | None = None,
    band_hz: tuple[float, float] | None = None,
) -> MaterialResult:
    """eps(f), and with `magnetic` mu(f), of a uniform slab. No starting guess is needed.

    Parameters
    ----------
    sample : sweep, dict of str to sweep or run folder, optional
        A one-port or two-port or its repeats, or sweeps by name such as `{"S21": sweep}`.
    thickness_m : float
        The slab's thickness. It is never fitted.
    line : str or float
        "free", "coax", a guide's name or its width in metres. By default as calibrated, or "free".
    offsets_m : (float, float)
        The air from port 1 to the slab, and from the slab to port 2. Both are refined.
    use : str or list of str, optional
        Picks among the sample's parameters, as in "S11,S21", or names a lone trace.
    magnetic : bool
        Find mu too. That takes two of reflection, transmission and reflection on metal.
    metal : sweep or list of sweeps, optional
        S11 with a plate on the back face.
    offset_sigma_m : float
        The standard uncertainty of each offset. 0 fixes them.
    thickness_sigma_m : float
        The standard uncertainty of the thickness, which goes into the error bars.
    angle_deg : float
        The angle of incidence, from the normal. By default as calibrated, or 0.
    polarisation : {"TE", "TM"}
        That of an oblique wave. By default as calibrated, or "TE".
    calibration : Calibration or path, optional
        Corrects raw sweeps. A path names a run folder, whose standards are used.
    run_sample : str or int, optional
        The name, serial number or number (from 1) of a sample in a run folder.
    band_hz : (float, float), optional
        The lowest and the highest frequency to use.

    Returns
    -------
    MaterialResult
        Means over the band, and the `spectrum`, with error bars.

    Raises
    ------
    InputError
        If a sweep cannot be read or used, a length is in a wrong unit, or the sweeps cannot give
        both eps and mu.

    Examples
    --------
    >>> import numpy as np, layerscope as ls
    >>> f = np.linspace(8.2e9, 12.4e9, 101)
    >>> slab = ls.stack_smatrix([ls.Layer(5e-3, 2.6, 0.01)], f, line="WR90")
    >>> result = ls.find_material(slab, thickness_m=5e-3, line="WR90")
    >>> result.verdict, f"{result.eps_real:.2f}", f"{result.loss_tangent:.3f}"
    ('ok', '2.60', '0.010')
    """
    thickness = number("The thickness", thickness_m, above=0)
    thickness_sigma = number("The thickness sigma", thickness_sigma_m, least=0)
    offset_sigma = number("The offset sigma", offset_sigma_m, least=0)
    offsets = _offsets(offsets_m)
    use = None if use is None else parameter_names(use)
    setup = Setup(line, angle_deg, polarisation, calibration, run_sample, band_hz)
    measured = measured_from(_sources(sample, use, metal, setup), setup, least_points=_LEAST_POINTS)
    if lacking := [x for x in use or () if x not in measured.roles]:
        raise InputError(f"{lacking[0]} was not measured; leave it out of those to use.")
    measured.require_signal()

    def slab_in(geometry: Geometry) -> Slab:
        return _slab(measured, geometry, thickness, offsets, offset_sigma, bool(magnetic))

    slab, frequency = slab_in(measured.geometry), measured.frequency_hz
    _check(slab, thickness_sigma)
    guides = {name: slab_in(x) for name, x in guides_for(frequency, measured.geometry).items()}
    with one_thread():
        found = extract(slab, thickness_sigma, guides)
        if found.unchecked:
            found = replace(found, diagnostics=(*found.diagnostics, *layers_that_explain(slab)))
        return measured.described(as_result(slab, found, offsets, thickness_sigma))


def _sources(
    sample: SweepLike | Sequence[SweepLike] | Mapping[str, SweepLike] | None,
    use: list[str] | None,
    metal: Repeats | None,
    setup: Setup,
) -> dict[str, Repeats | None]:
    if run := setup.run_of(sample):
        first, *others = use or ["S11", "S21", METAL]
        return {first: run, **dict.fromkeys(others)} | ({} if metal is None else {METAL: metal})
    if sample is None:
        return {"S11": None, METAL: metal}
    sweeps: dict[str, list[Sweep]] = {}
    for repeat in sample if isinstance(sample, list | tuple) else [sample]:
        for name, sweep in pick_parameters(repeat, list(sweeps) or use).items():
            sweeps.setdefault(name, []).append(sweep)
    return {**sweeps, METAL: metal}


def _slab(
    measured: Measured,
    geometry: Geometry,
    thickness_m: float,
    offsets_m: tuple[float, float],
    offset_sigma_m: float,
    magnetic: bool,
) -> Slab:
    traces, (front, back) = measured.measurement.traces, offsets_m
    slab = Slab(
        measured.frequency_hz,
        measured.roles,
        np.array([trace.values for trace in traces]),
        np.array([trace.uncertainty for trace in traces]),
        np.array([trace.stated for trace in traces]),
        geometry,
        thickness_m,
        offset_sigma_m,
        abs(front) + abs(back),
        magnetic,
        traces[0].displaced,
        measured.floor,
    )
    back = -front - thickness_m if slab.displaced else back  # the empty bench had air there
    return replace(slab, values=slab.values / slab.delay(np.array([front, back, front])))


def _offsets(offsets_m: Sequence[float]) -> tuple[float, float]:
    try:
        front, back = offsets_m
    except (TypeError, ValueError):
        raise InputError(
            "There are two offsets; give the air before the slab and the air behind it, with 0 "
            "for a side that has none."
        ) from None
    return number("The first offset", front), number("The second offset", back)


def _check(slab: Slab, thickness_sigma_m: float) -> None:
    if slab.spare_kinds < 0:
        raise InputError(
            f"{' and '.join(slab.names)} cannot give both eps and mu; measure two of reflection, "
            "transmission and reflection on metal, or take the slab as non-magnetic."
        )
    top = slab.frequency_hz[-1]
    waves = slab.thickness_m * top / SPEED_OF_LIGHT
    if not _THINNEST < waves < _THICKEST:
        raise InputError(
            f"A slab of {slab.thickness_m * 1e3:g} mm is {waves:.2g} wavelengths thick at "
            f"{top / 1e9:.4g} GHz; check the units of the thickness and the frequencies."
        )
    longest = max(slab.holder_air_m, slab.offset_sigma_m)
    if longest * top / SPEED_OF_LIGHT > _LONGEST or thickness_sigma_m > slab.thickness_m:
        raise InputError("An offset or a sigma is too large for this slab; check its unit.")
