"""Whether, where and how much a sample has changed since a baseline."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from acquisition.plan import FREE, METAL
from layerscope.analyses.layers.result import LayersResult
from layerscope.analyses.monitor.baseline import Model, as_sample, find_model
from layerscope.analyses.monitor.observation import Observation, observe
from layerscope.analyses.monitor.result import MonitorResult
from layerscope.core.checks import number
from layerscope.core.errors import InputError
from layerscope.core.sweep import Sweep, shared_grid
from layerscope.inputs.files import SweepLike
from layerscope.inputs.measured import FREE_SPACE, METAL_BACKED, Measured, measured_from
from layerscope.inputs.setup import CalibrationLike, Setup
from layerscope.inputs.stackfile import Known
from layerscope.views.result import judged
from processing.diagnostic import Diagnostic
from processing.model.measurement import CalibratedTrace
from processing.monitor.baseline import Baseline
from processing.monitor.comparison import Watch
from processing.threads import one_thread

# More drift in thickness than this is no thermal expansion; an even change of eps looks the same.
_USUAL_STRETCH = 0.01


def monitor(
    baseline: SweepLike,
    sweeps: "Iterable[SweepLike] | SweepLike" = (),
    *,
    thickness_m: float | None = None,
    known: Known | None = None,
    backing: Literal["air", "metal"] | None = None,
    false_alarm: float = 0.01,
    noise: float = 0.0,
    sample: str | int | None = None,
    line: str | float | None = None,
    angle_deg: float | None = None,
    polarisation: str | None = None,
    calibration: CalibrationLike = None,
    band_hz: tuple[float, float] | None = None,
) -> MonitorResult:
    """Compare reflection sweeps with a baseline, ignoring drift of gain, standoff and thickness.

    The baseline is modelled as layers, or as a graded profile if `thickness_m` is given or layers
    do not explain it.

    Parameters
    ----------
    baseline : sweep or run folder
        S11 before any change. Of a run, the later repeats are compared with the first.
    sweeps : sweep or list of sweeps
        The later sweeps, on the same frequencies. A run needs none.
    thickness_m : float, optional
        The thickness of a graded sample.
    known : path, KnownStack or list of KnownLayer, optional
        What is known of a layered sample, as for `find_layers`.
    backing : {"air", "metal"}, optional
        What lies behind the sample. By default air, unless a run has only sweeps on metal.
    false_alarm : float
        The chance that an unchanged sweep raises an alarm.
    noise : float
        The least rms error to assume in the difference of two sweeps.
    sample : str or int, optional
        The name, serial number or number (from 1) of a sample in a run folder.
    line : str or float
        "free", "coax", a guide's name such as "WR90", or a guide's width in metres.
    angle_deg : float
        The angle of incidence, from the normal.
    polarisation : {"TE", "TM"}
        That of an oblique wave.
    calibration : Calibration or path, optional
        Corrects raw sweeps. A path names a run folder, whose standards are used.
    band_hz : (float, float), optional
        The lowest and the highest frequency to use.

    Returns
    -------
    MonitorResult
        For each sweep, whether it has changed, at what depth and by how much.

    Raises
    ------
    InputError
        If a sweep cannot be read, the grids differ, or there is no later sweep.

    Examples
    --------
    >>> import numpy as np, layerscope as ls
    >>> f, random = np.linspace(20e9, 70e9, 201), np.random.default_rng(0)
    >>> def sweep(eps):
    ...     clean = ls.reflection([ls.Layer(4e-3, 2.6), ls.Layer(1e-3, eps)], f)
    ...     return ls.Sweep(f, clean + random.normal(0, 1e-3, (f.size, 2)) @ [1, 1j])
    >>> [each.changed for each in ls.monitor(sweep(4.4), [sweep(4.4), sweep(4.6)]).sweeps]
    [False, True]
    """
    if not 1e-9 <= number("The false-alarm rate", false_alarm) <= 0.5:
        raise InputError(f"The false-alarm rate must be from 1e-9 to 0.5, not {false_alarm:g}.")
    least_noise = number("The noise", noise, least=0)
    if backing not in (None, "air", "metal"):
        raise InputError(f'The backing is "air" or "metal", not {backing!r}.')
    if thickness_m is not None and known is not None:
        raise InputError("A thickness asks for a profile and a stack for layers; give only one.")
    angle_deg = Setup.angle_deg if angle_deg is None else angle_deg
    wave = line or Setup.line, angle_deg, polarisation or Setup.polarisation
    setup = Setup(*wave, calibration, sample, band_hz)
    (first, *later), times = _series(baseline, sweeps, backing, setup)
    on = "air" if first.roles == (FREE_SPACE,) else "metal"
    at_first, *since = (each.sweep(first.roles[0]) for each in (first, *later))
    names = [each.name or f"sweep {n}" for n, each in enumerate(since, 1)]
    for name, each in zip(names, since, strict=True):
        shared_grid({"baseline": at_first, repr(name): each}, 1)
    options = first.setup.wave() | ({} if known is None else {"known": known})
    model = find_model(at_first, on, thickness_m, options)
    with one_thread():
        reference = Baseline(_weighted(first, later), as_sample(model, on))
        watch = Watch(reference, false_alarm, least_noise)
        comparisons = [watch.compare(each.values) for each in since]
    observations = tuple(map(observe, names, times, comparisons))
    of_input = (doubt for each in (first, *later) for doubt in each.diagnostics)
    return MonitorResult(
        **judged([*of_input, *_doubts(model, observations)]),
        residual_rms=float(np.sqrt(np.mean([each.rms**2 for each in comparisons]))),
        settings={
            **first.settings,
            "Baseline model": f"{model.title.lower()}, on {on}",
            "False-alarm rate": f"{false_alarm:g} for each sweep",
        },
        files={name: how for each in (first, *later) for name, how in each.files.items()},
        sweeps=observations,
        depth_m=watch.detector.narrow.centre_m,
        window_m=reference.window_m,
        threshold=watch.detector.threshold,
        baseline=model,
    )


def _series(
    baseline: Any, sweeps: Any, backing: str | None, setup: Setup
) -> tuple[list[Measured], list[float | None]]:
    """The baseline and the later sweeps, and how long after it each of those was taken."""
    one = isinstance(sweeps, Sweep | str | os.PathLike) or hasattr(sweeps, "nports")
    later = list(sweeps) if isinstance(sweeps, Iterable) and not one else [sweeps]
    if (run := setup.run_of(baseline)) is None:
        if not later:
            raise InputError("Give at least one later sweep to compare with the baseline.")
        role = METAL_BACKED if backing == "metal" else FREE_SPACE
        setup = replace(setup, calibration=setup.solved_calibration())
        return [measured_from({role: x}, setup) for x in (baseline, *later)], [None] * len(later)
    if later:
        raise InputError("A run holds its own later sweeps; give the run alone.")
    backing = backing or ("air" if next(run.raw()).free else "metal")
    role, kind = (FREE_SPACE, FREE) if backing == "air" else (METAL_BACKED, METAL)
    repeats = [x for x in run.each_repeat() if kind in x.kinds]
    if len(repeats) < 2:
        raise InputError(
            f"{baseline} has under two sweeps of {run.name} on {backing}; measure its reflection "
            "with --repeat."
        )
    times = [(each.end - repeats[0].end).total_seconds() for each in repeats[1:]]
    return [measured_from({role: each}, setup) for each in repeats], [*times]


def _weighted(first: Measured, later: list[Measured]) -> CalibratedTrace:
    """The baseline, with the rms of the uncertainties that any of the sweeps state."""
    baseline, *_ = traces = [each.measurement.traces[0] for each in (first, *later)]
    if powers := [each.uncertainty**2 for each in traces if each.stated]:
        return replace(baseline, uncertainty=np.sqrt(np.mean(powers, axis=0)), stated=True)
    return baseline


def _doubts(model: Model, observations: Sequence[Observation]) -> Iterator[Diagnostic]:
    if model.verdict == "poor_fit":
        cure = "give" if isinstance(model, LayersResult) else "check"
        yield Diagnostic(
            "baseline",
            f"The baseline cannot be modelled (residual rms {model.residual_rms:.2g}), so depths "
            f"and sizes are unreliable and drift may raise alarms; check its calibration and "
            f"backing, and {cure} the thickness of a graded sample.",
            "poor_fit",
        )
    elif model.verdict == "ambiguous":
        yield Diagnostic(
            "baseline",
            "Different models fit the baseline alike, so the depth and size of a change are "
            "uncertain; give the known stack or the thickness of a graded sample, or widen the "
            "band.",
            "ambiguous",
        )
    if names := _listed(x for x in observations if not x.explained):
        yield Diagnostic(
            "unexplained",
            f"One changed region does not explain {names}; check that the sample and the bench "
            "are the same, and analyse the sweep afresh.",
            "poor_fit",
        )
    stretches = ((x, x.drift.thickness_share) for x in observations if x.explained)
    if names := _listed(x for x, by in stretches if abs(by.value) - 2 * by.sigma > _USUAL_STRETCH):
        yield Diagnostic(
            "stretched",
            f"The thickness drifted by over {_USUAL_STRETCH:.0%} in {names}, which an even change "
            "of eps would imitate; measure the thickness.",
            "ambiguous",
        )


def _listed(observations: Iterable[Observation]) -> str:
    names = [each.name for each in observations]
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
