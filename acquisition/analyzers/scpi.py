"""SCPI commands, each checked against the instrument's errors."""

import math
import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import BenchFault
from acquisition.link import Link, NoReply

# An instrument says nothing to a query that it does not know, and answers a setting at once.
_UNCONFIRMED_TIMEOUT_S = 2.0
# Error queues hold at most 100 entries.
_MOST_ERRORS = 101


class Unconfirmed(str):
    """A command not found in a manual or a working driver. The run goes on if it is refused."""

    __slots__ = ()


def spelt(template: str, text: str) -> str:
    """`text`, as unconfirmed as the template that it was made from."""
    return Unconfirmed(text) if isinstance(template, Unconfirmed) else text


def read_error_queue(link: Link) -> list[str]:
    errors: list[str] = []
    while len(errors) < _MOST_ERRORS:
        reply = link.query("SYST:ERR?")
        if re.match(r'[-+]?0+\s*(,|$)|"?no error', reply, re.IGNORECASE):
            return errors
        errors.append(reply[:200])
    raise link.fault(f"reports errors without end ({errors[0]}); restart it")


class Scpi:
    """`refused` collects the unconfirmed commands that this instrument does not take."""

    def __init__(self, link: Link, errors: Callable[[Link], list[str]], refused: set[str]) -> None:
        self.link, self._errors, self.refused = link, errors, refused

    def discard_errors(self) -> None:
        self._errors(self.link)

    def check(self, after: str) -> None:
        if errors := self._errors(self.link):
            raise self.link.fault(
                f"reported {'; '.join(errors[:3])} after {after}; check the bench file against "
                "what this analyzer can do"
            )

    def send(self, *commands: str) -> None:
        for command in commands:
            self.link.write(command)
            if not isinstance(command, Unconfirmed):
                self.check(command)
            elif self._errors(self.link):
                self.refused.add(command)

    def ask(self, query: str) -> str | None:
        """The reply, or None to an unconfirmed query that the instrument does not know."""
        if not isinstance(query, Unconfirmed):
            return self.link.query(query)
        if query in self.refused:
            return None
        try:
            reply = self.link.query(query, min(self.link.timeout_s, _UNCONFIRMED_TIMEOUT_S))
        except NoReply:
            self.link.open()
            self.link.query("*IDN?")  # Some greet a new connection in their first reply.
            if not self._errors(self.link):
                raise
            reply = None
        if reply is None or self._errors(self.link):
            self.refused.add(query)
            return None
        return reply

    def number(self, query: str) -> float | None:
        reply = self.ask(query)
        try:
            value = None if reply is None else float(reply)
        except ValueError:
            value = math.nan
        if value is None or math.isfinite(value):
            return value
        if isinstance(query, Unconfirmed):
            return None
        raise self._unreadable(query, str(reply))

    def is_true(self, query: str, timeout_s: float | None = None) -> bool:
        reply = self.link.query(query, timeout_s)
        if reply.upper().lstrip("+") not in ("1", "TRUE", "0", "FALSE"):
            raise self._unreadable(query, reply)
        return reply.upper().lstrip("+") in ("1", "TRUE")

    def array(self, query: str, binary: bool, timeout_s: float) -> NDArray[np.float64]:
        data = self.link.query_data(query, timeout_s)
        try:
            if binary:
                return np.frombuffer(data, "<f8").astype(np.float64)
            return np.array(data.translate(bytes.maketrans(b"[],", b"   ")).split(), np.float64)
        except ValueError:
            raise self._unreadable(query, data[:40].decode("latin-1")) from None

    def _unreadable(self, query: str, reply: str) -> BenchFault:
        return self.link.fault(
            f"answered {query} with {reply[:40]!r}, which makes no sense; check analyzer.kind"
        )
