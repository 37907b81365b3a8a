"""The check of a bench against a slab of known thickness and permittivity."""

import json

import pytest

import layerscope as ls
from tests.bench.conftest import PLATES

SLAB = {"thickness": "10 mm", "thickness_tolerance": "0.05 mm"}
SLAB |= {"name": "<Rexolite>", "eps_real": 2.53, "eps_tolerance": 0.03}
PART = [ls.Layer(5e-3, 2.6, 0.01)]


@pytest.fixture
def measured(bench_file, tmp_path):
    """Record two good parts on a bench with drift and clutter, and give what was said."""
    (tmp_path / "wall.toml").write_text('[[layer]]\naccept = ["4 mm", "6 mm"]', encoding="utf-8")

    def record(stage="manual", *, fault=None, mounted=None, options=(), **sections):
        tables = {"calibration": PLATES, "reference": SLAB, "analysis": {"known": "wall.toml"}}
        file, told = bench_file(stage, **tables | sections), []
        options = {
            "out": tmp_path / "run",
            "serials": ["a", "b"],
            "ask": told.append,
            **dict(options),
        }
        with ls.simulate(file, samples=[PART], realistic=True, reference=mounted) as bench:
            if fault:
                bench.inject(fault)
            ls.record(bench.bench_file, progress=told.append, **options)
            assert not bench._bench.mishaps
        return options["out"], told

    return record


def place(told, words):
    return next(n for n, each in enumerate(told) if words in each)


def codes(result):
    return {each.code for each in result.diagnostics}


@pytest.mark.parametrize(
    ("stage", "sections"),
    [
        ("manual", {"calibration": {"method": "empty-and-plate"}, "sweep": {"through": True}}),
        ("grbl", {"sequence": {"sweeps": ["metal"]}}),
        ("esp", {"analysis": {"angle": "30 deg", "polarisation": "TM", "known": "wall.toml"}}),
    ],
)
def test_a_sound_bench_passes(measured, cli, stage, sections):
    run, told = measured(stage, **sections)
    order = ["calibration, empty", "Mount the reference slab", "slab: passed", "Mount sample 1"]
    assert sorted(order, key=lambda words: place(told, words)) == order
    result = cli("replay", run, "--json").json
    check = result["reference_slab"]
    assert (result["verdict"], result["inspection"], check["passed"]) == ("ok", "pass", True)
    assert check["found"]["thickness_m"]["value"] == pytest.approx(0.01, abs=2e-5)
    assert check["found"]["eps_real"]["value"] == pytest.approx(2.53, abs=0.01)
    assert check["stated"]["eps_real"] == 2.53
    assert [sample["name"] for sample in result["samples"]] == ["a", "b"]
    assert json.loads((run / "run.json").read_bytes())["format"] == 2


def test_a_gain_error_fails_the_check_and_no_part_is_ok_by_any_route(measured):
    run, told = measured(fault="loose-cable", sequence={"sweeps": ["free"]})
    assert place(told, "reference slab failed") < place(told, "Mount sample 1")
    result = ls.replay(run)
    assert result.reference_slab["found"]["gain_db"]["value"] == pytest.approx(-1, abs=0.25)
    assert result.settings["Reference slab"].startswith("failed (<Rexolite>): thickness")
    by_repeat = ls.replay_many([run], each_repeat=True).runs[0]
    assert by_repeat.summary["reference_slab"] == result.reference_slab
    read = ls.read_run(run)
    (raw,), (corrected,) = read.samples[0].raw, read.samples[0].repeats
    bare = ls.Sweep(raw.free.frequency_hz, raw.free.values)
    parts = [
        *(sample.result for sample in result.samples),
        *ls.replay_many([run]).runs[0].readings,
        *by_repeat.readings,
        *ls.replay_repeats(run),
        ls.find_layers(run, sample="b", known=run.parent / "wall.toml"),
        ls.find_layers(corrected.free, known=run.parent / "wall.toml"),
        ls.find_layers(bare, calibration=run, known=run.parent / "wall.toml"),
        ls.find_layers(bare, calibration=read.calibration, known=run.parent / "wall.toml"),
    ]
    assert len(parts) == 12
    for part in parts:
        assert (part.verdict, part.inspection) == ("poor_fit", "undecided")
        assert "reference-failed" in codes(part)


