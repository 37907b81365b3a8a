"""Sweeps from files and networks."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from acquisition.errors import BadInput
from acquisition.readers import SweepFile, read_sweep_file
from acquisition.readers.convention import seems_conjugate
from acquisition.readers.parameters import parameter_name
from acquisition.readers.plausibility import NOT_MEASURED, doubts_about, placeholders
from acquisition.readers.pulses import PulseFile, read_pulse_file, time_unit
from layerscope.core.errors import InputError, public_errors
from layerscope.core.pulse import Pulse
from layerscope.core.sweep import Sweep
from processing.diagnostic import Diagnostic

if TYPE_CHECKING:
    import skrf

SweepLike: TypeAlias = Union[Sweep, str, "os.PathLike[str]", "skrf.Network"]

_Loaded = Pulse | tuple[SweepFile, str, tuple[Diagnostic, ...]]

_NAME = re.compile(r"S(?:[1-9]{2}|\d+,\d+)")


@dataclass(frozen=True)
class SweepPath:
    """A file with the options by which it is read, from which an analysis picks what it needs."""

    path: Path
    unit: str | None = None
    format: str | None = None
    conjugate: bool = False

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__


def read_sweep(
    path: "str | os.PathLike[str]",
    parameter: str = "S11",
    *,
    unit: str | None = None,
    format: str | None = None,
    conjugate: bool = False,
) -> Sweep:
    """One S-parameter of a Touchstone, CITI, MDIF, METAS, CSV or other table file.

    Parameters
    ----------
    path : path
        The file.
    parameter : str
        Such as "S21". A file's only trace usually serves, with a warning if it has another name.
    unit : str, optional
        "Hz" to "THz", if the file leaves it open. For a pulse, a unit of time such as "ps".
    format : {"ri", "ma", "db", "ma-rad", "db-rad"}, optional
        The meaning of each pair of columns, if the file leaves it open.
    conjugate : bool
        Convert data that has the time factor exp(-iwt).

    Returns
    -------
    Sweep
        With any doubts about the file as its `warnings`. A file of time and field gives a `Pulse`.

    Raises
    ------
    InputError
        If the file cannot be read, lacks the parameter, or leaves its unit or format open.

    Examples
    --------
    >>> import layerscope as ls
    >>> ls.stack_smatrix([ls.Layer(3e-3, 2.6)], [8e9, 9e9, 10e9]).write_touchstone("slab.s2p")
    >>> ls.read_sweep("slab.s2p", "S21")
    <Sweep 'slab.s2p': 3 points from 8 to 10 GHz>
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A sweep file is given by its path, not by {type(path)}.")
    return _pick(_load(path, unit, format, conjugate), parameter)


def read_parameters(
    source: SweepLike,
    *,
    unit: str | None = None,
    format: str | None = None,
    conjugate: bool = False,
) -> dict[str, Sweep]:
    """Every measured S-parameter of a file or a network.

    Parameters
    ----------
    source : sweep
        Any file that `read_sweep` reads, a `skrf.Network` or a `Sweep`.
    unit : str, optional
        "Hz" to "THz", if the file leaves it open. For a pulse, a unit of time such as "ps".
    format : {"ri", "ma", "db", "ma-rad", "db-rad"}, optional
        The meaning of each pair of columns, if the file leaves it open.
    conjugate : bool
        Convert data that has the time factor exp(-iwt).

    Returns
    -------
    dict of str to Sweep
        By name. A `Sweep`, or a lone trace without a name, is listed as "S11".

    Raises
    ------
    InputError
        If the file cannot be read, or leaves its unit or format open.

    Examples
    --------
    >>> import layerscope as ls
    >>> ls.stack_smatrix([ls.Layer(3e-3, 2.6)], [8e9, 9e9, 10e9]).write_touchstone("slab.s2p")
    >>> sorted(ls.read_parameters("slab.s2p"))
    ['S11', 'S12', 'S21', 'S22']
    """
    loaded = _load(source, unit, format, conjugate)
    if isinstance(loaded, Pulse):
        return {"S11": loaded}
    file, label, doubts = loaded
    lost = (why for name, why in file.left_out.items() if _NAME.fullmatch(name))
    file = replace(file, warnings=(*file.warnings, *(w for w in lost if NOT_MEASURED not in w)))
    return {name: _pick((file, label, doubts), name) for name in file.parameters}


def as_sweep(source: SweepLike, parameter: str = "S11") -> Sweep:
    """A Sweep as it is, or `parameter` of a file or a skrf.Network; a one-port gives its trace."""
    return source if isinstance(source, Sweep) else _pick(_load(source), parameter)


