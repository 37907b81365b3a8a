"""One VISA connection, whose failures name the instrument."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import numpy as np
import pyvisa
from numpy.typing import NDArray
from pyvisa.resources import MessageBasedResource

from acquisition.errors import BenchFault


class Link:
    def __init__(self, address: str, timeout_s: float, library: str = "") -> None:
        self.address = address
        with self._faults("opening"):
            resource = pyvisa.ResourceManager(library).open_resource(address)
            self._resource = cast(MessageBasedResource, resource)
            self._resource.read_termination = self._resource.write_termination = "\n"
            self._resource.timeout = timeout_s * 1000

    @contextmanager
    def _faults(self, doing: str) -> Iterator[None]:
        try:
            yield
        except (pyvisa.Error, OSError, ValueError) as error:
            raise BenchFault(
                f"{self.address} failed on {doing} ({error}); check the address and the cable."
            ) from None

    def write(self, command: str) -> None:
        with self._faults(command):
            self._resource.write(command)

    def read(self) -> str:
        with self._faults("reading"):
            return self._resource.read().strip()

    def query(self, command: str) -> str:
        with self._faults(command):
            return self._resource.query(command).strip()

    def query_doubles(self, command: str) -> NDArray[np.float64]:
        with self._faults(command):
            return np.array(self._resource.query_binary_values(command, datatype="d"))

    def close(self) -> None:
        self._resource.close()
