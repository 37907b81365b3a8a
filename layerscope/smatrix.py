"""The full S-matrix from reflections alone."""

import warnings
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from layerscope.errors import LayerscopeWarning
from layerscope.forward import as_network, two_port
from layerscope.layers_result import FREE_SPACE, METAL_BACKED, LayersResult
from layerscope.results import Panel
from layerscope.sweep import SweepLike, as_sweep, shared_grid
from processing.arrays import wavenumber
from processing.fitting.echoes import EchoAxis
from processing.smatrix.lossless import from_two_sweeps

if TYPE_CHECKING:
    import skrf


def reconstruct_smatrix(free: SweepLike, metal: SweepLike) -> "skrf.Network":
    """The two-port of a lossless sample, from its free-space and metal-backed sweeps."""
    sweeps = {FREE_SPACE: as_sweep(free), METAL_BACKED: as_sweep(metal)}
    frequency = shared_grid(sweeps, 16)
    left, backed = (sweep.values for sweep in sweeps.values())
    if np.abs(backed).mean() < 0.99:
        warnings.warn("The metal-backed sweep shows loss.", LayerscopeWarning, stacklevel=2)
    return as_network(frequency, from_two_sweeps(left, backed, EchoAxis(wavenumber(frequency)))[0])


def smatrix_panel(result: LayersResult) -> Panel:
    from layerscope.plots.sweeps import draw_smatrix

    data = result.data
    eps = np.array([layer.as_layer().eps for layer in result.layers])
    thickness = np.array([layer.thickness_m.value for layer in result.layers])
    matrices = {"fitted stack": two_port(eps, thickness, data.frequency_hz, data.geometry)}
    return Panel(
        "S-matrix", partial(draw_smatrix, frequency_hz=data.frequency_hz, matrices=matrices)
    )
