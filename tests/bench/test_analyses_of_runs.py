import subprocess
from functools import partial

import numpy as np
import pytest

import layerscope as ls
from layerscope.analyses.profile.finding import profile_run

RAMP = [ls.Layer(2.5e-4, eps, 0.01) for eps in np.linspace(2.05, 3.95, 20)]
BAND = {"start": "8 GHz", "stop": "40 GHz", "points": 401, "through": True}


def test_a_run_gives_the_profile_from_all_its_sweeps(lab, cli):
    bench = lab("grbl", stacks=[RAMP], noise=1e-3, sweep=BAND)
    bench.record(repeat=2)
    result = profile_run(bench.out, thickness_m=5e-3)
    assert result.verdict == "ok", result.warnings
    assert list(result.data.measured) == ["free-space", "metal-backed", "transmission"]
    assert result.eps_real == pytest.approx(np.linspace(2, 4, 201), rel=0.02)
    found = cli("profile", bench.out, "--thickness", "5mm", "--json").json
    assert found["eps_real"] == result.eps_real.tolist()
    lower = profile_run(bench.out, thickness_m=5e-3, band_hz=(8e9, 24e9))
    assert lower.data.frequency_hz[-1] == pytest.approx(24e9)


def test_every_analysis_takes_a_run_or_its_calibration(lab, cli, tmp_path):
    bench = lab("grbl", stacks=[[ls.Layer(5e-3, 2.6)]], noise=1e-3, sweep=BAND)
    bench.record(repeat=2)
    (layer,) = cli("layers", bench.out, "--json").json["layers"]
    material = cli("material", bench.out, "--thickness", "5mm", "--json").json
    assert (material["verdict"], material["used"]) == ("ok", ["S11", "S21", "metal"])
    assert [x["eps_real"]["value"] for x in (layer, material)] == pytest.approx([2.6] * 2, rel=5e-3)
    assert (
        cli("smatrix", bench.out, "--out", tmp_path / "s.s2p", "--json").json["route"]
        == "two_sweeps"
    )
    raw = ls.read_run(bench.out).samples[0].raw[0]
    (again,) = ls.find_layers(raw.free, raw.metal, calibration=bench.out).layers
    assert again.thickness_m.value == pytest.approx(5e-3, rel=5e-3)


def test_an_angle_that_is_given_replaces_the_runs_even_if_it_is_zero(lab, cli):
    bench = lab("grbl", noise=1e-3, analysis={"angle": "30 deg"})
    bench.record(repeat=2)
    for analyse in (ls.find_layers, ls.monitor, partial(profile_run, thickness_m=0.01, degree=0)):
        assert analyse(bench.out).settings["Incidence"] == "30 deg, TE"
        assert "Incidence" not in analyse(bench.out, angle_deg=0.0).settings
    assert "Incidence" not in cli("layers", bench.out, "--angle", "0deg").out


def test_a_calibration_brings_its_incidence(lab):
    wave = {"angle": "40 deg", "polarisation": "TM"}
    bench = lab("grbl", stacks=[[ls.Layer(5e-3, 2.6)]], noise=1e-3, sweep=BAND, analysis=wave)
    bench.record()
    run = ls.read_run(bench.out)
    free, metal = run.samples[0].raw[0].free, run.samples[0].raw[0].metal
    for calibration in (bench.out, run.calibration):
        traces = [ls.Trace(free, calibration=calibration), ls.Trace(metal, "metal")]
        for given in ({"free": free, "metal": metal}, {"traces": traces}):
            (layer,) = ls.find_layers(**given, calibration=calibration).layers
            assert layer.thickness_m.value == pytest.approx(5e-3, rel=5e-3)
    with pytest.raises(ls.InputError, match="S22 was not measured"):
        ls.find_material(bench.out, use="S11,S22", thickness_m=5e-3)


@pytest.mark.parametrize("realistic", [False, True])
def test_a_found_layer_can_be_simulated(bench_file, tmp_path, realistic):
    values = (ls.Quantity(x, 0) for x in (4.0, 0.01, 0.01))
    found = ls.FoundLayer(*values, variation=lambda f: -0.02 * np.log(f / 13e9) + 0j)
    with ls.simulate(bench_file("grbl"), samples=[[found]], realistic=realistic) as served:
        (again,) = ls.measure(served.bench_file, tmp_path / "run", ask=None).layers
    low, high = again.as_layer().eps_at(np.array([8e9, 18e9])).real
    assert again.eps_real.value == pytest.approx(4, rel=0.01)
    assert low - high == pytest.approx(0.02, abs=0.015)


def test_the_sweeps_of_a_run_share_their_frequencies(lab):
    bench = lab("grbl")
    bench.record(repeat=2)
    (sample,) = ls.read_run(bench.out).samples
    assert sample.raw[0].free.frequency_hz is sample.repeats[1].metal.frequency_hz


def test_kernels_that_are_lacking_are_compiled_during_the_sweeps(lab, monkeypatch):
    bench, started, stored, popen = lab("grbl"), [], [], subprocess.Popen

    def start(*arguments, **options):
        started.append((popen(*arguments, **options), len(stored)))
        return started[-1][0]

    monkeypatch.setattr("layerscope.bench.warming.is_compiled", lambda: False)
    monkeypatch.setattr(subprocess, "Popen", start)
    ls.measure(bench.served.bench_file, bench.out, ask=None, on_sweep=stored.append)
    assert [(process.returncode, sweeps) for process, sweeps in started] == [(0, 1)]


def test_a_repeated_run_is_monitored_against_its_first_sweep(lab, cli):
    bench = lab("grbl", noise=1e-3)
    bench.record(repeat=3)
    found = cli("monitor", bench.out, "--false-alarm", "1e-6", "--json").json
    assert (found["verdict"], found["changed"]) == ("ok", False)
    first, second = (each["time_s"] for each in found["sweeps"])
    assert 0 < first < second
    assert "choose one" in cli("monitor", bench.out, "--sample", "2").err


def test_a_run_without_repeats_cannot_be_monitored(lab):
    bench = lab()
    bench.record()
    with pytest.raises(ls.InputError, match="--repeat"):
        ls.monitor(bench.out)
