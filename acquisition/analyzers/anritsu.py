"""Anritsu VectorStar and ShockLine. Text arrays come in a block too."""

from dataclasses import replace

from acquisition.analyzers.dialect import SETTINGS, Dialect, numbered_traces
from acquisition.analyzers.scpi import Unconfirmed

_UNDO = (Unconfirmed(":TRIG:SOUR INT"), Unconfirmed(":SENS1:SWE:TYP LIN"))
_SETTINGS = SETTINGS | {"if_bandwidth_hz": "SENS1:BAND", "power_dbm": "SOUR1:POW:PORT1"}

VECTORSTAR = Dialect(
    kind="vectorstar",
    identity=r"ANRITSU,(MS464|ME783)",
    prepare=(":SENS1:HOLD:FUNC HOLD", *_UNDO, "FDH1", ":FORM:DATA REAL", ":FORM:BORD SWAP"),
    traces=numbered_traces(":CALC1", ":CALC1:DATA:SDAT?"),
    settings=_SETTINGS,
    averaging=(":SENS1:AVER:TYP POIN", ":SENS1:AVER {averaging}"),
    trigger=(":SENS1:HOLD:FUNC SING", ":TRIG:SING"),
    sweep_time=None,
    axis=":SENS1:FREQ:DATA?",
    binary=True,
    correction=":SENS1:CORR:STAT?",
    release=(Unconfirmed(":SENS1:HOLD:FUNC CONT"),),
)

SHOCKLINE = replace(
    VECTORSTAR,
    kind="shockline",
    identity=r"ANRITSU,(MS46[1-5]|ME786)",
    prepare=(":SENS1:HOLD:FUNC HOLD", *_UNDO, Unconfirmed(":FORM:DATA ASC")),
    settings=_SETTINGS | {key: Unconfirmed(_SETTINGS[key]) for key in ("power_dbm", "averages")},
    averaging=tuple(map(Unconfirmed, VECTORSTAR.averaging)),
    restart=tuple(map(Unconfirmed, VECTORSTAR.restart)),
    trigger=(":TRIG:SING",),
    binary=False,
    correction=Unconfirmed(VECTORSTAR.correction),
)
