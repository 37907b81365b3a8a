"""A GRBL controller that moves the virtual bench's plate."""

import re

from sim_instruments.bench import VirtualBench


class VirtualGrbl:
    def __init__(self, bench: VirtualBench) -> None:
        self._bench, self._homed = bench, False

    def respond(self, line: str) -> bytes:
        if line == "$I":
            return b"[VER:1.1h.20190825:]\r\nok\r\n"
        if line == "$H":
            self._homed = True
        elif not self._homed:
            return b"error:9\r\n"
        elif target := re.search(r"X(-?[\d.]+)", line):
            self._bench.plate_m = float(target[1]) / 1000
        elif not line.startswith("G4"):
            return b"error:20\r\n"
        return b"ok\r\n"
