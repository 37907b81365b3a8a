"""The parts of a sample, as they were found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from layerscope.core.display import Table
from layerscope.core.layer import Dispersion, Layer
from layerscope.core.limits import Inspection
from layerscope.core.plain import Plain, picked
from layerscope.core.quantity import Quantity


@dataclass(frozen=True)
class FoundLayer:
    """A layer as an analysis found it. It serves wherever a `Layer` does.

    Attributes
    ----------
    eps_real, loss_tangent : Quantity
        At mid-band.
    thickness_m : Quantity
        Its mean across the antenna's spot.
    name : str
        From the known stack.
    dispersion : dict of str to Quantity
        The terms of a declared law.
    inspection : str or None
        "pass", "fail" or "undecided"; None without limits.
    uneven_m : float
        The rms change of the thickness across the spot.
    excess_m : Quantity or None
        Where eps' and thickness trade off, as in a thin film, what the data does determine: the
        thickness times the excess of eps' over the mean of its neighbours'.
    variation : callable or None
        Its dispersion, as in `Layer`.
    """

    eps_real: Quantity
    loss_tangent: Quantity
    thickness_m: Quantity
    name: str = ""
    dispersion: Mapping[str, Quantity] = field(default_factory=dict)
    inspection: Inspection | None = None
    uneven_m: float = 0.0
    excess_m: Quantity | None = None
    variation: Dispersion = None

    def __post_init__(self, variation: Dispersion = None) -> None:  # noqa: RUF033
        vars(self)["variation"] = variation

    def to_dict(self) -> dict[str, Any]:
        always = picked(self, "eps_real loss_tangent thickness_m uneven_m")
        optional = picked(self, "name dispersion inspection excess_m")
        return always | {key: value for key, value in optional.items() if value}

    def as_layer(self) -> Layer:
        """The values without their error bars. The dispersion is kept."""
        values = self.thickness_m.value, self.eps_real.value, self.loss_tangent.value
        return Layer(*values, self.name, self.variation)


@dataclass(frozen=True)
class FoundSheet(Plain):
    """A conducting film too thin to have a thickness.

    Attributes
    ----------
    face : int
        Where it lies. Face 0 is the illuminated one.
    conductance_s : Quantity
        One over its resistance per square.
    excess_m : Quantity
        (eps' - 1) times its thickness.
    """

    face: int
    conductance_s: Quantity
    excess_m: Quantity


@dataclass(frozen=True)
class FoundBacking(Plain):
    """A material behind the layers whose own back face is not seen.

    Attributes
    ----------
    eps_real, loss_tangent : Quantity
        At mid-band.
    least_thickness_m : float or None
        Were it a layer with air behind it, it would be at least this thick. None if it would have
        to reach beyond the sweep's range of delay.
    """

    eps_real: Quantity
    loss_tangent: Quantity
    least_thickness_m: float | None = None


@dataclass(frozen=True)
class FoundStack(Plain):
    layers: tuple[FoundLayer, ...]
    sheets: tuple[FoundSheet, ...] = ()
    backing: FoundBacking | None = None

    def table(self, title: str, total: Quantity | None = None) -> Table:
        """One row for each part, from the illuminated face inwards."""
        rows = []
        for k in range(len(self.layers) + 1):
            for sheet in (each for each in self.sheets if each.face == k):
                rows.append(["sheet", f"{sheet.conductance_s.show(1e3)} mS"])
            for x in self.layers[k : k + 1]:
                values = x.thickness_m.show(1e3), x.eps_real.show(), x.loss_tangent.show()
                rows.append([f"{k + 1} {x.name}".strip(), *values])
        if total and len(self.layers) > 1:
            rows.append(["total", total.show(1e3)])
        if back := self.backing:
            least = (
                f"over {back.least_thickness_m * 1e3:.3g}" if back.least_thickness_m else "endless"
            )
            rows.append(["behind", least, back.eps_real.show(), back.loss_tangent.show()])
        columns = ["Layer", "Thickness (mm)", "eps'", "Loss tangent"]
        return Table(title, columns, [(row + [""] * 3)[: len(columns)] for row in rows])

    def beside(self, truth: Sequence[Layer]) -> Table:
        """The layers, to one digit of their uncertainties, with the true values beside them."""
        rows = []
        for n, (found, true) in enumerate(zip_longest(self.layers, truth), 1):
            row = [str(n)]
            for name, scale in (("thickness_m", 1e3), ("eps_real", 1), ("loss_tangent", 1)):
                row.append(_brief(getattr(found, name), scale) if found else "")
                row.append(f"{getattr(true, name) * scale:g}" if true else "")
            rows.append(row)
        columns = "Layer", "Thickness (mm)", "true", "eps'", "true", "Loss tangent", "true"
        return Table("Layers", columns, rows)


def _brief(quantity: Quantity, scale: float) -> str:
    value, sigma = quantity.value * scale, float(f"{quantity.sigma * scale:.0e}")
    if not 0 < sigma < math.inf:
        return quantity.show(scale)
    places = max(-math.floor(math.log10(sigma)), 0)
    return f"{value:.{places}f} ± {sigma:.{places}f}"
