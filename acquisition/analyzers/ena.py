"""Keysight ENA E5071C."""

from acquisition.analyzers.dialect import SETTINGS, Dialect, numbered_traces
from acquisition.analyzers.scpi import Unconfirmed

ENA = Dialect(
    kind="ena",
    identity=r"(Keysight|Agilent)[^,]*,E507\d",
    prepare=(
        "TRIG:SOUR BUS",
        "INIT1:CONT ON",
        Unconfirmed("SENS1:SWE:TYPE LIN"),
        "FORM:DATA REAL",
        "FORM:BORD SWAP",
    ),
    traces=numbered_traces("CALC1", "CALC1:DATA:SDAT?"),
    settings=SETTINGS | {"if_bandwidth_hz": "SENS1:BAND"},
    averaging=("SENS1:AVER:STAT {averaging}", "TRIG:AVER ON"),
    trigger=("TRIG:SING",),
    axis="CALC1:SEL:DATA:XAX?",
    binary=True,
    release=(Unconfirmed("TRIG:SOUR INT"),),
)
