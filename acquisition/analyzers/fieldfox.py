"""Keysight FieldFox. Data is read as text, since its byte order is not documented."""

from acquisition.analyzers.dialect import Dialect, numbered_traces
from acquisition.analyzers.scpi import Scpi, Unconfirmed

# Changing mode takes up to ten seconds.
_MODE_CHANGE_S = 15.0


def _network_mode(scpi: Scpi) -> None:
    scpi.discard_errors()
    scpi.link.write('INST:SEL "NA"')
    scpi.is_true("*OPC?", scpi.link.timeout_s + _MODE_CHANGE_S)
    scpi.check("selecting the network analyzer mode")


FIELDFOX = Dialect(
    kind="fieldfox",
    identity=r"(Keysight|Agilent)[^,]*,N99\d\d",
    connect=_network_mode,
    prepare=("INIT:CONT 0", Unconfirmed("TRIG:SOUR INT"), "FORM ASC,0"),
    traces=numbered_traces("CALC", "CALC:DATA:SDATA?"),
    settings={
        "start_hz": "SENS:FREQ:STAR",
        "stop_hz": "SENS:FREQ:STOP",
        "points": "SENS:SWE:POIN",
        "if_bandwidth_hz": "SENS:BWID",
        "power_dbm": "SOUR:POW",
        "averages": "AVER:COUN",
    },
    averaging=("AVER:MODE SWE",),
    restart=("AVER:CLE",),
    trigger=("INIT:IMM",),
    trigger_each_average=True,
    sweep_time="SWE:MTIME?",
    axis="SENS:FREQ:DATA?",
    binary=False,
    correction=Unconfirmed("SENS:CORR:USER?"),
    release=("INIT:CONT 1",),
)
