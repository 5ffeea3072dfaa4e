import numpy as np
import pytest
from pytest import approx

import icpsim
from icpref.anchors import ANCHORS
from icpsim.fitting.shape import detrended, distance
from tests.core.physiology.patient import pulse, run
from tools.fitting import anchors as fit_anchors
from tools.fitting import real_pulses

PATTERNS = [1, 2, 3, 4, 5]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_classifier_names_a_pinned_pattern_at_every_rate(pattern):
    shares = {}
    for rate in range(50, 151, 5):
        for scenario in ("steady", "normal"):
            recording = icpsim.simulate(scenario, "10m", settings={"pulse.pattern": pattern, "heart_rate": rate})
            shares[scenario, rate] = float(np.mean(icpsim.classify(recording).pattern == pattern))
    assert {case: share for case, share in shares.items() if share < 0.98} == {}


@pytest.mark.parametrize("rate", [50, 75, 150])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_ground_truth_can_be_read_off_the_signal(pattern, rate):
    recording = run(6, {"pulse.pattern": pattern, "heart_rate": rate}, fs=1000)
    beat, wave = recording.beats[2], pulse(recording, 2)
    assert beat["pattern"] == pattern
    assert wave.max() == approx(beat["amplitude_mmhg"], rel=0.005)
    assert wave.min() > -0.005 * wave.max()

    peaks_s = np.array([beat[name] for name in ("p1_s", "p2_s", "p3_s")]) - beat["onset_s"]
    assert np.isnan(peaks_s).tolist() == [pattern == 5, False, pattern == 5]
    peaks = np.rint(1000 * np.nan_to_num(peaks_s)).astype(int)
    first, second, third = wave[peaks] / wave.max()
    assert min(abs(wave.argmax() - peak) for peak in peaks[:2]) <= 15
    coarse = wave[:: len(wave) // 50] / wave.max()
    bends = np.interp(peaks, np.arange(1, len(coarse) - 1) * (len(wave) // 50), np.diff(coarse, 2))
    assert pattern == 5 or (bends < 0).all()
    crests = np.sum(np.diff(np.sign(np.diff(coarse))) < 0)
    definitions = {
        1: second < first - 0.2,
        2: abs(second - first) < 0.06,
        3: second > first + 0.2 and third < first - 0.05,
        4: second > first + 0.2 and third > first + 0.05,
        5: crests == 1 and wave.argmax() > 0.25 * len(wave),
    }
    assert definitions[pattern]


def test_auto_passes_through_the_patterns_in_order_and_the_classifier_follows():
    recording = icpsim.simulate("pattern-sweep")
    truth = recording.beats["pattern"]
    assert truth[np.flatnonzero(np.diff(truth, prepend=0))].tolist() == PATTERNS
    windows = icpsim.classify(recording)
    expected = truth[np.searchsorted(recording.beats["onset_s"], windows.start_s + 2)]
    assert np.mean(windows.pattern == expected) > 0.8
    assert abs(windows.pattern - expected).max() <= 1


def test_simulated_pulses_are_near_real_ones(data):
    patterns = [detrended(pulse(run(3, {"pulse.pattern": each, "heart_rate": 72}), 1)) for each in PATTERNS]
    real = real_pulses.load(data).shapes
    assert np.median(np.min([distance(real, shape / shape.max()) for shape in patterns], axis=0)) <= 0.07


@pytest.mark.slow
def test_the_fit_holds_on_patients_that_it_has_not_seen(data):
    assert fit_anchors.left_out_medians(data, folds=4)["own rate"] <= 0.07


@pytest.mark.slow
def test_the_anchors_are_what_the_tool_fits(data):
    assert fit_anchors.fit_anchors(real_pulses.load(data)) == approx(np.array(ANCHORS), abs=0.02)
