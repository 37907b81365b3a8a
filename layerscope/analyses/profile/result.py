"""The result of a profile inversion."""

import os
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.csvfile import write_csv
from layerscope.core.display import Panel, Table
from layerscope.core.errors import public_errors
from layerscope.core.plain import picked
from layerscope.core.quantity import Quantity
from layerscope.views.fit import FitData
from layerscope.views.result import Result
from processing.arrays import Real

_CURVES = (
    "depth_m",
    "eps_real",
    "eps_real_sigma",
    "eps_imag",
    "eps_imag_sigma",
    "integral_eps_m",
    "integral_eps_sigma_m",
)
_ROWS_SHOWN = 11


@dataclass(frozen=True, kw_only=True, eq=False)
class ProfileResult(Result):
    """The permittivity of a graded slab against depth.

    Attributes
    ----------
    depth_m : ndarray
        From the illuminated face.
    eps_real, eps_imag, eps_real_sigma, eps_imag_sigma : ndarray
        eps = eps_real - j eps_imag at each depth, and the standard uncertainties.
    integral_eps_m, integral_eps_sigma_m : ndarray
        The integral of eps' down to each depth, and its standard uncertainty.
    resolution_m : float
        Detail finer than this is smeared, and the bands do not cover it.
    thickness_m, standoff_m : Quantity
        As refined by the fit.
    penalty_order : int
        The derivative on which the data chose to put the penalty.
    roughness : float
        The rms share of the mean eps' by which the penalty expects that to vary.
    alternatives : tuple of ndarray
        eps' of other profiles that fit.
    causal : bool
        eps changes with frequency as its loss demands, and the values are at mid-band.
    data : FitData
        Internal.
    """

    title = "Permittivity profile"

    depth_m: Real = field(repr=False)
    eps_real: Real = field(repr=False)
    eps_real_sigma: Real = field(repr=False)
    eps_imag: Real = field(repr=False)
    eps_imag_sigma: Real = field(repr=False)
    integral_eps_m: Real = field(repr=False)
    integral_eps_sigma_m: Real = field(repr=False)
    resolution_m: float
    thickness_m: Quantity
    standoff_m: Quantity
    penalty_order: int
    roughness: float
    alternatives: tuple[Real, ...] = field(default=(), repr=False)
    causal: bool = False
    data: FitData = field(repr=False)

    def __post_init__(self) -> None:
        for curve in (*(getattr(self, name) for name in _CURVES), *self.alternatives):
            curve.flags.writeable = False

    def findings(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name).tolist() for name in _CURVES},
            **picked(self, "resolution_m thickness_m standoff_m penalty_order roughness causal"),
            "alternatives": [{"eps_real": each.tolist()} for each in self.alternatives],
        }

    @public_errors()
    def write_csv(self, path: "str | os.PathLike[str]") -> None:
        """Write the curves as a table, with the names of `to_dict` as its header."""
        write_csv(Path(path), _CURVES, zip(*(getattr(self, name) for name in _CURVES), strict=True))

    def tables(self) -> list[Table]:
        rows = [
            (
                f"{self.depth_m[i] * 1e3:.3f}",
                Quantity(self.eps_real[i], self.eps_real_sigma[i]).show(),
                Quantity(self.eps_imag[i], self.eps_imag_sigma[i]).show(),
                Quantity(self.integral_eps_m[i], self.integral_eps_sigma_m[i]).show(1e3),
            )
            for i in map(int, np.linspace(0, self.depth_m.size - 1, _ROWS_SHOWN))
        ]
        slab = self.thickness_m.show(1e3), self.standoff_m.show(1e3)
        return [
            Table("Profile", ("Depth (mm)", "eps'", "eps''", "Integral of eps' (mm)"), rows),
            Table(
                "Slab",
                ("Thickness (mm)", "Standoff (mm)", "Depth resolution (mm)"),
                [(*slab, f"{self.resolution_m * 1e3:.3g}")],
            ),
        ]

    def panels(self) -> list[Panel]:
        from layerscope.analyses.profile.pictures import draw_integral, draw_profile

        real, loss = (self.eps_real, self.eps_real_sigma), (self.eps_imag, self.eps_imag_sigma)
        profile = partial(
            draw_profile,
            depth_m=self.depth_m,
            real=real,
            loss=loss,
            alternatives=self.alternatives,
            resolution_m=self.resolution_m,
        )
        integral = partial(
            draw_integral,
            depth_m=self.depth_m,
            value_m=self.integral_eps_m,
            sigma_m=self.integral_eps_sigma_m,
        )
        return [
            Panel("Profile", profile, "Shading, where wide enough to see, is two sigma.", 4.4),
            self.data.fit_panel(),
            Panel(
                "Integral permittivity",
                integral,
                "The integral stays well determined where the profile itself does not.",
                2.6,
            ),
        ]
