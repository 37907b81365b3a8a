"""How many layers a sample has, and each one's permittivity, loss and thickness."""

import numpy as np

from layerscope.errors import InputError
from layerscope.layers_result import (
    FREE_SPACE,
    METAL_BACKED,
    TRANSMISSION,
    FitData,
    FoundLayer,
    LayersResult,
)
from layerscope.lines import geometry_of
from layerscope.results import Quantity
from layerscope.sweep import SweepLike, as_sweep, shared_grid
from processing.layers.estimate import Stack
from processing.layers.inversion import Measurement, Options, invert

_ROLES = (FREE_SPACE, METAL_BACKED, TRANSMISSION)


def find_layers(
    free: SweepLike | None = None, metal: SweepLike | None = None, *, line: str | float = "free"
) -> LayersResult:
    """Find the layers with no count and no starting guess."""
    given = zip(_ROLES, (free, metal), strict=False)
    sweeps = {role: as_sweep(source) for role, source in given if source is not None}
    if not sweeps:
        raise InputError("Give a free-space sweep, a metal-backed sweep, or both.")
    frequency = shared_grid(sweeps, 16)
    geometry = geometry_of(frequency, line)
    measured = {role: sweep.values for role, sweep in sweeps.items()}
    by_kind = {_ROLES.index(role): values for role, values in measured.items()}
    outcome = invert(Measurement(frequency, by_kind, geometry), Options())
    fitted = {_ROLES[kind]: values for kind, values in outcome.model.items()}
    return LayersResult(
        verdict=outcome.verdict,
        warnings=tuple(outcome.warnings),
        residual_rms=float(np.sqrt(np.mean([floor.rms**2 for floor in outcome.floors]))),
        layers=_found(outcome.stack),
        standoff_m=Quantity(outcome.stack.values[0], outcome.stack.sigmas[0]),
        alternatives=tuple(_found(stack) for stack in outcome.alternatives),
        data=FitData(frequency, geometry, measured, fitted),
    )


def _found(stack: Stack) -> tuple[FoundLayer, ...]:
    rows = zip(stack.layers.tolist(), stack.layer_sigmas.tolist(), strict=True)
    quantities = (map(Quantity, *row) for row in rows)
    return tuple(FoundLayer(eps, loss, thickness) for thickness, eps, loss in quantities)
