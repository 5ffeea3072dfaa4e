import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim import Recording, analyze
from icpsim.analysis import baroreflex
from icpsim.analysis.windows import Spacing, Windows
from tests.host.analysis.patients import ecg_of, patient

DRIVEN = {"abp.wave_amplitude": 6, "abp.wave_rate": 6, "abp.breath": 3, "heart.variability": 0.01, "abp.noise": 0.1}
ESTIMATES = ("brs_ms_mmhg", "alpha_lf_ms_mmhg", "alpha_hf_ms_mmhg")
TOLERANCES = (0.12, 0.09, 0.09)  # as docs/transmission.md gives them


def driven(settings, fs=125):
    return patient(900, DRIVEN | settings, scenario="steady", fs=fs)


@pytest.mark.parametrize("gain", [6, 12, 25])
@pytest.mark.parametrize("ectopy", [0, 0.01])
def test_every_method_finds_the_gain(gain, ectopy):
    result = analyze(driven({"heart.baroreflex": gain, "heart.ectopy": ectopy}))
    for name, tolerance in zip(ESTIMATES, TOLERANCES, strict=True):
        assert result[name] == pytest.approx([gain] * 3, rel=tolerance), name


def test_an_ecg_times_the_beats_where_there_is_one():
    truth = icpsim.simulate("steady", duration=300, fs=250, settings=DRIVEN | {"heart.baroreflex": 10})
    result = analyze(Recording(250, {"abp": truth.abp, "ecg": ecg_of(truth, 0.12)}))
    assert result["ecg_clean"] == [1]
    for name, tolerance in zip(ESTIMATES, TOLERANCES, strict=True):
        assert result[name] == pytest.approx([10], rel=tolerance), name


def test_sinus_arrhythmia_passes_for_a_reflex_and_the_summary_warns_of_it():
    result = analyze(patient(300, {"heart.baroreflex": 0}))
    assert result["alpha_hf_ms_mmhg"] > 5 and "may be sinus arrhythmia" in str(result)
    assert "note:" not in str(analyze(driven({"heart.baroreflex": 12})))


def test_scattered_intervals_steepen_the_slope_and_the_summary_warns_of_it():
    result = analyze(driven({"heart.baroreflex": 6, "heart.variability": 0.03}))
    assert result["brs_ms_mmhg"].min() > 1.15 * 6 and "slope reads high" in str(result)


def test_the_low_band_is_free_of_sinus_arrhythmia():
    result = analyze(driven({"heart.baroreflex": 6, "heart.sinus_arrhythmia": 0.03}))
    assert result["alpha_lf_ms_mmhg"] == pytest.approx([6] * 3, rel=0.09)
    assert result["alpha_hf_ms_mmhg"].min() > 9


def test_no_reflex_gives_no_number():
    result = analyze(driven({"heart.baroreflex": 0, "heart.variability": 0.03}))
    assert np.isnan([result[name] for name in ESTIMATES]).all()
    assert result["coherence_lf"].max() < 0.5
    assert "do not follow" in result.left_out["baroreflex slope"]
    assert "coherence" in result.left_out["alpha index"]


@pytest.mark.parametrize("lag", [0, 1, 4])
def test_a_late_reflex_is_found(lag):
    random = np.random.default_rng(lag)
    systolic = random.normal(120, 3, 350)
    interval = 850 + 8 * np.roll(systolic - 120, lag) + random.normal(0, 4, 350)
    columns = baroreflex.columns(np.cumsum(interval) / 1000, systolic, interval, Windows(Spacing(10, 30, 30), 30))
    assert columns["brs_ms_mmhg"] == pytest.approx([8], rel=0.05)


@given(st.floats(0.5, 40), st.integers(0, 1000))
def test_the_outlier_rule_removes_an_event_that_sways_the_slope(slope, seed):
    random = np.random.default_rng(seed)
    swings = random.normal(size=(30, 8))
    events = [np.array([x, slope * (x + random.normal(0, 0.03, 8))]) for x in swings - swings.mean(1, keepdims=True)]
    wild = np.array([[-6, 0, 6], [-40 * slope, 0, 40 * slope]])
    assert baroreflex.global_slope([*events, wild]) == pytest.approx(slope, rel=0.03)


def test_events_are_the_longest_runs_and_stop_at_a_missing_beat():
    systolic = np.array([1, 3, 2, 5, np.nan, 4, 1, 2, np.nan, 1, 2, np.nan, 1, 2, 3])
    interval = 10 * systolic
    interval[-3:] *= -1
    assert [event.shape[1] for event in baroreflex.find_events(systolic, interval)] == [4, 3]
