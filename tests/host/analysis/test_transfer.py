"""The transfer function from arterial pressure to ICP."""

import numpy as np
import pytest
from scipy import signal

from icpsim import Recording, analyze
from tests.host.analysis.patients import FS, patient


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
