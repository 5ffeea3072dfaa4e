"""Infusion tests as a clinic records them. The patients follow Marmarou's model, not the simulator's."""

import math

import numpy as np
import pytest
from scipy import signal

from icpsim import Event, Recording, analyze
from icpsim.analysis.marmarou import fit_infusion
from tests.host.analysis.patients import with_events

FS, START_S, RATE_ML_MIN = 50, 300, 1.5
DRIFTING = {"icp": 12, "trend.outflow_resistance": 4000, "trend.elastance": 0.06}


def stiffness(resistance, length_s, seed, *, elastance=0.2, waves=0.04):
    """ICP less the reference pressure, each second. It is 6 mmHg at rest, and its slow waves grow with it."""
    above = [6.0]
    for second in range(START_S + length_s + 600):
        flow = RATE_ML_MIN * (START_S <= second < START_S + length_s) - (above[-1] - 6) / resistance
        above.append(above[-1] * math.exp(elastance * flow / 60))
    noise = np.random.default_rng(seed).normal(size=len(above))
    slow = signal.sosfiltfilt(signal.butter(2, [0.004, 0.04], "bandpass", fs=1, output="sos"), noise, padtype="even")
    return np.array(above) * (1 + waves * slow / slow.std())


def record(above, *, reference=4.0, pulse=0.25):
    time_s = np.arange(len(above) * FS) / FS
    beat = np.sin(2 * np.pi * 1.2 * time_s) / 2 + np.sin(4 * np.pi * 1.2 * time_s) / 6
    shape = 1 + pulse * beat + 0.03 * np.sin(2 * np.pi * 0.25 * time_s)
    noise = np.random.default_rng(0).normal(0, 0.1, len(time_s))
    return (reference + np.interp(time_s, np.arange(len(above)), above) * shape + noise).round(1)


def read(icp, length_s):
    [test] = analyze(
        Recording(FS, {"icp": icp}), events=[Event("infusion", START_S, START_S + length_s, RATE_ML_MIN)]
    ).infusions
    return test


def holds(test, resistance):
    return test.resistance_low_mmhg_min_ml < resistance < test.resistance_high_mmhg_min_ml


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["none", "below zero", "weak pulse", "no pulse", "coughs", "unplugged", "drift"])
def test_a_trouble_hardly_moves_the_resistance(trouble):
    reference = -9 if trouble == "below zero" else 4
    icp = record(
        stiffness(14, 1200, 1), reference=reference, pulse={"weak pulse": 0.03, "no pulse": 0}.get(trouble, 0.25)
    )
    if trouble == "coughs":
        for first in range(40 * FS, len(icp) - 100, 83 * FS):
            icp[first : first + 60] += 20 * np.hanning(60)
    if trouble == "unplugged":
        icp[1530 * FS :] = np.random.default_rng(0).normal(0, 1, len(icp) - 1530 * FS)
    if trouble == "drift":
        icp += np.linspace(0, 6, len(icp))
    test = read(icp, 1200)
    assert test.outflow_resistance_mmhg_min_ml == pytest.approx(14, rel=0.05) and holds(test, 14)
    if trouble != "drift":
        assert (test.baseline_mmhg, test.peak_mmhg) == pytest.approx((reference + 6, reference + 27), abs=0.7)
        assert test.reference_mmhg == pytest.approx(reference, abs=2)
        assert test.elastance_per_ml == pytest.approx(0.2, rel=0.2)
    assert any("sensor's zero" in note for note in test.notes) == (trouble == "below zero")
    assert any("drifting" in note for note in test.notes) == (trouble == "drift")


@pytest.mark.slow
def test_slow_waves_do_not_hide_the_plateau():
    for seed in range(3):
        test = read(record(stiffness(12, 1500, seed, waves=0.1)), 1500)
        assert test.peak_mmhg == pytest.approx(28, abs=1.5) and not any("plateau" in note for note in test.notes)


