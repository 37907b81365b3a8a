import csv
import json

import numpy as np
import pytest
import skrf

import layerscope as ls
from acquisition.touchstone import touchstone_text
from benchmarks.material import GROUPS, draw_case
from sim_instruments.physics import PLANE_WAVE, Sheet, Wave, noise, on_metal, s_matrix

COAX = np.linspace(1e9, 18e9, 101)
X_BAND = np.linspace(8.2e9, 12.4e9, 101)
WR90 = Wave(299_792_458 / (2 * 22.86e-3))
GLASS = Sheet(6e-3, 6.4 * (1 - 0.02j))
FERRITE = Sheet(3e-3, 12 - 0.3j, lambda f: 1 + 2 / (1 + 1j * f / 6e9))


def measure(*sheets, frequency=COAX, wave=PLANE_WAVE, rms=1e-3):
    s, random = s_matrix(sheets, frequency, wave), np.random.default_rng(1)
    return {
        f"S{i + 1}{j + 1}": ls.Sweep(frequency, s[:, i, j] + noise(random, rms, frequency.size))
        for j in range(2)
        for i in range(2)
    }


def altered(sweeps, name, change):
    return sweeps | {name: ls.Sweep(sweeps[name].frequency_hz, change(sweeps[name].values))}


def backed(sheet):
    return ls.Sweep(COAX, on_metal([sheet], COAX) + noise(np.random.default_rng(2), 1e-3, 101))


def covers(quantity, true):
    return abs(quantity.value - true) < 4 * quantity.sigma


@pytest.fixture
def glass_file(tmp_path):
    path = tmp_path / "glass.s2p"
    s = s_matrix([Sheet(0.0203), GLASS, Sheet(0.0297)], X_BAND, WR90)
    path.write_text(touchstone_text(X_BAND, s))
    return path


@pytest.mark.parametrize("use", ["S11", "S21", "S12", "S22", "S11,S21", None, "metal"])
def test_a_lossy_slab_has_a_positive_loss_from_any_parameters(use):
    given = {"metal": backed(GLASS)} if use == "metal" else {"sample": measure(GLASS), "use": use}
    result = ls.find_material(**given, thickness_m=6e-3)
    assert (result.verdict, result.warnings) == ("ok", ())
    assert result.eps_real.value == pytest.approx(6.4, rel=1e-3)
    assert result.loss_tangent.value == pytest.approx(0.02, rel=0.02)
    assert covers(result.eps_real, 6.4)
    assert (result.spectrum.eps_imag > 0).all()
    assert (result.spectrum.mu_real == 1).all()


@pytest.mark.parametrize("magnetic", [False, True])
def test_no_root_or_phase_jumps_at_ten_thousand_points(magnetic):
    frequency, mu = np.linspace(1e9, 18e9, 10_000), 1.5 - 0.05j if magnetic else 1
    sweeps = measure(Sheet(0.04, 4 - 0.04j, mu), frequency=frequency, rms=0)
    found = ls.find_material(sweeps, thickness_m=0.04, use="S11,S21", magnetic=magnetic).spectrum
    assert found.frequency_hz.size == 10_000
    np.testing.assert_allclose(found.eps_real - 1j * found.eps_imag, 4 - 0.04j, rtol=1e-5)
    np.testing.assert_allclose(found.mu_real - 1j * found.mu_imag, mu, rtol=1e-5)


def test_half_wave_resonances_leave_no_spikes_and_the_bands_cover():
    sweeps = measure(Sheet(0.05, 2.05), frequency=np.linspace(1e9, 18e9, 401), rms=3e-3)
    found = ls.find_material(sweeps, thickness_m=0.05).spectrum
    assert np.abs(found.eps_real - 2.05).max() < 0.01
    assert 0.9 < np.mean(np.abs(found.eps_real - 2.05) < 2 * found.eps_real_sigma) < 0.99


