"""The model against the virtual bench's physics, against differences, and against nature's laws."""

import numpy as np
import pytest

from processing.forward import Geometry
from processing.model import layout as at
from processing.model.belief import REACH, belief
from processing.model.hypothesis import suppose
from processing.model.layout import Unknowns
from processing.model.materials import Variation, shapes
from processing.model.measurement import FREE, METAL, REAR, THROUGH, CalibratedTrace, Measurement
from processing.model.priors import AIR, UNKNOWN, BenchPriors, Medium, Sample
from processing.model.series import EPS, MU, Series, Terms
from sim_instruments.materials import pole_cloud, resistive_film
from sim_instruments.physics import Sheet, Wave, on_half_space, on_metal, over_the_spot, s_matrix

GRID = np.geomspace(18e9, 50e9, 45)
GEOMETRIES = {
    "plane": Geometry(),
    "TE": Geometry(angle_rad=0.8),
    "TM": Geometry(angle_rad=0.8, polarisation="TM"),
    "guide": Geometry(cutoff_hz=14e9),
    "beam": Geometry(polarisation="beam", beam_waist_m=0.02, antenna_distance_m=0.3),
}
EVERY_KIND = (
    Medium(sheet=True),
    Medium(thickness_m=(0, 0.01), step=(0, 9), conduction=(0, np.inf), magnetic=True),
    Medium(grades=3),
)


def measurement_of(kinds, geometry, displaced=False):
    ones = np.ones(GRID.size)
    return Measurement.of(
        *(CalibratedTrace(k, GRID, ones + 0j, ones, False, geometry, displaced) for k in kinds)
    )


@pytest.mark.parametrize("law", ["causal", "search"])
@pytest.mark.parametrize("geometry", GEOMETRIES.values(), ids=GEOMETRIES)
@pytest.mark.parametrize(
    ("kinds", "backing", "displaced"),
    [
        ((FREE, METAL, THROUGH, REAR), AIR, False),
        ((FREE, THROUGH), AIR, True),
        ((FREE,), Medium(sheet=True), False),
    ],
)
def test_every_derivative_agrees_with_differences(law, geometry, kinds, backing, displaced):
    measurement = measurement_of(kinds, geometry, displaced)
    x = Unknowns.zeros(len(kinds), 3)
    x.layers[:, at.LENGTH] = 3e-3
    hypothesis = suppose(measurement, BenchPriors(), Sample(EVERY_KIND, backing), law, x)
    reach = hypothesis.free_prior[REACH]
    x = hypothesis.within(x)
    x.table[hypothesis.free] += 0.2 * reach * np.random.default_rng(0).uniform(0.3, 1, reach.size)
    x.media[:, at.INDEX] += 0.4 * hypothesis.free[x.first :, at.INDEX]
    x.layers[1, [at.RELAXATION, at.MU_RELAXATION]] = 6.5
    assert_derivatives_agree(hypothesis, x, measurement)


def test_a_graded_layer_may_dip_below_the_guides_cutoff():
    measurement, x = measurement_of((FREE,), GEOMETRIES["guide"]), Unknowns.zeros(1, 1)
    x.layers[0, [at.LENGTH, at.INDEX, at.GRADE, at.GRADE + 1]] = 3e-3, 0.05, 0.8, -0.8
    hypothesis = suppose(measurement, BenchPriors(), Sample((Medium(grades=2),)), "search", x)
    assert np.abs(hypothesis.predict(x, measurement)).max() <= 1


def assert_derivatives_agree(hypothesis, x, measurement):
    exact, reach = hypothesis.linearise(x, measurement), hypothesis.free_prior[REACH]
    for row, place, step in zip(exact, np.argwhere(hypothesis.free), 1e-4 * reach, strict=False):
        ends = []
        for change in (step, -step):
            moved = x.copy()
            moved.table[tuple(place)] += change
            ends.append(hypothesis.predict(moved, measurement))
        difference = (ends[0] - ends[1]) / (2 * step)
        assert np.abs(row - difference).max() < 1e-3 * np.abs(difference).max(), place


