"""From whatever the user has to a Measurement: read, averaged, calibrated and checked."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar, Union

import numpy as np

from layerscope.core.checks import number
from layerscope.core.errors import InputError, public_errors
from layerscope.core.lines import geometry_of
from layerscope.core.pulse import Pulse
from layerscope.core.sweep import Sweep, shared_grid
from layerscope.inputs.averaging import RunningMean
from layerscope.inputs.calibration.pulses import PulseCalibration, Repeated, lacks_reference
from layerscope.inputs.calibration.result import Calibration
from layerscope.inputs.files import SweepLike, as_sweep, files_read
from layerscope.inputs.runs import StoredSample
from layerscope.inputs.setup import Setup
from layerscope.views.result import Result
from processing.arrays import Complex, Real
from processing.diagnostic import Diagnostic
from processing.fitting.setting import LEAST_POINTS
from processing.fitting.subspace import unsteady
from processing.forward import Geometry
from processing.model.measurement import FREE, METAL, REAR, THROUGH, CalibratedTrace, Measurement
from processing.model.record import Record

Repeats: TypeAlias = Union[SweepLike, Sequence[SweepLike], StoredSample]  # noqa: UP007
AnyResult = TypeVar("AnyResult", bound=Result)

ROLES = FREE_SPACE, METAL_BACKED, TRANSMISSION = "free-space", "metal-backed", "transmission"
# By role: the kind of trace, the parameter of a file that holds it, and its name in a run.
_ROLES = {
    FREE_SPACE: (FREE, "S11", "free"),
    METAL_BACKED: (METAL, "S11", "metal"),
    TRANSMISSION: (THROUGH, "S21", "through"),
    "S11": (FREE, "S11", "free"),
    "S21": (THROUGH, "S21", "through"),
    "S12": (THROUGH, "S12", ""),
    "S22": (REAR, "S22", ""),
    "metal": (METAL, "S11", "metal"),
}
# No passive sample reflects this much; such data is raw or in another unit.
_MOST_MAGNITUDE = 10.0
# A sweep that ends below this, in hertz, was given in megahertz or gigahertz.
_LEAST_TOP_HZ = 1e6
# A grid this near to uniform, as a share of the top frequency, was rounded when it was saved.
_ROUNDED = 1e-7
# No point is taken to be surer than this share of the median uncertainty.
_SUREST = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured:
    """A measurement, whose traces have these `roles` and files' `names`, and its doubts.

    `floor` is the largest echo that the calibration is known to leave.
    """

    measurement: Measurement
    roles: tuple[str, ...]
    names: Mapping[str, str]
    setup: Setup
    offset_metal: Mapping[float, Complex]
    floor: float
    diagnostics: tuple[Diagnostic, ...]
    files: Mapping[str, str]
    settings: Mapping[str, str]

    @property
    def frequency_hz(self) -> Real:
        return self.measurement.traces[0].frequency_hz

    @property
    def geometry(self) -> Geometry:
        return self.measurement.traces[0].geometry

    def by_role(self, values: Complex) -> dict[str, Complex]:
        """The measurement's values, or a model of them, cut into its traces."""
        return {x: values[part] for x, part in zip(self.roles, self.measurement.parts, strict=True)}

    def sweep(self, role: str) -> Sweep:
        trace = self.measurement.traces[self.roles.index(role)]
        stated = trace.uncertainty if trace.stated else None
        return Sweep(trace.frequency_hz, trace.values, self.names[role], uncertainty=stated)

    def require_signal(self) -> None:
        for role, values in self.by_role(self.measurement.values).items():
            if not values.any():
                raise InputError(f"The {role} sweep holds only zeros; leave it out, or measure it.")

    def require_steady_delays(self, needed_by: str, cure: str) -> None:
        """For a method that takes a sweep as a sum of exponentials on an even grid."""
        if reason := unsteady(self.frequency_hz, self.geometry):
            raise InputError(f"{needed_by} needs {reason}; {cure}.")

    def of_run(self, run: StoredSample) -> "Measured":
        """With the doubts and the settings of the run that holds these sweeps."""
        own = {key: x for key, x in self.settings.items() if not key.endswith(" sweep")}
        return replace(
            self,
            diagnostics=(*run.run_doubts, *run.own_doubts, *self.diagnostics),
            settings=run.settings | own,
        )

    def described(self, result: AnyResult) -> AnyResult:
        """The result of this measurement, with the input's doubts, files and settings."""
        settings = {**self.settings, **result.settings}
        result = result.doubted(self.diagnostics) if self.diagnostics else result
        return replace(result, files=self.files, settings=settings)


