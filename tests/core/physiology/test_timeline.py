import numpy as np
import pytest
from pytest import approx

import icpsim
from tests.core.physiology.patient import between, event, intervals, run


@pytest.mark.parametrize("fs", [100, 125, 333, 1000])
def test_steps_and_ramps_fall_on_the_nearest_sample(fs):
    timeline = [{"at": 1.237, "set": {"test.level": 20}}, {"at": 700.001, "set": {"test.level": -10}, "over": 3}]
    recording = run(705, {"output": "flat"}, timeline, fs)
    step, ramp = round(1.237 * fs), round(700.001 * fs)
    expected = np.interp(np.arange(705 * fs), [step - 1, step, ramp, ramp + 3 * fs], [0, 20, 20, -10])
    assert abs(recording.icp - expected).max() < 0.005


def test_a_timeline_repeats_and_an_endless_event_ends_with_stop_or_with_the_run():
    timeline = [event(2, "drain", duration=0), {"at": 7, "stop": "drain"}]
    recording = run(25, {"repeat": 10}, timeline)
    assert intervals(recording, "drain") == [(2, 7), (12, 17), (22, 25)]
    assert {each.amount for each in recording.events} == {0.5}


def test_a_change_of_rate_shape_or_height_leaves_no_step():
    changes = [{"heart_rate": 70}, {"pulse.pattern": 5}, {"pulse.height": 2}, {"breath_rate": 30}]
    timeline = [{"at": 2.3 * number, "set": change} for number, change in enumerate(changes, 1)]
    changed, unchanged = (run(12, {"breath.depth": 0.2}, each, 1000) for each in (timeline, []))
    assert abs(np.diff(changed.icp)).max() < 1.2 * abs(np.diff(unchanged.icp)).max()


def test_the_calibration_signals_are_what_they_say():
    steps = icpsim.simulate("steps", 320)
    assert np.array_equal(steps.icp, np.repeat([0, 10, 20, 40, 60, 100, 200, -10] * 2, 20 * 125))
    assert np.array_equal(steps.abp, steps.icp)
    sine = icpsim.simulate("sine")
    assert sine.icp == approx(20 + 10 * np.sin(2 * np.pi * sine.time_s), abs=0.01)
    square = icpsim.simulate("square")
    assert set(between(square, 0.01, 2)) == {40} and set(between(square, 2.01, 4)) == {0}
