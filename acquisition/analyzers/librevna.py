"""LibreVNA, through the SCPI server of LibreVNA-GUI 1.6.0 or later."""

import re
from collections.abc import Sequence

from acquisition.analyzers.dialect import Dialect, Traces
from acquisition.analyzers.scpi import Scpi, Unconfirmed
from acquisition.link import Link

# The query, device, execution and command error bits of the event status register.
_ERROR_BITS = 0b111100


def _event_status(link: Link) -> list[str]:
    reply = link.query("*ESR?")
    return [] if reply.isdecimal() and not int(reply) & _ERROR_BITS else [f"*ESR? = {reply[:40]}"]


def _connect(scpi: Scpi) -> None:
    version = re.search(r",v?(\d+)\.(\d+)[^,]*$", scpi.link.query("*IDN?"))
    if version and (int(version[1]), int(version[2])) < (1, 6):
        raise scpi.link.fault("runs a LibreVNA-GUI older than 1.6.0; update it")
    if scpi.link.query("DEV:CONN?") == "Not connected":
        scpi.link.write("DEV:CONN")
        if scpi.link.query("DEV:CONN?") == "Not connected":
            raise scpi.link.fault("has no device; plug the LibreVNA in")


def _named_traces(scpi: Scpi, parameters: Sequence[str]) -> Traces:
    """Traces of our own, since the user's may be redefined or carry maths."""
    names = scpi.link.query("VNA:TRAC:LIST?").upper().split(",")
    for parameter in parameters:
        if f"LAYERSCOPE_{parameter}" not in names:
            scpi.send(f"VNA:TRAC:NEW LAYERSCOPE_{parameter}")
        scpi.send(f"VNA:TRAC:PARAM LAYERSCOPE_{parameter} {parameter}")
    return {p: (f"VNA:TRAC:DATA? LAYERSCOPE_{p}",) for p in parameters}


LIBREVNA = Dialect(
    kind="librevna",
    identity=r"LibreVNA,",
    connect=_connect,
    prepare=("DEV:MODE VNA", "VNA:SWEEP FREQUENCY", Unconfirmed("VNA:SWEEPTYPE LIN")),
    traces=_named_traces,
    settings={
        "start_hz": "VNA:FREQ:START",
        "stop_hz": "VNA:FREQ:STOP",
        "points": "VNA:ACQ:POINTS",
        "if_bandwidth_hz": "VNA:ACQ:IFBW",
        "power_dbm": "VNA:STIM:LVL",
        "averages": "VNA:ACQ:AVG",
    },
    averaging=(),
    restart=(),
    trigger=("VNA:ACQ:SINGLE TRUE",),
    finished="VNA:ACQ:FIN?",
    alarms={
        "DEV:STA:ADCOVER?": "overloaded its receiver; lower sweep.power",
        "DEV:STA:UNLO?": "lost its frequency lock; check the band and the reference",
    },
    sweep_time=None,
    axis=None,
    binary=False,
    correction="VNA:CAL:ACTIVE?",
    errors=_event_status,
    release=(Unconfirmed("VNA:ACQ:SINGLE FALSE"),),
)
