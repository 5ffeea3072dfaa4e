import numpy as np
import pytest
from pytest import approx

from icpsim.signals.onsets import find_onsets
from tests.core.physiology.patient import FS, amplitude, beats_between, between, event, intervals, pulse, run


@pytest.mark.parametrize("fs", [100, 125, 1000])
@pytest.mark.parametrize("rate", [30, 47.3, 72, 131, 173.7, 200])
def test_mean_heart_rate_is_the_requested_one(rate, fs):
    _, feet_s = find_onsets(run(120, {"heart_rate": rate}, fs=fs).abp, fs)
    assert 60 / np.diff(feet_s).mean() == approx(rate, abs=0.1)


def test_a_premature_beat_is_early_long_and_half_as_tall():
    recording = run(20, timeline=[event(5.3, "premature")])
    (index,) = np.flatnonzero(recording.beats["premature"])
    before, early, after = recording.beats[index - 1 : index + 2]
    assert [before["duration_s"], early["duration_s"], after["duration_s"]] == approx([0.75, 1.5, 1])
    assert pulse(recording, index).max() == approx(pulse(recording, 0).max() / 2, rel=0.01)
    assert np.isnan(early["p2_s"])
    arterial = between(recording, early["abp_onset_s"], after["abp_onset_s"], "abp")
    assert np.ptp(arterial) == approx(45 / 2, rel=0.02)


def test_ectopy_gives_its_share_of_premature_beats():
    premature = run("1h", {"heart.ectopy": 0.1}, fs=100).beats["premature"]
    assert premature.sum() / (premature == 0).sum() == approx(0.1, abs=0.015)


def test_fibrillation_is_irregularly_irregular_and_a_long_pause_fills_the_next_beat():
    recording = run(700, timeline=[event(50, "fibrillation", 0.2, 600)])
    beats = beats_between(recording, 52, 648)
    lengths = beats["duration_s"]
    assert lengths.std() / lengths.mean() == approx(0.2, rel=0.1)
    assert abs(np.corrcoef(lengths[:-1], lengths[1:])[0, 1]) < 0.15
    assert np.corrcoef(lengths[:-1], beats["amplitude_mmhg"][1:])[0, 1] > 0.9
    assert beats_between(recording, 652, 700)["duration_s"] == approx(1)


def test_sinus_arrhythmia_swings_the_rate_at_the_breathing_rate():
    beats = run(300, {"heart.sinus_arrhythmia": 0.08, "breath_rate": 12}, fs=1000).beats
    phase = 2 * np.pi * 0.2 * beats["abp_onset_s"]
    basis = np.column_stack([np.sin(phase), np.cos(phase), np.ones(len(beats))])
    (sine, cosine, mean), residual, *_ = np.linalg.lstsq(basis, 60 / beats["duration_s"])
    assert np.hypot(sine, cosine) / mean == approx(0.08, rel=0.05)
    assert residual[0] / len(beats) < 0.05


def test_variability_has_its_size_and_follows_the_seed():
    first, again, other = (run(900, {"heart.variability": 0.05, "seed": seed}) for seed in (1, 1, 2))
    for column in ("duration_s", "amplitude_mmhg"):
        assert first.beats[column].std() / first.beats[column].mean() == approx(0.05, rel=0.1)
    assert np.array_equal(first.icp, again.icp)
    assert abs(first.icp - other.icp).max() > 1


def test_the_baroreflex_lengthens_beats_as_pressure_rises():
    recording = run(600, {"heart.baroreflex": 10, "abp.wave_amplitude": 8, "abp.wave_rate": 2}, fs=500)
    beats = recording.beats[1:-1]
    systolic = [between(recording, onset_s, onset_s + 0.5, "abp").max() for onset_s in beats["abp_onset_s"]]
    assert np.polyfit(systolic, 1000 * beats["duration_s"], 1)[0] == approx(10, rel=0.1)


