"""Dialled pressures as they are typed and as they stand in scenarios."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim import InputError, Scenario, load_scenario, simulate
from tests.host.scenario.test_effect import said

FILE = """format = 1
[settings]
heart_rate = 60
dial.icp = "27,2 cmH2O"
dial.abp = { pressure = "120/0", wave = "ventricular" }
[[timeline]]
at = 3
set = { dial.icp = 40, dial.abp = [90, 10] }
over = 1
[[timeline]]
at = 6
set = { dial.icp = "off", dial.abp = "120/80" }
"""


def pair(pressure):
    settings = Scenario(settings={"dial.abp": pressure}).settings
    return settings["dial.abp.systolic"], settings["dial.abp.diastolic"]


@pytest.mark.parametrize(
    ("pressure", "mmhg"),
    [
        (20, (20, 20)),
        ("\N{MINUS SIGN}30", (-30, -30)),
        (" 120 / 80,5 ", (120, 80.5)),
        ("160/110 cmH2O", (117.69, 80.91)),
        ("16 kPa/80 mmHg", (120.01, 80)),
        ((300, "0 kPa"), (300, 0)),
        (np.array([25, 10]), (25, 10)),
    ],
)
def test_the_forms_of_a_pressure(pressure, mmhg):
    assert pair(pressure) == pytest.approx(mmhg, abs=0.01)


@pytest.mark.parametrize(
    "pressure", ["80/120", 301, "20/-31", "120/", "3/2/1", "16 kPa/10", "1,200", "", (), True, np.nan, b"20", [[2, 1]]]
)
def test_what_is_no_pressure_is_refused(pressure):
    with pytest.raises(InputError, match=r"dial\.abp cannot be"):
        pair(pressure)


@given(st.text("0123456789.,/-e kPa", max_size=10))
def test_any_text_is_a_pair_in_range_or_a_clear_refusal(text):
    with contextlib.suppress(InputError):
        systolic, diastolic = pair(text)
        assert -30 <= diastolic <= systolic <= 300


def test_a_file_dials_ramps_and_gives_back_and_is_saved_whole(tmp_path):
    (tmp_path / "a.toml").write_text(FILE)
    scenario = load_scenario(tmp_path / "a.toml")
    scenario.save(tmp_path / "b.toml")
    assert load_scenario(tmp_path / "b.toml") == scenario
    played = simulate(scenario, 9, 500)
    assert played.icp[[0, 1499, 1750, 2000, 2999]] == pytest.approx([20, 20, 30, 40, 40], abs=0.02)
    assert played.icp[3000:].max() < 15
    seconds = played.abp.reshape(9, 500)[[1, 5, 8]]
    assert [*seconds.max(axis=1), *seconds.min(axis=1)] == pytest.approx([120, 90, 120, 0, 10, 80], abs=0.3)
    assert [cue.value for cue in scenario.cues() if cue.value < 6] == [0, 2]  # The ramp kept its wave.


@pytest.mark.parametrize("changes", [{"dial.icp": None}, {"dial": {"icp": None}, "icp": None}])
def test_none_in_a_timeline_gives_the_channel_back(changes):
    scenario = Scenario(timeline=[{"at": 1, "set": changes}])
    assert scenario.cues() == Scenario(timeline=[{"at": 1, "set": {"dial.icp.wave": "off"}}]).cues()


def test_a_crossed_pair_is_refused_at_the_start_and_in_the_timeline():
    with pytest.raises(InputError, match=r"dial\.icp\.systolic \(5\) is below dial\.icp\.diastolic \(10\)"):
        Scenario(settings={"dial.icp.wave": "icp", "dial.icp.systolic": 5})
    with pytest.raises(InputError, match=r"\(60\) is below"):
        Scenario(settings={"dial.abp": "120/80"}, timeline=[{"at": 5, "set": {"dial.abp.systolic": 60}, "over": 9}])


PAIR = {"abp.systolic": 120, "abp.diastolic": 80}


@pytest.mark.parametrize(
    ("settings", "timeline", "message"),
    [
        ({"abp.systolic": 120}, [], "over a diastolic pressure of 0"),
        ({"output": "sine", "test.level": 300, "test.amplitude": 60}, [], "test.amplitude (60) pass 350 mmHg"),
        (PAIR, [(5, {"abp.systolic": 60}, 0), (5, {"abp.diastolic": 30}, 9)], "at 5 s, abp.systolic (60) is below"),
        (
            PAIR | {"repeat": 9},
            [(1, {"abp.systolic": 90}, 0), (5, {"abp.systolic": 200, "abp.diastolic": 150}, 0)],
            "at 10 s, abp.systolic (90) is below",
        ),
        ({}, [(1, {"dial.icp": 30}, 2), (5, {"dial.icp": 9}, 0)], "the ramp of dial.icp at 1 s is not played"),
        (PAIR, [(5, {"abp.systolic": 60, "abp.diastolic": 60}, 9), (20, {"abp.systolic": 0}, 9)], None),
    ],
)
def test_what_will_not_be_played_opens_with_a_warning(settings, timeline, message):
    entries = [{"at": at, "set": changes, "over": over} for at, changes, over in timeline]
    warnings = said(load_scenario, Scenario(settings=settings, timeline=entries))
    assert [message in warning for warning in warnings] == ([True] if message else [])
