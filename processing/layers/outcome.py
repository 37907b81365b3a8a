"""What an inversion is told, and what it finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from processing.arrays import Real
from processing.diagnostic import Diagnostic, Verdict, worst
from processing.fitting.estimate import Estimate
from processing.forward import Geometry
from processing.layers.selection import Knowledge
from processing.model.measurement import Measurement
from processing.model.priors import BenchPriors


@dataclass(frozen=True)
class Options:
    """`guides` are the standard ones of the band, in case the line was forgotten."""

    bench: BenchPriors
    knowledge: Knowledge
    gate_m: tuple[float, float] | None = None
    guides: Mapping[str, Geometry] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`measurement` is as given.

    If it is tracked, `searched` is the clutter of the last search, and `surprise` is that of the
    explanation in which the present errors were found.
    """

    measurement: Measurement
    options: Options
    best: Estimate
    alternatives: list[Estimate]
    diagnostics: list[Diagnostic]
    searched: Real | None = None
    surprise: float = 0.0

    @property
    def noise(self) -> list[float]:
        """The rms noise of each trace as it was given, though it may have been shortened."""
        fitted = self.best.explanation.problem
        return [
            float(
                np.sqrt(
                    np.mean((errors.sigma / short.uncertainty) ** 2) * np.mean(given.uncertainty**2)
                )
            )
            if short is not given
            else float(np.sqrt(np.mean(errors.sigma**2)))
            for errors, short, given in zip(
                fitted.errors, fitted.measurement.traces, self.measurement.traces, strict=True
            )
        ]

    @property
    def verdict(self) -> Verdict:
        return worst(each.verdict for each in self.diagnostics)