@public_errors()
def measured_from(
    sources: Mapping[str, Repeats | None],
    setup: Setup,
    offset_metal: Mapping[float, SweepLike] | None = None,
    least_points: int = LEAST_POINTS,
) -> Measured:
    """`sources` are by role. A run folder, given for the first, fills every role that it has."""
    if not isinstance(offset_metal, Mapping | None):
        raise InputError("offset_metal maps each gap in metres to its sweep, as in {0.002: sweep}.")
    first, *others = sources.values()
    run = setup.run_of(first)
    if run and (offset_metal or any(each is not None for each in others)):
        raise InputError("A run folder holds its own sweeps; give it alone.")
    if run and run.folder.record.plan.incidence:
        raise InputError(f"{run.folder.path} holds a turntable's traces, which only `layers` fits.")
    setup = setup.completed_by(run) if run else setup
    if calibration := setup.solved_calibration():
        setup = setup.as_calibrated(calibration)
    raw = _stored(run, sources) if run else _given(sources, offset_metal)
    records = dict[Any, Record]()
    if isinstance(calibration, PulseCalibration):
        raw, records = _referred(raw, calibration, setup)
    means, files, names = _means(raw)
    roles = tuple(role for role in sources if role in means)
    if not roles:
        raise InputError(f"There is no sweep; give one of: {', '.join(sources)}.")
    sweeps = {
        key: sweep if records else _calibrated(key, setup.cropped(sweep), calibration)
        for key, sweep in means.items()
    }
    labels = (key if key in roles else f"plate at {float(key) * 1e3:.12g} mm" for key in sweeps)
    frequency = shared_grid(dict(zip(map(str, labels), sweeps.values(), strict=True)), least_points)
    kept = slice(int(frequency[0] == 0), None)  # at 0 Hz there is no wave
    frequency = _unrounded(frequency[kept])
    geometry = geometry_of(frequency, setup.line, setup.angle_deg, setup.polarisation)
    displaced = calibration is not None and calibration.thru is not None
    traces = (
        replace(_trace(x, sweeps[x], frequency, geometry, displaced), record=records.get(x))
        for x in roles
    )
    settings = {f"{x[0].upper()}{x[1:]} sweep": names[x] for x in roles if names[x]}
    settings |= {"Band": sweeps[roles[0]].describe_grid(), **setup.describe()}
    if calibration:
        settings["Calibration"] = calibration.describe()
    measured = Measured(
        measurement=Measurement.of(*traces),
        roles=roles,
        names=names,
        setup=setup,
        offset_metal={float(key): x.values[kept] for key, x in sweeps.items() if key not in roles},
        floor=calibration.floor if calibration and calibration.redundant else 0.0,
        diagnostics=tuple(
            each for x in (*sweeps.values(), calibration) if x for each in x.diagnostics
        ),
        files=files | dict(calibration.files if calibration else {}),
        settings=settings,
    )
    return measured.of_run(run) if run else measured


Keyed = Iterator[tuple[Any, Sweep]]  # each sweep with its role, or with its plate's gap


