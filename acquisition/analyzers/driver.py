"""The one analyzer driver: set up, read back, and return only new and complete sweeps."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from acquisition.analyzers.dialect import Dialect, Traces
from acquisition.analyzers.families import DIALECTS, recognise, tidy_identity
from acquisition.analyzers.scpi import Scpi, spelt
from acquisition.analyzers.soundness import axis_flaw, data_flaw
from acquisition.benchfile import AnalyzerSection, SweepSection
from acquisition.errors import BenchFault
from acquisition.link import Link, Log
from acquisition.runrecord import Settings

Value = TypeVar("Value")

# A sweep may take this many times its nominal duration: band changes, retrace, a busy processor.
_SLOWEST = 2.0
# Text from a handheld analyzer, the slowest transfer, gets this long for each point.
_TRANSFER_S_PER_POINT = 5e-4
_POLL_S = 0.02
# Time for an instrument to notice a closed connection; it doubles with each retry.
_RETRY_PAUSE_S = 0.1

_CORRECTION = {
    **dict.fromkeys(("0", "OFF", "FALSE", "NONE", "INV"), "off"),
    **dict.fromkeys(("INT", "DELT"), "interpolated"),
    "": "unknown",
}
_KEYS = {
    "start_hz": ("start", " Hz"),
    "stop_hz": ("stop", " Hz"),
    "points": ("points", ""),
    "if_bandwidth_hz": ("if_bandwidth", " Hz"),
    "power_dbm": ("power", " dBm"),
    "averages": ("averages", ""),
}


@dataclass(frozen=True)
class RawSweep:
    frequency_hz: NDArray[np.float64]
    parameters: dict[str, NDArray[np.complex128]]


class Analyzer:
    """`connect`, then `configure`, then `sweep`. `faults` lists what a retry has overcome."""

    dialect: Dialect
    settings: Settings

    def __init__(
        self, section: AnalyzerSection, *, log: Log | None = None, progress: Log | None = None
    ) -> None:
        self.link = Link(
            "analyzer", section.address, section.timeout_s, library=section.visa_library, log=log
        )
        self.identity = ""
        self.refused: set[str] = set()
        self.faults: list[str] = []
        self._section, self._progress = section, progress or (lambda _: None)
        self._wanted: SweepSection | None = None
        self._traces: Traces = {}
        self._sweep_s, self._patience = 0.0, 1
        self._last: RawSweep | None = None
        self._in_step = False

    def connect(self) -> None:
        self._retrying(lambda: None)

    def configure(self, wanted: SweepSection) -> list[str]:
        """Apply the settings and read them back. Returns what the user should be told."""
        self.settings = self._retrying(lambda: self._apply(wanted))
        self._wanted = wanted
        warnings = []
        for name, (key, unit) in _KEYS.items():
            asked, got = getattr(wanted, name), getattr(self.settings, name)
            if asked is not None and got is None:
                warnings.append(f"The analyzer does not confirm sweep.{key}; set it by hand.")
            elif asked is not None and not math.isclose(asked, got, rel_tol=1e-11, abs_tol=1e-3):
                warnings.append(
                    f"The analyzer set sweep.{key} to {got:.12g}{unit}, not {asked:.12g}{unit}."
                )
        return warnings

    def frequency_hz(self) -> NDArray[np.float64]:
        """The axis, from the first sweep. That one is never returned, as it cannot be shown new."""
        return self._retrying(self._previous).frequency_hz

    def sweep(self) -> RawSweep:
        def attempt() -> RawSweep:
            previous, taken = self._previous(), self._take()
            self._last = taken
            if not np.array_equal(taken.frequency_hz, previous.frequency_hz):
                raise self.link.fault("changed its frequencies; leave its front panel alone")
            for name, values in taken.parameters.items():
                if flaw := data_flaw(values, previous.parameters[name]):
                    raise self.link.fault(f"returned {name} {flaw}")
            return taken

        return self._retrying(attempt)

    def send(self, command: str) -> None:
        self._retrying(lambda: self._scpi.send(command))

    def close(self) -> None:
        if self._in_step and self._wanted is not None:
            with suppress(BenchFault):
                self._scpi.send(*self.dialect.release)
        self.link.close()

    def _retrying(self, action: Callable[[], Value]) -> Value:
        """Do `action`; after a fault, reconnect and set everything up again before the next try."""
        attempt = 0
        while True:
            in_step, self._in_step = self._in_step, False
            try:
                if not in_step:
                    self._reconnect()
                value = action()
            except BenchFault as fault:
                if attempt == self._section.retries:
                    raise
                self.faults.append(str(fault))
                self._progress(f"{fault} Trying again.")
                time.sleep(_RETRY_PAUSE_S * 2 ** min(attempt, 5))
                attempt += 1
                self._patience = 1 + attempt
            else:
                self._in_step, self._patience = True, 1
                return value

    def _reconnect(self) -> None:
        self._last = None
        self.link.open()
        identity = tidy_identity(self.link.query("*IDN?"))
        dialect = DIALECTS.get(self._section.kind) or recognise(identity)
        if dialect is None:
            raise self.link.fault(
                f"calls itself {identity[:100]!r}, which is not a known analyzer; if it speaks "
                f"like one of {', '.join(DIALECTS)}, name that as analyzer.kind"
            )
        self.dialect, self._scpi = dialect, Scpi(self.link, dialect.errors, self.refused)
        dialect.connect(self._scpi)
        self._scpi.discard_errors()
        identity = tidy_identity(self.link.query("*IDN?"))
        if self.identity not in ("", identity):
            raise self.link.fault(f"now calls itself {identity[:100]!r}; reconnect the first one")
        self.identity = identity
        if self._wanted and (changes := self._apply(self._wanted).differences(self.settings)):
            raise self.link.fault(f"changed during the run ({'; '.join(changes)}); restore it")

    def _apply(self, wanted: SweepSection) -> Settings:
        scpi, dialect = self._scpi, self.dialect
        parameters = ("S11", "S21") if wanted.through else ("S11",)
        scpi.send(*dialect.prepare)
        self._traces = dialect.traces(scpi, parameters)
        scpi.send(*self._traces["S11"][:-1])
        # A start above the old stop may be clipped to it, so it is set once more.
        for name in (*dialect.settings, "start_hz"):
            header, value = dialect.settings[name], getattr(wanted, name)
            if value is not None:
                scpi.send(spelt(header, f"{header} {value:.15g}"))
        read: dict[str, Any] = {
            name: scpi.number(spelt(header, f"{header}?"))
            for name, header in dialect.settings.items()
        }
        averages = round(read["averages"] or 1)
        if read["points"] < 2 or read["if_bandwidth_hz"] <= 0 or averages < 1:
            raise self.link.fault(f"reads back settings that cannot be ({read}); restart it")
        for command in dialect.averaging:
            scpi.send(
                spelt(command, command.format(averages=averages, averaging=int(averages > 1)))
            )
        reported_s = scpi.number(dialect.sweep_time) if dialect.sweep_time else None
        self._sweep_s = max(reported_s or 0, read["points"] / read["if_bandwidth_hz"])
        correction = (scpi.ask(dialect.correction) or "").strip("\"'+").upper()
        read |= {"points": round(read["points"]), "averages": read["averages"] and averages}
        read |= {"parameters": parameters, "correction": _CORRECTION.get(correction, "on")}
        return Settings(**read)

    def _previous(self) -> RawSweep:
        if self._last is None:
            self._last = self._take()
        return self._last

    def _take(self) -> RawSweep:
        dialect, averages = self.dialect, self.settings.averages or 1
        triggers = averages if dialect.trigger_each_average else 1
        self._scpi.send(*dialect.restart)
        for _ in range(triggers):
            for command in dialect.trigger:
                self.link.write(command)
            self._wait(averages // triggers)
        self._scpi.check("the sweep")
        for query, meaning in dialect.alarms.items():
            if self._scpi.is_true(query):
                raise self.link.fault(meaning)
        return self._read()

    def _wait(self, sweeps: int) -> None:
        # With a two-port correction, both ports are driven even for S11 alone.
        longest_s = _SLOWEST * 2 * sweeps * self._sweep_s
        allowed_s = self.link.timeout_s + longest_s * self._patience
        # "Done" is not believed before the IF filter can have seen every point.
        time.sleep(sweeps * self.settings.points / self.settings.if_bandwidth_hz)
        deadline = time.monotonic() + allowed_s
        for query in filter(None, ("*OPC?", self.dialect.finished)):
            while not self._scpi.is_true(query, allowed_s):
                if time.monotonic() > deadline:
                    raise self.link.fault(
                        f"did not finish its sweep within {allowed_s:.3g} s; raise analyzer.timeout"
                    )
                time.sleep(_POLL_S)

    def _read(self) -> RawSweep:
        scpi, dialect, points = self._scpi, self.dialect, self.settings.points
        timeout_s = self.link.timeout_s + points * _TRANSFER_S_PER_POINT

        def table(query: str, columns: int) -> NDArray[np.float64]:
            numbers = scpi.array(query, dialect.binary, timeout_s)
            if numbers.size != points * columns:
                raise self.link.fault(
                    f"answered {query} with {numbers.size} numbers, not {points * columns}; "
                    "check the connection, and leave its front panel alone"
                )
            return numbers.reshape(points, columns)

        parameters = {}
        for name, (*select, query) in self._traces.items():
            scpi.send(*select)
            rows = table(query, 2 if dialect.axis else 3)
            parameters[name] = rows[:, -2:].copy().view(np.complex128)[:, 0]
        if dialect.axis:
            rows = table(dialect.axis.format(trace=query.partition(":DATA")[0]), 1)
        scpi.check("reading the sweep")
        frequency_hz = rows[:, 0].copy()
        if flaw := axis_flaw(frequency_hz, self.settings.start_hz, self.settings.stop_hz):
            raise self.link.fault(f"returned frequencies that {flaw}")
        return RawSweep(frequency_hz, parameters)
