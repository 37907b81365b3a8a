"""The one-port error model m = D + K G/(1 - S G)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class ErrorTerms:
    """D is the antenna's and the room's echo, K the tracking, S the antenna's re-reflection."""

    directivity: Complex
    tracking: Complex
    source_match: Complex

    def correct(self, measured: Complex) -> Complex:
        net = measured - self.directivity
        return net / (self.tracking + self.source_match * net)


def from_empty_and_plate(empty: Complex, plate: Complex) -> ErrorTerms:
    """Two standards leave S unknown, and with it a ghost of about S G (1 + G)."""
    return ErrorTerms(empty, empty - plate, np.zeros_like(empty))
