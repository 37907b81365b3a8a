"""The layer search on benches that drift, ring, and are used wrongly."""

from dataclasses import replace

import numpy as np
import pytest

import layerscope as ls
from acquisition.touchstone import touchstone_text
from benchmarks.population import STANDARD, WR90, Population, imperfect_case
from benchmarks.recovery import Score
from sim_instruments.physics import PLANE_WAVE, Sheet, Wave, noise, on_metal, s_matrix
from tests.samples import THREE, assert_recovered, measured, sweeps

QUIET = Population((18e9, 50e9), 801, 0.002)


def with_plate_behind(case, gap_m, population=STANDARD, moved_m=0.0):
    frequency = case.frequency_hz
    clean = on_metal([Sheet(case.standoff_m + moved_m), *case.sheets], frequency, gap_m)
    added = noise(np.random.default_rng(5), population.noise, frequency.size)
    return replace(case, metal=clean + added)


@pytest.mark.parametrize("gap_m", [1.5e-4, 1e-3, 4e-3])
def test_air_before_the_plate_is_a_gap_and_never_a_layer(gap_m):
    case = with_plate_behind(measured(THREE), gap_m)
    result = ls.find_layers(**sweeps(case))
    assert_recovered(result, case)
    assert result.gap_m.value == pytest.approx(gap_m, abs=1e-5)


def test_gain_drift_is_fitted_and_reported():
    case = measured(THREE, QUIET)
    result = ls.find_layers(**sweeps(replace(case, free=case.free * 10 ** (0.2 / 20))))
    assert_recovered(result, case, within=0.002)
    assert result.gain_db["free-space"].value == pytest.approx(0.2, abs=0.01)


def test_a_grossly_wrong_gain_is_not_ok():
    case = measured(THREE)
    result = ls.find_layers(**sweeps(replace(case, free=case.free / 2), "free"))
    assert result.verdict == "poor_fit"
    assert "calibrate again" in " ".join(result.warnings)


def test_priors_fix_bench_terms_and_narrow_the_error_bars():
    case = measured([Sheet(3e-3, 2.5 - 0.02j)])
    loose = ls.find_layers(**sweeps(case, "free"))
    priors = ls.Priors(standoff_m=0.05, standoff_sigma_m=0, gain_sigma_db=0)
    tight = ls.find_layers(**sweeps(case, "free"), priors=priors)
    assert tight.standoff_m == ls.Quantity(0.05, 0.0)
    assert tight.layers[0].eps_real.sigma < 0.5 * loose.layers[0].eps_real.sigma


def test_a_sample_that_moved_between_the_sweeps_is_still_found():
    case = with_plate_behind(measured(THREE), 0.0, moved_m=-0.01)
    result = ls.find_layers(**sweeps(case))
    assert_recovered(result, case)
    assert "moved by -10 mm" in result.warnings[0]


def test_swapped_sweeps_are_named():
    free, metal = sweeps(measured(THREE)).values()
    for result, cause in (
        (ls.find_layers(metal, free), "swapped"),
        (ls.find_layers(metal), "metal behind it"),
    ):
        assert result.verdict == "poor_fit"
        assert cause in result.warnings[0]


def test_two_different_samples_are_named():
    other = measured([Sheet(4e-3, 3.3 - 0.02j), Sheet(2e-3, 7 - 0.1j)])
    result = ls.find_layers(**sweeps(replace(measured(THREE), metal=other.metal)))
    assert result.verdict == "poor_fit"
    assert "two different samples" in result.warnings[0]


def test_raw_files_with_a_ghost_are_calibrated_and_explained(tmp_path, cli):
    case = imperfect_case(2, 3, match=0.1, rippled=True)
    empty, plates = case.standards
    arguments = []
    raw = {"free": case.free, "metal": case.metal, "empty": empty, "plate": plates[0]}
    for name, values in raw.items():
        (tmp_path / f"{name}.s1p").write_text(touchstone_text(case.frequency_hz, values))
        arguments += [f"--{name}", tmp_path / f"{name}.s1p"]
    found = cli("layers", *arguments, "--json").json
    assert found["verdict"] == "ok"
    assert found["clutter_rms"]["metal-backed"] > 0.02
    assert [x["eps_real"]["value"] for x in found["layers"]] == pytest.approx(
        case.truth[:, 1], 0.01
    )


