"""Rohde & Schwarz ZNA, ZNB and ZVA."""

from collections.abc import Sequence

from acquisition.analyzers.dialect import SETTINGS, Dialect, Traces
from acquisition.analyzers.scpi import Scpi, Unconfirmed


def _named_traces(scpi: Scpi, parameters: Sequence[str]) -> Traces:
    names = scpi.link.query("CALC1:PAR:CAT?").strip("'").upper().split(",")[::2]
    for parameter in parameters:
        verb = "MEAS" if f"LAYERSCOPE_{parameter}" in names else "SDEF"
        scpi.send(f"CALC1:PAR:{verb} 'layerscope_{parameter}','{parameter}'")
    return {p: (f"CALC1:PAR:SEL 'layerscope_{p}'", "CALC1:DATA? SDAT") for p in parameters}


ROHDE_SCHWARZ = Dialect(
    kind="rohde-schwarz",
    identity=r"Rohde ?[-&] ?Schwarz[^,]*,Z[NV]",
    prepare=(
        "INIT1:CONT OFF",
        Unconfirmed("TRIG1:SOUR IMM"),
        Unconfirmed("SENS1:SWE:TYPE LIN"),
        "FORM REAL,64",
        "FORM:BORD SWAP",
    ),
    traces=_named_traces,
    settings=SETTINGS | {"if_bandwidth_hz": "SENS1:BAND"},
    averaging=("SENS1:AVER:STAT {averaging}", "SENS1:SWE:COUN {averages}"),
    trigger=("INIT1:IMM",),
    axis="CALC1:DATA:STIM?",
    binary=True,
    release=("INIT1:CONT ON",),
)
