"""The likelihood, the optimiser and the shortening of sweeps, against dense algebra and SciPy."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from processing.fitting.echoes import EchoAxis
from processing.fitting.evidence import explain
from processing.fitting.information import invert_information, products
from processing.fitting.likelihood import Clutter, Comb, Errors
from processing.fitting.optimiser import optimise
from processing.fitting.problem import Budget, Problem
from processing.fitting.reduction import points_for, shortened
from processing.fitting.setting import Setting
from processing.forward import elementary
from processing.forward.elementary import root as inner_root
from processing.jit import kernel
from processing.model.belief import FLAT
from processing.model.layout import Unknowns
from processing.model.measurement import FREE, CalibratedTrace, Measurement
from processing.model.priors import UNKNOWN, BenchPriors, Sample
from sim_instruments.flaws import Flaws, echoes
from sim_instruments.physics import PLANE_WAVE, Sheet, noise, s_matrix

GRIDS = {"uniform": np.linspace(18e9, 50e9, 601), "logarithmic": np.geomspace(18e9, 50e9, 601)}
on_each_grid = pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)


def trace_of(grid, values):
    return CalibratedTrace(FREE, grid, values, np.ones(grid.size))


@on_each_grid
def test_the_likelihood_is_that_of_the_dense_covariance(grid):
    random, beta = np.random.default_rng(0), trace_of(grid, grid).beta
    comb, teeth = Comb(EchoAxis(beta)), np.r_[-5:20, 40:50]
    sigma, powers = random.uniform(0.01, 0.05, grid.size), 10 ** random.uniform(-7, -2, teeth.size)
    phasors = np.exp(-2j * np.outer(beta, teeth * comb.pitch_m))
    covariance = np.diag(sigma**2) + phasors * powers @ phasors.conj().T
    rows = noise(random, 1.0, 3 * grid.size).reshape(3, -1) + phasors[:, :3].T
    errors = Errors(sigma, Clutter(comb, teeth, powers))
    dense = 2 * (rows.conj() @ np.linalg.solve(covariance, rows.T)).real
    problem = Problem(Measurement.of(trace_of(grid, grid)), (errors,), Budget(0))
    np.testing.assert_allclose(problem.gram(rows), dense, rtol=1e-7)
    np.testing.assert_allclose(errors.whiten(rows) @ errors.whiten(rows).T, dense, rtol=1e-7)
    assert errors.log_determinant == pytest.approx(2 * np.linalg.slogdet(covariance)[1])


@on_each_grid
def test_the_noise_at_each_frequency_and_the_clutter_are_found(grid):
    random = np.random.default_rng(0)
    clutter = echoes(60, 0.001, (-0.05, 0.2), grid, random)
    values = s_matrix([Sheet(8e-3, 4 - 0.04j)], grid)[:, 0, 0] + clutter
    measurement = Measurement.of(trace_of(grid, values + Flaws().noise(0.003, grid, random)))
    x = Unknowns.zeros(1, 1)
    x.layers[0, :3] = 16e-3, np.log(2), 0.01
    found = explain(
        Setting(measurement, BenchPriors(), Budget(0)), x, Sample((UNKNOWN,)), "constant"
    )
    true = 0.003 * (1 + 4 * ((grid - 34e9) / 16e9) ** 6)
    assert np.median(np.abs(np.log(found.problem.errors[0].sigma / true))) < 0.1
    assert found.clutter[0] == pytest.approx(np.sqrt(np.mean(np.abs(clutter) ** 2)), rel=0.2)


@on_each_grid
def test_a_shortened_trace_keeps_its_echoes_and_all_the_information(grid):
    def echo(frequency):
        return sum(0.3 * PLANE_WAVE.through_air(2 * z, frequency) for z in (0.1, 0.13, 0.2))

    whole = trace_of(grid, echo(grid))
    short = shortened(whole, 0.15, points_for(whole, (0.09, 0.21)))
    assert short.values.size < 100
    np.testing.assert_allclose(short.values, echo(short.frequency_hz), atol=1e-3)
    assert np.sum(short.uncertainty**-2.0) == pytest.approx(grid.size)


def test_the_optimiser_finds_the_bounded_minimum():
    random = np.random.default_rng(0)
    matrix, data = random.normal(size=(30, 6)), 5 * random.normal(size=30)
    prior = np.array([[-0.5, 0.5, 0.0, 1e6, FLAT, 1.0]] * 6).T.copy()

    def evaluate(x):
        rows = np.vstack([matrix.T, data - matrix @ x])
        return rows @ rows.T

    expected = lsq_linear(matrix, data, (-0.5, 0.5), tol=1e-14).x
    assert 0 < np.count_nonzero(np.abs(expected) > 0.4999) < 6
    found = optimise(evaluate, np.zeros(6), prior, steps=50, tolerance=1e-12)
    np.testing.assert_allclose(found.x, expected, atol=1e-6)


def test_a_step_that_fails_is_not_tried_again_at_nearly_its_length():
    tried = []

    def evaluate(x):  # Gauss and Newton overshoot the root of an arctangent
        tried.append(x[0])
        rows = np.array([1 / (1 + x * x), -np.arctan(x)])
        return rows @ rows.T

    prior = np.array([[-np.inf, np.inf, 0.0, 1e6, FLAT, 10.0]]).T.copy()
    found = optimise(evaluate, np.array([3.0]), prior, steps=50, tolerance=1e-12, damping=1e-9)
    assert abs(tried[1]) > 3
    assert abs(tried[2] - 3) <= abs(tried[1] - 3) / 2
    assert found.x == pytest.approx(0, abs=1e-5)


@kernel
def delay(z):
    return elementary.restored(*elementary.quartered(*elementary.reduced(z)))


@kernel
def root(z):
    return inner_root(z)


@pytest.mark.parametrize("z", [0j, 0.3 - 1e-9j, 1234.5 - 20j, -77.7 + 0.5j, np.pi - 100j])
def test_the_exponential_is_good_to_rounding(z):
    assert delay(z) == pytest.approx(np.exp(-1j * z), rel=1e-12, abs=0)


@pytest.mark.parametrize("z", [4 + 0j, 2 - 0.1j, 1e-3 - 1e6j, -3 + 0j, -3 - 1e-9j, -3 + 1e-9j])
def test_the_root_is_that_of_a_wave_that_travels_forwards_or_decays(z):
    assert root(z) ** 2 == pytest.approx(z, rel=1e-14)
    assert root(z).real > root(z).imag


@pytest.mark.parametrize("count", [1, 2, 3, 4, 8])
@pytest.mark.parametrize("points", [1, 128, 301])
def test_the_products_of_rows_are_those_of_plain_algebra(count, points):
    random = np.random.default_rng(0)
    rows, weights = noise(random, 1.0, count * points).reshape(count, -1), random.random(points)
    expected = 2 * (rows.conj() * weights @ rows.T).real
    np.testing.assert_allclose(products(rows, weights.repeat(2)), expected, atol=1e-11)


def test_a_direction_that_no_data_sees_gets_a_huge_variance():
    slopes = np.array([[1.0, 1.0, 0.0], [2.0, 2.0, 1.0], [0.0, 0.0, 3.0]]) * [1e-6, 1e3, 1]
    variances = np.diag(invert_information(slopes.T @ slopes))
    assert np.all(variances[:2] * [1e-12, 1e6] > 1e12)
    seen = slopes[:, 1:].T @ slopes[:, 1:]
    np.testing.assert_allclose(invert_information(seen) @ seen, np.eye(2), atol=1e-10)


@pytest.mark.parametrize(("echo", "white"), [(0.0, True), (0.0007, False)])
def test_errors_are_white_until_one_faint_echo_shows(echo, white):
    grid, found = np.linspace(18e9, 50e9, 801), []
    x = Unknowns.zeros(1, 1)
    x.layers[0, :3] = 16e-3, np.log(2), 0.01
    clean = s_matrix([Sheet(8e-3, 4 - 0.04j)], grid)[:, 0, 0]
    clean += echo * PLANE_WAVE.through_air(0.09, grid)
    for seed in range(10):
        values = clean + Flaws().noise(0.003, grid, np.random.default_rng(seed))
        setting = Setting(Measurement.of(trace_of(grid, values)), BenchPriors(), Budget(0))
        found.append(explain(setting, x, Sample((UNKNOWN,)), "constant").is_white)
    assert found.count(white) >= 8