@pytest.mark.parametrize("geometry", GEOMETRIES.values(), ids=GEOMETRIES)
def test_the_derivatives_of_a_series_agree_with_differences(geometry):
    measurement, random = (
        measurement_of((FREE, METAL, THROUGH, REAR), geometry),
        np.random.default_rng(0),
    )
    groups = tuple(
        Terms(medium, random.uniform(size=(2, 5)), lambda f: np.array([1 + 0 * f, -1e-11j * f]))
        for medium in (EPS, MU)
    )
    series = Series(groups, np.transpose([belief(0.0, 1.0, 1.0)] * 8))
    sample = Sample((Medium((3e-3, 3e-3), series=series, thickness_sigma_m=1e-5),))
    hypothesis = suppose(measurement, BenchPriors(path_sigma_m=1e-4), sample, "constant")
    x = Unknowns.zeros(4, 1, 8)
    x.layers[0, at.LENGTH], x.layers[0, at.SERIES :] = 3e-3, random.uniform(size=8)
    assert_derivatives_agree(hypothesis, x, measurement)


@pytest.mark.parametrize("name", ["plane", "TM", "guide"])
def test_the_rear_is_the_front_of_the_stack_turned_over(name):
    geometry, given = GEOMETRIES[name], Medium(thickness_m=(0, 1))
    rows = np.array([[4e-3, 0.5, 0.01], [2e-3, 0.9, 0.03]])
    found = []
    for kind, layers in ((REAR, rows), (FREE, rows[::-1])):
        measurement, x = measurement_of((kind,), geometry), Unknowns.zeros(1, 2)
        x.layers[:, : at.UNEVEN], x.bench[[at.STANDOFF, at.PATH]] = layers, (0.01, 0.02)
        hypothesis = suppose(measurement, BenchPriors(), Sample((given, given)), "constant")
        found.append(hypothesis.predict(x, measurement))
    np.testing.assert_allclose(*found, atol=1e-12)


def two_layers(kinds, geometry, backing=AIR):
    measurement, x = measurement_of(kinds, geometry), Unknowns.zeros(len(kinds), 2)
    x.layers[:, : at.UNEVEN + 1] = [[4e-3, 0.5, 0.01, 2e-5], [2e-3, 0.9, 0.03, -1e-5]]
    given = Medium(thickness_m=(0, 1))
    sample = Sample((given, Medium(thickness_m=(0, 1), sheet=True)), backing)
    x.layers[1, at.CONDUCTANCE] = 376.730313412 / 500
    sheets = [Sheet(d, np.exp(2 * u) * (1 - 1j * t), uneven_m=s) for d, u, t, s in x.layers[:, :4]]
    sheets.insert(1, resistive_film(500, 1e-9))
    return x, suppose(measurement, BenchPriors(), sample, "constant", x), measurement, sheets


@pytest.mark.parametrize("name", ["plane", "TE", "TM", "guide"])
def test_uneven_layers_with_a_sheet_agree_with_the_virtual_bench(name):
    geometry = GEOMETRIES[name]
    wave = Wave(geometry.cutoff_hz, geometry.angle_rad, geometry.polarisation == "TM")
    x, hypothesis, measurement, sheets = two_layers((FREE, METAL), geometry)
    x.backing[at.LENGTH] = 1e-4
    free = over_the_spot(sheets, lambda here: s_matrix(here, GRID, wave)[:, 0, 0])
    metal = over_the_spot(sheets, lambda here: on_metal(here, GRID, 1e-4, wave))
    np.testing.assert_allclose(hypothesis.predict(x, measurement), np.r_[free, metal], atol=2e-5)

    x, hypothesis, measurement, sheets = two_layers((FREE,), geometry, UNKNOWN)
    x.backing[[at.INDEX, at.LOSS]] = np.log(3), 0.2
    endless = over_the_spot(sheets, lambda here: on_half_space(here, GRID, 9 - 1.8j, wave))
    np.testing.assert_allclose(hypothesis.predict(x, measurement), endless, atol=2e-5)


