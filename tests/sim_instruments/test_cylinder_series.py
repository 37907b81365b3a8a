import numpy as np
import pytest
from scipy.special import h2vp, hankel2, jv, jvp

from benchmarks.cylinder import QUADRANTS, wave
from sim_instruments.cylinder import far_field

AROUND = np.radians(np.arange(0, 360, 5))


@pytest.mark.parametrize(
    ("impedance", "linearised", "forward", "backward"),
    [
        (0, False, -0.500096 - 0.401507j, -0.009291 + 0.925033j),
        (0.2 + 0.1j, False, -0.851137 - 0.436032j, 0.185468 + 0.640244j),
        (0.2 + 0.1j, True, -0.878015 - 0.509134j, 0.254752 + 0.653601j),
    ],
)
def test_a_uniform_surface_gives_the_reference_fields(impedance, linearised, forward, backward):
    found = far_field(1, impedance, 0, [0, np.pi], linearised=linearised)
    assert found == pytest.approx([forward, backward], abs=1e-6)


def test_quadrants_give_the_reference_fields():
    expected = [-0.7898 - 0.4325j, -0.1516 + 0.3778j, 0.1297 + 0.5646j, -0.3631 + 0.3997j]
    assert far_field(1, QUADRANTS, 0, AROUND[::18]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("ka", [0.01, 4, 25])
def test_a_uniform_surface_agrees_with_the_uncoupled_series(ka):
    z, m = 0.4 - 0.7j, np.arange(-45, 46)
    c = -(jvp(m, ka) - 1j * z * jv(m, ka)) / (h2vp(m, ka) - 1j * z * hankel2(m, ka))
    expected = np.exp(1j * np.outer(AROUND - 0.3, m)) @ c
    assert far_field(ka, z, 0.3, AROUND) == pytest.approx(expected, rel=1e-8)


def test_a_lossless_surface_scatters_all_that_it_takes_and_a_lossy_one_less():
    lossless, lossy = (far_field(2, z, 0, AROUND) for z in (1j * QUADRANTS.imag, wave))
    assert np.mean(np.abs(lossless) ** 2) == pytest.approx(-lossless[0].real, rel=1e-9)
    assert np.mean(np.abs(lossy) ** 2) < -0.8 * lossy[0].real


def test_a_function_of_angle_agrees_with_many_small_arcs():
    arcs = wave(2 * np.pi * (np.arange(720) + 0.5) / 720)
    incidence = np.array([[0.0], [2.0]])
    expected = far_field(2, arcs, incidence, AROUND)
    assert far_field(2, wave, incidence, AROUND) == pytest.approx(expected, abs=1e-5)
