"""A Keysight PNA in front of the virtual bench."""

import numpy as np

from sim_instruments.bench import VirtualBench

_ACCEPTED = {"FORM:DATA", "FORM:BORD", "TRIG:SOUR", "CALC1:PAR:DEF:EXT", "CALC1:PAR:SEL", "*CLS"}


class VirtualPna:
    def __init__(self, bench: VirtualBench) -> None:
        self._bench = bench
        self._errors: list[str] = []
        self._settings = {
            "SENS1:FREQ:STAR": 1e7,
            "SENS1:FREQ:STOP": 70e9,
            "SENS1:SWE:POIN": 201.0,
            "SENS1:BWID": 1e5,
        }
        self._trace = np.zeros(201, np.complex128)

    def respond(self, line: str) -> bytes:
        replies = [reply for part in line.split(";") if (reply := self._execute(part))]
        return b";".join(replies) + b"\n" if replies else b""

    def _execute(self, command: str) -> bytes:
        header, _, argument = command.partition(" ")
        start, stop, points, _ = self._settings.values()
        frequency = np.linspace(start, stop, int(points))
        if header == "*IDN?":
            return b"Keysight Technologies,N5227B,SIMULATED,A.15.00.00"
        if header == "*OPC?":
            return b"+1"
        if header == "SYST:ERR?":
            return (self._errors.pop(0) if self._errors else '+0,"No error"').encode()
        if header in ("CALC1:X?", "CALC1:DATA?"):
            body = (frequency if header == "CALC1:X?" else self._trace).tobytes()
            return f"#{len(str(len(body)))}{len(body)}".encode() + body
        if header[:-1] in self._settings:
            return repr(self._settings[header[:-1]]).encode()
        if header in self._settings:
            self._settings[header] = float(argument)
        elif header == "SENS1:SWE:MODE":
            self._trace = self._bench.sweep(frequency)
        elif header not in _ACCEPTED:
            self._errors.append('-113,"Undefined header"')
        return b""