def test_a_ghost_foreseen_from_ripple_does_not_hide_a_second_pane():
    pane = Sheet(4e-3, 6.5 - 0.1j)
    case = measured([pane, Sheet(0.15), pane], QUIET, standoff_m=0.0)
    grid = case.frequency_hz
    perfect = ls.calibrate_bench(ls.Sweep(grid, 0 * grid), ls.Sweep(grid, 0 * grid - 1))
    misled = replace(perfect, ghost_m=0.1, ghost_size=0.02)
    assert_recovered(ls.find_layers(**sweeps(case, "free"), calibration=misled), case)


def with_ghost(case):
    match = 0.1 * np.exp(2j) * PLANE_WAVE.through_air(0.5, case.frequency_hz)
    free, metal = (g * (1 + match) / (1 - match * g) for g in (case.free, case.metal))
    return replace(case, free=free, metal=metal)


@pytest.mark.parametrize(
    ("given", "draws", "least"), [(("free", "metal"), 1, 1), (("free",), 4, 2)]
)
def test_a_ghost_in_sweeps_calibrated_elsewhere_is_not_a_layer(given, draws, least):
    """In free space alone, a second stack far behind the first fits about as well."""
    right = 0
    for seed in range(draws):
        case = with_ghost(measured(THREE, QUIET, standoff_m=0.0, seed=seed))
        result = ls.find_layers(**sweeps(case, *given))
        found = np.array([x.eps_real.value for x in result.layers])
        is_right = found.size == len(THREE) and np.allclose(found, case.truth[:, 1], rtol=0.01)
        assert is_right or result.verdict != "ok"
        assert "clutter" in " ".join(result.warnings)
        right += is_right
    assert right >= least


@pytest.mark.parametrize("seed", [0, 1])
def test_a_smaller_stack_that_leaves_only_a_benchs_clutter_does_not_hide_the_true_one(seed):
    skin, core = Sheet(2e-3, 6 - 0.1j), Sheet(6e-3, 3 - 0.05j)
    case = measured([skin, core, skin], replace(WR90, points=101, noise=1e-3), 0.0, seed)
    result = ls.find_layers(**sweeps(case, "free", "through"), line="WR90")
    assert [x.eps_real.value for x in result.layers] == pytest.approx([6, 3, 6], rel=0.1)


def test_a_gate_given_by_the_user_does_not_bias_the_answer():
    case = with_ghost(measured(THREE, replace(QUIET, noise=1e-4), standoff_m=0.0))
    assert_recovered(ls.find_layers(**sweeps(case), gate=(-0.3e-9, 1.5e-9)), case, within=3e-4)


def test_a_stated_floor_hides_weaker_interfaces_and_widens_the_error_bars():
    case = measured([Sheet(5e-3, 3.0 - 0.01j), Sheet(5e-3, 3.06 - 0.01j)], QUIET)
    sharp = ls.find_layers(**sweeps(case, "free"))
    blunt = ls.find_layers(**sweeps(case, "free"), priors=ls.Priors(floor=0.01))
    assert (len(sharp.layers), len(blunt.layers)) == (2, 1)
    assert abs(blunt.layers[0].thickness_m.value - 0.01) < 2 * blunt.layers[0].thickness_m.sigma


def test_repeats_are_averaged_and_give_the_noise():
    repeats = [sweeps(measured(THREE, seed=seed))["free"] for seed in range(4)]
    result = ls.find_layers(repeats)
    assert result.noise_rms["free-space"] == pytest.approx(0.013 / 2, rel=0.05)
    assert_recovered(result, measured(THREE), within=0.02)


