"""Analyzers whose traces have numbers: the ENA, Copper Mountain's, Anritsu's and the FieldFox."""

import numpy as np

from sim_instruments.analyzers.base import VirtualAnalyzer, block
from sim_instruments.physics import Real
from sim_instruments.scpi import Call, ScpiError, checked, undefined_header


class _NumberedTraces(VirtualAnalyzer):
    def declare_traces(self, calculate: str) -> None:
        self.traces, self.trace_count, self.selected = ["S11", "S21", "S12", "S22"], 1, 0
        self.count(f"{calculate}:PARameter:COUNt", self, "trace_count", 1, 4)
        self.add(f"{calculate}:PARameter#:DEFine", self._define)
        self.add(f"{calculate}:PARameter#:DEFine?", lambda call: self.traces[self.index(call)])
        self.add(f"{calculate}:PARameter#:SELect", self._select)
        self.add(f"{calculate}[:SELected]:DATA:SDATa?", self._selected_data)
        self.add("SENSe#:FREQuency:DATA?", lambda _: self.encode(self.axis()))

    def declare_real_formats(self) -> None:
        """A bare REAL is 64 bits wide."""
        self.word("FORMat:DATA", self, "number_format", "ASCii", "REAL", "REAL32")

    def leave_untidy(self) -> None:
        super().leave_untidy()
        self.traces, self.trace_count, self.selected = ["S21", "S22", "S11", "S12"], 4, 3

    def index(self, call: Call) -> int:
        if not 1 <= call.suffixes[-1] <= self.trace_count:
            raise ScpiError(-114, "Header suffix out of range")
        return call.suffixes[-1] - 1

    def whole_average(self, wanted: bool) -> int:
        return self.receiver.averages if wanted and self.receiver.averaging else 1

    def _define(self, call: Call) -> None:
        self.traces[self.index(call)] = self.parameter(call)

    def _select(self, call: Call) -> None:
        self.selected = self.index(call)

    def _selected_data(self, _: Call) -> bytes:
        return self.data(self.traces[self.selected])


class _BusTriggered(_NumberedTraces):
    def declare(self) -> None:
        self.continuous, self.trigger_averages = False, False
        self.declare_channel()
        self.declare_traces("CALCulate#")
        self.declare_real_formats()
        self.word("TRIGger[:SEQuence]:SOURce", self, "source", "INTernal", "EXTernal", "BUS")
        self.switch("INITiate#:CONTinuous", self, "continuous")
        self.switch("TRIGger[:SEQuence]:AVERage", self, "trigger_averages")
        self.add("TRIGger[:SEQuence]:SINGle", self._single)
        self.add("CALCulate#[:SELected]:DATA:XAXis?", lambda _: self.encode(self.axis()))

    def _single(self, _: Call) -> None:
        if self.source != "BUS" or not self.continuous:
            raise ScpiError(-211, "Trigger ignored")
        self.trigger(self.whole_average(self.trigger_averages))


class VirtualEna(_BusTriggered):
    identity = "Agilent Technologies,E5071C,{serial},B.13.30"
    most_points = 20_001

    def declare(self) -> None:
        super().declare()
        self.add("SENSe#:SWEep:TIME[:DATA]?", lambda _: f"{self.receiver.sweep_s:+.6E}")


class VirtualCopperMountain(_BusTriggered):
    identity = "CMT, M5180, {serial}, 25.3.1/2"
    no_error = "0, No error"
    most_points = 200_001

    def encode(self, numbers: Real) -> bytes:
        if self.number_format != "ASC":
            raise ScpiError(-221, "Settings conflict; binary transfer needs HiSLIP")
        return super().encode(numbers)


class VirtualShockLine(_NumberedTraces):
    identity = "ANRITSU,MS46122B,{serial},V2023.9.1,043"
    no_error = "No Error"
    most_points = 20_001

    def declare(self) -> None:
        self.hold, self.average_type = "CONT", "SWE"
        self.declare_channel(power="SOURce#:POWer:PORT#")
        self.declare_traces("CALCulate#")
        self.declare_real_formats()
        self.word("SENSe#:SWEep:TYPe", self.receiver, "sweep_type", "LINear", "LOG")
        self.word("SENSe#:HOLD:FUNCtion", self, "hold", "HOLD", "SINGle", "CONTinuous")
        self.word("SENSe#:AVERage:TYPe", self, "average_type", "POINtbypoint", "SWEepbysweep")
        self.word("TRIGger[:SEQuence]:SOURce", self, "source", "INTernal", "EXTernal")
        self.add("TRIGger[:SEQuence]:SINGle", self._single)
        self.add("CALCulate#:PARameter#:DATA:SDATa?", self._trace_data)

    def runs_freely(self) -> bool:
        return self.hold == "CONT"

    def encode(self, numbers: Real) -> bytes:
        """Text comes in a block as well, with line ends inside."""
        if self.number_format != "ASC":
            return super().encode(numbers)
        return block(super().encode(numbers).replace(b",", b",\n", numbers.size // 2), 9)

    def _single(self, _: Call) -> None:
        self.trigger(self.whole_average(self.average_type == "POIN"))

    def _trace_data(self, call: Call) -> bytes:
        return self.data(self.traces[self.index(call)])


class VirtualVectorStar(VirtualShockLine):
    identity = "ANRITSU,MS4647B,{serial},V2023.9.1"
    greeting = b"100 Connection accepted "
    most_points = 25_000

    def declare(self) -> None:
        super().declare()
        self.add(["FDH0", "FDH1"], checked(lambda _: None))


class VirtualFieldFox(_NumberedTraces):
    """It starts in its cable test mode, and each trigger adds one sweep to the average."""

    identity = "Keysight Technologies,N9952A,{serial},A.12.16"
    most_points = 10_001
    if_bandwidths = np.array([10, 30, 100, 300, 1e3, 1e4, 3e4, 1e5])

    def declare(self) -> None:
        self.mode, self.average_mode = "CAT", "SWE"
        sense, receiver = "[SENSe]:", self.receiver
        self.declare_stimulus(
            f"{sense}FREQuency:STARt",
            f"{sense}FREQuency:STOP",
            f"{sense}SWEep:POINts",
            f"{sense}BWIDth",
            "SOURce:POWer",
        )
        self.declare_traces("CALCulate")
        self.word("INSTrument[:SELect]", self, "mode", "NA", "SA", "CAT")
        self.word("FORMat[:DATA]", self, "number_format", "ASCii")
        self.word("TRIGger:SOURce", self, "source", "INTernal", "EXTernal")
        self.word(f"{sense}AVERage:MODE", self, "average_mode", "SWEep", "POINt")
        self.count(f"{sense}AVERage:COUNt", receiver, "averages", 1, 100)
        self.add(f"{sense}AVERage:CLEar", lambda _: receiver.clear_average())
        self.add(f"{sense}SWEep:MTIMe?", lambda _: f"{receiver.sweep_s:+.6E}")
        self.add(f"{sense}CORRection:USER[:STATe]?", lambda _: str(int(self.corrected)))
        self.switch("INITiate:CONTinuous", self, "continuous")
        self.add("INITiate[:IMMediate]", self._initiate)
        self.add("SYSTem:ERRor[:NEXT]?", self.next_error)

    def leave_untidy(self) -> None:
        super().leave_untidy()
        self.mode, self.receiver.sweep_type = "SA", "LIN"

    def _initiate(self, _: Call) -> None:
        if self.mode != "NA":
            raise undefined_header()
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        self.receiver.averaging = self.receiver.averages > 1
        self.trigger(self.whole_average(self.average_mode == "POIN"))
