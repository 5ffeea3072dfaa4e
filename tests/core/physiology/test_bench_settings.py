"""Systolic and diastolic pressure, and a test signal on one channel."""

import numpy as np
import pytest

from icpsim import InputError, Scenario, simulate

DIALLED = {"abp.systolic": 135, "abp.diastolic": 62, "abp.breath": 0}


@pytest.mark.parametrize("fs", [125, 500])
@pytest.mark.parametrize("rate", [40, 53, 72, 97, 120, 151, 180])
def test_each_beat_has_the_dialled_crest_and_trough(rate, fs):
    recording = simulate("steady", 20, fs, settings=DIALLED | {"heart_rate": rate})
    beats = np.split(recording.abp, np.round(recording.beats["abp_onset_s"][1:] * fs).astype(int))[1:-1]
    assert [beat.max() for beat in beats] == pytest.approx([135] * len(beats), abs=0.3)
    assert [beat.min() for beat in beats] == pytest.approx([62] * len(beats), abs=0.3)


def test_the_mean_that_follows_drives_the_trend():
    passive = Scenario(settings={"trend.autoregulation": 0})
    dialled = simulate(passive, 300, settings=DIALLED)
    plain = simulate(passive, 300, settings={"abp.mean": dialled.abp.mean(), "abp.pulse_pressure": 73})
    assert dialled.trend == pytest.approx(plain.trend, abs=0.01)
    assert abs(dialled.trend - simulate(passive, 300).trend).max() > 0.3


def test_a_ramp_from_off_is_a_step():
    ramp = {"at": 2, "set": {"abp.systolic": 135, "abp.diastolic": 62}, "over": 60}
    abp = simulate(Scenario(settings={"abp.breath": 0}, timeline=[ramp]), 20).abp[-500:]
    assert (abp.max(), abp.min()) == pytest.approx((135, 62), abs=0.3)


def test_swapped_pressures_are_refused():
    with pytest.raises(InputError, match=r"abp\.systolic \(80\) is below abp\.diastolic \(120\)"):
        simulate("steady", settings={"abp.systolic": 80, "abp.diastolic": 120})


@pytest.mark.parametrize("engine", ["fixed", "float"])
@pytest.mark.parametrize("output", ["zero", "sine"])
@pytest.mark.parametrize(("tested", "other"), [("icp", "abp"), ("abp", "icp")])
def test_the_other_channel_plays_the_patient(tested, other, output, engine):
    patient, signal, mixed = (
        simulate("steady", 5, settings=settings, engine=engine)
        for settings in ({}, {"output": output}, {"output": output, "test.channel": tested})
    )
    np.testing.assert_array_equal(mixed.channel(tested), signal.channel(tested))
    np.testing.assert_array_equal(mixed.channel(other), patient.channel(other))
    np.testing.assert_array_equal(mixed.trend, (signal if tested == "icp" else patient).trend)
    assert mixed.beats["pattern"].any() == (other == "icp")
