"""A graded profile against depth."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from layerscope.plots.figures import FITTED, MEASURED, MUTED
from processing.arrays import Real

if TYPE_CHECKING:
    from layerscope.graded.result import ProfileResult


def _band(axes: Axes, depth_m: Real, value: Real, sigma: Real) -> None:
    depth = depth_m * 1e3
    axes.plot(depth, value, color=MEASURED, lw=1.5, label="found")
    axes.fill_between(depth, value - 2 * sigma, value + 2 * sigma, color=MEASURED, alpha=0.2, lw=0)
    axes.set(xlim=(0, depth[-1]))


def draw_profile(figure: FigureBase, result: "ProfileResult") -> None:
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    _band(top, result.depth_m, result.eps_real, result.eps_real_sigma)
    _band(bottom, result.depth_m, result.eps_imag, result.eps_imag_sigma)
    for number, other in enumerate(result.alternatives):
        label = "" if number else "fits as well"
        top.plot(result.depth_m * 1e3, other, color=FITTED, ls="--", label=label)
    resolution = result.resolution_m * 1e3
    label = f"depth resolution, {resolution:.3g} mm"
    along_the_foot = top.get_xaxis_transform()
    top.plot([0, resolution], [0.03, 0.03], lw=3, c=MUTED, transform=along_the_foot, label=label)
    top.set(ylabel="Permittivity eps'")
    bottom.set(ylabel="Loss eps''", xlabel="Depth (mm)")
    figure.legend(*top.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def draw_integral(figure: FigureBase, result: "ProfileResult") -> None:
    axes = figure.subplots()
    _band(axes, result.depth_m, result.integral_eps_m * 1e3, result.integral_eps_sigma_m * 1e3)
    axes.set(ylabel="Integral of eps' (mm)", xlabel="Depth (mm)")
