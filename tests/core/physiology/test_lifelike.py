"""A patient's own pulse: drawn from the population, or given as a table."""

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import BSpline
from scipy.signal import find_peaks

import icpsim
from icpref import population, spline
from icpsim import InputError
from icpsim.fitting.shape import AXIS, detrended, distance
from icpsim.simulation.own_pulse import own_pulse, played
from tests.core.physiology.patient import between, event, pulse, run
from tools.fitting import population as fit_population
from tools.fitting import real_pulses
from tools.studies import population as population_study

LIFELIKE = {"pulse.shape": "lifelike"}


def shapes(recording, beats):
    each = np.array([detrended(pulse(recording, index)) for index in beats])
    return each / each.max(axis=1, keepdims=True)


def test_the_curve_is_a_quadratic_b_spline():
    values, ends = np.random.default_rng(0).random(spline.VALUES), spline.stretch_ends([0.15, 0.27, 0.5], 0.2)
    knots = np.interp(np.arange(-2, spline.VALUES + 3), spline.SEGMENTS * np.arange(6), ends)
    assert spline.curve(values, ends, AXIS) == approx(BSpline(knots, [0, *values, 0], 2)(AXIS))


@pytest.mark.parametrize("seed", range(12))
def test_ground_truth_can_be_read_off_the_signal(seed):
    settings = LIFELIKE | {"seed": seed, "icp": 8 + 3 * seed, "heart_rate": 45 + 10 * (seed * 5 % 12)}
    recording = run(6, settings, fs=1000)
    beat, wave = recording.beats[2], pulse(recording, 2)
    assert wave.max() == approx(beat["amplitude_mmhg"], rel=0.002)
    assert wave.min() > -0.001 * wave.max()
    assert between(recording, beat["onset_s"], beat["onset_s"] + beat["duration_s"]).mean() == approx(
        settings["icp"], abs=0.01
    )
    peaks_ms = [1000 * (beat[name] - beat["onset_s"]) for name in ("p1_s", "p2_s", "p3_s")]
    assert np.nanmin(abs(wave.argmax() - np.array(peaks_ms))) < 15
    assert np.isnan(peaks_ms).tolist() == [beat["pattern"] == 5, False, beat["pattern"] == 5]
    first, second, third = heights = np.interp(peaks_ms, np.arange(len(wave)), wave)
    lead = (second - first) / heights.max()
    expected = 1 if lead < -1 / 8 else 2 if lead <= 1 / 8 else 4 if third > first else 3
    crests = len(find_peaks(wave, prominence=0.002 * wave.max())[0])
    assert crests == 1 if beat["pattern"] == 5 else beat["pattern"] == expected


@pytest.mark.parametrize("seed", range(6))
def test_each_patient_goes_from_p1_led_to_rounded_as_compliance_falls(seed):
    patterns = icpsim.simulate("pattern-sweep", fs=100, seed=seed, settings=LIFELIKE).beats["pattern"]
    assert (patterns[0], patterns[-1]) == (1, 5)
    assert np.diff(np.minimum(patterns, 3)).min() == 0 and 2 in patterns


def test_the_seed_picks_the_patient_and_individuality_sets_how_far_they_differ():
    def spread(individuality):
        settings = LIFELIKE | {"pulse.individuality": individuality, "icp": 22}
        each = np.array([shapes(run(3, settings | {"seed": seed}), [1])[0] for seed in range(20)])
        return distance(each, each.mean(axis=0)).mean()

    assert spread(0) < 1e-9
    assert spread(1) > 0.03
    assert spread(1) == approx(2 * spread(0.5), rel=0.15)


@pytest.mark.parametrize("shape", ["lifelike", "own"])
def test_variation_changes_the_shape_at_random_and_with_the_breath(shape):
    still = shapes(run(8, {"pulse.shape": shape}), range(1, 6))
    assert np.ptp(still, axis=0).max() < 1e-3
    varied = shapes(run(125, {"pulse.shape": shape, "pulse.variation": 0.05, "breath_rate": 15}), range(1, 121))
    assert 0.025 < np.sqrt(varied.var(axis=0).mean()) < 0.07
    by_phase = varied.reshape(-1, 4, len(AXIS)).mean(axis=0)
    assert 0.1 < by_phase.var(axis=0).mean() / varied.var(axis=0).mean() < 0.5


def test_a_pinned_pattern_and_a_premature_beat_play_the_textbook_shape():
    assert np.array_equal(run(5, LIFELIKE | {"pulse.pattern": 3}).icp, run(5, {"pulse.pattern": 3}).icp)
    recording = run(10, LIFELIKE, [event(3, "premature")])
    assert np.isnan(recording.beats["p2_s"]).tolist() == recording.beats["premature"].astype(bool).tolist()
    assert recording.beats["premature"].sum() == 1
    assert abs(np.diff(recording.icp)).max() < 1.25 * abs(np.diff(run(10, LIFELIKE).icp)).max()


@pytest.mark.parametrize(("seed", "icp", "rate"), [(1, 8, 130), (2, 18, 50), (3, 27, 75)])
def test_a_measured_pulse_comes_back_with_its_peaks(seed, icp, rate):
    steady = {"icp": icp, "heart_rate": rate}
    original = run(5, LIFELIKE | steady | {"seed": seed}, fs=1000)
    beat, wave = original.beats[1], pulse(original, 1)
    settings = own_pulse(3 * wave + np.linspace(5, 6, len(wave)), beat["duration_s"])
    copy = run(5, settings | steady, fs=1000)
    assert distance(shapes(copy, [1]), shapes(original, [1])) < 0.005
    assert played(settings, beat["duration_s"]) == approx(shapes(copy, [1])[0], abs=0.002)
    assert [copy.beats[name][1] - beat[name] for name in ("p1_s", "p2_s", "p3_s")] == approx([0, 0, 0], abs=0.02)
    assert shapes(run(5, settings | steady | {"icp": 40}, fs=1000), [1]) == approx(shapes(copy, [1]), abs=0.002)


@pytest.mark.parametrize("samples", [[1, 1, 1], [0, -1, 0], [0, np.nan, 0], [], [[0, 1, 0]]])
def test_what_is_no_pulse_is_refused(samples):
    with pytest.raises(InputError, match="no pulse"):
        own_pulse(samples, 1)


@pytest.mark.slow
def test_the_population_is_what_the_tool_fits(data):
    fitted = fit_population.fit_population(real_pulses.load(data))
    for ours, stored in zip(fitted, (population.SHAPES, population.DIFFERENCES, population.CHANGES), strict=True):
        assert abs(ours - stored).max() <= 1


@pytest.mark.slow
def test_the_population_passes_for_patients_that_were_left_out_of_its_fit(data):
    pytest.importorskip("sklearn")
    for told_apart, nearest, trained in population_study.left_out(real_pulses.load(data)):
        assert told_apart < 0.705 and nearest < 0.0255 and trained >= 0.965