@pytest.mark.parametrize("use", [None, "S11,S21", "S21"])
@pytest.mark.parametrize("off_m", [0.4e-3, -9e-3])
def test_an_off_centre_sample_gives_the_same_permittivity(use, off_m):
    sweeps = measure(Sheet(0.02 + off_m), GLASS, Sheet(0.02 - off_m), frequency=X_BAND, wave=WR90)
    result = ls.find_material(sweeps, thickness_m=6e-3, line="WR90", offsets_m=(0.02,) * 2, use=use)
    assert result.verdict == "ok"
    assert result.eps_real.value == pytest.approx(6.4, rel=1e-3)
    if use != "S21":
        assert result.offsets_m[0].value == pytest.approx(0.02 + off_m, abs=1e-5)
        assert any("from where" in warning for warning in result.warnings) == (off_m < 0)


def test_offsets_with_no_sigma_are_held():
    sweeps = measure(Sheet(1e-3), GLASS)
    result = ls.find_material(sweeps, thickness_m=6e-3, offsets_m=(1e-3, 0), offset_sigma_m=0)
    assert result.offsets_m == (ls.Quantity(1e-3, 0), ls.Quantity(0, 0))
    assert covers(result.eps_real, 6.4)


def test_the_thickness_sigma_goes_into_the_error_bar():
    sweeps = measure(Sheet(0.01, 1.0001), frequency=X_BAND, rms=0.01)
    known = {"thickness_m": 0.01, "use": "S21", "offset_sigma_m": 0}
    # Through air the phase is k d sqrt(eps), so 1 % of thickness is 2 % of eps.
    sigma = ls.find_material(sweeps, **known, thickness_sigma_m=1e-4).eps_real.sigma
    assert 0.018 < sigma < 0.03
    assert ls.find_material(sweeps, **known).eps_real.sigma < 0.002


@pytest.mark.parametrize("frequency", [np.geomspace(1e7, 18e9, 151), np.linspace(0, 18e9, 151)])
def test_a_relaxation_is_followed_on_a_log_grid_and_from_zero_hertz(frequency):
    wet = Sheet(4e-3, lambda f: 5 + 70 / (1 + 1j * f / 17e9))
    sweeps = measure(wet, frequency=frequency, rms=3e-4)
    result = ls.find_material(sweeps, thickness_m=4e-3, use="S11,S21")
    found = result.spectrum
    assert result.verdict == "ok"
    assert found.frequency_hz.tolist() == frequency[frequency > 0].tolist()
    eps = found.eps_real - 1j * found.eps_imag
    np.testing.assert_allclose(eps, wet.eps(found.frequency_hz), rtol=0.03)


@pytest.mark.parametrize("with_metal", [False, True])
def test_permeability_is_found(with_metal):
    given = {"use": "S11", "metal": backed(FERRITE)} if with_metal else {}
    result = ls.find_material(measure(FERRITE), thickness_m=3e-3, magnetic=True, **given)
    assert result.verdict == "ok"
    assert result.eps_real.value == pytest.approx(12, rel=0.01)
    mu = result.spectrum.mu_real - 1j * result.spectrum.mu_imag
    np.testing.assert_allclose(mu, FERRITE.mu(COAX), atol=0.05)


@pytest.mark.parametrize(
    ("sheet", "bench", "line"),
    [
        (FERRITE, {}, "coax"),
        (Sheet(15e-3, 25 - 0.2j, 1.2 - 0.5j), {"frequency": X_BAND, "wave": WR90}, "WR90"),
    ],
    ids=["thin", "like-a-dielectric-on-another-branch"],
)
def test_a_magnetic_slab_taken_as_non_magnetic_is_not_ok(sheet, bench, line):
    result = ls.find_material(measure(sheet, **bench), thickness_m=sheet.thickness_m, line=line)
    assert result.verdict == "poor_fit"
    assert any("--magnetic" in warning for warning in result.warnings)


