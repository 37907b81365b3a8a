"""What differs between families of analyzer. A field's default is the most common spelling."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from acquisition.analyzers.scpi import Scpi, Unconfirmed, read_error_queue
from acquisition.link import Link

# For each S-parameter: the commands that select its trace, then the query for its data.
Traces = dict[str, tuple[str, ...]]

SETTINGS = {
    "start_hz": "SENS1:FREQ:STAR",
    "stop_hz": "SENS1:FREQ:STOP",
    "points": "SENS1:SWE:POIN",
    "if_bandwidth_hz": "SENS1:BWID",
    "power_dbm": "SOUR1:POW",
    "averages": "SENS1:AVER:COUN",
}


def numbered_traces(calculate: str, query: str) -> Callable[[Scpi, Sequence[str]], Traces]:
    """Traces 1, 2... of the channel, redefined whatever they measured before."""

    def define(scpi: Scpi, parameters: Sequence[str]) -> Traces:
        scpi.send(f"{calculate}:PAR:COUN {len(parameters)}")
        for n, parameter in enumerate(parameters, 1):
            scpi.send(f"{calculate}:PAR{n}:DEF {parameter}")
        return {p: (f"{calculate}:PAR{n}:SEL", query) for n, p in enumerate(parameters, 1)}

    return define


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """A command may hold {averages}, and {averaging}, which is 1 or 0.

    kind        the name in a bench file
    identity    a regular expression for the start of "maker,model"
    connect     what must be done before anything else
    prepare     undoes what the last user may have left; never resets or presets
    traces      defines the traces and says how to read them
    settings    the header that sets each setting and, with "?", reads it back
    averaging   sent once the settings are known
    restart     discards the running average
    trigger     starts the sweep; sent once for each average if `trigger_each_average`
    finished    is polled after *OPC? until it is true, where *OPC? is not enough
    alarms      queries that are true when a sweep is bad, with what that means
    axis        the frequencies, or None if data comes as [f,re,im] triples; {trace} stands for
                what precedes ":DATA" in the trace's query
    binary      data comes as little-endian float64, or else as text
    release     lets the analyzer sweep freely again
    """

    kind: str
    identity: str
    connect: Callable[[Scpi], None] = lambda _: None
    prepare: tuple[str, ...]
    traces: Callable[[Scpi, Sequence[str]], Traces]
    settings: Mapping[str, str] = field(default_factory=SETTINGS.copy)
    averaging: tuple[str, ...] = ("SENS1:AVER:STAT {averaging}",)
    restart: tuple[str, ...] = ("SENS1:AVER:CLE",)
    trigger: tuple[str, ...]
    trigger_each_average: bool = False
    finished: str | None = None
    alarms: Mapping[str, str] = field(default_factory=dict)
    sweep_time: str | None = Unconfirmed("SENS1:SWE:TIME?")
    axis: str | None
    binary: bool
    correction: str = Unconfirmed("SENS1:CORR:STAT?")
    errors: Callable[[Link], list[str]] = read_error_queue
    release: tuple[str, ...]
