"""Levels, amplitudes, patterns and the correlation indices, measured on signals whose answer is known."""

import numpy as np
import pytest

from icpsim import Recording, analyze
from icpsim.signals.peaks import find_pulses
from tests.host.analysis.patients import FS, patient, simulated


def test_levels_and_height_are_the_simulated_ones():
    truth = simulated(300, {"icp": 20, "trend.model": "steady"}, fs=125)
    result = analyze(truth)
    assert result["icp_mmhg"] == pytest.approx([20], abs=0.05)
    assert result["cpp_mmhg"] == pytest.approx([truth.abp.mean() - 20], abs=0.05)
    assert result["heart_rate_bpm"] == pytest.approx([60 / truth.beats["duration_s"].mean()], abs=0.2)
    assert result["peak_to_peak_mmhg"] == pytest.approx([truth.beats["amplitude_mmhg"].mean()], rel=0.03)
    assert result["pattern"] == [np.median(truth.beats["pattern"])]


@pytest.mark.parametrize(
    ("fs", "rate_hz", "block"), [(50, 0.75, 10), (100, 1.25, 6), (128.5, 2.33, 7.3), (2000, 1, 10)]
)
def test_the_fundamental_leaves_out_harmonics_and_breathing(fs, rate_hz, block):
    turn = 2 * np.pi * np.arange(round(70 * fs)) / fs
    icp = 15 + 2 * np.sin(rate_hz * turn) + 0.5 * np.sin(2 * rate_hz * turn) + 0.5 * np.sin(0.2 * turn)
    result = analyze(Recording(fs, {"icp": icp}), block=block)
    assert result["amplitude_mmhg"] == pytest.approx([2], rel=0.02)
    assert result["heart_rate_bpm"] == pytest.approx([60 * rate_hz], rel=0.01)


@pytest.mark.parametrize("spacing", [{}, {"block": 6, "blocks": 40}, {"block": "10s", "blocks": 40, "update": "1m"}])
def test_prx_tells_intact_from_lost_autoregulation(spacing):
    assert analyze(patient(900), **spacing)["prx"].max() < 0
    assert analyze(patient(900, {"trend.autoregulation": 0}), **spacing)["prx"].min() > 0.5


@pytest.mark.slow
def test_rap_tells_poor_from_good_reserve():
    assert analyze(patient(None, scenario="tbi"))["rap"].min() > 0.85
    assert abs(analyze(patient(None, scenario="normal"))["rap"]).max() < 0.5


def test_mx_follows_the_flow():
    recording = patient()
    slow = np.convolve(recording.abp - recording.abp.mean(), np.ones(5 * FS) / (5 * FS), "same")
    for name, flow, sign in (("cbfv", 0.6 * recording.abp, 1), ("flow", 0.1 * recording.abp - 0.2 * slow, -1)):
        result = analyze(Recording(FS, recording.channels | {name: flow}))
        assert (sign * result["mx"]).min() > 0.9
        assert (sign * result["mx_cpp"]).min() > 0.9


def test_mx_cpp_answers_to_icp_where_mx_does_not():
    recording = patient(300, {"abp.wave_amplitude": 1})
    wave = 8 * np.sin(2 * np.pi * recording.time_s / 47)
    result = analyze(
        Recording(FS, recording.channels | {"icp": recording.icp + wave, "cbfv": 0.6 * (recording.abp - wave)})
    )
    blocks = result.blocks
    assert result["mx_cpp"] == pytest.approx(
        [np.corrcoef(blocks["abp_mmhg"] - blocks["icp_mmhg"], blocks["cbfv"])[0, 1]]
    )
    assert result["mx"] == pytest.approx([np.corrcoef(blocks["abp_mmhg"], blocks["cbfv"])[0, 1]])
    assert result["mx_cpp"] > 0.95 and abs(result["mx"]) < 0.4


def test_the_pulse_shape_index_is_the_mean_pattern():
    parts = [patient(length_s, {"pulse.pattern": pattern}) for length_s, pattern in ((200, "1"), (100, "4"))]
    result = analyze(parts)
    assert result["pattern"] == [1] and result["pulse_shape_index"] == pytest.approx([2], abs=0.1)


@pytest.mark.parametrize(("pattern", "least", "most"), [("1", 0.4, 0.9), ("2", 0.9, 1.1), ("3", 1.1, 2)])
def test_the_ratio_of_the_peaks_is_that_of_the_single_pulses(pattern, least, most):
    recording = patient(120, {"pulse.pattern": pattern})
    [found] = analyze(recording)["p2_p1_ratio"]
    assert least < found < most
    assert found == pytest.approx(np.nanmedian(find_pulses(recording.icp, FS)["p2_p1_ratio"]), abs=0.02)


@pytest.mark.slow
def test_prx_and_mx_of_the_built_in_patient_tell_intact_from_lost_autoregulation():
    intact, lost = (
        analyze(simulated(None, {"trend.autoregulation": gain}, scenario="normal", flow=True)) for gain in (1.5, 0)
    )
    assert intact["prx"].max() < -0.1 and lost["prx"].min() > 0.8
    assert intact["mx"].max() < 0.5 and lost["mx"].min() > 0.8


def test_without_slow_waves_breathing_makes_no_correlation():
    result = analyze(patient(scenario="steady"))
    assert np.isnan(result["prx"]).all() and np.isnan(result["rap"]).all()
    assert "hardly changes" in result.left_out["PRx"]


def test_the_blocks_give_the_index_back():
    result = analyze(patient(300))
    assert result["prx"] == pytest.approx([np.corrcoef(result.blocks["abp_mmhg"], result.blocks["icp_mmhg"])[0, 1]])


def test_the_size_of_the_pieces_and_the_start_do_not_matter():
    whole = patient(1300)
    pieces = [
        Recording(FS, {name: wave[n : n + 7001] for name, wave in whole.channels.items()}, start_s=50 + n / FS)
        for n in range(0, len(whole), 7001)
    ]
    np.testing.assert_equal(analyze(iter(pieces)).columns, analyze(whole).columns)
