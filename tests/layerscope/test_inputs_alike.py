"""What is given beside a sweep is heeded or refused, and never dropped."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest

import layerscope as ls
from sim_instruments.physics import Sheet, noise, on_metal, s_matrix

GRID = np.linspace(10e9, 40e9, 201)
SLAB = [Sheet(5e-3, 2.6 - 0.026j)]
WET = [Sheet(1.5e-3, lambda f: 4 + 20 / (1 + 1j * f / 15e9))]


def both(sheets, seed=0):
    random, clean = np.random.default_rng(seed), s_matrix(sheets, GRID)[:, 0, 0]
    return [
        ls.Sweep(GRID, x + noise(random, 1e-3, GRID.size)) for x in (clean, on_metal(sheets, GRID))
    ]


def test_a_monitor_weighs_the_points_as_a_later_sweep_states():
    sizes = np.where(abs(GRID - 24e9) < 2e9, 0.1, 1e-3)
    changed = [Sheet(2e-3, SLAB[0].eps), Sheet(1e-3, SLAB[0].eps + 0.04), Sheet(2e-3, SLAB[0].eps)]
    errors = sizes * noise(np.random.default_rng(1), 1, GRID.size)
    later = [
        ls.Sweep(GRID, s_matrix(x, GRID)[:, 0, 0] + errors, uncertainty=sizes)
        for x in (SLAB, changed)
    ]
    same, other = ls.monitor(both(SLAB)[0], later).sweeps
    assert (same.changed, other.alarm > 5) == (False, True)


def test_conjugated_arrays_give_no_s_matrix_that_is_ok():
    sweeps = both([Sheet(5e-3, 2.6), Sheet(2e-3, 4.4)])
    assert ls.find_smatrix(*sweeps).verdict == "ok"
    result = ls.find_smatrix(*(replace(each, values=each.values.conj()) for each in sweeps))
    assert "time-convention" in [each.code for each in result.diagnostics]


def test_a_found_layer_keeps_its_law_when_it_is_known_and_stays_plain_data():
    (found,) = ls.find_layers(*both(WET), known=[ls.KnownLayer(model="debye")]).layers
    (again,) = ls.find_layers(*both(WET, 1), known=[found]).layers
    assert again.as_layer().eps_at(GRID) == pytest.approx(WET[0].eps(GRID), abs=0.05)
    assert again.dispersion["eps_step"].value == pytest.approx(20, rel=0.01)
    for each in (found, found.as_layer()):
        assert json.loads(json.dumps(asdict(each)))["name"] == ""
        assert replace(each, name="wet").variation is found.variation


def test_repeats_of_a_slab_are_averaged():
    repeats = [both(SLAB, seed)[0] for seed in range(4)]
    one, all_four = (ls.find_material(x, thickness_m=5e-3) for x in (repeats[0], repeats))
    assert all_four.residual_rms == pytest.approx(one.residual_rms / 2, rel=0.2)


def test_the_parameters_to_use_may_be_any_iterable():
    assert ls.find_material(both(SLAB)[0], use=iter(["S11"]), thickness_m=5e-3).used == ("S11",)


def test_a_band_and_a_gate_may_be_arrays():
    result = ls.find_layers(
        *both(SLAB), band_hz=np.array([2e10, 4e10]), gate=np.array([-1e-9, 1e-9])
    )
    assert result.data.frequency_hz[0] == pytest.approx(2e10, rel=0.01)
    assert result.gate_s == pytest.approx((-1e-9, 1e-9))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x: ls.find_layers(x, previous="run"), "a result of find_layers"),
        (lambda x: ls.find_layers(x, priors={"floor": 0}), "Priors object"),
        (lambda x: ls.find_layers(traces=[ls.Trace(x)], offset_metal={1e-3: x}), "not with traces"),
        (lambda x: ls.Trace(x, "through", normalised=True, calibration="run"), "only one"),
        (lambda x: ls.find_material(metal=x, use="S21", thickness_m=5e-3), "S21 was not measured"),
    ],
)
def test_what_cannot_be_heeded_is_refused(call, cause):
    with pytest.raises(ls.InputError, match=cause):
        call(both(SLAB)[0])
