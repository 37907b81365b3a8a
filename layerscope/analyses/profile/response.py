"""What a slab with a given eps(z) and mu(z) reflects and transmits."""

from collections.abc import Callable, Sized
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from layerscope.core.checks import number, whole_number
from layerscope.core.errors import InputError
from layerscope.core.forward import checked_backing, checked_frequencies
from layerscope.core.frequencies import Frequencies
from layerscope.core.lines import geometry_of
from processing.arrays import Complex, Real, wavenumber
from processing.forward import Geometry, reflect, transmit
from processing.forward.stack import Backing
from processing.profile.green import solve_integral_equation
from processing.profile.riccati import solve_riccati

Graded: TypeAlias = ArrayLike | Callable[[Real], ArrayLike]
Solver = Literal["cells", "riccati", "integral"]

_USUAL_CELLS = 200
# The integral equation holds a dense matrix: 2000 cells take 64 MB and a second a frequency.
_MOST_CELLS = {"cells": 100_000, "riccati": 100_000, "integral": 2000}


@dataclass(frozen=True, eq=False)
class GradedResponse:
    """What `graded_response` gives.

    Attributes
    ----------
    depth_m : ndarray
        The centre of each cell.
    reflection, transmission : ndarray
        Ratios of tangential E to the incident E at the front face, for each frequency.
    reflection_by_eps, transmission_by_eps : ndarray or None
        Derivatives [cell, frequency], if asked for. They are complex: that by eps' is the value
        itself, and that by eps'' is -j times it.
    """

    depth_m: Real
    reflection: Complex
    transmission: Complex
    reflection_by_eps: Complex | None = None
    transmission_by_eps: Complex | None = None


def graded_response(
    eps: Graded,
    thickness_m: float,
    frequency_hz: Frequencies,
    backing: str | complex = "air",
    *,
    mu: Graded = 1.0,
    solver: Solver = "cells",
    cells: int | None = None,
    derivatives: bool = False,
    line: str | float = "free",
    angle_deg: float = 0.0,
    polarisation: str = "TE",
) -> GradedResponse:
    """Reflection and transmission of a graded slab.

    Parameters
    ----------
    eps : complex, array or callable
        One number, the values of equal cells, or a function of depth in metres. Loss is a
        negative imaginary part.
    thickness_m : float
        The slab's thickness.
    frequency_hz : array or skrf.Frequency
        The points of the sweep.
    backing : "air", "metal" or complex
        What lies behind; a number is the permittivity of a half-space.
    mu : complex, array or callable
        The permeability, given like `eps`.
    solver : {"cells", "riccati", "integral"}
        Each is of second order in the cell. "riccati" cannot start from metal, and "integral"
        needs TE and mu = 1.
    cells : int, optional
        By default as many as there are values, or 200.
    derivatives : bool
        Also give the derivatives by each cell's eps.
    line : str or float
        "free", "coax", a guide's name such as "WR90", or a guide's width in metres.
    angle_deg : float
        The angle of incidence, from the normal.
    polarisation : {"TE", "TM"}
        That of an oblique wave.

    Returns
    -------
    GradedResponse
        The reflection and the transmission at each frequency.

    Raises
    ------
    InputError
        If a value is out of range, or the solver cannot take this slab.

    Examples
    --------
    A taper into a half-space of eps 4, whose bare face would reflect 0.33:

    >>> import layerscope as ls
    >>> taper = ls.graded_response(lambda z: 1 + 3 * z / 0.02, 0.02, [10e9, 30e9], backing=4)
    >>> abs(taper.reflection).round(2)
    array([0.07, 0.03])
    """
    if solver not in _MOST_CELLS:
        raise InputError(f"The solver is one of {', '.join(_MOST_CELLS)}, not {solver!r}.")
    thickness = number("thickness_m", thickness_m, above=0)
    frequency = checked_frequencies(frequency_hz)
    geometry = geometry_of(frequency, line, angle_deg, polarisation)
    behind = checked_backing(backing)
    if cells is None:
        listed = (each for each in (eps, mu) if isinstance(each, Sized) and np.iterable(each))
        cells = next(map(len, listed), _USUAL_CELLS)
    count = whole_number(f"The number of cells of {solver!r}", cells, 1, _MOST_CELLS[solver])
    centres = (np.arange(count) + 0.5) * (thickness / count)
    faces = np.linspace(0, thickness, count + 1)
    depths = np.stack([faces[:-1], faces[1:]], axis=1) if solver == "riccati" else centres[:, None]
    media = _sample("eps", eps, depths), _sample("mu", mu, depths)
    if solver == "cells":
        values, slopes = _by_cells(*media, np.diff(faces), frequency, behind, geometry, derivatives)
    else:
        values, slopes = _by_equation(solver, *media, thickness, frequency, behind, geometry)
    return GradedResponse(centres, values[0], values[1], *(slopes if derivatives else ()))


def _sample(name: str, graded: Graded, depths: Real) -> Complex:
    given = graded(depths.ravel()) if callable(graded) else graded
    try:
        values = np.array(given, np.complex128, ndmin=1)
        columns = depths.shape[1] if callable(graded) and values.size > 1 else 1
        table = np.broadcast_to(values.reshape(-1, columns), depths.shape).copy()
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a number, a function of depth, or one value for each of the "
            f"{len(depths)} cells."
        ) from None
    if not (np.isfinite(table).all() and table.all()):
        raise InputError(f"{name} must be finite and not zero at every depth.")
    return table


def _by_cells(
    eps: Complex,
    mu: Complex,
    widths: Real,
    frequency: Real,
    backing: Backing,
    geometry: Geometry,
    derivatives: bool,
) -> tuple[list[Complex], list[Complex]]:
    stack = eps, widths, frequency
    magnetic = None if (mu == 1).all() else mu
    back = reflect(*stack, mu=magnetic, backing=backing, geometry=geometry, derivatives=derivatives)
    if isinstance(backing, str):
        return [back.value, 0 * back.value], [back.by_eps, 0 * back.by_eps]
    on = transmit(*stack, mu=magnetic, backing=backing, geometry=geometry, derivatives=derivatives)
    return [back.value, on.value], [back.by_eps, on.by_eps]


def _by_equation(
    solver: Solver,
    eps: Complex,
    mu: Complex,
    thickness: float,
    frequency: Real,
    backing: Backing,
    geometry: Geometry,
) -> tuple[list[Complex], list[Complex]]:
    k = wavenumber(frequency) * thickness
    sine2 = np.broadcast_to(geometry.sine2(frequency), k.shape).copy()
    tm = geometry.polarisation == "TM" and geometry.angle_rad != 0
    y_in = geometry.admittance(frequency)
    y_out = None if isinstance(backing, str) else geometry.admittance(frequency, backing)
    if solver == "integral":
        if tm or (mu != 1).any():
            raise InputError('The integral equation needs TE and mu = 1; use solver="cells".')
        values, slopes = solve_integral_equation(eps[:, 0], k, sine2, y_in, y_out)
    elif y_out is None:
        raise InputError('The Riccati recurrence cannot start from metal; use solver="cells".')
    else:
        values, slopes = solve_riccati(eps, mu, k, sine2, tm, y_in, y_out)
    return list(values), list(slopes)
