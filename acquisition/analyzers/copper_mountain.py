"""Copper Mountain S2VNA and S4VNA. Data is read as text, since binary may need HiSLIP."""

from acquisition.analyzers.dialect import SETTINGS, Dialect, numbered_traces
from acquisition.analyzers.scpi import Unconfirmed

COPPER_MOUNTAIN = Dialect(
    kind="copper-mountain",
    identity=r"(CMT|Copper Mountain)[^,]*,",
    prepare=("TRIG:SOUR BUS", "INIT1:CONT ON", Unconfirmed("SENS1:SWE:TYPE LIN"), "FORM:DATA ASC"),
    traces=numbered_traces("CALC1", "CALC1:SEL:DATA:SDAT?"),
    settings=SETTINGS | {"power_dbm": "SOUR:POW"},
    averaging=("SENS1:AVER:STAT {averaging}", "TRIG:AVER ON"),
    trigger=("TRIG:SING",),
    sweep_time=None,
    axis="SENS1:FREQ:DATA?",
    binary=False,
    release=(Unconfirmed("TRIG:SOUR INT"),),
)
