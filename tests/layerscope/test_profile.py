import csv
import json
from functools import cache

import numpy as np
import pytest

import layerscope as ls
from acquisition.touchstone import touchstone_text
from benchmarks import graded_slabs as slabs
from benchmarks.graded_slabs import THICKNESS_M, WIDE_BAND_HZ, frequency_of, noisy, sweeps_of
from processing.model.measurement import FREE, CalibratedTrace, Measurement
from processing.model.priors import BenchPriors
from processing.profile.slab import GradedSlab, Stated
from processing.profile.smoothness import Penalties, Smoothness
from processing.profile.starts import low_frequency_seeds
from processing.profile.two_stage import fit_integral
from sim_instruments.physics import PLANE_WAVE, Wave

SHAPE = slabs.random_shape(np.random.default_rng(3))


@cache
def clean(shape=SHAPE):
    return sweeps_of(shape, sheets=50)


def invert(values, kinds=("free", "metal"), frequency=WIDE_BAND_HZ, rms=slabs.NOISE, **options):
    random = np.random.default_rng(0)
    sweeps = {kind: ls.Sweep(frequency, noisy(values[kind], random, rms)) for kind in kinds}
    return ls.find_profile(**sweeps, **{"thickness_m": THICKNESS_M, **options})


def stated(frequency, free):
    trace = CalibratedTrace(FREE, frequency, np.ascontiguousarray(free), np.ones(free.size))
    return Stated(Measurement.of(trace), BenchPriors(standoff_sigma_m=0), 0.01, 0.0)


def error(result, shape=SHAPE):
    return slabs.score(result.eps_real, result.eps_real_sigma, shape)[0]


def cover(result, shape=SHAPE):
    return slabs.score(result.eps_real, result.eps_real_sigma, shape)[1]


@pytest.mark.parametrize(("seed", "kinds"), [(32, ("free", "metal")), (21, ("free",))])
def test_a_dense_slab_that_doubles_its_eps_is_found(seed, kinds):
    shape = slabs.random_shape(np.random.default_rng([101, seed]))
    result = invert(clean(shape), kinds)
    assert result.verdict != "poor_fit"
    assert error(result, shape) < 0.05


def test_a_long_sweep_is_fitted_short_and_modelled_whole():
    frequency = np.linspace(8e9, 40e9, 3001)
    result = invert(sweeps_of(SHAPE, frequency, sheets=50), frequency=frequency)
    assert result.verdict == "ok"
    assert error(result) < 0.01
    assert cover(result) > 0.9
    assert result.residual_rms == pytest.approx(slabs.NOISE, rel=0.03)


def test_two_sweeps_give_the_profile_its_loss_and_its_integral():
    result = invert(clean())
    assert (result.verdict, result.warnings) == ("ok", ())
    assert error(result) < 0.01
    assert cover(result) > 0.9
    assert np.median(result.eps_real_sigma / result.eps_real) < 0.015
    truth = SHAPE(result.depth_m / THICKNESS_M)
    assert result.eps_imag == pytest.approx(-truth.imag, abs=0.01)
    whole = np.trapezoid(truth.real, result.depth_m)
    assert result.integral_eps_m[[0, -1]] == pytest.approx([0, whole], rel=2e-3)
    quarter_wave = 299792458 / 40e9 / np.sqrt(truth.real.mean()) / 4
    assert 0.5 < result.resolution_m / quarter_wave < 1.5


@pytest.mark.parametrize("kinds", [("free",), ("metal",), ("free", "metal", "through")])
def test_any_set_of_reflections_serves(kinds):
    result = invert(clean(), kinds)
    assert error(result) < 0.02
    assert cover(result) > 0.9


@pytest.mark.parametrize(
    ("shape", "options", "limit"),
    [
        (slabs.exponential, {"degree": 4, "lossless": True}, 5e-4),
        (slabs.parabola, {"degree": 2, "lossless": True}, 1e-5),
        (slabs.lossy_parabola, {"degree": 2}, 1e-4),
    ],
)
def test_three_exact_frequencies_fix_a_polynomial_but_prove_nothing(shape, options, limit):
    frequency = frequency_of([1, 2, 3])
    result = invert(sweeps_of(shape, frequency), ["free"], frequency, 0, **options)
    assert error(result, shape) < limit
    assert result.eps_imag == pytest.approx(-shape(np.linspace(0, 1, 201)).imag, abs=1e-4)
    assert result.verdict == "ambiguous"


