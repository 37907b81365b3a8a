import numpy as np
import pytest
from scipy.special import hankel2

from benchmarks.cylinder import QUADRANTS
from processing.cylinder.contour import Circle, Polygon
from processing.cylinder.mesh import Mesh, cut
from processing.cylinder.scattering import Scatterer, converged_far_field
from processing.cylinder.signs import solve_with_signs
from sim_instruments.cylinder import far_field

AROUND = np.radians(np.arange(0, 360, 10))
FROM_ONE_SIDE = np.full(AROUND.size, 0.4), AROUND
UNIFORM = np.array([0.2 + 0.1j])
L_SHAPE = np.array([0, 4, 4 + 2j, 2 + 2j, 2 + 4j, 4j]) - (1 + 1j)


def circle(ka, panels):
    return Mesh(Circle(ka), 1.0, np.linspace(0, 1, panels + 1))


def on_panels(mesh, impedance, linearised=False):
    return Scatterer(mesh, *FROM_ONE_SIDE).of_segments(impedance, linearised)[0]


def converged(contour, impedance, angles=FROM_ONE_SIDE):
    return converged_far_field(cut(contour, 1.0, impedance.size), impedance, *angles, False)


def error(found, exact):
    return np.abs(found - exact).max() / np.abs(exact).max()


@pytest.mark.parametrize("linearised", [False, True])
@pytest.mark.parametrize("impedance", [UNIFORM, QUADRANTS])
def test_panels_converge_to_the_series_at_second_order(impedance, linearised):
    exact = far_field(1, impedance, *FROM_ONE_SIDE, linearised=linearised)
    errors = [error(on_panels(circle(1, n), impedance, linearised), exact) for n in (32, 64, 128)]
    assert -np.diff(np.log2(errors)) == pytest.approx([2, 2], abs=0.1)
    assert errors[-1] < 4e-4


def test_the_first_interior_resonance_does_no_harm():
    exact = far_field(2.4055, UNIFORM, *FROM_ONE_SIDE)
    assert error(on_panels(circle(2.4055, 128), UNIFORM), exact) < 1e-3


@pytest.mark.parametrize("ka", [2.4048, 2.4055, 2.4068, 3.8317, 3.8348, 5.1356, 8.7715, 14.4755])
def test_the_default_mesh_is_accurate_at_resonances(ka):
    assert error(converged(Circle(ka), QUADRANTS), far_field(ka, QUADRANTS, *FROM_ONE_SIDE)) < 3e-4


@pytest.mark.parametrize("linearised", [False, True])
def test_derivatives_agree_with_differences(linearised):
    scatterer = Scatterer(circle(2, 32), *FROM_ONE_SIDE)
    derivatives = scatterer.of_segments(QUADRANTS, linearised)[1]
    step = 1e-6 * np.array([1, -2j, 0.5 + 1j, 3])
    above, below = (scatterer.of_segments(QUADRANTS + x, linearised)[0] for x in (step, -step))
    assert error(derivatives @ step, (above - below) / 2) < 1e-8


def test_an_ellipse_agrees_with_the_method_of_auxiliary_sources():
    t = 2 * np.pi * np.arange(400) / 400
    surface, normal = 3 * np.cos(t) + 1.5j * np.sin(t), 1.5 * np.cos(t) + 3j * np.sin(t)
    normal /= np.abs(normal)
    sources = (2.7 * np.cos(t) + 0.735j * np.sin(t))[::5]
    spokes, travel, z = surface[:, None] - sources, np.exp(0.4j), UNIFORM[0]
    r = np.abs(spokes)
    condition = -hankel2(1, r) * (spokes / normal[:, None]).real / r - 1j * z * hankel2(0, r)
    incident = np.exp(-1j * (surface / travel).real)
    strengths = np.linalg.lstsq(condition, 1j * ((normal / travel).real + z) * incident)[0]
    expected = np.exp(1j * np.outer(np.exp(-1j * AROUND), sources).real) @ strengths
    assert error(converged(Polygon(surface), UNIFORM), expected) < 3e-4


@pytest.mark.parametrize(
    "points",
    [
        L_SHAPE,
        np.pi / np.sqrt(2) * np.array([1, 1j, -1, -1j]) * (1 + 1j) / 2,
        [2, 0.05j, -2, -0.05j],
    ],
    ids=["concave", "resonant square", "thin"],
)
def test_bodies_with_corners_conserve_energy_and_are_reciprocal(points):
    body, reactance = Polygon(np.array(points)), 1j * QUADRANTS.imag
    there = converged(body, reactance, (np.zeros(AROUND.size), AROUND))
    back = converged(body, reactance, (AROUND + np.pi, np.full(AROUND.size, np.pi)))
    assert np.mean(np.abs(there) ** 2) == pytest.approx(-there[0].real, rel=5e-3)
    assert error(back, there) < 5e-3


def test_direction_and_first_point_of_a_contour_do_not_matter():
    other = converged(Polygon(np.roll(L_SHAPE[::-1], 2)), QUADRANTS)
    assert error(other, converged(Polygon(L_SHAPE), QUADRANTS)) < 1e-9


def test_a_body_off_the_x_axis_starts_halfway_up_and_only_changes_phase():
    centre = 5 + 7j
    found = converged(Polygon(centre + np.exp(2j * np.pi * np.arange(1000) / 1000)), QUADRANTS)
    delay = np.exp(1j * (centre * (np.exp(-1j * AROUND) - np.exp(-0.4j))).real)
    assert error(found, far_field(1, QUADRANTS, *FROM_ONE_SIDE) * delay) < 1e-4


def test_the_sign_scheme_recovers_data_from_its_own_model_exactly():
    angles = np.zeros(8), np.radians(11.25 + 45 * np.arange(8))
    scatterer = Scatterer(circle(1, 64), *angles)
    field, by_impedance = scatterer.of_segments(QUADRANTS / 10, linearised=True)
    found = solve_with_signs(scatterer.bare, by_impedance, np.abs(field))
    assert found.converged and found.steps <= 10
    assert error(found.impedance, QUADRANTS / 10) < 1e-9
