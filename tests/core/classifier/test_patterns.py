"""What the classifier names, and what it turns away."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

import icpsim
from tests.core.classifier.signals import SHAPES, WINDOW, pulses
from tools.pictures import classifier as classifier_drawings


def patterns(icp):
    return icpsim.classify(icp, fs=100).pattern


@pytest.mark.parametrize("pattern", SHAPES)
def test_a_shape_gets_its_pattern_rate_height_and_mean(pattern):
    icp = pulses(pattern, heart_rate=77)
    result = icpsim.classify(icp, fs=100)
    assert result.pattern.tolist() == [pattern] * 8
    assert result.start_s == pytest.approx(np.arange(8) * 5.12)
    assert result.heart_rate_bpm == pytest.approx(77, abs=0.5)
    assert result.amplitude_mmhg == pytest.approx(np.ptp(pulses(pattern, breath=0)), rel=0.08)
    assert result.mean_mmhg == pytest.approx(icp[: 8 * WINDOW].reshape(8, -1).mean(axis=1), abs=0.01)


@pytest.mark.parametrize("pattern", range(1, 6))
@pytest.mark.parametrize("heart_rate", [30, 40, 160, 180])
def test_pinned_patterns_are_named_beyond_the_usual_rates(pattern, heart_rate):
    recording = icpsim.simulate("steady", "5m", settings={"pulse.pattern": pattern, "heart_rate": heart_rate})
    assert (icpsim.classify(recording).pattern == pattern).mean() >= 0.95


@pytest.mark.parametrize("heart_rate", [30, 40, 60, 100, 150, 200])
@pytest.mark.parametrize("icp", [10, 55])
def test_the_published_pulse_is_followed_at_every_rate(heart_rate, icp):
    settings = {"pulse.shape": "published", "heart_rate": heart_rate, "icp": icp}
    result = icpsim.classify(icpsim.simulate("steady", "3m", settings=settings))
    assert np.median(np.minimum(result.pattern, 3)) == (1 if icp == 10 else 3)
    assert (np.abs(result.heart_rate_bpm / heart_rate - 1) <= 0.02).mean() >= 0.9


@pytest.mark.parametrize(("p1_s", "p1", "pattern"), [(0.14, 0.1, 5), (0.14, 0.35, 5), (0.12, 0.45, 3), (0.14, 0.62, 2)])
def test_a_shoulder_counts_as_a_peak_until_it_merges(p1_s, p1, pattern):
    shape = [(p1_s, 0.04, p1), (0.24, 0.065, 1.0), (0.45, 0.06, 0.35)]
    beat = pulses(shape, breath=0)[:80]
    assert np.all(np.diff(beat[5 : beat.argmax()]) > -0.01), "P1 must not be a true peak"
    assert set(patterns(pulses(shape))) == {pattern}


@pytest.mark.parametrize("heart_rate", [50, 75, 110])
@pytest.mark.parametrize("second", [0.6, 0.8, 0.95])
def test_a_tall_second_hump_is_no_beat(heart_rate, second):
    result = icpsim.classify(pulses([(0.12, 0.05, 1), (0.38, 0.055, second)], heart_rate=heart_rate), fs=100)
    assert result.heart_rate_bpm == pytest.approx(heart_rate, rel=0.02)


@pytest.mark.parametrize("heart_rate", [45, 55, 70])
@pytest.mark.parametrize(("breath", "rms"), [(0, 0), (0.3, 0), (0, 0.02), (0.3, 0.05)])
def test_a_triangular_pulse_is_always_decided(heart_rate, breath, rms):
    time_s, period_s = np.arange(40 * WINDOW) / 100, 60 / heart_rate
    icp = np.interp(time_s % period_s, [0, 0.4, period_s], [10, 13, 10]) + breath * np.sin(2 * np.pi * 0.23 * time_s)
    result = icpsim.classify(icp + np.random.default_rng(0).normal(0, rms, len(icp)), fs=100)
    assert set(result.pattern) == {5}
    assert result.heart_rate_bpm == pytest.approx(heart_rate, rel=0.02)
    assert result.amplitude_mmhg == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("corner_hz", [8, 49])
@pytest.mark.parametrize("pattern", [1, 2, 3])
def test_a_small_pulse_lost_in_noise_is_not_called_merged(pattern, corner_hz):
    noise = signal.lfilter(*signal.butter(2, corner_hz, fs=100), np.random.default_rng(0).normal(0, 1, 300 * WINDOW))
    pulse = pulses(pattern, height=1, breath=0.1, windows=300)[: len(noise)]
    found = np.concatenate([patterns(height * pulse + 0.1 * noise / noise.std()) for height in (0.2, 0.3, 0.4, 0.5)])
    assert 0 < np.mean(found == 0) < 1
    assert np.count_nonzero(found == 5) == 0


def test_quick_breathing_is_not_taken_for_a_merged_pulse():
    time_s = np.arange(40 * WINDOW) / 100
    assert not patterns(10 + np.sin(2 * np.pi * 32 / 60 * time_s)).any()


def test_the_sweep_agrees_with_its_ground_truth_in_90_percent():
    recording = icpsim.simulate("pattern-sweep")
    result, beats = icpsim.classify(recording), recording.beats
    truth = beats["pattern"][np.searchsorted(beats["onset_s"], result.start_s + 2)]
    assert np.mean(result.pattern == truth) >= 0.895


def test_small_pulses_in_coarse_steps_are_not_taken_for_clipping():
    assert set(patterns(np.round(pulses(5, height=1, breath=0), 1))) == {5}


def test_a_level_diastole_is_not_taken_for_clipping():
    assert set(patterns(pulses(1, heart_rate=45, breath=0))) == {1}


def test_single_spikes_change_nothing():
    icp = pulses(3)
    icp[50::173] += 8
    assert set(patterns(icp)) == {3}


@pytest.mark.parametrize("pattern", SHAPES)
@pytest.mark.parametrize("rise_samples", [1, 30])
def test_a_flush_is_undecided_wherever_it_starts_or_ends(pattern, rise_samples):
    icp, time = pulses(pattern, windows=1), np.arange(WINDOW)
    flushes = [90 * np.tanh(np.maximum(time - start, 0) / rise_samples) for start in range(12, 500)]
    assert not patterns(np.ravel([(icp + flush, icp + flush[::-1]) for flush in flushes])).any()


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda icp: 0 * icp + 12, id="flat"),
        pytest.param(lambda icp: 12 + (icp - 10) / 50, id="nearly flat"),
        pytest.param(lambda icp: np.minimum(icp, 13), id="clipped above"),
        pytest.param(lambda icp: np.maximum(icp, 11), id="clipped below"),
        pytest.param(lambda icp: np.minimum(icp, 13) + np.arange(len(icp)) / 60_000, id="clipped, then drifting"),
        pytest.param(lambda icp: np.minimum(icp + 500, 512), id="saturated"),
        pytest.param(lambda icp: 20.0 * (icp > 12), id="square"),
        pytest.param(lambda icp: icp * (np.arange(len(icp)) % WINDOW < 450), id="dropped to zero"),
        pytest.param(lambda icp: np.where(np.arange(len(icp)) % WINDOW == 7, np.nan, icp), id="missing"),
    ],
)
def test_a_spoilt_signal_is_undecided(spoil):
    result = icpsim.classify(spoil(pulses(3)), fs=100)
    assert not result.pattern.any()
    assert np.isnan([result.heart_rate_bpm, result.amplitude_mmhg]).all()


@pytest.mark.parametrize("fs", [50, 100, 500])
@pytest.mark.parametrize("rms", [0.01, 0.3, 20])
def test_noise_is_undecided(fs, rms):
    noise = np.random.default_rng(0).normal(0, rms, fs * 1024)
    for each in (noise, noise.cumsum() / 100):
        assert (icpsim.classify(10 + each, fs=fs).pattern == 0).mean() >= 0.95


def test_the_picture_of_the_tree_is_not_stale():
    drawn = classifier_drawings.TREE.read_bytes(), classifier_drawings.tree_svg()
    committed, fresh = (" ".join(ElementTree.fromstring(svg).itertext()).split() for svg in drawn)
    assert committed == fresh, "run python -m tools.pictures.classifier"