def _given(
    sources: Mapping[str, Repeats | None], offset_metal: Mapping[float, SweepLike] | None
) -> Keyed:
    gaps = {number("A plate's gap", gap, above=0): x for gap, x in (offset_metal or {}).items()}
    for key, source in (*sources.items(), *gaps.items()):
        repeats: Any = source if isinstance(source, list | tuple) else [source]
        if not repeats:
            raise InputError(f"The list of {key} sweeps is empty; give at least one.")
        parameter = _ROLES[key][1] if isinstance(key, str) else "S11"
        yield from ((key, as_sweep(each, parameter)) for each in repeats if source is not None)


def _stored(run: StoredSample, roles: Iterable[str]) -> Keyed:
    for repeat in run.raw():
        sweeps = ((role, getattr(repeat, _ROLES[role][2], None)) for role in roles)
        yield from ((role, sweep) for role, sweep in sweeps if sweep is not None)
        yield from repeat.offset_metal.items()


def _referred(
    pulses: Keyed, calibration: PulseCalibration, setup: Setup
) -> tuple[Keyed, dict[Any, Record]]:
    repeats: dict[Any, Repeated] = {}
    for key, pulse in pulses:
        repeats.setdefault(key, (_passes(key), []))[1].append(pulse)
    referred = calibration.referred(repeats, setup.band_hz) if repeats else {}
    sweeps = ((key, sweep) for key, (own, _) in referred.items() for sweep in own)
    return sweeps, {key: record for key, (_, record) in referred.items()}


def _passes(key: Any) -> bool:
    return key in _ROLES and _ROLES[key][0] == THROUGH


def _means(sweeps: Keyed) -> tuple[dict[Any, Sweep], dict[str, str], dict[Any, str]]:
    """Each key's mean sweep, what was read from each file, and each key's files."""
    means: dict[Any, RunningMean] = {}
    read: list[tuple[Any, str, str]] = []
    for key, sweep in sweeps:
        if isinstance(sweep, Pulse):
            raise lacks_reference(sweep.name or "The pulse", _passes(key))
        if key in means:
            means[key].add(sweep)
        else:
            means[key] = RunningMean(sweep)
        read.append((key, sweep.name, sweep.read_as))
    names = {key: ", ".join(name for own, name, _ in read if own == key and name) for key in means}
    return {key: each.mean() for key, each in means.items()}, files_read(x[1:] for x in read), names


def _calibrated(key: Any, sweep: Sweep, calibration: Calibration | None) -> Sweep:
    if calibration is None:
        return sweep
    if key in ("S12", "S22"):
        raise InputError(f"A calibration of port 1 cannot correct {key}; use S11 and S21.")
    if _passes(key):
        return sweep if calibration.thru is None else calibration.apply_through(sweep)
    return calibration.apply(sweep)


def _unrounded(frequency_hz: Real) -> Real:
    if frequency_hz[-1] < _LEAST_TOP_HZ:
        raise InputError(
            f"The sweep ends at {frequency_hz[-1]:g} Hz, which looks like another unit; give the "
            "frequencies in hertz."
        )
    even = np.linspace(frequency_hz[0], frequency_hz[-1], frequency_hz.size)
    slack = min(_ROUNDED * even[-1], 1e-2 * (even[1] - even[0]))
    return even if np.abs(even - frequency_hz).max() < slack else frequency_hz


def _trace(
    role: str, sweep: Sweep, frequency: Real, geometry: Geometry, displaced: bool
) -> CalibratedTrace:
    values, stated = sweep.values[-frequency.size :], sweep.uncertainty
    if np.abs(values).mean() > _MOST_MAGNITUDE:
        raise InputError(
            f"The {role} sweep has a magnitude far larger than any passive sample gives; check "
            "its format, or calibrate it."
        )
    trace = CalibratedTrace(
        _ROLES[role][0], frequency, values, np.ones(values.size), False, geometry, displaced
    )
    if stated is None or not stated.any():
        return trace
    uncertainty = np.maximum(stated, _SUREST * np.median(stated[stated > 0]))
    return replace(trace, uncertainty=uncertainty[-frequency.size :], stated=True)