def test_exact_data_needs_no_options():
    frequency = frequency_of(np.linspace(2, 4, 41))
    result = invert(sweeps_of(slabs.exponential, frequency), ["free"], frequency, 0)
    assert result.verdict == "ok"
    assert error(result, slabs.exponential) < 5e-4


@pytest.mark.parametrize(("level", "limit"), [(0.01, 0.01), (0.05, 0.03)])
def test_the_papers_noise_gives_the_papers_error(level, limit):
    frequency, shape = frequency_of(np.linspace(2, 4, 41)), slabs.rippled_parabola
    exact = sweeps_of(shape, frequency, sheets=50)["free"]
    factors = 1 + level * np.random.default_rng(0).uniform(-1, 1, (3, 41))
    results = (invert({"free": exact * each}, ["free"], frequency, 0) for each in factors)
    assert np.median([error(result, shape) for result in results]) < limit


@pytest.mark.parametrize(
    ("frequency", "thickness"), [(np.linspace(26.5e9, 40e9, 161), 0.01), (WIDE_BAND_HZ, 0.03)]
)
def test_a_band_that_cannot_fix_the_profile_is_ambiguous_at_a_small_misfit(frequency, thickness):
    values = sweeps_of(SHAPE, frequency, thickness, sheets=60)
    result = invert(values, ["free"], frequency, thickness_m=thickness)
    assert result.residual_rms < 1.1 * slabs.NOISE
    assert result.verdict == "ambiguous"
    assert "uncertain by up to" in result.warnings[0]
    assert cover(result) > 0.9


def test_the_stated_uncertainties_widen_the_bands():
    exact = {"thickness_sigma_m": 0, "standoff_sigma_m": 0, "gain_sigma_db": 0}
    widths = [
        invert(clean(), ["free"], **{**exact, **loose}).eps_real_sigma.mean()
        for loose in ({}, {"thickness_sigma_m": 1e-4}, {"standoff_sigma_m": 1e-4})
    ]
    assert min(widths[1:]) > 1.1 * widths[0]


def test_an_imperfect_bench_stays_within_the_bands():
    values = sweeps_of(SHAPE, thickness_m=1.01 * THICKNESS_M, gap_m=8e-5, sheets=50)
    drift = 1.005 * PLANE_WAVE.through_air(2 * 5e-5, WIDE_BAND_HZ)
    result = invert({kind: each * drift for kind, each in values.items()})
    assert result.verdict == "ok"
    assert cover(result) > 0.9
    assert abs(result.thickness_m.value - 1.01 * THICKNESS_M) < 2.5 * result.thickness_m.sigma


def test_a_distant_face_is_found_and_reported():
    delay = PLANE_WAVE.through_air(2 * 0.05, WIDE_BAND_HZ)
    result = invert({kind: each * delay for kind, each in clean().items()})
    assert result.standoff_m.value == pytest.approx(0.05, abs=5e-5)
    assert any("put the standoff at" in warning for warning in result.warnings)
    assert error(result) < 0.03


def test_oblique_tm_incidence_is_inverted():
    values = sweeps_of(SHAPE, wave=Wave(angle_rad=np.radians(35), tm=True), sheets=50)
    assert error(invert(values, angle_deg=35, polarisation="TM")) < 0.015


def test_a_far_echo_is_put_down_to_the_bench_and_a_stated_floor_widens_the_bands():
    ghost = 0.02 * PLANE_WAVE.through_air(2 * 0.3, WIDE_BAND_HZ)
    result = invert({kind: each + ghost for kind, each in clean().items()})
    assert result.verdict == "ok"
    assert "taken as the bench's" in result.warnings[0]
    assert error(result) < 0.015
    assert invert(clean(), floor=0.01).eps_real_sigma.mean() > 1.5 * result.eps_real_sigma.mean()


def test_a_measured_rod_comes_out_uniform(real_data):
    file = real_data / "coax-rexolite" / "rexolite_PAL.txt"
    result = ls.find_profile(free=file, through=file, thickness_m=0.14989, line="coax")
    assert result.verdict == "ok"
    assert result.eps_real == pytest.approx(2.474, rel=0.01)
    assert (np.abs(result.eps_real - 2.474) < 2 * result.eps_real_sigma).mean() > 0.9


def test_jumps_are_not_passed_off_as_a_profile():
    result = invert(clean(slabs.steps))
    assert result.verdict == "ambiguous"
    assert any("jumps" in warning for warning in result.warnings)