@pytest.mark.parametrize("name", ["plane", "TE", "TM", "guide"])
def test_a_stack_is_passive_and_transmits_alike_from_either_side(name):
    measurement, x = measurement_of((FREE, THROUGH), GEOMETRIES[name]), Unknowns.zeros(2, 3)
    x.bench[at.CAUSAL] = 1
    x.layers[:, :3] = [[4e-3, 0.3, 0.001], [1e-3, 1.2, 0.1], [7e-3, 0.6, 0.01]]
    hypothesis = suppose(measurement, BenchPriors(), Sample((UNKNOWN,) * 3), "causal", x)
    reflected, passed = hypothesis.predict(x, measurement).reshape(2, -1)
    assert np.all(np.abs(reflected) ** 2 + np.abs(passed) ** 2 < 1)
    turned = x.with_media(x.media[[2, 1, 0, 3]])
    np.testing.assert_allclose(
        hypothesis.predict(turned, measurement)[GRID.size :], passed, atol=1e-12
    )


def test_each_shape_obeys_kramers_and_kronig():
    """eps'(f) - eps'(f0) = (2/pi) integral of eps''(v) v [1/(v^2 - f^2) - 1/(v^2 - f0^2)] dv."""
    step, band = 0.002, (0.5, 1.5)
    v = np.exp(step * (np.arange(-9000, 9000) + 0.5))
    f = np.exp(step * np.array([-300, 200]))
    window = (v**2 / (v**2 - f[:, None] ** 2) - v**2 / (v**2 - 1)) * step * 2 / np.pi
    loss, real = -shapes(v, band).imag, shapes(f, band).real
    loss[0] = 1.0  # the first row holds only the real part of Q
    np.testing.assert_allclose(loss @ window.T, real, atol=1e-4)


@pytest.mark.parametrize("band", [(18e9, 50e9), (0.5e9, 6e9)])
def test_the_shapes_span_any_cloud_of_poles(band):
    frequency, middle, random = np.linspace(*band, 200), sum(band) / 2, np.random.default_rng(0)
    basis = shapes(frequency, band)
    for _ in range(20):
        eps = pole_cloud(4.0, 0.02, middle, random)(frequency)
        rest = (eps / 4 - 1) / 0.02 + 1j - basis[0]
        row = np.zeros(at.WIDTH)
        weights = np.linalg.lstsq(basis[1:].view(float).T, rest.view(float))[0]
        row[[at.INDEX, at.LOSS]], row[at.SHAPE : at.SHAPE + weights.size] = (
            (np.log(2), 0.02),
            weights,
        )
        fitted = 4 - 0.08j + Variation(row, 1.0, band)(frequency)
        assert np.abs(fitted - eps).max() < 0.04 * np.abs(eps - (4 - 0.08j)).max()


@pytest.mark.parametrize("points", [(2, 64), (63, 65), (129, 3)])
def test_traces_of_any_length_agree_with_the_virtual_bench_and_with_differences(points):
    """Ten layers, so that the fields are scaled on the way."""
    grids, random = [np.linspace(18e9, 50e9, n) for n in points], np.random.default_rng(0)
    traces = (
        CalibratedTrace(k, f, 0j * f, f) for k, f in zip((METAL, THROUGH), grids, strict=True)
    )
    measurement, x = Measurement.of(*traces), Unknowns.zeros(2, 10)
    x.layers[:, :3] = random.uniform([1e-3, 0.2, 0.001], [3e-3, 1.0, 0.03], (10, 3))
    sample = Sample((Medium(thickness_m=(0, 1)),) * 10)
    hypothesis = suppose(measurement, BenchPriors(), sample, "search")
    sheets = [Sheet(d, np.exp(2 * u) * (1 - 1j * t)) for d, u, t in x.layers[:, :3]]
    expected = np.r_[on_metal(sheets, grids[0]), s_matrix(sheets, grids[1])[:, 1, 0]]
    np.testing.assert_allclose(hypothesis.predict(x, measurement), expected, atol=1e-11)
    assert_derivatives_agree(hypothesis, x, measurement)
