"""The full S-matrix of a sample, from reflections on one side of it."""

import warnings
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING

from acquisition.readers.convention import seems_conjugate
from layerscope.analyses.layers.finding import find_layers
from layerscope.analyses.layers.result import LayersResult
from layerscope.analyses.smatrix.result import SMatrixResult
from layerscope.core.errors import InputError, LayerscopeWarning
from layerscope.inputs.files import SweepLike, running_backwards
from layerscope.inputs.measured import FREE_SPACE, METAL_BACKED, Repeats, measured_from
from layerscope.inputs.setup import CalibrationLike, Setup
from layerscope.views.result import judged
from processing.smatrix.routes import Reflections, rebuild

if TYPE_CHECKING:
    import skrf


def reconstruct_smatrix(
    free: Repeats,
    metal: Repeats | None = None,
    *,
    offset_metal: Mapping[float, SweepLike] | None = None,
    line: str | float = Setup.line,
    angle_deg: float = Setup.angle_deg,
    polarisation: str = Setup.polarisation,
    calibration: CalibrationLike = None,
    sample: str | int | None = None,
    band_hz: tuple[float, float] | None = None,
) -> "skrf.Network":
    """The two-port that `find_smatrix` finds, as a network.

    Parameters
    ----------
    free : sweep, list of sweeps or run folder
        S11 in free space. Alone, it serves for a lossless sample with resolved echoes.
    metal : sweep or list of sweeps, optional
        S11 with a metal plate in contact. With `free`, it serves for any lossless sample.
    offset_metal : dict of float to sweep, optional
        S11 with the plate behind the sample, by the gap in metres. Two plate positions or more,
        counting `metal`, serve for a lossy sample too.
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
    skrf.Network
        Its `params` hold "route", "verdict" and "singular_hz".

    Raises
    ------
    InputError
        If a sweep cannot be read, the grids differ, or the free-space sweep is missing.

    Warns
    -----
    LayerscopeWarning
        For each doubt, which is also a line of the network's comments.

    Examples
    --------
    >>> import numpy as np, layerscope as ls
    >>> f = np.linspace(20e9, 70e9, 501)
    >>> stack = [ls.Layer(3e-3, 2.1), ls.Layer(2e-3, 4.4)]
    >>> free, metal = (ls.Sweep(f, ls.reflection(stack, f, on)) for on in ("air", "metal"))
    >>> np.allclose(ls.reconstruct_smatrix(free, metal).s, ls.stack_smatrix(stack, f).s, atol=1e-3)
    True
    """
    result = find_smatrix(
        free,
        metal,
        offset_metal=offset_metal,
        line=line,
        angle_deg=angle_deg,
        polarisation=polarisation,
        calibration=calibration,
        sample=sample,
        band_hz=band_hz,
    )
    for doubt in result.warnings:
        warnings.warn(doubt, LayerscopeWarning, stacklevel=2)
    return result.to_network()


def find_smatrix(
    free: Repeats,
    metal: Repeats | None = None,
    *,
    offset_metal: Mapping[float, SweepLike] | None = None,
    line: str | float = Setup.line,
    angle_deg: float = Setup.angle_deg,
    polarisation: str = Setup.polarisation,
    calibration: CalibrationLike = None,
    sample: str | int | None = None,
    band_hz: tuple[float, float] | None = None,
) -> SMatrixResult:
    """Rebuild a sample's S-matrix by the best route that the sweeps allow.

    Port 1 lies at the sweeps' reference plane, so S11 is the free-space sweep and any standoff
    is part of the network. Port 2 lies at the sample's back face.

    Parameters
    ----------
    free : sweep, list of sweeps or run folder
        S11 in free space. Alone, it serves for a lossless sample with resolved echoes.
    metal : sweep or list of sweeps, optional
        S11 with a metal plate in contact. With `free`, it serves for any lossless sample.
    offset_metal : dict of float to sweep, optional
        S11 with the plate behind the sample, by the gap in metres. Two plate positions or more,
        counting `metal`, serve for a lossy sample too.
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
    SMatrixResult
        The matrix, the route taken, and the points at which it is not determined.

    Raises
    ------
    InputError
        If a sweep cannot be read, the grids differ, or the free-space sweep is missing.

    Examples
    --------
    >>> import numpy as np, layerscope as ls
    >>> f = np.linspace(20e9, 70e9, 501)
    >>> stack = [ls.Layer(3e-3, 2.1), ls.Layer(2e-3, 4.4)]
    >>> free, metal = (ls.Sweep(f, ls.reflection(stack, f, on)) for on in ("air", "metal"))
    >>> result = ls.find_smatrix(free, metal)
    >>> result.verdict, result.route, result.s.shape
    ('ok', 'two_sweeps', (501, 2, 2))
    """
    if metal is None and isinstance(offset_metal, Mapping):
        offset_metal = dict(offset_metal)
        metal = offset_metal.pop(0.0, None)
    setup = Setup(line, angle_deg, polarisation, calibration, sample, band_hz)
    measured = measured_from({FREE_SPACE: free, METAL_BACKED: metal}, setup, offset_metal)
    frequency, sweeps = measured.frequency_hz, measured.by_role(measured.measurement.values)
    if FREE_SPACE not in sweeps:
        raise InputError("Every route needs the free-space sweep; measure it.")
    plates = {0.0: sweeps[METAL_BACKED]} if METAL_BACKED in sweeps else {}
    plates |= measured.offset_metal
    if not plates:
        measured.require_steady_delays("Phase retrieval", "add the metal-backed sweep")

    @cache
    def fit_stack() -> LayersResult:
        return find_layers(
            *map(measured.sweep, measured.roles), behind="air", **measured.setup.wave()
        )

    rebuilt = rebuild(
        Reflections(
            frequency,
            measured.geometry,
            sweeps[FREE_SPACE],
            plates,
            lambda: fit_stack().as_fitted_stack(),
        )
    )
    settings = {
        "Plate gaps (mm)": ", ".join(f"{gap * 1e3:g}" for gap in plates),
        "Sign of S21": "from the fitted stack" * rebuilt.signed,
    }
    result = SMatrixResult(
        **judged(rebuilt.diagnostics),
        residual_rms=rebuilt.residual_rms,
        settings={name: value for name, value in settings.items() if value},
        route=rebuilt.route,
        frequency_hz=frequency,
        s=rebuilt.s,
        singular=rebuilt.singular,
        fit_stack=fit_stack if rebuilt.verdict == "poor_fit" or not plates else None,
    )
    # A file was checked as it was read, and no fit would show the fault in arrays.
    doubted = any(each.code == "time-convention" for each in measured.diagnostics)
    if not doubted and seems_conjugate(frequency, sweeps.values()):
        result = result.doubted([running_backwards("the sample", "conjugate the sweeps")])
    return measured.described(result)
