import numpy as np
import pytest
import skrf

from calibration.definitions import resample, resampling_error
from calibration.offsets import choose_offsets
from calibration.oneport import from_standards, noise_gain
from sim_instruments.physics import PLANE_WAVE, Antenna, Wave, noise


def plates(offsets, frequency, wave=PLANE_WAVE):
    return np.array([-wave.through_air(2 * offset, frequency) for offset in offsets])


@pytest.mark.parametrize("count", [3, 5])
def test_terms_agree_with_scikit_rf(count):
    frequency = np.linspace(18e9, 50e9, 41)
    random = np.random.default_rng(0)
    ideal = plates([0, 1.1e-3, 2.3e-3, 3.9e-3, 4.6e-3][:count], frequency)
    measured = np.array([Antenna().measure(g, frequency) + noise(random, 0.01, 41) for g in ideal])
    networks = [
        [skrf.Network(f=frequency, f_unit="Hz", s=row) for row in rows]
        for rows in (measured, ideal)
    ]
    theirs = skrf.calibration.OnePort(*networks).coefs
    ours = from_standards(measured, ideal)
    assert ours.directivity == pytest.approx(theirs["directivity"], abs=1e-9)
    assert ours.tracking == pytest.approx(theirs["reflection tracking"], abs=1e-9)
    assert ours.source_match == pytest.approx(theirs["source match"], abs=1e-9)


def test_noise_gain_has_its_closed_form_and_is_infinite_for_a_repeat():
    ideal = np.array([[1, -1], [-1, -1], [0, 0]], dtype=complex)
    assert noise_gain(ideal) == pytest.approx([np.sqrt(3), np.inf])


@pytest.mark.parametrize(
    ("start", "stop", "cutoff"),
    [(18e9, 50e9, 0), (20e9, 70e9, 0), (2e9, 18e9, 0), (220e9, 330e9, 0), (7e9, 12e9, 6.56e9)],
)
def test_offsets_are_uneven_and_well_conditioned_over_the_band(start, stop, cutoff):
    offsets = choose_offsets(start, stop, cutoff_hz=cutoff)
    gaps = np.diff(offsets)
    assert 4 <= len(offsets) <= 6 and offsets[0] == 0 and gaps.min() > 0
    assert np.unique(gaps.round(9)).size == gaps.size
    ideal = plates(offsets, np.linspace(start, stop, 2001), Wave(cutoff))
    assert np.linalg.cond(ideal.T[:, :, None] ** np.arange(3)).max() < 4


@pytest.mark.parametrize("band", [(2e9, 18e9), (0.0, 50e9), (10e9, 10e9), (1e6, 2e6)])
def test_offsets_stay_within_the_travel(band):
    offsets = choose_offsets(*band, most_m=0.004)
    assert len(offsets) >= 4 and np.diff(offsets).min() > 0 and offsets[-1] <= 0.004


def test_a_turning_definition_is_resampled_without_cutting_corners():
    def short(frequency):
        return -np.exp(-0.01 * np.sqrt(frequency / 1e9) - 2j * np.pi * frequency * 330e-12)

    coarse, fine = np.linspace(1e9, 40e9, 40), np.linspace(1e9, 40e9, 999)  # 119 degrees a step
    assert resample(coarse, short(coarse), fine) == pytest.approx(short(fine), abs=1e-4)
    assert resampling_error(coarse, short(coarse)) < 1e-4
