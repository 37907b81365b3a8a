"""A measured slab, and what any permittivity and permeability predict for it.

`media` is [1 or 2, frequency]: eps, and then mu if the slab is magnetic. `shifts_m` are the errors
of the three stated air paths: before the front face, behind the back face, and before the front
face when the slab was mounted on metal.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from processing.arrays import Complex, Integers, Mask, Real, wavenumber
from processing.fitting.echoes import EchoAxis
from processing.forward import Geometry, Response, reflect, transmit

METAL = "metal"
# How often each trace travels each of the three air paths.
PATHS = {"S11": (2, 0, 0), "S21": (1, 1, 0), "S12": (1, 1, 0), "S22": (0, 2, 0), METAL: (0, 0, 2)}
# Traces of one kind repeat each other, so they fix one complex number at each frequency.
KINDS = {"S11": "reflection", "S22": "reflection", "S21": "through", "S12": "through", METAL: METAL}
# Errors of transmission shrink with the signal, until leakage round the sample takes over.
_LEAST_SIZE = 0.1


@dataclass(frozen=True)
class Prediction:
    """[trace, frequency]; `by_media` is [medium, trace, frequency]."""

    values: Complex
    by_media: Complex
    by_thickness: Complex


@dataclass(frozen=True, eq=False)
class Slab:
    """`values` [trace, frequency] have been moved through the stated offsets to the faces."""

    frequency_hz: Real
    names: tuple[str, ...]
    values: Complex
    geometry: Geometry
    thickness_m: float
    thickness_sigma_m: float
    offset_sigma_m: float
    holder_air_m: float
    magnetic: bool

    @cached_property
    def beta(self) -> Real:
        return self.geometry.air_beta(self.frequency_hz)

    @cached_property
    def k0(self) -> Real:
        return wavenumber(self.frequency_hz)

    @cached_property
    def axis(self) -> EchoAxis:
        return EchoAxis(self.beta)

    @cached_property
    def paths(self) -> Real:
        return np.array([PATHS[name] for name in self.names], np.float64)

    @cached_property
    def through(self) -> Mask:
        return np.array([KINDS[name] == "through" for name in self.names])

    @cached_property
    def sizes(self) -> Real:
        """What a bench's systematic errors are proportional to, in each trace."""
        rms = np.sqrt(np.mean(np.abs(self.values) ** 2, axis=1))
        return np.where(self.through, np.clip(rms, _LEAST_SIZE, 1), 1.0)

    @cached_property
    def band_weights(self) -> Real:
        """A mean over frequency on any grid, without the gaps between segments."""
        steps = np.diff(self.frequency_hz)
        steps = np.pad(np.minimum(steps, 3 * np.quantile(steps, 0.95)), 1)
        widths = np.minimum((steps[1:] + steps[:-1]) / 2, self.frequency_hz)
        return np.asarray(widths / widths.sum())

    @property
    def media_count(self) -> int:
        return 2 if self.magnetic else 1

    @property
    def spare_kinds(self) -> int:
        """Above zero, the traces check each other. Below zero, they cannot fix the media."""
        return len({KINDS[name] for name in self.names}) - self.media_count

    @cached_property
    def directions(self) -> Real:
        """[3, direction]: the shifts that the traces see. The last changes the holder's length."""
        seen = {PATHS[name] for name in self.names}
        columns: list[tuple[float, float, float]] = [(0, 0, 1)] if METAL in self.names else []
        seen.discard(PATHS[METAL])
        if len(seen) > 1:
            columns += [(1, -1, 0), (0.5, 0.5, 0)]
        elif seen:
            front, back, _ = seen.pop()
            columns += [(front / 2, back / 2, 0)]
        return np.array(columns if self.offset_sigma_m else [], np.float64).reshape(-1, 3).T

    def only(self, names: tuple[str, ...]) -> Self:
        return replace(self, names=names, values=self.values[[self.names.index(n) for n in names]])

    def at(self, points: Integers | slice) -> Self:
        return replace(self, frequency_hz=self.frequency_hz[points], values=self.values[:, points])

    def thinned(self, most: int) -> Self:
        """At most this many points, unevenly picked so that no long delay passes for a short."""
        if self.frequency_hz.size <= most:
            return self
        edges = np.linspace(1, self.frequency_hz.size - 1, most - 1).astype(np.int64)
        inner = np.random.default_rng(0).integers(edges[:-1], edges[1:])
        return self.at(np.concatenate([[0], inner, edges[-1:]]))

    def delay(self, shifts_m: Real) -> Complex:
        return np.asarray(np.exp(-1j * np.outer(self.paths @ shifts_m, self.beta)))

    def index(self, media: Complex) -> Complex:
        """The phase constant in the slab over k0."""
        return np.asarray(np.sqrt(media.prod(axis=0) - self.geometry.sine2(self.frequency_hz)))

    def media_of(self, index: Complex, mu: Complex | complex) -> Complex:
        eps = (index**2 + self.geometry.sine2(self.frequency_hz)) / mu
        return np.array([eps, np.broadcast_to(mu, eps.shape)][: self.media_count])

    def respond(self, kind: str, media: Complex, frequency_hz: Real, derivatives: bool) -> Response:
        eps, mu = media[:1], media[1:] if self.magnetic else None
        common = eps, np.array([self.thickness_m]), frequency_hz
        if kind == "through":
            return transmit(*common, mu=mu, geometry=self.geometry, derivatives=derivatives)
        return reflect(
            *common,
            mu=mu,
            backing="metal" if kind == METAL else 1.0,
            geometry=self.geometry,
            derivatives=derivatives,
        )

    def predict(self, media: Complex, shifts_m: Real) -> Prediction:
        kinds = [KINDS[name] for name in self.names]
        found = {kind: self.respond(kind, media, self.frequency_hz, True) for kind in set(kinds)}
        rows = [
            np.vstack([each.value, each.by_thickness, each.by_eps, each.by_mu])
            for each in map(found.__getitem__, kinds)
        ]
        planes = np.stack(rows, axis=1) * self.delay(shifts_m)
        return Prediction(planes[0], planes[2:], planes[1])

    def by_shifts(self, values: Complex, directions: Real) -> Complex:
        """[direction, trace, frequency]: derivatives of predicted values."""
        return np.asarray((self.paths @ directions).T[:, :, None] * (-1j * self.beta * values))