@pytest.mark.parametrize("use", ["S11,S21", "S22,S12"])
def test_a_sandwich_is_not_taken_for_a_slab_with_a_bad_reflection(use):
    skin, core = Sheet(2e-3, 6 - 0.1j), Sheet(6e-3, 3 - 0.05j)
    sweeps = measure(skin, core, skin, frequency=X_BAND, wave=WR90)
    result = ls.find_material(sweeps, thickness_m=10e-3, line="WR90", use=use)
    assert result.verdict != "ok"
    assert any("stack of 3 layers" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("name", "gain", "use", "passive"),
    [("S11", 1.4, "S11,S21", False), ("S22", 0.6, None, True), ("S21", 0.9, None, True)],
)
def test_a_bad_parameter_is_named_and_left_out(name, gain, use, passive):
    sweeps = altered(measure(GLASS), name, lambda values: gain * values)
    result = ls.find_material(sweeps, thickness_m=6e-3, use=use)
    assert (result.verdict, result.left_out) == ("ok", (name,))
    assert result.eps_real.value == pytest.approx(6.4, rel=1e-3)
    assert any(f"{name} was left out" in warning for warning in result.warnings)
    assert any("passivity" in warning for warning in result.warnings) != passive


def test_a_band_too_narrow_to_tell_the_branch_is_ambiguous():
    sweeps = measure(Sheet(0.1, 3 - 0.06j), frequency=np.linspace(30e9, 30.01e9, 21), rms=3e-3)
    result = ls.find_material(sweeps, thickness_m=0.1, use="S21")
    assert result.verdict == "ambiguous"
    assert len(result.to_dict()["alternatives"]) > 0


@pytest.mark.parametrize("change", [np.conj, lambda values: 1.3 * values])
def test_data_that_no_passive_slab_gives_is_not_ok(change):
    sweeps = altered(measure(GLASS), "S21", change)
    result = ls.find_material(sweeps, thickness_m=6e-3, use="S21")
    assert result.verdict == "poor_fit"
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["warnings"]