@pytest.mark.slow
def test_the_interval_holds_the_truth_in_varied_patients():
    """This gives the figures of docs/csf-tests.md."""
    random, errors, held = np.random.default_rng(0), [], []
    for seed in range(60):
        resistance, length_s = random.uniform(6, 22), int(random.uniform(480, 1800))
        above = stiffness(
            resistance, length_s, seed, elastance=random.uniform(0.12, 0.35), waves=random.uniform(0.02, 0.1)
        )
        fit = fit_infusion(np.arange(len(above)) - START_S + 0.5, above, length_s, RATE_ML_MIN)
        errors.append(abs(fit.resistance / resistance - 1))
        held.append(fit.low < resistance < fit.high)
    assert np.median(errors) <= 0.02 and max(errors) <= 0.15 and np.mean(held) >= 0.95


def test_without_noise_the_interval_is_the_narrowest_that_the_manual_allows():
    """The manual allows 1.96 standard errors of 2.5 % to each side of 1 / R."""
    above = stiffness(12, 1800, 0, waves=0)
    fit = fit_infusion(np.arange(len(above)) - START_S + 0.5, above, 1800, RATE_ML_MIN)
    assert (fit.low, fit.high) == pytest.approx((12 / 1.049, 12 / 0.951), rel=0.002)


@pytest.mark.slow
def test_in_heavy_noise_the_interval_is_as_wide_as_repeated_tests_scatter():
    """One patient is tested 60 times. The noise has an SD of 3 mmHg, and a correlation of 0.6 after 10 s."""
    above, fits = stiffness(12, 1800, 0, waves=0), []
    for seed in range(60):
        noise = signal.lfilter([0.8], [1, -0.6], np.random.default_rng(seed).normal(0, 3, len(above)))
        noisy = above + noise.repeat(10)[: len(above)]
        fits.append(fit_infusion(np.arange(len(above)) - START_S + 0.5, noisy, 1800, RATE_ML_MIN))
    resistance, low, high = np.array([(fit.resistance, fit.low, fit.high) for fit in fits]).T
    assert np.mean((low < 12) & (high > 12)) >= 0.9
    half_width = np.median(12 / low - 12 / high) / 2
    assert half_width == pytest.approx(1.96 * np.hypot(np.std(12 / resistance), 0.025), rel=0.3)


def test_a_short_climb_without_a_recovery_fixes_no_resistance():
    test = read(record(stiffness(22, 240, 1, elastance=0.12))[: (START_S + 240) * FS], 240)
    assert np.isnan([test.outflow_resistance_mmhg_min_ml, test.resistance_high_mmhg_min_ml]).all()
    assert "do not fix the outflow resistance" in test.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("gain", [0.3, 1.5])
@pytest.mark.parametrize("waves", [0, 4])
def test_icp_that_is_far_from_rest_and_from_its_plateau_gives_no_resistance(tmp_path, gain, waves):
    settings = DRIFTING | {"trend.autoregulation": gain, "abp.wave_amplitude": waves}
    [test] = analyze(with_events(tmp_path, 2400, [("infusion", 300, 600, 1.5)], settings)).infusions
    assert math.isnan(test.outflow_resistance_mmhg_min_ml) and any("drifting" in note for note in test.notes)


def test_the_baseline_and_the_peak_are_the_traces_own_while_arterial_pressure_climbs(tmp_path):
    settings = {"icp": 18, "trend.outflow_resistance": 1900, "trend.autoregulation": 0.3, "abp.mean": 92}
    settings |= {"abp.wave_amplitude": 2, "cushing.gain": 1, "cushing.threshold": 60}
    truth = with_events(tmp_path, 1080, [("infusion", 120, 960, 2.2)], settings)
    [test] = analyze(truth).infusions
    assert (test.baseline_mmhg, test.peak_mmhg) == pytest.approx((18, truth.trend.max()), abs=0.5)
