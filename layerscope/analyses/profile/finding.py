"""The permittivity against depth of a graded slab."""

import math
import os
from typing import Any, Literal

from layerscope.analyses.profile.result import ProfileResult
from layerscope.core.checks import number, whole_number
from layerscope.core.errors import InputError
from layerscope.core.quantity import Quantity
from layerscope.inputs.measured import ROLES, Measured, Repeats, measured_from
from layerscope.inputs.setup import CalibrationLike, Setup
from layerscope.views.fit import FitData
from layerscope.views.result import judged
from processing.arrays import rms
from processing.model.priors import BenchPriors
from processing.profile.inversion import JudgedProfile, invert
from processing.profile.search import Approach
from processing.profile.slab import Stated
from processing.threads import one_thread

_METHODS = ("tikhonov", "two-stage")
_DEPTHS = 201
# What a calliper usually leaves uncertain.
_THICKNESS_SHARE = 0.01
# In a thicker slab, in free-space wavelengths, the series of terms cannot follow the echoes.
_MOST_WAVELENGTHS = 20.0


def find_profile(
    free: Repeats | None = None,
    metal: Repeats | None = None,
    through: Repeats | None = None,
    *,
    thickness_m: float,
    method: Literal["tikhonov", "two-stage"] = "tikhonov",
    thickness_sigma_m: float | None = None,
    standoff_m: float = 0.0,
    standoff_sigma_m: float = 1e-4,
    gap_sigma_m: float = 1e-4,
    gain_sigma_db: float = 0.1,
    floor: float = 0.0,
    degree: int | None = None,
    lossless: bool = False,
    line: str | float = Setup.line,
    angle_deg: float = Setup.angle_deg,
    polarisation: str = Setup.polarisation,
    calibration: CalibrationLike = None,
    sample: str | int | None = None,
    band_hz: tuple[float, float] | None = None,
) -> ProfileResult:
    """Complex eps(z) of a slab of known thickness, with no starting guess.

    Parameters
    ----------
    free : sweep or list of sweeps, optional
        S11 in free space, or a run folder. Any one of the three sweeps is enough.
    metal : sweep or list of sweeps, optional
        S11 on a metal plate.
    through : sweep or list of sweeps, optional
        S21 from face to face.
    thickness_m : float
        The slab's thickness.
    method : {"tikhonov", "two-stage"}
        "tikhonov" chooses the smoothness from the data. "two-stage" is kept for comparison.
    thickness_sigma_m : float, optional
        The standard uncertainty of the thickness, by default 1 %. Each sigma goes into the bands.
    standoff_m : float
        The air between the reflections' reference plane and the front face.
    standoff_sigma_m : float
        Its standard uncertainty.
    gap_sigma_m : float
        The standard uncertainty of the gap before the plate.
    gain_sigma_db : float
        The standard uncertainty of each sweep's gain.
    floor : float
        The largest echo that the bench itself may add.
    degree : int, optional
        Fit a plain polynomial of this degree instead of choosing the smoothness.
    lossless : bool
        Take eps as real.
    line : str or float
        "free", "coax", a guide's name or its width in metres. By default as calibrated, or "free".
    angle_deg : float
        The angle of incidence, from the normal. By default as calibrated, or 0.
    polarisation : {"TE", "TM"}
        That of an oblique wave. By default as calibrated, or "TE".
    calibration : Calibration or path, optional
        Corrects raw sweeps. A path names a run folder, whose standards are used.
    sample : str or int, optional
        The name, serial number or number (from 1) of a sample in a run folder.
    band_hz : (float, float), optional
        The lowest and the highest frequency to use.

    Returns
    -------
    ProfileResult
        eps' and eps'' against depth, each with its band.

    Raises
    ------
    InputError
        If a sweep cannot be read or used, or the slab is over 20 wavelengths thick.

    Examples
    --------
    >>> import numpy as np, layerscope as ls
    >>> f = np.linspace(2e9, 20e9, 61)
    >>> ramp = ls.graded_response(lambda z: 2 + 200 * z, 0.01, f)
    >>> result = ls.find_profile(ls.Sweep(f, ramp.reflection), thickness_m=0.01, degree=1)
    >>> result.eps_real[[0, 100, -1]].round(1)
    array([2., 3., 4.])
    """
    if method not in _METHODS:
        raise InputError(f"The method is {' or '.join(_METHODS)}, not {method!r}.")
    if degree is not None and method == "two-stage":
        raise InputError("The two-stage method takes no degree; leave one of them out.")
    thickness = number("The thickness", thickness_m, above=0)
    if thickness_sigma_m is None:
        thickness_sigma_m = _THICKNESS_SHARE * thickness
    thickness_sigma = _at_most("The uncertainty of the thickness", thickness_sigma_m, thickness / 4)
    standoff = number("The standoff", standoff_m)
    standoff_sigma = _at_most("The uncertainty of the standoff", standoff_sigma_m, 1.0)
    degree = None if degree is None else whole_number("The degree", degree, 0, 30)
    setup = Setup(line, angle_deg, polarisation, calibration, sample, band_hz)
    measured = measured_from(
        dict(zip(ROLES, (free, metal, through), strict=True)), setup, least_points=3
    )
    measured.require_signal()
    bench = BenchPriors(
        standoff_m=standoff,
        standoff_sigma_m=standoff_sigma,
        path_sigma_m=math.hypot(thickness_sigma, standoff_sigma),
        gap_sigma_m=_at_most("The uncertainty of the gap", gap_sigma_m, 1.0),
        gain_sigma_db=_at_most("The uncertainty of the gain", gain_sigma_db, 6.0),
        floor=max(_at_most("The floor", floor, 1.0), measured.floor),
    )
    stated = Stated(measured.measurement, bench, thickness, thickness_sigma)
    _check_scale(stated)
    with one_thread():
        found = invert(stated, Approach(method == "two-stage", degree, bool(lossless)), _DEPTHS)
    settings = {
        "Method": method if degree is None else f"polynomial of degree {degree}",
        "Thickness": f"{Quantity(thickness, thickness_sigma).show(1e3)} mm",
        "Standoff": f"{Quantity(standoff, standoff_sigma).show(1e3)} mm",
    }
    return measured.described(_result(found, measured, settings))


