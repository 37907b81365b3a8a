"""Keysight ENA E5071C."""

from acquisition.analyzers.dialect import SETTINGS, Dialect, numbered_traces
from acquisition.analyzers.scpi import Unconfirmed

ENA = Dialect(
    kind="ena",
    identity=r"(Keysight|Agilent)[^,]*,E50[67]\d",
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
    axis="SENS1:FREQ:DATA?",
    binary=True,
    release=(Unconfirmed("TRIG:SOUR INT"),),
)
