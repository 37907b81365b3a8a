"""Cross-sections. A place on one is its share of the perimeter, anticlockwise from the x axis."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Mask, Real
from processing.jit import kernel, part


@dataclass(frozen=True)
class Circle:
    radius: float

    @property
    def perimeter(self) -> float:
        return 2 * np.pi * self.radius

    @property
    def vertex_places(self) -> Real:
        return np.empty(0)

    def at(self, places: Real) -> Complex:
        return np.asarray(self.radius * np.exp(2j * np.pi * places))


class Polygon:
    """Straight edges through points that go once round a body, in either direction.

    It starts at its rightmost crossing of the x axis. If that axis misses the body, the line
    halfway up the body takes its place.
    """

    def __init__(self, points: Complex) -> None:
        if signed_area(points) < 0:
            points = points[::-1]
        low, high = points.imag.min(), points.imag.max()
        height = points.imag - (0.0 if low < 0 < high else (low + high) / 2)
        rising = np.flatnonzero((height <= 0) & (np.roll(height, -1) > 0))
        after = (rising + 1) % points.size
        share = height[rising] / (height[rising] - height[after])
        crossings = points[rising] + share * (points[after] - points[rising])
        last = np.argmax(crossings.real)
        self._path = np.r_[crossings[last], np.roll(points, -after[last]), crossings[last]]
        distance = np.r_[0, np.cumsum(np.abs(np.diff(self._path)))]
        self.perimeter = float(distance[-1])
        self.vertex_places: Real = distance / self.perimeter

    def at(self, places: Real) -> Complex:
        return np.asarray(np.interp(places, self.vertex_places, self._path))


Contour = Circle | Polygon


def signed_area(points: Complex) -> float:
    """Positive for points that run anticlockwise."""
    spokes = points - points.mean()
    return float((spokes.conj() * np.roll(spokes, -1)).imag.sum() / 2)


def clear_inside(vertices: Complex, points: Complex, margin: float) -> Mask:
    """The points that a polygon encloses, at least `margin` from its edges."""
    spokes = vertices - points[:, None]
    edges = np.roll(vertices, -1) - vertices
    winding = np.angle((spokes + edges) * spokes.conj()).sum(axis=1)
    nearest = spokes + edges * np.clip((-spokes / edges).real, 0, 1)
    return np.asarray((np.abs(winding) > np.pi) & (np.abs(nearest).min(axis=1) > margin))


@kernel
def first_crossing(points: Complex) -> tuple[int, int]:
    """Two edges that cross or touch, each by the index of its first point; or (-1, -1)."""
    count = points.size
    for i in range(count - 2):
        a, b = points[i], points[i + 1]
        for n in range(i + 2, count - (i == 0)):
            c, d = points[n], points[n + 1 if n + 1 < count else 0]
            if (
                _overlap(a.real, b.real, c.real, d.real)
                and _overlap(a.imag, b.imag, c.imag, d.imag)
                and _straddle(c - a, d - a, b - a)
                and _straddle(a - c, b - c, d - c)
            ):
                return i, n
    return -1, -1


@part
def _overlap(a: float, b: float, c: float, d: float) -> bool:
    return max(a, b) >= min(c, d) and max(c, d) >= min(a, b)


@part
def _straddle(p: complex, q: complex, edge: complex) -> bool:
    """Whether p and q lie on opposite sides of the line along `edge`, or one lies on it."""
    p_side, q_side = (p * edge.conjugate()).imag, (q * edge.conjugate()).imag
    rounding = 1e-12 * abs(edge) ** 2
    return min(p_side, q_side) <= rounding and max(p_side, q_side) >= -rounding
