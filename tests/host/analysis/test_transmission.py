"""The transfer function and the transit time."""

import numpy as np
import pytest
from scipy import signal

from icpsim import Recording, analyze
from tests.host.analysis.patients import FS, ecg_of, patient, simulated


@pytest.mark.parametrize("delay", [5, -4])
def test_both_methods_find_a_known_filter(delay):
    abp = patient(300, {"heart_rate": 80}).abp
    b, a = signal.butter(1, 2.5, fs=FS)
    icp = 10 + 0.08 * np.roll(signal.lfilter(b, a, abp - abp.mean()), delay)
    icp += np.random.default_rng(0).normal(0, 0.03, len(icp))
    result = analyze(Recording(FS, {"icp": icp, "abp": abp}))
    for harmonic in (1, 2, 3, 4):
        hz = harmonic * 80 / 60
        true = 0.08 * signal.freqz(b, a, [hz], fs=FS)[1] * np.exp(-2j * np.pi * hz * delay / FS)
        for method in ("", "arma_"):
            assert result[f"{method}gain{harmonic}"] == pytest.approx(abs(true), rel=0.04)
            assert result[f"{method}phase{harmonic}_deg"] == pytest.approx(np.angle(true, deg=True), abs=3)
            assert result[f"{method}coherence{harmonic}"] > 0.9


def test_the_pulses_of_two_patients_are_not_coherent():
    other = patient(300, {"seed": 5, "heart_rate": 75, "heart.variability": 0.05})
    result = analyze(Recording(FS, {"icp": patient(300).icp, "abp": other.abp}))
    assert result["coherence1"] < 0.3
    assert np.isnan([result[name] for name in ("gain1", "phase1_deg", "arma_gain1", "transit_ms")]).all()
    assert "not coherent" in result.left_out["transfer function"]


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
