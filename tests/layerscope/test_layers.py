"""The blind search on ideal benches. All sweeps come from the virtual bench's chain matrices."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
import skrf

import layerscope as ls
from acquisition.touchstone import touchstone_text
from benchmarks.population import NARROW_BAND, STANDARD, WR90, Population
from benchmarks.recovery import CONSTANT as ROWS
from benchmarks.recovery import Score
from processing.layers.tracking import _followed
from sim_instruments.physics import Sheet, Wave, noise, s_matrix
from tests.samples import THREE, assert_recovered, measured, sweeps


@pytest.mark.parametrize(
    ("row", "count"),
    [(name, count) for name, row in ROWS.items() for count in (row.counts[1], row.counts[-1])],
)
def test_a_random_stack_of_each_population_is_recovered(row, count):
    case = ROWS[row].case(count, 1000)
    assert_recovered(ROWS[row].invert(case), case, within=0.03)


def test_two_sigma_intervals_cover_the_truth_about_as_often_as_they_claim():
    row, cases = ROWS["imperfect"], [ROWS["imperfect"].case(2, seed) for seed in range(25)]
    covered = [each for case in cases for each in Score.of(row.invert(case), case).covered]
    assert 0.85 <= np.mean(covered) < 1


@pytest.mark.parametrize("given", [("free", "metal"), ("free",), ("metal",)])
def test_noise_free_sweeps_give_the_exact_stack(given):
    case = measured(THREE, replace(STANDARD, noise=0))
    result = ls.find_layers(**sweeps(case, *given))
    assert_recovered(result, case, within=1e-6 if "free" in given else 1e-3)  # the gap is unseen
    assert result.standoff_m.value == pytest.approx(case.standoff_m, abs=1e-8)
    assert result.layers[1].loss_tangent.value == pytest.approx(0.02, abs=1e-6)


@pytest.mark.parametrize(
    "frequency",
    [
        np.geomspace(10e9, 60e9, 801),
        np.r_[np.linspace(20e9, 40e9, 201), np.linspace(40.05e9, 70e9, 600)],
        np.linspace(0, 40e9, 801),
        np.linspace(20e9, 70e9, 777).astype(np.float32).astype(float),
        np.linspace(20e9, 70e9, 101),
    ],
    ids=["logarithmic", "segmented", "from 0 Hz", "float32", "sparse"],
)
def test_any_usual_grid_will_do(frequency):
    values = s_matrix([Sheet(0.02), *THREE], frequency)[:, 0, 0]
    values += noise(np.random.default_rng(2), 0.002, frequency.size)
    assert_recovered(ls.find_layers(ls.Sweep(frequency, values)), measured(THREE), within=0.02)


@pytest.mark.parametrize("polarisation", ["TE", "TM"])
def test_oblique_incidence_is_allowed_for(polarisation):
    case = measured(THREE, Population(wave=Wave(angle_rad=0.5, tm=polarisation == "TM")))
    result = ls.find_layers(**sweeps(case), angle_deg=np.degrees(0.5), polarisation=polarisation)
    assert_recovered(result, case)


def test_an_empty_bench_and_a_bare_plate_have_no_layers():
    case = measured([])
    for given in (("free",), ("metal",), ("free", "metal")):
        result = ls.find_layers(**sweeps(case, *given))
        assert (result.layers, result.verdict) == ((), "ok")
    assert result.standoff_m.value == pytest.approx(case.standoff_m, abs=1e-5)
    assert ls.find_layers(ls.Sweep(case.frequency_hz, 0 * case.free)).layers == ()


def test_air_between_two_panes_is_a_layer():
    case = measured([Sheet(4e-3, 6.5 - 0.1j), Sheet(30e-3), Sheet(4e-3, 6.5 - 0.1j)])
    assert_recovered(ls.find_layers(**sweeps(case, "free")), case)


def test_a_thin_air_gap_is_found_with_error_bars_that_admit_the_trade_off():
    case = measured([Sheet(3e-3, 4), Sheet(1e-4), Sheet(3e-3, 4)])
    result = ls.find_layers(**sweeps(case))
    _, gap, _ = result.layers
    assert abs(gap.thickness_m.value - 1e-4) < 2.5 * gap.thickness_m.sigma
    assert abs(gap.eps_real.value - 1) < 2.5 * gap.eps_real.sigma
    assert gap.thickness_m.sigma > 2e-5
    assert any("too thin" in warning for warning in result.warnings)

    known = [ls.KnownLayer(), ls.KnownLayer(eps_real=1), ls.KnownLayer()]
    as_air = ls.find_layers(**sweeps(case), known=known).layers[1]
    assert as_air.thickness_m.value == pytest.approx(1e-4, rel=0.05)


def test_the_stated_detectable_gap_is_the_one_that_is_detected():
    front, back = Sheet(4e-3, 2.5 - 0.01j), Sheet(3e-3, 6 - 0.05j)
    (limit,) = ls.find_layers(**sweeps(measured([front, back]))).detectable_gaps_m
    for factor, count in ((0.25, 2), (1.0, 3)):
        case = measured([front, Sheet(factor * limit), back])
        assert len(ls.find_layers(**sweeps(case)).layers) == count


def test_an_opaque_sample_is_a_half_space_with_a_least_thickness():
    result = ls.find_layers(**sweeps(measured([Sheet(0.05, 8 - 4j)]), "free"))
    assert (result.verdict, result.layers) == ("ok", ())
    assert abs(result.backing.eps_real.value - 8) < 2 * result.backing.eps_real.sigma < 4
    least = result.backing.least_thickness_m
    thinner = ls.find_layers(**sweeps(measured([Sheet(0.5 * least, 8 - 4j)]), "free"))
    assert (len(thinner.layers), thinner.backing) == (1, None)
    assert least < 0.05


def test_stacks_that_fit_alike_are_listed():
    slab = [Sheet(0.02, 2.5 - 0.01j), Sheet(0.012, 4.0 - 0.02j)]
    case = measured(slab, Population((30e9, 32e9), 101, 0.01))
    result = ls.find_layers(**sweeps(case, "free"))
    assert result.verdict == "ambiguous"
    assert result.to_dict()["alternatives"][0]["layers"]


DEPTH = (np.arange(200) + 0.5) / 200
UNLAYERED = {
    "linear": ("graded", [Sheet(5e-5, eps) for eps in 2 + 4 * DEPTH]),
    "bump": ("graded", [Sheet(5e-5, 3 + 2 * np.exp(-(((x - 0.4) / 0.15) ** 2))) for x in DEPTH]),
    "coated": ("graded", [Sheet(3e-3, 7), *(Sheet(5e-5, eps) for eps in 2 + 2 * DEPTH)]),
    "ferrite": ("magnetic", [Sheet(3e-3, 6 - 0.05j, lambda f: 1 + 1.2 / (1 + 1j * f / 8e9))]),
}


@pytest.mark.parametrize("given", [("free", "metal"), ("free",)])
@pytest.mark.parametrize("sample", UNLAYERED)
def test_a_sample_of_another_kind_is_not_passed_off_as_many_layers(sample, given):
    kind, sheets = UNLAYERED[sample]
    case = measured(sheets, Population((8e9, 40e9), 401, 0.003))
    result = ls.find_layers(**sweeps(case, *given))
    assert result.verdict != "ok"
    assert kind in " ".join(result.warnings)


def test_a_film_too_thin_for_the_band_is_ambiguous():
    assert ls.find_layers(**sweeps(measured([Sheet(1e-4, 3.2)]))).verdict == "ambiguous"


def test_a_two_port_file_in_a_waveguide_gives_reflection_and_transmission(tmp_path, cli):
    frequency, sample = WR90.frequency_hz, [Sheet(12e-3, 2.6 - 0.02j), Sheet(9e-3, 6 - 0.1j)]
    s = s_matrix([Sheet(0.08), *sample, Sheet(0.05)], frequency, WR90.wave)
    s += noise(np.random.default_rng(0), 0.002, s.size).reshape(s.shape)
    file = tmp_path / "holder.s2p"
    file.write_text(touchstone_text(frequency, s))
    found = cli("layers", "--free", file, "--through", file, "--line", "WR90", "--json").json
    assert found["verdict"] == "ok"
    assert [x["eps_real"]["value"] for x in found["layers"]] == pytest.approx([2.6, 6], rel=0.01)


def test_a_network_serves_as_a_sweep_and_the_result_is_frozen_plain_and_portable():
    case = measured(THREE, NARROW_BAND)
    result = ls.find_layers(skrf.Network(f=case.frequency_hz, s=case.free, f_unit="Hz"))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert len(result.plot().subfigs) == 3
    with pytest.raises(AttributeError):
        result.verdict = "ok"


def test_tracking_refits_a_drifting_stack_and_searches_again_after_a_change():
    first = ls.find_layers(**sweeps(measured(THREE)))
    drifted = measured([replace(THREE[0], thickness_m=3.03e-3), *THREE[1:]], seed=1)
    result = ls.find_layers(**sweeps(drifted), previous=first)
    assert result.tracked
    assert_recovered(result, drifted)
    for sheets in ([THREE[0], Sheet(4e-4), *THREE[1:]], THREE[:2], [Sheet(5e-3, 3)]):
        changed = ls.find_layers(**sweeps(measured(sheets, seed=2)), previous=result)
        assert (changed.tracked, len(changed.layers)) == (False, len(sheets))


@pytest.mark.parametrize("k", range(3))
@pytest.mark.parametrize("losses", [(0.0, 0.035), (0.035, 0.0), (0.1, 0.14), (0.01, 0.012)])
def test_tracking_follows_a_layer_that_gets_wet_or_dry(k, losses):
    layer = replace(THREE[k], eps=THREE[k].eps.real)
    first, later = (
        sweeps(
            measured(
                [*THREE[:k], replace(layer, eps=layer.eps * (1 - 1j * t)), *THREE[k + 1 :]], seed=n
            )
        )
        for n, t in enumerate(losses)
    )
    found = ls.find_layers(**later, previous=ls.find_layers(**first)).layers[k]
    assert abs(found.loss_tangent.value - losses[1]) < 3 * found.loss_tangent.sigma
    assert abs(found.eps_real.value - layer.eps) < 3 * found.eps_real.sigma


@pytest.mark.parametrize("factor", [0.3, 1, 3])
def test_tracked_error_bars_follow_the_noise(factor):
    first = ls.find_layers(**sweeps(measured(THREE)))
    later = sweeps(measured(THREE, replace(STANDARD, noise=factor * STANDARD.noise), seed=1))
    tracked, searched = ls.find_layers(**later, previous=first), ls.find_layers(**later)
    assert tracked.tracked
    for one, other in zip(tracked.layers, searched.layers, strict=True):
        assert one.eps_real.sigma == pytest.approx(other.eps_real.sigma, rel=0.35)


@pytest.mark.parametrize("told", ["floor", "uncertainty"])
def test_tracked_error_bars_follow_what_is_stated_of_the_errors(told):
    quiet = replace(STANDARD, noise=1e-3)
    first, later = (sweeps(measured(THREE, quiet, seed=n)) for n in range(2))
    if told == "floor":
        later["priors"] = ls.Priors(floor=0.01)
    else:
        later = {role: replace(each, uncertainty=0.02) for role, each in later.items()}
    tracked = ls.find_layers(**later, previous=ls.find_layers(**first))
    for one, other in zip(tracked.layers, ls.find_layers(**later).layers, strict=True):
        assert one.eps_real.sigma == pytest.approx(other.eps_real.sigma, rel=0.35)


def test_the_faces_are_followed_on_a_quiet_bench():
    quiet = replace(STANDARD, noise=3e-4)
    before = ls.find_layers(**sweeps(measured(THREE, quiet))).outcome.best.explanation
    case = measured([replace(THREE[0], thickness_m=3.05e-3), *THREE[1:]], quiet)
    later = before.setting.measurement.with_values(np.append(case.free, case.metal))
    left = later.values - before.solution.hypothesis.predict(_followed(later, before), later)
    assert np.abs(left).mean() < 0.01


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("grid", "different frequency grids"),
        ("nan", "nan"),
        ("short", "too few points"),
        ("missing", "does not exist"),
    ],
)
def test_bad_sweeps_give_one_sentence_and_status_2(tmp_path, cli, fault, cause):
    case = measured(THREE)
    frequency, values = case.frequency_hz, case.metal.copy()
    points = slice(5 if fault == "short" else None)
    values[7] = np.nan if fault == "nan" else values[7]
    free, metal = tmp_path / "free.s1p", tmp_path / "metal.s1p"
    free.write_text(touchstone_text(frequency[points], case.free[points]))
    if fault != "missing":
        metal.write_text(
            touchstone_text(frequency[points] + 1e7 * (fault == "grid"), values[points])
        )
    finished = cli("layers", "--free", free, "--metal", metal, "--json")
    assert (finished.status, finished.out, finished.err.count("\n")) == (2, "", 1)
    assert cause in finished.err
