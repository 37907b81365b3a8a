"""Every trace that the user's sources hold of one sample."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from layerscope.core.errors import InputError, public_errors
from layerscope.core.sweep import Sweep
from layerscope.inputs.files import SweepLike, read_parameters
from layerscope.inputs.measured import FREE_SPACE, TRANSMISSION, Measured, Repeats, measured_from
from layerscope.inputs.runs import StoredSample
from layerscope.inputs.setup import Setup
from layerscope.inputs.tracefile import read_traces
from layerscope.inputs.traces import Trace, joined, measured_traces

Traces: TypeAlias = "Iterable[Trace] | str | os.PathLike[str] | None"


@public_errors()
def gathered(
    sweeps: Mapping[str, Repeats | None],
    traces: Traces,
    setup: Setup,
    offset_metal: Mapping[float, SweepLike] | None,
) -> Measured:
    """The `sweeps` by role, with what their files or their run hold besides, and the traces."""
    given = sum(each is not None for each in sweeps.values())
    if not given and traces is None:
        raise InputError(
            "Give a free-space sweep, a metal-backed sweep, a transmission, or a set of traces."
        )
    if not given and offset_metal:
        raise InputError("offset_metal goes with the free-space sweep, and not with traces.")
    listed = read_traces(traces, setup.line) if isinstance(traces, str | os.PathLike) else traces
    if not isinstance(listed, Iterable | None):
        raise InputError(f"The traces are a list of Trace, or a file, not {type(traces)}.")
    run, parts = setup.run_of(sweeps[FREE_SPACE]), []
    if run and run.folder.record.plan.incidence and given == 1:
        parts.append(_turned(run, setup))
    elif given:
        sources = {**sweeps, FREE_SPACE: run or sweeps[FREE_SPACE]}
        if setup.calibration is None:  # that of port 1 cannot correct the other side
            sources |= _other_side(sweeps[FREE_SPACE], sweeps[TRANSMISSION])
        parts.append(measured_from(sources, setup, offset_metal))
    elif setup.angle_deg or setup.polarisation != "TE":
        raise InputError("Each trace has its own angle and polarisation; give them there.")
    return joined([*parts, *(measured_traces(listed, setup) if listed else ())])


def _turned(run: StoredSample, setup: Setup) -> Measured:
    if (setup.line, setup.angle_deg, setup.polarisation) != ("free", 0, "TE") or setup.calibration:
        raise InputError(
            "A turntable's run has its own angles and thrus; leave out the line, the angle, the "
            "polarisation and any calibration."
        )
    repeats: dict[tuple[float, str], list[Sweep]] = {}
    for angle_deg, polarisation, sweep in run.turned():
        repeats.setdefault((angle_deg, polarisation), []).append(sweep)
    traces = [Trace(own, "through", *wave, normalised=True) for wave, own in repeats.items()]
    return joined([*measured_traces(traces, setup)]).of_run(run)


def _other_side(free: Repeats | None, through: Repeats | None) -> dict[str, list[Sweep]]:
    """S12 of the two-ports that give S21, and their S22 if they give S11 too.

    A parameter that only copies its twin was not measured.
    """
    sources, fronts = (list(x) if isinstance(x, list | tuple) else [x] for x in (through, free))
    if not sources or not all(map(_may_have_ports, sources)):
        return {}
    both = len(sources) == len(fronts) and all(map(_same_source, sources, fronts))
    files = [read_parameters(each) for each in sources]
    return {
        name: [each[name] for each in files]
        for name, twin in (("S12", "S21"), ("S22", "S11"))[: 1 + both]
        if all(
            {name, twin} <= each.keys() and not np.array_equal(each[name].values, each[twin].values)
            for each in files
        )
    }


def _may_have_ports(source: object) -> bool:
    is_path = isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113
    return is_path or hasattr(source, "nports")


def _same_source(a: Any, b: Any) -> bool:
    paths = all(isinstance(x, str | os.PathLike) and _may_have_ports(x) for x in (a, b))
    return os.path.samefile(a, b) if paths else a is b  # noqa: PTH121
