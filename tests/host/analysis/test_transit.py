"""The transit time of the pulse, and the distensibility that follows from it."""

import numpy as np
import pytest

from icpsim import Recording, analyze
from tests.host.analysis.patients import FS, ecg_of, patient, simulated


@pytest.mark.parametrize("pattern", "12345")
@pytest.mark.parametrize(
    ("fs", "heart_rate", "delay_ms"), [(100, 45, 0), (125, 72, 60), (100, 140, 100), (500, 90, 150)]
)
def test_transit_time_is_the_set_delay(pattern, fs, heart_rate, delay_ms):
    settings = {"pulse.pattern": pattern, "heart_rate": heart_rate, "abp.delay": delay_ms / 1000}
    result = analyze(patient(60, settings, fs=fs))
    assert result["transit_ms"] == pytest.approx([round(delay_ms / 1000 * fs) / fs * 1000], abs=1.5)
    assert result["transit_from_r_peak"] == [0]


def test_a_small_pulse_in_coarse_steps_still_gives_the_delay():
    recording = patient(300, {"pulse.height": 1, "abp.delay": 0.08, "sensor.noise": 0.05})
    recording.icp[:] = recording.icp.round(1)
    assert analyze(recording)["transit_ms"] == pytest.approx([80], abs=5)


@pytest.mark.parametrize("pattern", "135")
@pytest.mark.parametrize(("fs", "lead_ms", "scale", "with_abp"), [(250, 50, 1, True), (100, 153, -800, False)])
def test_with_an_ecg_it_counts_from_the_r_peak(pattern, fs, lead_ms, scale, with_abp):
    truth = simulated(60, {"abp.delay": 0.04, "pulse.pattern": pattern}, fs=fs)
    channels = {"icp": truth.icp, "ecg": scale * ecg_of(truth, lead_ms / 1000)}
    result = analyze(Recording(fs, channels | ({"abp": truth.abp} if with_abp else {})))
    assert result["transit_from_r_peak"] == [1]
    assert result["transit_ms"] == pytest.approx([lead_ms + 40], abs=2.6)


@pytest.mark.parametrize("lead", ["off", "noise", "hum"])
def test_a_useless_ecg_gives_way_to_the_arterial_foot(lead):
    recording = patient(60)
    noise, hum = np.random.default_rng(0).normal(size=len(recording)), np.sin(2 * np.pi * 16.7 * recording.time_s)
    ecg = {"off": 0 * noise, "noise": noise, "hum": hum}[lead]
    result = analyze(Recording(FS, recording.channels | {"ecg": ecg}))
    assert result["ecg_clean"] == [0] and result["transit_from_r_peak"] == [0]


def test_distensibility_is_the_square_of_the_relative_transit_time():
    parts = [patient(300, {"abp.delay": delay_s}) for delay_s in (0.06, 0.06, 0.12)]
    assert analyze(parts)["distensibility"] == pytest.approx([1, 1, 4], rel=0.05)
    assert "20 ms" in analyze(patient(60, {"abp.delay": 0})).left_out["distensibility"]
