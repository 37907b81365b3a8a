"""A baseline sweep with its model, and the sweep that a drift or a change would make of it."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import Complex, Real, wavenumber
from processing.fitting.errors import errors_of
from processing.forward import Response, reflect
from processing.forward.stack import Backing
from processing.model.measurement import CalibratedTrace

# The drift: relative thickness, standoff (m), gain and its tilt (nepers), and phase (rad). The
# change: its centre and width (m), the steps in eps' and eps'', and the thickness that it adds (m).
STRETCH, STANDOFF, GAIN, TILT, PHASE, CENTRE, EPS_REAL, WIDTH, EPS_IMAG, SWELLING = range(10)
DRIFT_TERMS, ALL_TERMS = CENTRE, SWELLING + 1

# The narrowest window, in the shortest wavelength inside the sample. A wider one gathers more
# signal, but at a half the echoes of its two faces cancel.
_WINDOW_WAVELENGTHS = 1 / 3
_CELLS_IN_A_WINDOW = 5
_LEAST_WINDOWS, _MOST_WINDOWS = 3, 300


@dataclass(frozen=True, eq=False)
class Cells:
    """Uniform layers, or the thin cells of a profile, `standoff_m` behind the reference plane.

    `variation` [layer, frequency] is what dispersion adds to each eps. The sigmas are those of
    each layer's back face and eps'.
    """

    eps: Complex
    thickness_m: Real
    standoff_m: float
    backing: Backing
    variation: Complex
    depth_sigma_m: Real
    eps_sigma: Real


class Baseline:
    """The model supplies only differences, so its own small errors cancel."""

    def __init__(self, trace: CalibratedTrace, sample: Cells) -> None:
        frequency_hz, values = trace.frequency_hz, trace.values
        self.frequency_hz, self.values, self.sample = frequency_hz, values, sample
        self.geometry, self.beta = trace.geometry, trace.beta
        self._tilt = (frequency_hz / frequency_hz[-1]) ** 2
        self.thickness_m = float(sample.thickness_m.sum())
        index = np.average(np.sqrt(sample.eps).real, weights=sample.thickness_m)
        window = _WINDOW_WAVELENGTHS * 2 * np.pi / (wavenumber(frequency_hz)[-1] * index)
        limits = self.thickness_m / _MOST_WINDOWS, self.thickness_m / _LEAST_WINDOWS
        self.window_m = float(np.clip(window, *limits))
        self.step_m = self.window_m / _CELLS_IN_A_WINDOW
        parts = np.maximum(np.ceil(sample.thickness_m / self.step_m), 1).astype(int)
        self._eps = np.repeat(sample.eps, parts)
        self._variation = np.repeat(sample.variation, parts, axis=0)
        self._widths = np.repeat(sample.thickness_m / parts, parts)
        self.faces_m: Real = np.append(0.0, np.cumsum(self._widths))

        self._at_rest = self._respond(self._eps, self._widths)
        delay = np.exp(-2j * self.beta * sample.standoff_m)
        model = delay * self._at_rest.value
        shapes = np.array([np.ones(values.size), self._tilt]).T
        self._outer = delay * (shapes @ np.linalg.lstsq(shapes * model[:, None], values)[0])
        self._left = values - self._outer * self._at_rest.value

        self.errors = errors_of(trace, self._left)
        # Each point counts by the baseline's noise there.
        self.weights: Real = np.sqrt(np.mean(self.errors.sigma**2)) / self.errors.sigma
        # A stretch turns the latest echo by this phase, and with it what the model has wrong.
        optical = self.thickness_m * index
        self.round_trip_rad = float(2 * wavenumber(frequency_hz)[-1] * optical)

    def cover(self, centre_m: Real | float, width_m: Real | float) -> Real:
        """The share of each cell that lies in each window, [window, cell]."""
        centre, half = np.asarray(centre_m)[..., None], np.asarray(width_m)[..., None] / 2
        inside = np.diff(np.clip(self.faces_m, centre - half, centre + half))
        return np.asarray(inside / self._widths)

    def sensitivity(self) -> Complex:
        """The derivative of the weighted sweep by each cell's eps, [cell, frequency]."""
        return np.asarray(self._at_rest.by_eps * self._outer * self.weights)

    def drifts(self) -> Complex:
        """The directions in which a sweep drifts, free of the baseline's noise."""
        model = self._outer * self._at_rest.value
        stretch = self._outer * (self._widths @ self._at_rest.by_thickness)
        rows = np.array([stretch, 1j * self.beta * model, model, self._tilt * model, 1j * model])
        return np.asarray(rows * self.weights)

    def turn(self, x: Real) -> Complex:
        """The factor that drift of gain, phase and standoff puts on a sweep."""
        return np.asarray(
            np.exp(x[GAIN] + x[TILT] * self._tilt + 1j * (x[PHASE] - 2 * self.beta * x[STANDOFF]))
        )

    def predict(self, x: Real) -> tuple[Complex, Complex]:
        """The sweep under all the terms `x`, and its derivatives [term, frequency]."""
        near, far = x[CENTRE] - x[WIDTH] / 2, x[CENTRE] + x[WIDTH] / 2
        cover = self.cover(x[CENTRE], x[WIDTH])
        share = cover * self._widths / max(cover @ self._widths, 1e-300)
        step = complex(x[EPS_REAL], -x[EPS_IMAG])
        widths = self._widths * (1 + x[STRETCH]) + x[SWELLING] * share
        response = self._respond(self._eps + step * cover, widths)

        def density(depth_m: float) -> Complex:
            """The derivative by moving the window's far edge deeper, were it at this depth."""
            if not -self.step_m < depth_m < self.thickness_m + self.step_m:
                return np.zeros_like(response.value)
            cell = int(np.searchsorted(self.faces_m[1:-1], depth_m))
            return np.asarray(step * response.by_eps[cell] / self._widths[cell])

        slopes = np.zeros((ALL_TERMS, self.beta.size), np.complex128)
        slopes[STRETCH] = self._widths @ response.by_thickness
        slopes[CENTRE] = density(far) - density(near)
        slopes[WIDTH] = (density(far) + density(near)) / 2
        slopes[EPS_REAL] = cover @ response.by_eps
        slopes[EPS_IMAG] = -1j * slopes[EPS_REAL]
        slopes[SWELLING] = share @ response.by_thickness
        turn = self.turn(x)
        slopes *= self._outer * turn
        # The gain spares what the model left, or a fit could lower it to quieten that noise.
        slopes[GAIN] = turn * self._outer * response.value
        slopes[TILT] = self._tilt * slopes[GAIN]
        sweep = slopes[GAIN] + turn / np.abs(turn) * self._left
        slopes[STANDOFF], slopes[PHASE] = -2j * self.beta * sweep, 1j * sweep
        return sweep, slopes

    def _respond(self, eps: Complex, widths: Real) -> Response:
        return reflect(
            eps[:, None] + self._variation,
            widths,
            self.frequency_hz,
            backing=self.sample.backing,
            geometry=self.geometry,
            derivatives=True,
        )
