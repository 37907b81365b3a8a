"""The thinnest air gap that the search would have found between two layers."""

from dataclasses import replace

import numpy as np

from processing.layers.evidence import Evidence
from processing.layers.model import HEAD, predict
from processing.layers.problem import Candidate, Problem

# Gaps are tried from this share of half a period upwards, in these ratios, up to a few periods.
_THINNEST, _RATIO, _THICKEST = 1 / 256, 2**0.5, 16.0


def detectable_gaps(evidence: Evidence, model: Candidate) -> list[float | None]:
    """For each inner interface; None where no gap would show, as behind an opaque layer.

    To first order a thin gap only mimics a change of its neighbours' thicknesses, so each trial
    is a real fit: the gapless model to noise-free sweeps with the gap. The gap is detectable once
    the misfit pays for a layer's three unknowns.
    """
    problem = evidence.reduced(model)
    return [_thinnest(problem, model, behind) for behind in range(1, model.count)]


def _thinnest(problem: Problem, model: Candidate, behind: int) -> float | None:
    shape, needed = model.shape, 3 * problem.price
    gapped = shape._replace(
        electrical=np.insert(shape.electrical, behind, False),
        dispersive=shape.dispersive + (shape.dispersive >= behind),
    )
    x, gap, before, least = model.x, 0.0, 0.0, None
    while gap < _THICKEST * problem.half_period_m:
        data = predict(np.insert(model.x, HEAD + 3 * behind, [gap, 0, 0]), gapped, problem.sweeps)[
            0
        ]
        trial = replace(problem, sweeps=problem.sweeps._replace(data=data))
        fit = trial.fit(x, frame=model.frame, tolerance=100.0)
        least = fit.cost if least is None else least  # the priors' share
        x, rise = fit.x, fit.cost - least
        if rise > needed:
            share = np.log(rise / needed) / np.log(rise / max(before, 1e-3))
            return float(gap / _RATIO**share)
        gap, before = max(gap * _RATIO, _THINNEST * problem.half_period_m), rise
    return None