def test_a_calibration_that_failed_its_check_serves_no_other_measurement(measured, lab, tmp_path):
    run, _ = measured(fault="loose-cable", sequence={"sweeps": ["free"]})
    frequency = ls.read_run(run).calibration.frequency_hz
    passed = ls.Sweep(frequency, ls.stack_smatrix([ls.Layer(5e-3, 2.6)], frequency).s[:, 1, 0])
    assert "reference-failed" in codes(ls.find_layers(through=passed, count=1, calibration=run))
    with pytest.raises(ls.InputError, match="has not passed its reference slab"):
        lab().record(tmp_path / "next", calibration=run)
    with pytest.raises(ls.InputError, match="every sample"):
        ls.replay(run, sample="b")


def test_the_live_view_shows_no_part_as_ok_after_a_failed_check(measured):
    readings = []
    with ls.LiveView(window=False, on_reading=readings.append) as view:
        measured(fault="loose-cable", options={"live": view})
        view.finish()
    assert ["reference-failed" in codes(each) for each in readings] == [True, True]


@pytest.mark.parametrize(
    "mounted",
    [
        [ls.Layer(10.1e-3, 2.53, 0.001)],
        [ls.Layer(10e-3, 2.6, 0.001)],
        [ls.Layer(7.95e-3, 4.0, 0.001)],
        [],
    ],
    ids=["thicker", "denser", "same-delay", "forgotten"],
)
def test_another_slab_fails(measured, mounted):
    run, _ = measured(mounted=mounted)
    assert ls.read_run(run).settings["Reference slab"].startswith("failed")


def test_a_tolerance_that_the_bench_cannot_resolve_does_not_pass(measured):
    run, _ = measured(reference=SLAB | {"thickness_tolerance": "3 um"})
    assert ls.read_run(run).settings["Reference slab"].startswith("failed")


def test_a_reused_calibration_is_checked_afresh(measured, tmp_path):
    first, _ = measured()
    second, _ = measured(fault="loose-cable", options={"out": tmp_path / "b", "calibration": first})
    assert [ls.replay(x).reference_slab["passed"] for x in (first, second)] == [True, False]


def test_a_slab_whose_sweep_is_lost_passes_nothing_until_it_is_taken_again(measured):
    run, _ = measured()
    (run / "reference-free.s1p").unlink()
    assert ls.replay(run).samples[1].result.inspection == "undecided"
    with pytest.raises(ls.InputError, match="reference has changed"):
        measured(reference=SLAB | {"eps_tolerance": 1}, options={"resume": True})
    measured(options={"resume": True})
    assert ls.replay(run).inspection == "pass"


def test_a_check_that_a_crash_left_out_is_made_by_replay(measured):
    run, _ = measured()
    index = json.loads((run / "run.json").read_bytes())
    del index["slab_check"]
    (run / "run.json").write_text(json.dumps(index), encoding="utf-8")
    unchecked = ls.find_layers(run, sample=1)
    assert (unchecked.verdict, codes(unchecked)) == ("ambiguous", {"reference-unchecked"})
    assert ls.replay(run).verdict == "ok"


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"reference": {"thickness": "10 mm", "eps_real": 2.53}}, "reference.eps_tolerance"),
        ({"reference": SLAB | {"thickness_tolerance": "0.05 m"}}, "check its unit"),
        ({"reference": SLAB | {"eps_tolerance": 2}}, "not in per cent"),
        ({"reference": SLAB, "incidence": {"angles": "0 deg"}}, "reference: a slab cannot"),
    ],
)
def test_a_bad_reference_table_is_refused(bench_file, tmp_path, sections, cause):
    with pytest.raises(ls.InputError, match=cause):
        ls.record(bench_file(**sections), tmp_path / "run")
