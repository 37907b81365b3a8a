"""What a profile leaves of the sweeps: noise, echoes of the bench, or a failure."""

import numpy as np

from processing.fitting.echoes import MAIN_LOBE_CELLS, EchoAxis
from processing.fitting.floor import USUAL_FLOOR, Floor, measure_floor
from processing.profile.refinement import Solution

# Fewer points say nothing about the structure of a residual.
LEAST_POINTS_TO_JUDGE = 16
# Computed data counts as explained at this misfit, whatever its structure.
NEGLIGIBLE = 1e-4
# A residual with structure passes for the bench's if it is under this share of the signal.
_FLOOR_SHARE = 0.05
# An echo this many optical thicknesses away is the room's or the antenna's, and may be this strong.
_FAR, _FAR_SHARE = 4.0, 0.2
# Half the permittivity of air, and twice that of water.
_LEAST_EPS, _MOST_EPS = 0.5, 160.0
_CHECKS = "check the thickness, the standoff, the calibration and which sweep is which"


def physical(solution: Solution) -> bool:
    """Whether eps' stays within what a dielectric can have, give or take the noise."""
    eps = solution.slab.eps(solution.x).real
    return bool(eps.min() > _LEAST_EPS and eps.max() < _MOST_EPS)


class Residual:
    """`floors` is empty if the sweeps are too short to judge."""

    def __init__(self, solution: Solution, axis: EchoAxis) -> None:
        self._solution = solution
        self.floors: list[Floor] = []
        self._near_echo = 0.0
        if axis.beta.size < LEAST_POINTS_TO_JUDGE:
            return
        measurement = solution.slab.measurement
        optical = measurement.bench.thickness_m * np.sqrt(solution.priors.mean)
        margin, unknowns = MAIN_LOBE_CELLS * axis.cell_m, solution.freedom / len(solution.misfit)
        for kind, misfit in zip(measurement.sweeps, solution.misfit, strict=True):
            face = 0.0 if kind == "through" else measurement.bench.standoff_m
            sample = axis.between(face - margin, face + 2 * optical + margin)
            self.floors.append(measure_floor(misfit, axis, sample, unknowns))
            near = axis.between(face - optical - margin, face + _FAR * optical + margin)
            echo = float(np.sqrt(axis.power(misfit, axis.plain)[near].max(initial=0)))
            self._near_echo = max(self._near_echo, 0.0 if self.floors[-1].white else echo)

    @property
    def white(self) -> bool:
        return all(floor.white for floor in self.floors)

    @property
    def final(self) -> bool:
        """Whether no further search could do better."""
        small = self.white or self._solution.rms < NEGLIGIBLE
        return bool(self.floors) and small and physical(self._solution)

    def explained(self, stated_floor: float) -> tuple[bool, list[str]]:
        """Whether nothing is left but the bench's floor, and what to tell the user."""
        solution = self._solution
        signal = np.sqrt(np.mean(np.abs(solution.slab.measurement.data) ** 2))
        allowed = max(min(USUAL_FLOOR, _FLOOR_SHARE * signal), stated_floor)
        if self.floors and self.white and solution.rms > signal / np.sqrt(2):
            return False, [
                "The sweeps hold little but noise; check that the sample is in the beam."
            ]
        if solution.rms > signal / np.sqrt(2) or (not self.floors and solution.rms > allowed):
            return False, [f"No profile explains the sweeps; {_CHECKS}."]
        if not physical(solution):
            return False, [f"The best profile is that of no dielectric; {_CHECKS}."]
        if self.white or solution.rms < NEGLIGIBLE:
            return True, []
        echo = max(floor.largest_echo for floor in self.floors)
        if self._near_echo > allowed or echo > max(_FAR_SHARE * signal, allowed):
            return False, [f"An echo of {echo:.2g} is left that no profile explains; {_CHECKS}."]
        return True, [
            f"Echoes of up to {echo:.2g} remain and are taken as the bench's; the bands allow for "
            "those near the sample."
        ]
