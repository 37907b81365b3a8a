"""A stack against depth."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import FigureBase

from layerscope.core.layer import Layer
from layerscope.views.plots.figures import FITTED, MEASURED, MUTED

if TYPE_CHECKING:
    from layerscope.core.found import FoundBacking, FoundLayer, FoundSheet


def draw_stack(
    figure: FigureBase,
    layers: "Sequence[FoundLayer]",
    truth: Sequence[Layer] = (),
    sheets: "Sequence[FoundSheet]" = (),
    backing: "FoundBacking | None" = None,
    on_metal: bool = False,
) -> None:
    """eps' and loss tangent with two-sigma bands; each back face carries its thickness's band."""
    pair = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    edges = np.cumsum([0.0, *(layer.thickness_m.value * 1e3 for layer in layers)])
    for axes, name, air in zip(pair, ("eps_real", "loss_tangent"), (1.0, 0.0), strict=True):
        value = np.array([getattr(layer, name).value for layer in layers])
        sigma = np.array([getattr(layer, name).sigma for layer in layers])
        last = getattr(backing, name).value if backing else air
        ends = [air, *value, value[-1] if on_metal else last]
        axes.plot(np.repeat(edges, 2), np.repeat(ends, 2)[1:-1], color=MEASURED, label="found")
        if truth:
            true_edges = np.cumsum([0.0, *(layer.thickness_m * 1e3 for layer in truth)])
            true = [getattr(layer, name) for layer in truth]
            axes.stairs(
                true, true_edges, baseline=air, color=FITTED, ls=(0, (2, 3)), lw=1.8, label="true"
            )
        top = max([*value, air, 1e-3])
        if backing:
            behind = getattr(backing, name)
            reach = edges[-1] + (edges[-1] or 1.0) * np.array([0, 0.25])
            spread = behind.value + behind.sigma * np.array([-2, 2])
            axes.plot(reach, [behind.value] * 2, color=MEASURED, lw=1.5, ls="--")
            axes.fill_between(reach, *spread, color=MEASURED, alpha=0.3, lw=0)
            above = {"xytext": (0, 4), "textcoords": "offset points"}
            axes.annotate("half-space", (reach[1], behind.value), ha="right", va="bottom", **above)
            top = max(top, behind.value)
        if on_metal:
            axes.axvspan(edges[-1], 1.06 * edges[-1], color=MUTED, lw=0)
        for sheet in sheets:
            axes.axvline(edges[sheet.face], color="black", lw=2)
        limits = {"xlim": axes.get_xlim(), "ylim": (0, 1.2 * top)}
        band = {"color": MEASURED, "alpha": 0.3, "lw": 0}
        axes.bar(edges[:-1], 4 * sigma, np.diff(edges), value - 2 * sigma, align="edge", **band)
        for edge, layer in zip(edges[1:], layers, strict=True):
            half = 2e3 * layer.thickness_m.sigma
            axes.axvspan(edge - half, edge + half, color=MEASURED, alpha=0.15, lw=0)
        axes.set(**limits)
    pair[0].set(ylabel="Permittivity eps'")
    pair[1].set(ylabel="Loss tangent", xlabel="Depth (mm)")
    if truth:
        figure.legend(*pair[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
