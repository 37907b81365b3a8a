"""The fit that a nominal sample would give: the model's own sweeps, with a bench's errors.

Sweeps without noise are fitted exactly, and the curvature of that fit under the stated errors
gives the error bars that noisy ones have on average.
"""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Real
from processing.fitting.clutter import Stretch, hidden_share
from processing.fitting.evidence import Explanation
from processing.fitting.likelihood import Clutter, Errors
from processing.fitting.problem import Problem
from processing.fitting.setting import setting_of
from processing.model.hypothesis import suppose
from processing.model.layout import LENGTH, Unknowns
from processing.model.measurement import Measurement
from processing.model.physical import per_metre
from processing.model.priors import BenchPriors, Sample

# An ordinary bench, once calibrated: stray echoes of this rms in all, from the antenna, the holder
# and the room, over this stretch of distance; and noise this much higher at the band's ends.
ORDINARY_CLUTTER, CLUTTER_SPAN_M, _EDGE_NOISE = 0.002, (-0.05, 0.4), 5.0


def ordinary_noise(middle: float, frequency_hz: Real) -> Real:
    """The rms noise at each point of a band, at whose ends the antennas fail."""
    across = np.interp(frequency_hz, frequency_hz[[0, -1]], (-1, 1))
    return np.asarray(middle * (1 + (_EDGE_NOISE - 1) * across**6))


@dataclass(frozen=True)
class Prospect:
    """The `nominal` sample has every value fixed, and `sought` is what the fit is told of it.

    `clutter` is the rms of the bench's stray echoes.
    """

    nominal: Sample
    sought: Sample
    bench: BenchPriors
    clutter: float

    def unknowns(self, measurement: Measurement) -> Unknowns:
        """The nominal values, as the hypothesis of the sought sample holds them."""
        zeros = Unknowns.zeros(len(measurement.traces), len(self.nominal.layers))
        x = suppose(measurement, self.bench, self.nominal, "causal").within(zeros)
        sought = suppose(measurement, self.bench, self.sought, "causal")
        x.media[:, LENGTH] *= per_metre(x, sought, measurement)
        return x

    def swept(self, measurement: Measurement) -> Measurement:
        """With the nominal sample's values in every trace."""
        x = self.unknowns(measurement)
        hypothesis = suppose(measurement, self.bench, self.sought, "causal", x)
        return measurement.with_values(hypothesis.predict(x, measurement))

    def explanation(self, blank: Measurement) -> Explanation:
        """What a fit would make of these traces, whose `uncertainty` is their noise."""
        setting = setting_of(self.swept(blank), self.bench)
        measurement = self.swept(setting.measurement)  # a long sweep has been shortened
        setting, x = replace(setting, measurement=measurement), self.unknowns(measurement)
        problem = Problem(measurement, tuple(map(self._errors, setting.stretches)), setting.budget)

        def explained(roughness: float) -> Explanation:
            hypothesis = suppose(measurement, self.bench, self.sought, "causal", x, roughness)
            return Explanation(setting, problem, problem.fit(x, hypothesis, steps=0))

        return explained(explained(0.0).roughness)

    def _errors(self, stretch: Stretch) -> Errors:
        """The clutter is spread evenly, and a coarse step folds more of it onto each delay."""
        comb, sigma = stretch.comb, stretch.trace.uncertainty
        near, far = CLUTTER_SPAN_M
        distance, period = stretch.teeth * comb.pitch_m, comb.axis.range_m
        aliases = (distance - near) // period - (distance - far) // period
        powers = self.clutter**2 * aliases * min(comb.pitch_m / (far - near), 1.0)
        _, inside, *_ = stretch.members
        powers += inside * hidden_share(sigma.size) / np.sum(sigma**-2.0)
        kept = powers > 0
        return Errors(
            sigma, Clutter(comb, stretch.teeth[kept], powers[kept]) if kept.any() else None
        )
