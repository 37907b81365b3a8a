"""The permittivity and permeability of one slab."""

import os
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.csvfile import write_csv
from layerscope.analyses.material.spectrum import MaterialSpectrum
from layerscope.core.display import Panel, Table
from layerscope.core.errors import public_errors
from layerscope.core.plain import Plain, picked
from layerscope.core.quantity import Quantity
from layerscope.views.fit import FitData
from layerscope.views.result import Result
from processing.arrays import Complex

# Rows of the spectrum in a printed table; the CSV file and the JSON have them all.
_ROWS = 7


@dataclass(frozen=True, kw_only=True)
class BandMeans(Plain):
    """A slab's means over the band.

    Attributes
    ----------
    eps_real, loss_tangent, mu_real, mu_imag : Quantity
        Loss is positive.
    used : tuple of str
        The S-parameters that they came from.
    """

    eps_real: Quantity
    loss_tangent: Quantity
    mu_real: Quantity
    mu_imag: Quantity
    used: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class SlabFit:
    """The smooth curves [eps or mu, frequency], and the traces."""

    smooth: Complex
    data: FitData


@dataclass(frozen=True, kw_only=True, eq=False)
class MaterialResult(Result):
    """The permittivity and permeability of one slab.

    Attributes
    ----------
    eps_real, loss_tangent, mu_real, mu_imag : Quantity
        Means over the band. Loss is positive.
    used, left_out : tuple of str
        The S-parameters that were fitted, and those set aside for disagreeing.
    magnetic : bool
        mu was found, and not taken as 1.
    offsets_m : (Quantity, Quantity)
        The refined air paths.
    alternatives : tuple of BandMeans
        Other materials that fit alike.
    spectrum : MaterialSpectrum
        The values at each frequency.
    eps_real_per_m : float
        How eps' would change with the stated thickness.
    """

    title = "Material"

    eps_real: Quantity
    loss_tangent: Quantity
    mu_real: Quantity
    mu_imag: Quantity
    used: tuple[str, ...]
    left_out: tuple[str, ...]
    magnetic: bool
    offsets_m: tuple[Quantity, Quantity]
    alternatives: tuple[BandMeans, ...]
    spectrum: MaterialSpectrum = field(repr=False)
    eps_real_per_m: float = 0.0
    _fit: SlabFit = field(repr=False)

    def _means(self) -> BandMeans:
        return BandMeans(**{name: getattr(self, name) for name in BandMeans.__annotations__})

    def findings(self) -> dict[str, Any]:
        own = picked(self, "left_out magnetic offsets_m alternatives eps_real_per_m spectrum")
        return self._means().to_dict() | own

    @public_errors()
    def write_csv(self, path: "str | os.PathLike[str]") -> None:
        """Write the spectrum, one row for each frequency."""
        columns = self.spectrum.to_dict()
        write_csv(Path(path), list(columns), zip(*columns.values(), strict=True))

    def tables(self) -> list[Table]:
        mu = {"mu_real": "mu'", "mu_imag": "mu''"} if self.magnetic else {}
        over_band = {"eps_real": "eps'", "loss_tangent": "Loss tangent", **mu}
        at_points = {"eps_real": "eps'", "eps_imag": "eps''", "loss_tangent": "Loss tangent", **mu}

        def means(title: str, answers: tuple[BandMeans, ...]) -> Table:
            rows = [
                (*(getattr(answer, name).show() for name in over_band), ", ".join(answer.used))
                for answer in answers
            ]
            return Table(title, (*over_band.values(), "From"), rows)

        frequency = self.spectrum.frequency_hz
        rows = [
            (f"{frequency[i] / 1e9:.5g}", *(self.spectrum.quantity(n, i).show() for n in at_points))
            for i in np.unique(np.linspace(0, frequency.size - 1, _ROWS).astype(int))
        ]
        offsets = [[offset.show(1e3) for offset in self.offsets_m]]
        return [
            means("Mean over the band", (self._means(),)),
            *([means("Alternatives", self.alternatives)] if self.alternatives else []),
            Table("Across the band", ("GHz", *at_points.values()), rows),
            Table("Offsets", ("Port 1 to slab (mm)", "Slab to port 2 (mm)"), offsets),
        ]

    def panels(self) -> list[Panel]:
        from layerscope.analyses.material.pictures import draw_spectrum

        fit = self._fit
        return [
            Panel(
                "Permittivity and permeability" if self.magnetic else "Permittivity",
                partial(draw_spectrum, spectrum=self.spectrum, smooth=fit.smooth),
                "Solved at each frequency, with two-sigma bands. Loss is positive.",
                height_in=5.4,
            ),
            fit.data.fit_panel(),
        ]
