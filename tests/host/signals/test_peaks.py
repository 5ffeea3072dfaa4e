"""Where `pulses` puts onsets and peaks, and what it turns away."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import icpsim
from icpsim import IcpsimWarning
from icpsim.signals.peaks import find_pulses
from icpsim.signals.peaks.trace import between
from tests.core.classifier.signals import pulses as humps

# Each of the three is a true crest, so the right answer needs no judgement.
CRESTS = {
    "P1 leads": [(0.12, 0.035, 1.0), (0.24, 0.04, 0.65), (0.39, 0.055, 0.4)],
    "P2 leads": [(0.12, 0.033, 0.7), (0.25, 0.045, 1.0), (0.41, 0.055, 0.6)],
}


def table(result, *names):
    return np.column_stack([getattr(result, name) for name in names])


def times(result):
    return table(result, "p1_s", "p2_s", "p3_s")


@pytest.mark.parametrize("shape", CRESTS)
@pytest.mark.parametrize(("heart_rate", "fs"), [(40, 125), (60, 50), (75, 62.5), (75, 100), (110, 1000), (150, 240)])
def test_crests_are_found_with_their_heights(shape, heart_rate, fs):
    period_s = 60 / heart_rate
    fine = humps(CRESTS[shape], heart_rate=heart_rate, breath=0, windows=1, fs=2000)[: round(2000 * period_s)]
    crests = signal.find_peaks(fine, prominence=0.01)[0]
    result = icpsim.pulses(humps(CRESTS[shape], heart_rate=heart_rate, breath=0, windows=4, fs=fs), fs=fs)

    inner = slice(1, -1)
    assert len(result) == pytest.approx(20.48 / period_s, abs=1.5)
    assert result.duration_s[inner] == pytest.approx(period_s, abs=0.005)
    assert np.abs(times(result)[inner] % period_s - crests / 2000).max() <= 0.01
    heights = table(result, "p1_mmhg", "p2_mmhg", "p3_mmhg")[inner]
    assert np.abs(heights / (fine[crests] - fine.min()) - 1).max() <= 0.04
    assert result.p2_p1_ratio[inner] == pytest.approx(heights[:, 1] / heights[:, 0], abs=0.001)


def test_a_shoulder_counts_as_a_peak():
    shape = [(0.12, 0.04, 0.45), (0.24, 0.065, 1.0), (0.42, 0.06, 0.4)]
    beat = humps(shape, breath=0)[:80]
    assert np.all(np.diff(beat[5 : beat.argmax()]) > 0), "P1 must not be a true crest"
    result = icpsim.pulses(humps(shape), fs=100)
    assert result.p1_s[:-1] % 0.8 == pytest.approx(0.145, abs=0.02)


def test_a_merged_pulse_has_only_p2():
    result = icpsim.pulses(icpsim.simulate("steady", 30, settings={"pulse.pattern": 5}))
    assert np.isnan(table(result, "p1_s", "p3_s", "p1_mmhg", "p2_p1_ratio")).all()
    assert np.isfinite(result.p2_s[:-1]).all()


@pytest.mark.parametrize("scenario", ["normal", "tbi", "child"])
def test_the_built_in_patients_beats_are_found(scenario):
    recording = icpsim.simulate(scenario, "5m")
    truth, result = recording.beats[1:-2], icpsim.pulses(recording)
    rows = np.abs(result.onset_s - truth["onset_s"][:, None]).argmin(axis=1)
    assert len(result) <= len(recording.beats)
    assert np.mean(np.abs(result.onset_s[rows] - truth["onset_s"]) <= 0.03) >= 0.99
    for peak in ("p1_s", "p2_s", "p3_s"):
        errors_s = np.nan_to_num(np.abs(getattr(result, peak)[rows] - truth[peak]), nan=np.inf)
        assert np.median(errors_s[np.isfinite(truth[peak])]) <= 0.015


@pytest.mark.parametrize("heart_rate", [50, 75, 110])
def test_a_tall_second_hump_is_no_beat(heart_rate):
    result = icpsim.pulses(humps([(0.12, 0.05, 1), (0.38, 0.055, 0.95)], heart_rate=heart_rate), fs=100)
    assert result.duration_s[1:-2] == pytest.approx(60 / heart_rate, abs=0.03)


def test_onsets_are_found_on_the_flank_of_a_deep_breath():
    recording = icpsim.simulate("steady", 60, settings={"breath.depth": 1, "breath_rate": 18})
    apart_s = np.abs(icpsim.pulses(recording).onset_s - recording.beats["onset_s"][1:-1, None])
    assert np.mean(apart_s.min(axis=1) <= 0.06) >= 0.95


def test_a_change_of_shape_is_not_averaged_away():
    first, second = (humps(shape, breath=0)[:2000] for shape in CRESTS.values())
    noise = np.random.default_rng(0).normal(0, 0.02, 4000)
    result = icpsim.pulses(np.append(first, second) + noise, fs=100)
    whole = result.onset_s < 39
    assert np.array_equal(result.p2_p1_ratio[whole] > 1, result.p1_s[whole] > 20)


def test_offset_and_gain_move_no_peak():
    icp = humps(CRESTS["P2 leads"])
    plain, changed = icpsim.pulses(icp, fs=100), icpsim.pulses(icp / 4 - 20, fs=100)
    np.testing.assert_allclose(times(changed), times(plain), atol=0.0002)
    np.testing.assert_allclose(changed.p2_mmhg, plain.p2_mmhg / 4, atol=0.002)


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda beat: beat * np.nan, id="missing"),
        pytest.param(lambda beat: beat * np.inf, id="infinite"),
        pytest.param(lambda beat: beat * 0 - 99999, id="missing code"),
        pytest.param(lambda beat: np.minimum(beat, 12.7), id="clipped"),
    ],
)
def test_a_spoilt_beat_has_no_peaks_and_leaves_the_others_alone(spoil):
    icp = humps(CRESTS["P2 leads"])
    clean = icpsim.pulses(icp, fs=100)
    icp[1618:1636] = spoil(icp[1618:1636])
    result = icpsim.pulses(icp, fs=100)
    spoilt = np.abs(result.onset_s - 16) < 0.2
    assert result.quality[spoilt].tolist() == [0]
    assert np.isnan(times(result)[spoilt]).all()
    np.testing.assert_allclose(times(result)[~spoilt], times(clean)[~spoilt], atol=0.003)


def test_noise_lowers_the_quality():
    icp, noise = humps(CRESTS["P1 leads"]), np.random.default_rng(0).normal(0, 1, 4096)
    clean, noisy = (np.median(icpsim.pulses(icp + rms * noise, fs=100).quality) for rms in (0.01, 0.3))
    assert clean > 0.85 > 0.7 > noisy > 0


NOISE = np.random.default_rng(0).normal(0, 1, 30_000)


@pytest.mark.parametrize(
    "icp",
    [
        pytest.param(NOISE, id="white noise"),
        pytest.param(NOISE.cumsum() / 10, id="drift"),
        pytest.param(signal.lfilter(*signal.butter(4, 8, fs=100), NOISE), id="filtered noise"),
        pytest.param(np.sin(2 * np.pi * 0.25 * np.arange(30_000) / 100), id="breathing alone"),
        pytest.param(np.full(3000, 12.0), id="flat"),
        pytest.param(np.full(3000, np.nan), id="missing"),
        pytest.param(humps(1)[:150], id="two beats"),
        pytest.param(np.ones(1), id="one sample"),
    ],
)
def test_a_signal_without_a_pulse_has_no_beats(icp):
    with pytest.warns(IcpsimWarning, match="no beats were found"):
        assert len(icpsim.pulses(icp, fs=100)) == 0


def test_every_fourth_beat_has_its_own_row():
    icp = humps(CRESTS["P1 leads"])
    whole, thinned = find_pulses(icp, 100), find_pulses(icp, 100, every=4)
    for name, values in whole.items():
        np.testing.assert_allclose(thinned[name], values[::4], atol=1e-4)


@given(st.tuples(*[st.floats(-10, 10)] * 3), st.floats(1, 14))
def test_interpolation_is_exact_for_a_parabola(coefficients, place):
    found = between(np.polyval(coefficients, np.arange(20.0)), np.array([place]), 3)
    assert found[0] == pytest.approx(np.polyval(coefficients, place + np.arange(3)), abs=1e-8)
