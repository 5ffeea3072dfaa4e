"""Infusion and bolus tests, against the model's own outflow resistance and elastance."""

import math

import numpy as np
import pytest

import icpsim
from icpsim import Event, Recording, analyze
from tests.host.analysis.patients import FS, with_events

RESISTANCE, PVI = 526.3 / 60, math.log(10) / 0.11
INFUSION, BOLUS = ("infusion", 300, 1200, 1.5), ("bolus", 300, 2, 2)
# The table of docs/csf-tests.md, by event and autoregulation gain.
DOCUMENTED = {
    (BOLUS, 1.5): (8.7, 18.8, 20.7),
    (BOLUS, 0): (8.4, 24.7, 21.1),
    (INFUSION, 1.5): (8.6, 18.6, 21.0),
    (INFUSION, 0): (8.1, 25.4, 21.0),
}


def figures(test):
    return test.outflow_resistance_mmhg_min_ml, test.pvi_ml, test.pvi_corrected_ml


@pytest.fixture(scope="module")
def hydrocephalus():
    return icpsim.simulate("infusion-test", fs=FS)


def test_the_built_in_infusion_test(hydrocephalus):
    result = analyze(hydrocephalus)
    [test] = result.infusions
    assert figures(test) == pytest.approx((14.8, 15.0, 18.5), abs=0.1)
    assert test.resistance_low_mmhg_min_ml < 900 / 60 < test.resistance_high_mmhg_min_ml
    curve = test.compliance
    errors = np.abs(curve["corrected_ml_mmhg"] * 0.125 * curve["icp_mmhg"] - 1)
    assert errors[:8].max() <= 0.05 and errors.max() <= 0.3
    assert (curve["compliance_ml_mmhg"] < curve["corrected_ml_mmhg"]).all()
    assert min(test.pattern_icp_r, test.pattern_amplitude_r, -test.pattern_compliance_r) >= 0.9
    assert test.notes == () and result.plateau_waves == ()


def test_with_regular_waves_the_corrected_compliance_holds_in_every_band():
    regular = {"abp.wave_amplitude": 2, "abp.slow_waves": 0, "abp.mayer_waves": 0, "breath.wander": 0}
    regular |= {"breath.depth": 0.2, "pulse.shape": "clinical", "sensor.step": 0}
    [test] = analyze(icpsim.simulate("infusion-test", fs=FS, settings=regular, seed=0)).infusions
    curve = test.compliance
    assert curve["corrected_ml_mmhg"] == pytest.approx(1 / (0.125 * curve["icp_mmhg"]), rel=0.12)


@pytest.mark.slow
def test_the_built_in_infusion_test_without_autoregulation():
    [test] = analyze(icpsim.simulate("infusion-test", fs=FS, settings={"trend.autoregulation": 0})).infusions
    assert figures(test) == pytest.approx((12.9, 23.9, 18.3), abs=0.1)