def test_transmission_alone_is_ambiguous():
    result = invert(clean(), ["through"])
    assert result.verdict == "ambiguous"
    assert any("mirror image" in warning for warning in result.warnings)


def test_the_wrong_time_convention_is_a_poor_fit():
    assert invert({"free": clean()["free"].conj()}, ["free"]).verdict == "poor_fit"


def test_a_profile_that_needs_gain_is_not_ok():
    result = invert(clean(lambda x: 4 + x + 0.1j), ["free"])
    assert result.verdict == "ambiguous"
    assert any("gain" in warning for warning in result.warnings)


def test_the_two_stage_method_finds_a_bump():
    result = invert(clean(slabs.bump), method="two-stage")
    assert result.penalty_order == 1
    assert error(result, slabs.bump) < 0.04


def test_the_first_stage_alone_fixes_the_integral():
    values = noisy(clean(slabs.bump)["free"], np.random.default_rng(0))
    slab = GradedSlab.polynomial(stated(WIDE_BAND_HZ, values), 8, 0, 50)
    integral = fit_integral(slab, slab.pack(np.array([3.4]), np.zeros(0), slab.as_stated))[0]
    truth = np.cumsum(slabs.bump((np.arange(50) + 0.5) / 50)) / 50
    assert integral == pytest.approx(truth, abs=0.02 * truth[-1])


def test_a_prior_of_no_loss_allows_no_dispersion():
    slab = GradedSlab.polynomial(stated(WIDE_BAND_HZ, clean()["free"]), 6, 3, 20, "causal")
    priors = Penalties(slab, slab.pack(np.array([4.0]), np.array([0.1]), slab.as_stated))
    lossless, lossy = (priors.root(Smoothness(2, x, False, 0.1))[slab.shape] for x in (0, 0.07))
    assert (lossless.any(), lossy.any()) == (False, True)


def test_the_low_frequency_start_gives_the_line_only_where_the_slab_is_thin():
    def seeds(k):
        free = sweeps_of(lambda x: 3 + 2 * x, frequency_of(k), sheets=20)["free"]
        return low_frequency_seeds(stated(frequency_of(k), free))

    (seed,) = seeds(np.linspace(0.01, 3, 101))
    assert seed.real[0] == pytest.approx(4, rel=0.01)
    assert seed.real[1] * np.sqrt(12) == pytest.approx(2, rel=0.25)
    assert seeds(np.linspace(2, 4, 41)) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"thickness_m": 0}, "thickness must be above"),
        ({"thickness_m": 10}, "check the units"),
        ({"method": "fast"}, "method is"),
        ({"method": "two-stage", "degree": 3}, "takes no degree"),
        ({"thickness_sigma_m": 0.05}, "at most"),
        ({"standoff_sigma_m": -1}, "at least"),
        ({"kinds": ()}, "no sweep"),
        ({"rms": 30}, "calibrate it"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ls.InputError, match=cause):
        invert(clean(), **options)


def test_the_command_prints_and_writes_the_profile(cli, tmp_path):
    free, table, page = tmp_path / "free.s1p", tmp_path / "eps.csv", tmp_path / "report.html"
    values = noisy(clean()["free"], np.random.default_rng(0))
    free.write_text(touchstone_text(WIDE_BAND_HZ, values))
    command = "profile", "--free", free, "--thickness", "10mm"
    found = cli(*command, "--json", "--csv", table, "--report", page).json
    assert found == json.loads(json.dumps(ls.find_profile(free, thickness_m=0.01).to_dict()))
    with table.open() as file:
        assert [float(row["eps_real"]) for row in csv.DictReader(file)] == found["eps_real"]
    assert page.read_text(encoding="utf-8").count("<img") == 3
    assert "Depth resolution" in cli(*command).out
    assert cli(*command, "--csv", free).status == 2
    assert cli(*command, tmp_path).status == 2
    assert cli("profile", "--free", free, "--thickness", "10").status == 2


def test_a_causal_material_on_a_field_bench_stays_within_the_bands():
    random = np.random.default_rng(0)
    values = sweeps_of(SHAPE, sheets=50, spectrum=slabs.causal_spectrum(random))
    sweeps = (
        ls.Sweep(WIDE_BAND_HZ, slabs.on_field_bench(values[x], random)) for x in ("free", "metal")
    )
    result = ls.find_profile(*sweeps, thickness_m=THICKNESS_M)
    assert (result.verdict, result.causal) == ("ok", True)
    assert cover(result) > 0.9
