"""Files of time and field, divided by a reference pulse."""

import numpy as np
import pytest

import layerscope as ls
from sim_instruments.materials import real_sheets
from sim_instruments.physics import PLANE_WAVE, Sheet, on_metal, s_matrix
from sim_instruments.pulses import Spectrometer

TIME = np.arange(-8, 22, 0.05) * 1e-12
COAT = [Sheet(1.5e-4, real_sheets([Sheet(0, 4 - 0.08j)], 1e12, np.random.default_rng(0))[0].eps)]
WAFER = [Sheet(4e-4, 11.7)]


def pulse(response, time=TIME, seed=0, **flaws):
    return ls.Pulse(time, Spectrometer(**flaws).record(response, time, np.random.default_rng(seed)))


def coated(frequency):
    return on_metal(COAT, frequency)


def mirror(time=TIME, **flaws):
    return pulse(lambda f: -1, time, 99, **flaws)


def assert_found(result, sheets):
    assert result.verdict == "ok", result.warnings
    (found,) = result.layers
    assert abs(found.thickness_m.value - sheets[0].thickness_m) < 3.5 * found.thickness_m.sigma
    assert found.thickness_m.sigma < 0.01 * sheets[0].thickness_m


def test_the_ratio_is_the_reflection_and_its_uncertainty_is_the_noise():
    steady = {"gain": 0, "drift_s": 0, "offset": 0.3}
    other_grid = np.arange(-5, 35, 0.033) * 1e-12
    sweep = ls.calibrate_bench(None, mirror(**steady)).apply(pulse(coated, other_grid, **steady))
    errors = np.abs(sweep.values - coated(sweep.frequency_hz)) / sweep.uncertainty
    assert sweep.frequency_hz[0] < 0.2e12 < 2.2e12 < sweep.frequency_hz[-1] < 4e12
    assert 0.6 < np.median(errors) / np.sqrt(np.log(2)) < 1.6


def test_more_noise_leaves_a_narrower_band():
    quiet, noisy = (ls.calibrate_bench(None, mirror(noise=x)).frequency_hz for x in (1e-3, 3e-2))
    assert noisy[-1] < 0.7 * quiet[-1]


@pytest.mark.parametrize(
    ("header", "scale", "options"),
    [
        ("", 1e12, ["--unit", "ps"]),
        ("Time (ps),Field (a.u.)", 1e12, []),
        ("Field,Delay (ps)", 1e12, []),
        ("Time_abs/fs,Signal/nA", 1e15, []),
        ("Time unit: ns\nt,E", 1e9, []),
    ],
)
def test_the_unit_comes_from_the_option_or_the_header(tmp_path, cli, header, scale, options):
    for name, each in (("coat", pulse(coated)), ("mirror", mirror())):
        rows = np.c_[each.time_s * scale, each.field][:, :: -1 if header[:1] == "F" else 1]
        np.savetxt(tmp_path / f"{name}.csv", rows, "%.7g", ",", header=header, comments="")
    files = "--metal", tmp_path / "coat.csv", "--plate", tmp_path / "mirror.csv"
    found = cli("layers", *files, *options, "--bonded", "--band", "0.3THz,1.5THz", "--json").json
    assert found["verdict"] == "ok"
    assert [x["thickness_m"]["value"] for x in found["layers"]] == pytest.approx([1.5e-4], 0.01)


def test_repeats_whose_delay_drifts_are_aligned_before_they_are_averaged():
    repeats = [pulse(coated, seed=n, drift_s=2e-13) for n in range(5)]
    result = ls.find_layers(metal=repeats, plate=mirror(), bonded=True)
    assert_found(result, COAT)
    assert abs(result.tilt_db["metal-backed"].value) < 0.3


@pytest.mark.parametrize("end_ps", [14.5, 21.0])
def test_the_model_loses_the_echoes_that_the_record_lost(end_ps):
    """The wafer delays the pulse by 3.2 ps, and echoes every 9.1 ps, 0.3 as strong."""

    def passed(frequency):
        return s_matrix(WAFER, frequency)[:, 1, 0] / PLANE_WAVE.through_air(4e-4, frequency)

    short = np.arange(-6, end_ps, 0.04) * 1e-12
    result = ls.find_layers(through=pulse(passed, short), thru=pulse(lambda f: 1, seed=5))
    assert_found(result, WAFER)


def test_a_record_far_from_the_mirrors_keeps_its_true_delay():
    late = pulse(lambda f: coated(f) * PLANE_WAVE.through_air(0.03, f), TIME + 1e-10)
    result = ls.find_layers(metal=late, plate=mirror(), bonded=True)
    assert_found(result, COAT)
    assert result.standoff_m.value == pytest.approx(0.015, abs=3e-5)


def test_material_takes_pulses():
    sheet = [Sheet(2e-4, 2.3)]
    passed = pulse(lambda f: s_matrix(sheet, f)[:, 1, 0] / PLANE_WAVE.through_air(2e-4, f))
    calibration = ls.calibrate_bench(None, None, thru=pulse(lambda f: 1, seed=5))
    result = ls.find_material(passed, use="S21", thickness_m=2e-4, calibration=calibration)
    assert result.eps_real.value == pytest.approx(2.3, rel=0.005)
    assert result.verdict == "ok"


def test_profile_takes_pulses():
    sheet, calibration = [Sheet(1e-4, 2.5)], ls.calibrate_bench(None, mirror())
    echo = pulse(lambda f: s_matrix(sheet, f)[:, 0, 0])
    result = ls.find_profile(echo, thickness_m=1e-4, calibration=calibration)
    assert result.eps_real == pytest.approx(2.5, rel=0.02)
    assert "clutter" not in [each.code for each in result.diagnostics]


def test_a_part_of_a_pulses_spectrum_is_a_sweep():
    whole = mirror()
    kept = whole.frequency_hz > 1e12
    assert np.array_equal(whole.at(kept).values, whole.values[kept])


def test_an_uneven_time_axis_is_refused():
    with pytest.raises(ls.InputError, match="uneven time axis: after sample 100"):
        ls.Pulse(np.delete(TIME, 100), np.delete(mirror().field, 100))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"metal": mirror()}, "needs a reference pulse; give a mirror's as --plate"),
        ({"through": mirror(), "plate": mirror()}, "empty bench's as --thru"),
        ({"metal": ls.Sweep(np.arange(1, 99) * 1e10, np.ones(98)), "plate": mirror()}, "one form"),
        ({"metal": mirror(), "plate": mirror(noise=3.0)}, "clear of its noise"),
        ({"metal": mirror(), "plate": mirror(), "band_hz": (1e12, 2e13)}, "lower band"),
    ],
)
def test_a_pulse_without_a_usable_reference_is_refused(keywords, cause):
    with pytest.raises(ls.InputError, match=cause):
        ls.find_layers(**keywords)


def test_the_measured_coating_is_between_250_and_300_um(real_data, cli):
    sample, plate = (
        real_data / "terahertz-coating" / f"DE_{x}.txt" for x in ("measured", "reference")
    )
    found = cli(
        "layers", "--metal", sample, "--plate", plate, "--unit", "ps", "--count", 1, "--json"
    ).json
    thickness = found["layers"][0]["thickness_m"]
    assert 250e-6 < thickness["value"] < 300e-6
    assert 5e-6 < thickness["sigma"] < 30e-6