def test_diastole_shortens_more_than_systole():
    """Systole is taken to end at the dicrotic notch."""

    def phases_s(rate):
        recording = run(6, {"heart_rate": rate}, fs=1000)
        start_s, end_s = recording.beats["abp_onset_s"][2:4]
        beat = between(recording, start_s, end_s, "abp")
        notch = beat.argmax() + (np.diff(beat[beat.argmax() :]) > 0).argmax()
        return np.array([notch, len(beat) - notch]) / 1000

    slow, fast = phases_s(60), phases_s(120)
    assert 0.28 < slow[0] < 0.4
    systole_share, diastole_share = fast / slow
    assert diastole_share < 0.45 < 0.6 < systole_share < 1


@pytest.mark.parametrize("pattern", [1, 2, 3, 4, 5])
@pytest.mark.parametrize(("rate", "delay_s"), [(55, 0.02), (75, 0.06), (120, 0.12)])
def test_the_icp_foot_follows_the_arterial_one_by_the_delay(pattern, rate, delay_s):
    recording = run(10, {"pulse.pattern": pattern, "heart_rate": rate, "abp.delay": delay_s}, fs=1000)

    def foot_s(channel, onset_s):
        upstroke = between(recording, onset_s - 0.015, onset_s + 0.25, channel)
        slope = np.gradient(upstroke)
        steepest = slope.argmax()
        return onset_s + (steepest - (upstroke[steepest] - upstroke[:steepest].min()) / slope[steepest]) / 1000

    beat = recording.beats[3]
    assert beat["onset_s"] - beat["abp_onset_s"] == approx(delay_s)
    assert foot_s("icp", beat["onset_s"]) - foot_s("abp", beat["abp_onset_s"]) == approx(delay_s, abs=0.002)


def test_arterial_pressure_has_its_mean_and_its_pulse_pressure():
    abp = between(run(12, {"abp.mean": 85, "abp.pulse_pressure": 50}), 2, 12, "abp")
    assert [abp.mean(), np.ptp(abp)] == approx([85, 50], abs=0.1)
    assert 0.3 < (abp.mean() - abp.min()) / np.ptp(abp) < 0.42


def test_breathing_grows_with_the_root_of_icp():
    for icp in (9, 36):
        recording = run(60, {"icp": icp, "breath.depth": 0.2, "breath_rate": 13, "abp.breath": 2, "pulse.growth": 0})
        assert amplitude(recording.icp, 13 / 60) == approx(0.2 * np.sqrt(icp), rel=0.01)
        assert amplitude(recording.abp, 13 / 60) == approx(2, rel=0.01)


def test_the_cushing_response_sets_in_as_perfusion_falls():
    breathing = {"heart_rate": 80, "breath_rate": 15, "abp.breath": 3}
    timeline = [{"at": 120, "set": {"icp": 80}, "over": 60}]
    recording = run(480, {"cushing.gain": 1, **breathing}, timeline)
    ((start_s, end_s),) = intervals(recording, "cushing-reflex")
    threshold_s = 120 + 60 * (100 - 55 - 10) / 70
    assert threshold_s < start_s < threshold_s + 20 and end_s == 480

    before, during = between(recording, 0, 120, "abp"), between(recording, 360, 480, "abp")
    assert during.mean() > before.mean() + 20
    assert np.ptp(during.reshape(-1, 2 * FS), axis=1).mean() > 1.25 * np.ptp(before.reshape(-1, 2 * FS), axis=1).mean()
    assert 60 / beats_between(recording, 360, 480)["duration_s"].mean() < 65

    def share_of_strongest_breath(abp):
        power = np.array([amplitude(abp, breaths / 120) for breaths in range(8, 60)]) ** 2
        return power.max() / power.sum()

    assert share_of_strongest_breath(during) < 0.6 < 0.99 < share_of_strongest_breath(before)
    assert between(run(480, breathing, timeline), 360, 480, "abp").mean() == approx(100, abs=0.1)
