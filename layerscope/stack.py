"""A layer whose properties are given."""

from dataclasses import dataclass

from layerscope.checks import number


@dataclass(frozen=True)
class Layer:
    """A homogeneous dielectric layer, with eps = eps_real (1 - j loss_tangent)."""

    thickness_m: float
    eps_real: float
    loss_tangent: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        number("A layer's thickness_m", self.thickness_m, least=0)
        number("A layer's eps_real", self.eps_real, above=0)
        number("A layer's loss_tangent", self.loss_tangent, least=0)

    @property
    def eps(self) -> complex:
        return complex(self.eps_real, -self.eps_real * self.loss_tangent)