def test_a_network_serves_and_a_lone_sweep_is_what_use_says():
    network = skrf.Network(f=COAX, f_unit="Hz", s=s_matrix([GLASS], COAX))
    assert ls.find_material(network, thickness_m=6e-3).eps_real.value == pytest.approx(6.4)
    lone = ls.Sweep(COAX, network.s[:, 1, 0], warnings=("A doubt.",))
    result = ls.find_material(lone, thickness_m=6e-3, use="s21")
    assert (result.used, result.warnings) == (("S21",), ("A doubt.",))
    assert result.eps_real.value == pytest.approx(6.4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"thickness_m": 0}, "above 0"),
        ({"thickness_m": 60}, "units"),
        ({"offsets_m": 0.01}, "two offsets"),
        ({"offsets_m": (np.nan, 0)}, "finite"),
        ({"offset_sigma_m": -1}, "at least"),
        ({"use": "S13"}, "choice of parameters"),
        ({"use": "S21,S12", "magnetic": True}, "both eps and mu"),
        ({"line": "WR90"}, "cutoff"),
        ({"sample": None}, "no sweep"),
        ({"sample": ls.Sweep(COAX, 0 * COAX)}, "zeros"),
        ({"sample": ls.Sweep(COAX, 0 * COAX - 20)}, "magnitude"),
        ({"sample": ls.Sweep(COAX[:3], [0.1] * 3)}, "too few"),
        ({"sample": ls.Sweep(COAX, [0.1] * 101), "use": "S11,S21"}, "S21 was not measured"),
        ({"metal": ls.Sweep(X_BAND, [1] * 101)}, "different frequency grids"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(ls.InputError, match=message):
        ls.find_material(**{"sample": measure(GLASS), "thickness_m": 6e-3} | change)


def test_the_command_gives_json_a_table_and_a_report(cli, glass_file, tmp_path):
    command = "material", glass_file, "--thickness", "6mm", "--line", "WR90", "--offsets", "2cm,3cm"
    found = cli(*command, "--json", "--csv", tmp_path / "eps.csv").json
    assert found["eps_real"]["value"] == pytest.approx(6.4)
    with (tmp_path / "eps.csv").open(newline="") as table:
        rows = list(csv.DictReader(table))
    assert {name: [float(row[name]) for row in rows] for name in rows[0]} == found["spectrum"]

    shown = cli(*command, "--use", "S11,S21", "--magnetic", "--report", tmp_path / "glass.html")
    assert "mu'" in shown.out
    assert "Verdict: ok" in shown.out
    assert (tmp_path / "glass.html").read_text(encoding="utf-8").count("<img") == 2


def test_the_command_never_writes_over_the_measurement(cli, glass_file):
    before = glass_file.read_bytes()
    assert cli("material", glass_file, "--thickness", "6mm", "--csv", glass_file).status == 2
    assert glass_file.read_bytes() == before


def test_a_thin_slab_whose_offsets_moved_on_transmission_alone_stays_within_its_error_bar():
    group = next(each for each in GROUPS if each.wide_grid)
    case = draw_case(group, 2015)
    result = ls.find_material(**case.arguments)
    assert result.verdict != "ok" or covers(result.eps_real, case.band_mean(case.eps).real)


@pytest.mark.parametrize("more", [{}, {"magnetic": True}, {"use": "S11"}])
def test_a_forgotten_guide_is_named_before_magnetism(more):
    sweeps = measure(Sheet(2e-3, 2.55 - 0.003j), frequency=X_BAND, wave=WR90)
    result = ls.find_material(sweeps, thickness_m=2e-3, **more)
    assert (result.verdict, [x.code for x in result.diagnostics]) == ("poor_fit", ["wrong-line"])


def test_the_effect_of_a_wrong_thickness_is_shown_beside_the_answer():
    sweeps = measure(GLASS)
    right, off = (ls.find_material(sweeps, thickness_m=d) for d in (6e-3, 6.02e-3))
    change = off.eps_real.value - right.eps_real.value
    assert right.eps_real_per_m * 2e-5 == pytest.approx(change, rel=0.2)
    assumed = dict(right.input_tables()[0].rows)
    assert (assumed["Line"], "taken as exact; 10 um" in assumed["Thickness"]) == ("free", True)


@pytest.mark.parametrize(
    ("thickness", "sigma", "verdict"),
    [(3.005e-3, 0, "ok"), (3.05e-3, 2e-5, "ok"), (3.05e-3, 0, "poor_fit")],
)
def test_a_wrong_thickness_is_named_before_magnetism(thickness, sigma, verdict):
    sweeps = measure(Sheet(3e-3, 6.4 - 0.06j), frequency=np.linspace(10e9, 40e9, 201))
    result = ls.find_material(sweeps, thickness_m=thickness, thickness_sigma_m=sigma)
    assert result.verdict == verdict
    assert all(each.startswith("A thickness of 3 mm") for each in result.warnings)
    assert result.warnings


def test_a_cell_swept_in_coarse_steps_is_not_ok():
    quartz, frequency = Sheet(1e-3, 3.8), np.arange(200e9, 1000e9, 25e9)
    sweeps = measure(quartz, Sheet(1e-3), quartz, frequency=frequency)
    assert ls.find_material(sweeps, thickness_m=3e-3, use="S21").verdict != "ok"


def test_a_resonance_is_followed():
    resonant = Sheet(3e-3, lambda f: 4 + 0.5 / (1 - (f / 10e9) ** 2 + 0.5j * f / 10e9))
    result = ls.find_material(measure(resonant), thickness_m=3e-3)
    found = result.spectrum.eps_real - 1j * result.spectrum.eps_imag
    assert result.verdict == "ok"
    np.testing.assert_allclose(found, resonant.eps(COAX), rtol=0.02)


@pytest.mark.parametrize("seed", [19, 103, 162])
def test_a_magnetic_slab_that_a_dielectric_nearly_imitates_is_named(seed):
    (group,) = (each for each in GROUPS if each.misdescribed == "magnetic")
    result = ls.find_material(**draw_case(group, seed).arguments)
    assert result.verdict == "poor_fit"
    assert "magnetic" in [each.code for each in result.diagnostics]


@pytest.mark.parametrize(("group", "seed"), [(0, 3023), (7, 3025)])
def test_a_mu_without_loss_that_only_mends_the_fit_is_not_named(group, seed):
    case = draw_case(GROUPS[group], seed)
    result = ls.find_material(**case.arguments)
    assert result.verdict == "ok"
    assert covers(result.eps_real, case.band_mean(case.eps).real)
