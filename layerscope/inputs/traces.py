"""Traces of one sample in several geometries, joined into one measurement."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from layerscope.core.errors import InputError
from layerscope.inputs.files import SweepLike
from layerscope.inputs.measured import ROLES, Measured, measured_from
from layerscope.inputs.setup import CalibrationLike, Setup
from processing.model.measurement import FREE, REAR, Measurement

KINDS = dict(zip(("free", "metal", "through", "rear"), (*ROLES, "S22"), strict=True))


@dataclass(frozen=True, eq=False)
class Trace:
    """One sweep, and how it was taken.

    Parameters
    ----------
    sweep : sweep or list of sweeps
        A sweep or a pulse, or its repeats.
    kind : {"free", "metal", "through", "rear"}
        S11 in free space or on metal, S21, or the reflection from the back.
    angle_deg : float
        The angle of incidence, from the normal. By default the calibration's, or 0.
    polarisation : {"TE", "TM"}
        That of an oblique wave. By default the calibration's, or "TE".
    calibration : Calibration or path, optional
        Replaces that of the analysis.
    normalised : bool
        S21 has already been divided by the empty bench's, so that its delay counts.
    """

    sweep: SweepLike | Sequence[SweepLike]
    kind: str = "free"
    angle_deg: float = Setup.angle_deg
    polarisation: str = Setup.polarisation
    _: KW_ONLY
    calibration: CalibrationLike = None
    normalised: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in KINDS:
            raise InputError(f"A trace's kind is one of {', '.join(KINDS)}, not {self.kind!r}.")
        if self.normalised and self.kind != "through":
            raise InputError("Only a transmission is normalised by the empty bench; leave it out.")
        if self.normalised and self.calibration is not None:
            raise InputError("A normalised trace is calibrated already; give only one of the two.")


def measured_traces(traces: Iterable[Trace], setup: Setup) -> Iterator[Measured]:
    """Each trace on its own, with the line, band and calibration of `setup`."""
    common = setup.solved_calibration()
    for trace in traces:
        if not isinstance(trace, Trace):
            raise InputError(f"Each of the traces is a Trace, not {type(trace)}.")
        own = replace(
            setup,
            angle_deg=trace.angle_deg,
            polarisation=trace.polarisation,
            calibration=trace.calibration or (None if trace.normalised else common),
            sample=None,
        )
        # A rear trace with its own calibration is corrected as any reflection is.
        turned = trace.kind == "rear" and trace.calibration is not None
        one = measured_from({ROLES[0] if turned else KINDS[trace.kind]: trace.sweep}, own)
        (only,), name = one.measurement.traces, one.names[one.roles[0]]
        only = replace(only, kind=REAR) if turned else only
        only = replace(only, displaced=only.displaced or trace.normalised)
        role = KINDS[trace.kind]
        yield replace(one, measurement=Measurement.of(only), roles=(role,), names={role: name})


def joined(parts: Sequence[Measured]) -> Measured:
    """All the traces as one measurement. The reflection nearest to the normal comes first."""
    if not parts:
        raise InputError("There is no sweep; give a reflection, a transmission or traces.")
    if len(parts) == 1 and REAR not in parts[0].measurement.kinds[:1]:
        return parts[0]
    listed = [
        (trace, role, part.names[role])
        for part in parts
        for trace, role in zip(part.measurement.traces, part.roles, strict=True)
    ]
    listed.sort(key=lambda each: (each[0].kind, abs(each[0].geometry.angle_rad)))
    if listed[-1][0].kind == REAR and listed[0][0].kind != FREE:
        raise InputError("A rear trace needs the front's free-space trace; alone, give it as free.")
    oblique, names = any(trace.geometry.angle_rad for trace, *_ in listed), dict[str, str]()
    for trace, role, name in listed:
        incidence = (
            f", {math.degrees(trace.geometry.angle_rad):g} deg {trace.geometry.polarisation}"
        )
        titles = (
            f"{role}{incidence * oblique}{f' ({n})' * (n > 1)}" for n in range(1, len(listed) + 1)
        )
        names[next(title for title in titles if title not in names)] = name
    settings = {
        key: "; ".join(dict.fromkeys(x.settings[key] for x in parts if key in x.settings))
        for key in dict.fromkeys(key for part in parts for key in part.settings)
    }
    return replace(
        parts[0],
        measurement=Measurement.of(*(trace for trace, *_ in listed)),
        roles=tuple(names),
        names=names,
        floor=max(part.floor for part in parts),
        diagnostics=tuple(dict.fromkeys(doubt for part in parts for doubt in part.diagnostics)),
        files={name: how for part in parts for name, how in part.files.items()},
        settings=settings,
    )