@public_errors()
def _load(
    source: SweepLike, unit: str | None = None, format: str | None = None, conjugate: bool = False
) -> _Loaded:
    """The parameters of any source in the analyzers' time convention, its name, and doubts."""
    doubts: tuple[Diagnostic, ...] = ()
    if isinstance(source, SweepPath):
        return _load(source.path, source.unit, source.format, source.conjugate)
    if isinstance(source, Pulse):
        return source
    if isinstance(source, Sweep):
        label, doubts = source.name, source.diagnostics
        file = SweepFile(
            source.frequency_hz,
            {"S11": source.values},
            (),
            named=False,
            uncertainties={} if source.uncertainty is None else {"S11": source.uncertainty},
            read_as={"S11": source.read_as},
        )
    elif isinstance(source, str | os.PathLike):
        label, read = os.fspath(source), _read(Path(source), unit, format)
        if isinstance(read, PulseFile):
            return Pulse(read.time_s, read.field, label, read.warnings, read_as=read.read_as)
        file = read
    elif hasattr(source, "s") and hasattr(source, "f"):
        label, file = source.name or "", _from_network(source)
    else:
        raise InputError(f"A sweep is a Sweep, a path or a skrf.Network, not {type(source)}.")
    if conjugate:
        file = replace(
            file,
            parameters={name: s.conj() for name, s in file.parameters.items()},
            read_as={name: how and f"{how}, conjugated" for name, how in file.read_as.items()},
        )
    if not isinstance(source, Sweep) and seems_conjugate(
        file.frequency_hz, file.parameters.values()
    ):
        cure = (
            "leave out --conjugate" if conjugate else "give --conjugate (conjugate=True in Python)"
        )
        doubts = (running_backwards(label or "the network", cure),)
    return file, label, doubts


def running_backwards(label: str, cure: str) -> Diagnostic:
    return Diagnostic(
        "time-convention",
        f"The echoes of {label} run backwards, as in the opposite time convention exp(-iwt); "
        f"unless its frequency step is too coarse for its delay, {cure}.",
        "ambiguous",
    )


def _read(path: Path, unit: str | None, format: str | None) -> SweepFile | PulseFile:
    if unit is not None and time_unit(unit):
        return read_pulse_file(path, unit) or read_sweep_file(path, format=format)
    try:
        return read_sweep_file(path, unit=unit, format=format)
    except BadInput:
        if pulse := read_pulse_file(path, None):
            return pulse
        raise


def _from_network(network: "skrf.Network") -> SweepFile:
    ports = range(network.nports)
    traces = {parameter_name(i + 1, j + 1): network.s[:, i, j] for j in ports for i in ports}
    label = network.name or "the network"
    left_out = placeholders(traces, label) if len(traces) > 1 else {}
    measured = {name: s for name, s in traces.items() if name not in left_out}
    if not measured:
        raise InputError("The network holds only zeros, so nothing was measured; give another.")
    doubts = {name: doubts_about(s, f"{name} of {label}") for name, s in measured.items()}
    return SweepFile(network.f, measured, (), left_out, len(traces) > 1, doubts=doubts)


def _pick(loaded: _Loaded, parameter: str) -> Sweep:
    if isinstance(loaded, Pulse):
        return loaded
    file, label, doubts = loaded
    wanted, subject = str(parameter).strip().upper(), label or "The network"
    if not _NAME.fullmatch(wanted):
        raise InputError(f"{parameter!r} is not an S-parameter; name one like S11 or S21.")
    warnings, held = file.warnings, ", ".join(file.parameters)
    if wanted in file.left_out:
        raise InputError(f"{file.left_out[wanted]} Or use {held}.")
    taken = wanted if wanted in file.parameters else held
    if taken != wanted:
        # Analyzers save any single trace as a one-port, and some then title it S11.
        transmission_for_s11 = wanted == "S11" and held[1:2] != held[2:]
        if len(file.parameters) > 1 or file.left_out or transmission_for_s11:
            raise InputError(
                f"{subject} has no {wanted}; it holds {held}, so give the file that has {wanted}."
            )
        if file.named:
            warnings += (f"{subject} names its only trace {held}; it was used as {wanted}.",)
    if not file.named and file.mentioned not in ("", wanted):
        warnings += (
            f"{subject} mentions {file.mentioned} above its only trace, which was used as "
            f"{wanted}; check that it is the right file.",
        )
    read_as = file.read_as.get(taken, "")
    if read_as and taken != wanted:
        read_as = read_as.replace(taken, f"{taken} as {wanted}" if file.named else wanted, 1)
    return Sweep(
        file.frequency_hz,
        file.parameters[taken],
        label,
        (*warnings, *file.doubts.get(taken, ())),
        file.uncertainties.get(taken),
        read_as=read_as,
        diagnostics=doubts,
    )


def files_read(sweeps: Iterable[tuple[str, str]]) -> dict[str, str]:
    """`Result.files` from each sweep's name and `read_as`."""
    files: dict[str, dict[str, dict[str, None]]] = {}
    for name, read_as in sweeps:
        if read_as:
            parameter, _, how = read_as.partition(", ")
            files.setdefault(name, {}).setdefault(how, {})[parameter] = None
    return {
        name: "; ".join(", ".join((*parameters, how)) for how, parameters in ways.items())
        for name, ways in files.items()
    }
