"""Gaps, artefacts and flat stretches give empty values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpsim import Event, Recording, analyze
from icpsim.analysis import Rejection
from tests.host.analysis.patients import FS, patient, restless, with_events
from tools.studies import screening as screening_study

NEVER_EMPTY = {"start_s", "end_s", "icp_clean", "abp_clean", "cbfv_clean", "ecg_clean", "transit_from_r_peak"}
SPOILS = {
    "gap": lambda wave: np.nan,
    "zero": lambda wave: 0,
    "held": lambda wave: wave.mean(),
    "noise": lambda wave: np.random.default_rng(0).normal(wave.mean(), wave.std(), len(wave)),
    "wander": lambda wave: wave.mean() + np.random.default_rng(0).normal(0, 0.03, len(wave)).cumsum(),
    "clipped": lambda wave: np.minimum(wave, np.percentile(wave, 60)),
    "code": lambda wave: -1e30,
}


def empty_blocks(result, column="icp_mmhg"):
    return np.flatnonzero(np.isnan(result.blocks[column])).tolist()


def filled(result, row):
    return {name for name, values in result.columns.items() if np.isfinite(values[row])} - NEVER_EMPTY


@pytest.fixture(scope="module")
def clean_prx():
    return analyze(patient(900))["prx"]


@pytest.mark.slow
@pytest.mark.parametrize("spoil", SPOILS)
@pytest.mark.parametrize("channels", [("icp",), ("abp",), ("icp", "abp")])
def test_a_spoilt_window_is_empty_and_its_neighbours_are_not(clean_prx, spoil, channels):
    recording = patient(900)
    for name in channels:
        part = recording.channels[name][300 * FS : 600 * FS]
        part[:] = SPOILS[spoil](part)
    result = analyze(recording)
    of_icp = {"icp_mmhg", "amplitude_mmhg", "peak_to_peak_mmhg", "slow_power_mmhg2", "rap"}
    of_icp |= {"pattern", "pulse_shape_index", "p2_p1_ratio"}
    of_abp = {
        "abp_mmhg",
        "brs_ms_mmhg",
        "brs_r",
        "alpha_lf_ms_mmhg",
        "coherence_lf",
        "alpha_hf_ms_mmhg",
        "coherence_hf",
    }
    allowed = {("icp",): of_abp | {"heart_rate_bpm"}, ("abp",): of_icp | {"heart_rate_bpm"}}.get(channels, set())
    assert filled(result, 1) <= allowed
    assert result["prx"][[0, 2]] == pytest.approx(clean_prx[[0, 2]], abs=0.05)


@pytest.mark.parametrize("with_abp", [True, False])
@pytest.mark.parametrize(
    ("name", "length_s", "amount", "blocks"),
    [
        ("drop", 0.3, 0, [10]),
        ("drop", 2, 10, [10]),
        ("flush", 2, 100, [10]),
        ("flush", 32, 30, [10, 11, 12, 13]),
        ("cough", 1, 8, [10]),
        ("strain", 4, 3.5, [10]),
        ("strain", 20, 5, [10, 11, 12]),
        ("movement", 2, 3, [10]),
        ("drain", 33, 0.5, [10, 11, 12, 13]),
        ("drain", 0, 0.5, list(range(10, 20))),
        ("damping", 33, 2, [10, 11, 12, 13]),
        ("fibrillation", 60, 0.2, []),
    ],
)
def test_simulated_artefacts_are_found_from_the_samples_alone(tmp_path, with_abp, name, length_s, amount, blocks):
    truth = with_events(tmp_path, 200, [(name, 105, length_s, amount)])
    assert empty_blocks(analyze(Recording(FS, truth.channels if with_abp else {"icp": truth.icp}))) == blocks


@pytest.mark.parametrize("scenario", ["normal", "child", "tbi", "b-waves", "cushing", "pattern-sweep"])
def test_a_patient_is_not_taken_for_an_artefact(scenario):
    assert analyze(patient(None, scenario=scenario)).rejected == {"icp": {}, "abp": {}}


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["icp", "abp"])
def test_artefacts_are_measured_against_the_patients_own_pulse(channel):
    recording = patient(1200, {"pulse.height": 1, "breath.depth": 0.05})
    recording.icp[:] = recording.icp.round(1)
    score = screening_study.score(recording, channel)
    assert score.found_share >= 0.9 and score.kept.mean() >= 0.96


@pytest.mark.parametrize("scale", [0.3, 1, 5])
def test_each_disturbance_gets_its_name_and_a_row_of_the_file(tmp_path, scale):
    icp = patient(300).icp
    icp[53 * FS : 57 * FS] += 6 * np.hanning(4 * FS)
    icp[105 * FS : 105 * FS + 9] += 5 * np.hanning(9)
    icp[152 * FS : 158 * FS] += 2 * np.sin(np.arange(6 * FS) / 5) * np.sin(np.arange(6 * FS) / 37)
    icp[205 * FS : 226 * FS] += 8
    analyze(Recording(FS, {"icp": scale * icp}), events=[Event("artefact", 270, 275)], rejected=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "channel,start_s,end_s,cause",
        "icp,50.0,60.0,strain",
        "icp,100.0,110.0,spike",
        "icp,150.0,160.0,movement",
        "icp,200.0,230.0,strain",
        "icp,270.0,280.0,marked",
    ]


@pytest.mark.parametrize(("start_s", "length_s"), [(0, 240), (300, 240), (120, 720)])
def test_a_restless_spell_sets_no_standard_for_the_beats_after_it(start_s, length_s):
    icp = patient(2100, {"pulse.height": 1, "pulse.pattern": "5", "breath.depth": 0.05}).icp
    for first_s in (start_s, 1900):
        part = icp[first_s * FS : (first_s + length_s) * FS]
        part += restless(length_s, FS)[: len(part)]
    empty = np.isnan(analyze(Recording(FS, {"icp": icp})).blocks["icp_mmhg"])
    end = (start_s + length_s) // 10
    assert empty[start_s // 10 : end].mean() > 0.95 and not empty[end + 1 : 189].any()


@pytest.mark.parametrize("channels", [("icp",), ("icp", "abp")])
def test_early_beats_are_no_artefacts(channels):
    recording = patient(600, {"heart.ectopy": 0.05})
    result = analyze(Recording(FS, {name: recording.channels[name] for name in channels}))
    assert all(result[f"{name}_clean"].mean() >= 0.95 for name in channels)


@pytest.mark.parametrize(("period_s", "amplitude_mmhg"), [(20, 8), (35, 3), (35, 15), (47, 8), (70, 15), (120, 15)])
def test_tall_slow_waves_are_no_strains(period_s, amplitude_mmhg):
    recording = patient(300)
    icp = recording.icp + amplitude_mmhg * (1 + np.sin(2 * np.pi * recording.time_s / period_s))
    assert analyze(Recording(FS, {"icp": icp})).rejections == ()


def test_mean_icp_is_kept_where_only_the_pulse_is_missing():
    truth = patient(300, {"pulse.height": 0, "sensor.noise": 0.1})
    result = analyze(truth)
    assert result["icp_mmhg"] == pytest.approx([truth.icp.mean()], abs=0.01)
    assert result["cpp_mmhg"] == pytest.approx([(truth.abp - truth.icp).mean()], abs=0.01)
    assert np.isnan([result[name] for name in ("amplitude_mmhg", "pattern", "prx", "rap")]).all()
    assert result.rejected["icp"] == {"weak pulse": 1} and "a blocked one looks the same" in str(result)


@pytest.mark.parametrize("noise_mmhg", [0.02, 0.3, 2])
def test_a_sensor_that_reads_only_noise_gives_no_mean(noise_mmhg):
    result = analyze(Recording(FS, {"icp": np.random.default_rng(0).normal(0, noise_mmhg, 300 * FS)}))
    assert np.isnan(result.blocks["icp_mmhg"]).all()


@pytest.mark.parametrize("name", ["strain", "movement"])
def test_a_recordings_own_event_marks_what_is_too_small_to_see(tmp_path, name):
    result = analyze(with_events(tmp_path, 60, [(name, 23, 4, 0.5)]))
    assert result.rejections == (Rejection("icp", 20, 30, "marked"),)


def test_a_flush_of_the_arterial_line_does_not_reach_prx():
    recording = patient(300)
    clean = analyze(recording)
    recording.abp[103 * FS : 104 * FS], recording.abp[205 * FS : 207 * FS] = 300, 0
    result = analyze(recording)
    assert empty_blocks(result, "abp_mmhg") == [10, 20] and empty_blocks(result) == []
    assert result["prx"] == pytest.approx(clean["prx"], abs=0.03)


def test_lost_samples_are_bridged_and_a_gap_is_not():
    recording = patient(300)
    clean = analyze(recording)
    recording.icp[::97] = np.nan
    assert analyze(recording)["amplitude_mmhg"] == pytest.approx(clean["amplitude_mmhg"], rel=0.005)
    recording.icp[5000:5020] = np.nan
    assert empty_blocks(analyze(recording)) == [5]


def test_the_user_can_exclude_a_stretch_or_keep_everything():
    recording = patient(300, {"pulse.height": 0, "abp.pulse_pressure": 0})
    result = analyze(recording, screen=False, events=[Event("artefact", 15, 30)])
    assert empty_blocks(result) == empty_blocks(result, "abp_mmhg") == [1, 2]
    assert result["prx"] < -0.5 and np.isnan(result["amplitude_mmhg"])


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.sampled_from([50, 99.9, 125, 1000]),
    st.floats(0.02, 70),
    st.sampled_from([3, 7.3, 10, 60]),
    st.dictionaries(
        st.sampled_from(["icp", "abp", "cbfv", "ecg"]),
        st.sampled_from(["gap", "zero", "held", "noise", "code"]),
        min_size=1,
    ),
)
def test_no_signal_gives_no_value_and_a_reason(fs, duration_s, block, spoils):
    wave = np.random.default_rng(1).normal(30, 5, max(round(fs * duration_s), 1))
    result = analyze(
        Recording(fs, {name: 0 * wave + SPOILS[spoil](wave) for name, spoil in spoils.items()}), block=block
    )
    assert filled(result, 0) == set()
    assert {"mean ICP", "heart rate", "RAP", "PRx", "Mx", "transit time", "alpha index"} <= result.left_out.keys()
    assert all(result.left_out.values())


def test_single_lost_samples_of_a_lone_icp_are_bridged():
    icp = patient(120).icp
    holed = np.where(np.arange(len(icp)) % 400, icp, np.nan)
    whole, found = (analyze(Recording(FS, {"icp": each}), blocks=12) for each in (icp, holed))
    assert found["icp_clean"] == whole["icp_clean"]
    assert found["icp_mmhg"] == pytest.approx(whole["icp_mmhg"], abs=0.01)
