"""The model of a baseline sweep: layers where they explain it, and otherwise a graded slab."""

from contextlib import suppress
from typing import Any

import numpy as np

from layerscope.analyses.layers.finding import find_layers
from layerscope.analyses.layers.result import LayersResult
from layerscope.analyses.profile.finding import find_profile
from layerscope.analyses.profile.result import ProfileResult
from layerscope.core.errors import InputError
from layerscope.core.sweep import Sweep
from processing.model.materials import shapes
from processing.monitor.baseline import Cells

Model = LayersResult | ProfileResult

# An interface counts as a face of a graded slab if it reflects this share of the strongest.
_FACE_SHARE = 0.5
# Layers that stand in for a graded slab give its thickness and its front face about this well.
_THICKNESS_SHARE, _STANDOFF_SIGMA_M = 0.1, 3e-4
# Layers with more unknowns fit noise a little better than the right profile does.
_AS_CLOSE = 1.05


def find_model(
    baseline: Sweep, backing: str, thickness_m: float | None, options: dict[str, Any]
) -> Model:
    roles = (baseline, None) if backing == "air" else (None, baseline)
    if thickness_m is not None:
        return find_profile(*roles, thickness_m=thickness_m, **options)
    layers = find_layers(*roles, behind="air", **options)
    if not any(each.thickness_m.value > 0 for each in layers.layers):
        raise InputError(
            "No sample was found in the baseline, so it cannot be modelled; check the sweep and "
            "its calibration, or give the sample's thickness."
        )
    if "known" in options or (layers.verdict == "ok" and not layers.floor):
        return layers
    front, back = _faces(layers, backing)
    with suppress(InputError):  # too thick or too thin for a profile
        profile = find_profile(
            *roles,
            thickness_m=back - front,
            thickness_sigma_m=_THICKNESS_SHARE * (back - front),
            standoff_m=layers.standoff_m.value + front,
            standoff_sigma_m=_STANDOFF_SIGMA_M,
            **options,
        )
        better = layers.verdict != "ok" or profile.residual_rms < layers.residual_rms / _AS_CLOSE
        if (
            better
            and profile.verdict == "ok"
            and profile.residual_rms < _AS_CLOSE * layers.residual_rms
        ):
            return profile
    return layers


def _faces(layers: LayersResult, backing: str) -> tuple[float, float]:
    """The depths of the first and the last strong interface."""
    index = np.sqrt([1, *(each.eps_real.value for each in layers.layers), 1])
    steps = np.abs(np.diff(index)) / (index[1:] + index[:-1])
    depths = np.cumsum([0, *(each.thickness_m.value for each in layers.layers)])
    strong = depths[steps >= _FACE_SHARE * steps.max()]
    if strong.size < 2 or backing == "metal":
        return 0.0, float(depths[-1])
    return float(strong[0]), float(strong[-1])


def as_sample(model: Model, backing: str) -> Cells:
    if isinstance(model, LayersResult):
        found = [each for each in model.layers if each.thickness_m.value > 0]
        layers = [x.as_layer() for x in found]
        eps_sigma = np.array([x.eps_real.sigma for x in found])
        depth_sigma = np.cumsum([x.thickness_m.sigma for x in found])
        eps, widths = np.array([x.eps for x in layers]), np.array([x.thickness_m for x in layers])
        variation = np.array([x.eps_at(model.data.frequency_hz) - x.eps for x in layers])
    else:
        at_depths = model.eps_real - 1j * model.eps_imag
        eps, widths = (at_depths[1:] + at_depths[:-1]) / 2, np.diff(model.depth_m)
        eps_sigma = model.eps_real_sigma[1:]
        depth_sigma = np.cumsum(widths * eps_sigma / (2 * eps.real))  # an echo fixes the delay
        frequency = model.data.frequency_hz
        slope = shapes(frequency, (frequency[0], frequency[-1]))[0]
        variation = -np.outer(eps.imag, slope * model.causal)
    return Cells(
        eps,
        widths,
        model.standoff_m.value,
        1.0 if backing == "air" else "metal",
        variation,
        depth_sigma,
        eps_sigma,
    )
