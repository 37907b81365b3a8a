"""A layer whose properties are given."""

from collections.abc import Callable
from dataclasses import InitVar, asdict, dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from layerscope.core.checks import number
from processing.arrays import Complex, Real

# Kept out of a dataclass's fields, so that `asdict` gives what JSON can hold.
if TYPE_CHECKING:
    Dispersion: TypeAlias = Callable[[Real], Complex] | None
else:
    Dispersion = InitVar[Callable[[Real], Complex] | None]


@dataclass(frozen=True)
class Layer:
    """A homogeneous dielectric layer, with eps = eps_real (1 - j loss_tangent).

    Parameters
    ----------
    thickness_m : float
        The thickness, 0 or more.
    eps_real : float
        The relative permittivity eps', above 0.
    loss_tangent : float
        eps'' over eps', 0 or more.
    name : str
        For tables and reports.
    variation : callable, optional
        Takes frequencies in hertz, and gives what to add to eps at each. A found layer carries its
        dispersion in it.
    """

    thickness_m: float
    eps_real: float
    loss_tangent: float = 0.0
    name: str = ""
    variation: Dispersion = None

    def __post_init__(self, variation: Dispersion = None) -> None:  # noqa: RUF033
        vars(self)["variation"] = variation
        number("A layer's thickness_m", self.thickness_m, least=0)
        number("A layer's eps_real", self.eps_real, above=0)
        number("A layer's loss_tangent", self.loss_tangent, least=0)

    @property
    def eps(self) -> complex:
        """The complex permittivity, without its `variation`."""
        return complex(self.eps_real, -self.eps_real * self.loss_tangent)

    def eps_at(self, frequency_hz: Real) -> Complex:
        """The complex permittivity at each of an array of frequencies, with its `variation`."""
        return self.eps + (self.variation(frequency_hz) if self.variation else 0j * frequency_hz)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