@pytest.mark.slow
def test_artefacts_in_an_infusion_hardly_move_it(hydrocephalus):
    icp = hydrocephalus.icp.copy()
    icp[1000 * FS : 1100 * FS], icp[450 * FS : 454 * FS], icp[2400 * FS : 2402 * FS] = np.nan, 0, 100
    spoilt = Recording(FS, {"icp": icp, "abp": hydrocephalus.abp})
    [test], [clean] = (
        analyze(spoilt, events=[Event("infusion", 300, 2100, 1.5)]).infusions,
        analyze(hydrocephalus).infusions,
    )
    assert test.outflow_resistance_mmhg_min_ml == pytest.approx(clean.outflow_resistance_mmhg_min_ml, rel=0.02)
    assert test.pvi_corrected_ml == pytest.approx(clean.pvi_corrected_ml, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("event", [INFUSION, ("infusion", 300, 300, 3), BOLUS, ("bolus", 300, 5, 5)])
@pytest.mark.parametrize(("gain", "least", "most"), [(1.5, 0.85, 0.95), (0, 1.1, 1.25)])
def test_autoregulation_biases_the_index_and_the_correction_undoes_it(tmp_path, event, gain, least, most):
    recording = with_events(tmp_path, 1000 + event[2], [event], {"trend.autoregulation": gain})
    [test] = analyze(recording).findings
    assert test.outflow_resistance_mmhg_min_ml == pytest.approx(RESISTANCE, rel=0.1)
    assert test.resistance_low_mmhg_min_ml < test.outflow_resistance_mmhg_min_ml < test.resistance_high_mmhg_min_ml
    assert least < test.pvi_ml / PVI < most
    assert not any("wrong" in note for note in test.notes)
    assert test.pvi_corrected_ml == pytest.approx(PVI, rel=0.05)
    if (event, gain) in DOCUMENTED:
        assert figures(test) == pytest.approx(DOCUMENTED[event, gain], abs=0.1)


@pytest.mark.parametrize("event", [INFUSION, BOLUS])
@pytest.mark.parametrize("gain", [1.5, 0])
def test_waves_too_quick_for_regulation_give_no_correction(tmp_path, event, gain):
    settings = {"trend.autoregulation": gain, "abp.wave_rate": 6}
    [test] = analyze(with_events(tmp_path, 1000 + event[2], [event], settings)).findings
    assert test.pvi_ml == pytest.approx(PVI, rel=0.25)
    assert math.isnan(test.pvi_corrected_ml) and any("under 3 a minute" in note for note in test.notes)


@pytest.mark.parametrize(
    ("event", "start_s", "end_s", "words"),
    [
        (INFUSION, 390, 1500, "already rising"),
        (INFUSION, 300, 1620, "fell well before the end"),
        (BOLUS, 330, 332, "already rising"),
        (BOLUS, 270, 272, "only well after the start"),
    ],
)
def test_a_misstated_time_is_pointed_out(tmp_path, event, start_s, end_s, words):
    truth = with_events(tmp_path, 1000 + event[2], [event])
    [test] = analyze(Recording(FS, truth.channels), events=[Event(event[0], start_s, end_s, event[3])]).findings
    assert words in test.notes[0]


@pytest.mark.parametrize(("event", "lost_s"), [(INFUSION, (0, 300)), (INFUSION, (1250, 1500)), (BOLUS, (300, 340))])
def test_a_gap_in_arterial_pressure_does_not_cost_the_test(tmp_path, event, lost_s):
    recording = with_events(tmp_path, 1000 + event[2], [event], {"abp.wave_amplitude": 1})
    recording.abp[lost_s[0] * FS : lost_s[1] * FS] = np.nan
    [test] = analyze(recording).findings
    assert test.outflow_resistance_mmhg_min_ml == pytest.approx(RESISTANCE, rel=0.1)
    assert test.pvi_ml == pytest.approx(PVI, rel=0.15)


def test_a_bolus_needs_no_arterial_pressure(tmp_path):
    truth = with_events(tmp_path, 800, [BOLUS], {"abp.wave_amplitude": 0})
    [test] = analyze(Recording(FS, {"icp": truth.icp}, events=truth.events)).boluses
    before, after = truth.trend[299 * FS], truth.trend[300 * FS :].max()
    assert (test.baseline_mmhg, test.peak_mmhg) == pytest.approx((before, after), abs=0.1)
    assert test.vpr_mmhg_ml == pytest.approx((after - before) / 2, rel=0.05)
    assert test.pvi_ml == pytest.approx(PVI, rel=0.1)
    assert math.isnan(test.pvi_corrected_ml) and "slow waves in arterial pressure" in test.notes[0]


def test_a_bolus_that_follows_another_before_rest(tmp_path):
    tests = analyze(with_events(tmp_path, 1100, [BOLUS, ("bolus", 600, 2, 2)])).boluses
    assert tests[1].baseline_mmhg > tests[0].baseline_mmhg + 0.5
    assert [test.pvi_corrected_ml for test in tests] == pytest.approx([PVI] * 2, rel=0.1)


def test_a_bolus_on_a_baseline_below_zero_gives_the_reason(tmp_path):
    truth = with_events(tmp_path, 500, [BOLUS])
    [test] = analyze(Recording(FS, {"icp": truth.icp - 12}, events=truth.events)).boluses
    assert math.isnan(test.pvi_ml) and "sensor's zero" in test.notes[0]


def test_without_a_recovery_there_is_no_compliance(hydrocephalus):
    cut = Recording(FS, {"icp": hydrocephalus.icp[: 2000 * FS]}, events=hydrocephalus.events)
    [test] = analyze(cut).infusions
    assert test.outflow_resistance_mmhg_min_ml == pytest.approx(15, rel=0.1)
    assert np.isnan(test.compliance["compliance_ml_mmhg"]).all() and math.isnan(test.pvi_ml)
    assert "recovery" in test.notes[0]


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([Event("infusion", 200, 500, 1.5)], "did not rise"),
        ([Event("bolus", 200, 202, 2)], "did not rise"),
        ([Event("bolus", 5, 7, 2)], "before it"),
        ([Event("bolus", 590, 592, 2)], "after it"),
        ([Event("infusion", 200, 210, 1.5)], "must last"),
        ([Event("infusion", 200, 500, None)], "--infusion"),
        ([Event("infusion", 200, 500, 1.5), Event("artefact", 300, 450)], "missing or spoilt"),
        ([Event("infusion", 200, 500, 1.5), Event("drainage", 300, 350, 1)], "overlaps"),
    ],
)
def test_a_test_that_cannot_be_read_gives_a_reason_and_no_number(tmp_path, events, reason):
    [test] = analyze(Recording(FS, with_events(tmp_path, 600, []).channels, events=events)).findings
    assert math.isnan(test.outflow_resistance_mmhg_min_ml) and math.isnan(test.pvi_ml)
    assert reason in test.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("written", "named"), [("a.npz",) * 2, ("a.edf",) * 2, ("a.hea", "a"), ("a.hea", "a.dat")])
def test_a_file_gives_its_own_events(tmp_path, written, named):
    recording = with_events(tmp_path, 700, [("bolus", 200.5, 2, 2.5), ("damping", 600, 15, 8)])
    icpsim.write(tmp_path / written, recording)
    result = analyze(tmp_path / named)
    [test] = result.boluses
    assert (test.start_s, test.end_s, test.volume_ml) == pytest.approx((200.5, 202.5, 2.5))
    assert test.pvi_ml == pytest.approx(analyze(recording).boluses[0].pvi_ml, rel=0.01)
    assert result.rejected["icp"] == {"marked": 2 / 70}
    assert [test.volume_ml for test in analyze(tmp_path / named, events=[Event("bolus", 200, 203, 3)]).boluses] == [3]
