"""A contour cut into straight panels."""

import heapq
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.arrays import Complex, Real
from processing.cylinder.contour import Contour, clear_inside

# With these F is within about 0.3 %, before the extrapolation from a mesh twice as fine.
PANELS_PER_WAVELENGTH = 14
_FEWEST_PANELS = 64
# A chord may miss a vertex by about as much as 64 panels miss a circle.
_SAG_IN_PANELS = 0.02
# Beyond this many, a contour's vertices are taken to be the scatter of its measurement.
_MOST_VERTICES = 300
# The field is singular at a corner, so the panels beside a sharp one are halved a few times.
_SHARP_TURN = np.radians(40)
_GRADING = np.array([0.5, 0.25, 0.1])
_MOST_GRADED_CORNERS = 24
# Places closer than this share of a panel are one place.
_SAME_PLACE = 1e-3
# Interior points keep a tenth of a wavelength from the surface, where panels are inaccurate.
_INTERIOR_MARGIN = 0.6


@dataclass(frozen=True, eq=False)
class Mesh:
    """`places` rise from 0 to 1 and bound the panels. Points are in radians: k times a length."""

    contour: Contour
    wavenumber: float
    places: Real

    @property
    def size(self) -> int:
        return self.places.size - 1

    @property
    def middles(self) -> Real:
        return (self.places[1:] + self.places[:-1]) / 2

    @property
    def vertices(self) -> Complex:
        return self.wavenumber * self.contour.at(self.places[:-1])

    def halved(self) -> "Mesh":
        return Mesh(self.contour, self.wavenumber, np.union1d(self.places, self.middles))

    def interior_points(self) -> Complex:
        """Irregular points inside the body, so that no resonance has a node at all of them.

        A body with no room for any is too thin to resonate.
        """
        outline = self.wavenumber * self.contour.at(np.linspace(0, 1, 256, endpoint=False))
        wanted = 8 + int(self.wavenumber * self.contour.perimeter)
        random = np.random.default_rng(0)
        ends = random.choice(outline, (2, 20 * wanted))
        points = ends[0] + random.uniform(size=20 * wanted) * (ends[1] - ends[0])
        return np.asarray(points[clear_inside(outline, points, _INTERIOR_MARGIN)][:wanted])


def cut(contour: Contour, wavenumber: float, segments: int) -> Mesh:
    """Panels that keep the contour's corners and never span two of its equal segments."""
    wavelengths = wavenumber * contour.perimeter / (2 * np.pi)
    longest = 1 / max(_FEWEST_PANELS, PANELS_PER_WAVELENGTH * wavelengths)
    breaks = _follow_vertices(contour, np.linspace(0, 1, segments + 1), longest)
    pieces = [
        np.linspace(start, end, int(np.ceil((end - start) / longest - 1e-6)), endpoint=False)
        for start, end in pairwise(breaks)
    ]
    return Mesh(contour, wavenumber, _grade_corners(contour, np.concatenate([*pieces, [1.0]])))


def _follow_vertices(contour: Contour, breaks: Real, longest: float) -> Real:
    """Add the vertex furthest from its chord until none is far (Douglas and Peucker's rule)."""
    vertices, near = contour.vertex_places, _SAME_PLACE * longest
    tolerance = _SAG_IN_PANELS * longest * contour.perimeter
    waiting: list[tuple[float, float, float, float]] = []

    def examine(start: float, end: float) -> None:
        between = vertices[(vertices > start + near) & (vertices < end - near)]
        if between.size:
            first, last = contour.at(np.array([start, end]))
            spokes, chord = contour.at(between) - first, last - first
            foot = chord * np.clip((spokes / chord).real, 0, 1) if chord else 0
            sag = np.abs(spokes - foot)
            if sag.max() > tolerance:
                heapq.heappush(waiting, (-sag.max(), between[np.argmax(sag)], start, end))

    for start, end in pairwise(breaks):
        examine(start, end)
    added: list[float] = []
    while waiting and len(added) < _MOST_VERTICES:
        _, place, start, end = heapq.heappop(waiting)
        added.append(place)
        examine(start, place)
        examine(place, end)
    return np.union1d(breaks, added)


def _grade_corners(contour: Contour, places: Real) -> Real:
    edges, lengths = np.diff(contour.at(places)), np.diff(places)
    turns = np.abs(np.angle(edges / np.roll(edges, 1)))
    sharpest = np.argsort(-turns, kind="stable")[:_MOST_GRADED_CORNERS]
    corners = sharpest[turns[sharpest] > _SHARP_TURN]
    after = places[corners, None] + lengths[corners, None] * _GRADING
    before = (places[corners, None] - lengths[corners - 1, None] * _GRADING) % 1
    graded = np.union1d(places, [after, before])
    return np.asarray(graded[np.r_[True, np.diff(graded) > 1e-12]])
