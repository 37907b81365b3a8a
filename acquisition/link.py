"""One VISA connection, on which every read ends by a deadline."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import cast

import pyvisa
from pyvisa.constants import ControlFlow, StatusCode
from pyvisa.resources import MessageBasedResource, SerialInstrument

from acquisition.errors import BadInput, BenchFault

Log = Callable[[str], None]

_CHUNK_BYTES = 1 << 16
# Several times the longest sweep of any analyzer as text; more is a device that never stops.
_MOST_BYTES = 1 << 26
# A VISA time-out does not end a reply that trickles in, so the link is cut this much later.
_CUT_AFTER_S = 1.0
_LOGGED_CHARACTERS = 100


class NoReply(BenchFault):
    """A read timed out. The reply may yet come, so the link is out of step until reopened."""


@dataclass(frozen=True)
class Wiring:
    """How commands end, and how a serial port is set."""

    ending: str = "\n"
    baud_rate: int = 115200
    rts_cts: bool = False


class Link:
    """`name` says what is at the far end. `log` is given each line that is sent or received."""

    def __init__(
        self,
        name: str,
        address: str,
        timeout_s: float,
        *,
        library: str = "",
        wiring: Wiring | None = None,
        log: Log | None = None,
    ) -> None:
        self.name, self.timeout_s = f"The {name} at {address}", timeout_s
        self.is_serial = address.upper().startswith("ASRL")
        self._address, self._library, self._wiring = address, library, wiring or Wiring()
        self._log = log or (lambda _: None)
        self._resource: MessageBasedResource | None = None
        self._last = "connecting"

    def open(self) -> None:
        """Connect afresh, which leaves behind any reply that is still on its way."""
        again = self._resource is not None
        self.close()
        try:
            manager = pyvisa.ResourceManager(self._library)
        except Exception as error:
            raise BadInput(
                f"The VISA library {self._library!r} cannot be loaded "
                f"({str(error).splitlines()[0]}); correct visa_library, or leave it out."
            ) from None
        self._last = "connecting"
        self._log(f"# connect to {self._address}")
        with self._faults():
            opened = manager.open_resource(self._address, open_timeout=int(self.timeout_s * 1e3))
            self._resource = resource = cast(MessageBasedResource, opened)
            resource.read_termination = "\n"
            if isinstance(resource, SerialInstrument):
                resource.baud_rate = self._wiring.baud_rate
                if self._wiring.rts_cts:
                    resource.flow_control = ControlFlow.rts_cts
            elif again and self._address.upper().endswith("INSTR"):
                # GPIB, USB and VXI-11 keep a reply across connections. On a raw socket, clear()
                # is of no use and never returns once the peer has closed.
                with suppress(NotImplementedError, pyvisa.VisaIOError):
                    resource.clear()

    def close(self) -> None:
        if self._resource is not None:
            with suppress(Exception):
                self._resource.close()

    def fault(self, what: str) -> BenchFault:
        return BenchFault(f"{self.name} {what}.")

    def write(self, command: str) -> None:
        self.write_raw(command + self._wiring.ending)

    def write_raw(self, text: str) -> None:
        self._last = repr(text.strip())
        self._log(f"> {self._last[1:-1]}")
        with self._faults():
            self._opened.timeout = self.timeout_s * 1e3
            self._opened.write_raw(text.encode("ascii"))

    def read(self, timeout_s: float | None = None) -> str:
        """One line of text."""
        reply = self._receive(timeout_s, lambda so_far, _: so_far.endswith(b"\n"))
        return reply.decode("latin-1").strip()

    def query(self, command: str, timeout_s: float | None = None) -> str:
        self.write(command)
        return self.read(timeout_s)

    def query_data(self, command: str, timeout_s: float | None = None) -> bytes:
        """The content of an IEEE 488.2 definite block, or a line that is not one."""
        self.write(command)
        reply = self._receive(timeout_s, _data_is_whole)
        if not reply.startswith(b"#"):
            return reply
        start, end = _block_bounds(reply)
        if not start or reply[end:].strip(b"\r\n"):
            raise self.fault(f"answered {command} with a block that does not match its header")
        return reply[start:end]

    @property
    def _opened(self) -> MessageBasedResource:
        if self._resource is None:
            raise ConnectionError("not connected")
        return self._resource

    def _receive(self, timeout_s: float | None, whole: Callable[[bytearray, bool], bool]) -> bytes:
        timeout_s = timeout_s or self.timeout_s
        deadline, reply, ended = time.monotonic() + timeout_s, bytearray(), False
        cutter = threading.Timer(timeout_s + _CUT_AFTER_S, self.close)
        cutter.daemon = True
        cutter.start()
        try:
            with self._faults(deadline), self._opened.ignore_warning(_COUNT_REACHED):
                while not whole(reply, ended):
                    left_s = deadline - time.monotonic()
                    if left_s <= 0 or len(reply) > _MOST_BYTES:
                        raise TimeoutError
                    self._opened.timeout = max(left_s * 1e3, 1)
                    chunk, status = self._opened.visalib.read(self._opened.session, _CHUNK_BYTES)
                    reply += chunk
                    ended = status == StatusCode.success
        except TimeoutError:
            what = f"only {len(reply)} bytes of its reply" if reply else "no complete reply"
            self._log(f"# {what} in {timeout_s:.3g} s")
            raise NoReply(
                f"{self.name} sent {what} to {self._last} within {timeout_s:.3g} s; check the "
                "connection, or raise its timeout in the bench file."
            ) from None
        finally:
            cutter.cancel()
        self._log(f"< {_abridged(reply)}")
        return bytes(reply)

    @contextmanager
    def _faults(self, deadline: float | None = None) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyvisa-py raises bare Exception, among much else.
            timed_out = getattr(error, "error_code", None) == StatusCode.error_timeout
            timed_out |= isinstance(error, TimeoutError)
            if deadline is not None and (timed_out or time.monotonic() >= deadline):
                raise TimeoutError from None
            cause = " ".join(str(error).split())
            self._log(f"# {cause}")
            raise self.fault(
                f"failed on {self._last} ({cause}); check the address and the cable, and that it "
                "is switched on"
            ) from None


_COUNT_REACHED = StatusCode.success_max_count_read


def _block_bounds(reply: bytes | bytearray) -> tuple[int, int]:
    """Where a definite block's content starts and ends; zeros if the header is not one."""
    start = 2 + int(reply[1:2]) if reply[1:2].isdigit() else 2
    length = reply[2:start]
    return (start, start + int(length)) if length.isdigit() else (0, 0)


def _data_is_whole(reply: bytearray, ended: bool) -> bool:
    end = _block_bounds(reply)[1] if reply.startswith(b"#") else 0
    return (len(reply) > end and reply.endswith(b"\n")) or (ended and 0 < end == len(reply))


def _abridged(reply: bytearray) -> str:
    start = _block_bounds(reply)[0] if reply.startswith(b"#") else 0
    shown = repr(bytes(reply[: start or _LOGGED_CHARACTERS]).strip())[2:-1]
    return f"{shown}... ({len(reply)} bytes)" if start or len(reply) > _LOGGED_CHARACTERS else shown