def test_a_coarse_step_is_said_to_alias_the_echoes():
    case = measured(THREE, Population((20.3e9, 70e9), 101, 0.003), standoff_m=0.4)
    result = ls.find_layers(**sweeps(case))
    assert "alias" in " ".join(result.warnings)
    assert_recovered(result, case)


def test_transmission_divided_by_the_empty_bench_has_its_displaced_air_restored():
    case = measured(THREE, QUIET, standoff_m=0.0)
    cables = 0.3 * PLANE_WAVE.through_air(0.9, case.frequency_hz)
    raw = case.through * cables / PLANE_WAVE.through_air(0.01, case.frequency_hz)
    calibration = ls.calibrate_bench(None, None, thru=ls.Sweep(case.frequency_hz, cables))
    given = sweeps(replace(case, through=raw), "free", "through")
    assert_recovered(ls.find_layers(**given, calibration=calibration), case, within=0.002)


@pytest.mark.parametrize("tm_share", [0.5, 0.0])
def test_a_focused_beam_is_corrected_or_covered(tm_share):
    frequency, waist, slab = QUIET.frequency_hz, 0.02, [Sheet(0.01, 2.6 - 0.01j)]
    values = noise(np.random.default_rng(0), 5e-4, frequency.size)
    for node, weight in zip(*np.polynomial.laguerre.laggauss(3), strict=True):
        sine = np.sqrt(2 * node) / waist / (2 * np.pi * frequency / 299792458)
        for tm, share in ((True, tm_share), (False, 1 - tm_share)):
            values += (
                weight * share * s_matrix(slab, frequency, Wave(0, np.arcsin(sine), tm))[:, 0, 0]
            )
    priors = ls.Priors(beam_waist_m=waist)
    (layer,) = ls.find_layers(ls.Sweep(frequency, values), priors=priors).layers
    assert abs(layer.eps_real.value - 2.6) < 2 * layer.eps_real.sigma < 0.08
    assert abs(layer.thickness_m.value - 0.01) < 2 * layer.thickness_m.sigma


def test_the_spreading_of_a_horn_is_not_taken_for_loss():
    frequency, distance, d, n = QUIET.frequency_hz, 0.3, 0.01, np.sqrt(2.6)
    r, turn = (1 - n) / (1 + n), PLANE_WAVE.through_air(2 * n * d, frequency)
    images = (r ** (2 * m - 1) * turn**m * distance / (distance + m * d / n) for m in range(1, 9))
    values = r - (1 - r * r) * sum(images) + noise(np.random.default_rng(0), 1e-3, frequency.size)
    plain, told = (
        ls.find_layers(ls.Sweep(frequency, values), priors=priors).layers[0].loss_tangent.value
        for priors in (None, ls.Priors(antenna_distance_m=distance))
    )
    assert told < 2e-4 < 1e-3 < plain


@pytest.mark.parametrize("given", [("free", "metal"), ("free",)])
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_small_echoes_of_the_bench_are_not_layers(given, seed):
    case, random = measured(THREE[:2], QUIET), np.random.default_rng(seed)
    clutter = sum(
        0.004 * np.exp(7j * random.random()) * PLANE_WAVE.through_air(path, case.frequency_hz)
        for path in random.uniform(0.0, 0.4, 4)
    )
    cluttered = replace(case, free=case.free + clutter, metal=case.metal + clutter)
    result = ls.find_layers(**sweeps(cluttered, *given))
    assert Score.of(result, case).error < 0.03
    assert result.verdict == "ok" or [x.code for x in result.diagnostics] == ["doubtful-layers"]


def test_a_faint_interface_is_in_doubt_until_the_bench_is_trusted():
    case = measured([Sheet(5e-3, 3.0 - 0.01j), Sheet(5e-3, 3.06 - 0.01j)], QUIET)
    doubted = ls.find_layers(**sweeps(case, "free"))
    assert (doubted.verdict, [len(x) for x in doubted.alternatives]) == ("ambiguous", [1])
    assert_recovered(ls.find_layers(**sweeps(case, "free"), priors=ls.Priors(floor=0)), case)
