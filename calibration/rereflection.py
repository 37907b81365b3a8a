"""The antenna's re-reflection S, read from the ripple on the plate's echo."""

from dataclasses import dataclass

import numpy as np

from calibration.oneport import Complex
from calibration.plate_echo import Delays, smooth_basis, strongest_echo_m


@dataclass(frozen=True, eq=False)
class Rereflection:
    """A second echo, `distance_m` behind the plate. `values` is S, where it can be trusted."""

    distance_m: float
    size: float
    values: Complex | None = None


def find_rereflection(trace: Complex, delays: Delays) -> Rereflection | None:
    """`trace` is the empty bench's sweep less the plate's, which is K/(1 + S)."""
    still = trace * np.exp(2j * delays.beta * strongest_echo_m(trace, delays))
    logarithm = np.log(np.abs(still)) + 1j * np.unwrap(np.angle(still))
    basis = smooth_basis(delays.beta, 3)
    ripple = logarithm - basis @ np.linalg.lstsq(basis, logarithm)[0]
    power = delays.power(ripple, delays.tapered)
    if power.max() < max(20 * np.median(power) / np.log(2), 1e-8):
        return None
    return Rereflection(
        strongest_echo_m(ripple, delays) % delays.range_m, float(power.max() ** 0.5)
    )