def profile_run(
    run: "str | os.PathLike[str]",
    *,
    thickness_m: float,
    sample: str | int | None = None,
    **options: Any,
) -> ProfileResult:
    """`find_profile` for one sample of a run folder, with its repeats averaged.

    Parameters
    ----------
    run : path
        The run folder.
    thickness_m : float
        The slab's thickness.
    sample : str or int, optional
        The name, serial number or number (from 1) of a sample in a run folder.
    **options : dict
        Those of `find_profile`. They replace the line and incidence of the run's bench file.

    Returns
    -------
    ProfileResult
        eps' and eps'' against depth, each with its band.

    Raises
    ------
    InputError
        If `run` is no run folder or lacks the sample, and as for `find_profile`.

    Examples
    --------
    After the example of `record`:

    >>> f"{ls.profile_run('run', thickness_m=5e-3, degree=0).eps_real.mean():.1f}"
    '2.6'
    """
    if not (isinstance(run, str | os.PathLike) and os.path.isdir(run)):  # noqa: PTH112
        raise InputError(f"{run!r} is not a run folder; give the path of one.")
    return find_profile(run, thickness_m=thickness_m, sample=sample, **options)


def _at_most(name: str, value: float, most: float) -> float:
    if number(name, value, least=0) > most:
        raise InputError(f"{name} must be at most {most:g}, not {value:g}.")
    return float(value)


def _check_scale(stated: Stated) -> None:
    wavelengths = stated.k[-1] / (2 * math.pi)
    if not 1e-4 < wavelengths < _MOST_WAVELENGTHS:
        raise InputError(
            f"A slab of {stated.thickness_m * 1e3:g} mm is {wavelengths:.3g} wavelengths thick at "
            f"{stated.measurement.band_hz[1] / 1e9:.4g} GHz, and a profile needs 0.0001 to "
            f"{_MOST_WAVELENGTHS:g}; check the units of both."
        )


def _result(found: JudgedProfile, measured: Measured, settings: dict[str, str]) -> ProfileResult:
    bands, smoothness = found.bands, found.best.ratings[0].best
    thickness, standoff, _ = map(
        Quantity, bands.lengths.value.tolist(), bands.lengths.sigma.tolist()
    )
    values = measured.measurement.values
    data, model = map(measured.by_role, (values, found.model))
    return ProfileResult(
        **judged(found.diagnostics),
        residual_rms=rms(values - found.model),
        settings=settings,
        depth_m=bands.share * thickness.value,
        eps_real=bands.real.value,
        eps_real_sigma=bands.real.sigma,
        eps_imag=bands.loss.value,
        eps_imag_sigma=bands.loss.sigma,
        integral_eps_m=bands.integral_m.value,
        integral_eps_sigma_m=bands.integral_m.sigma,
        resolution_m=bands.resolution_m,
        thickness_m=thickness,
        standoff_m=standoff,
        penalty_order=smoothness.order,
        roughness=smoothness.roughness,
        alternatives=tuple(found.rivals),
        causal=found.best.slab.law == "causal",
        data=FitData(measured.frequency_hz, measured.geometry, data, model),
    )
