"""Keysight PNA."""

import numpy as np
from numpy.typing import NDArray

from acquisition.benchfile import SweepSection
from acquisition.errors import BenchFault
from acquisition.link import Link

_SETTINGS = {
    "start_hz": "SENS1:FREQ:STAR",
    "stop_hz": "SENS1:FREQ:STOP",
    "points": "SENS1:SWE:POIN",
    "if_bandwidth_hz": "SENS1:BWID",
}


class Pna:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.identity = link.query("*IDN?")

    def configure(self, sweep: SweepSection) -> dict[str, float]:
        """Set the sweep up, and return the settings as read back."""
        for command in ("*CLS", "FORM:DATA REAL,64", "FORM:BORD SWAP", "TRIG:SOUR IMM"):
            self._link.write(command)
        self._link.write("CALC1:PAR:DEF:EXT 'layerscope','S11'")
        self._link.write("CALC1:PAR:SEL 'layerscope'")
        for name, command in _SETTINGS.items():
            self._link.write(f"{command} {getattr(sweep, name)!r}")
        self._raise_errors()
        return {name: float(self._link.query(f"{ask}?")) for name, ask in _SETTINGS.items()}

    def sweep(self) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        self._link.query("SENS1:SWE:MODE SING;*OPC?")
        frequency = self._link.query_doubles("CALC1:X?")
        parts = self._link.query_doubles("CALC1:DATA? SDATA")
        self._raise_errors()
        if parts.size != 2 * frequency.size:
            raise BenchFault(f"The analyzer sent {parts.size} numbers for {frequency.size} points.")
        return frequency, parts.view(np.complex128)

    def _raise_errors(self) -> None:
        reply = self._link.query("SYST:ERR?")
        if int(reply.partition(",")[0]):
            raise BenchFault(f"The analyzer reports {reply}; check the bench file's [sweep].")
