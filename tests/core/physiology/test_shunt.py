"""The shunt, the user's device and posture, against solutions that share no code with the core."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from icpref.parameters import CONDITIONS, STATE_NAMES
from icpsim import Scenario, simulate

FS = 100
HYDROCEPHALUS = {"trend.outflow_resistance": 3000}
SHUNT = HYDROCEPHALUS | {"shunt.opening_pressure": 11, "shunt.resistance": 7}


def run(duration, settings, *timeline, engine="fixed"):
    return simulate(Scenario(settings=settings, timeline=timeline), duration, FS, engine=engine)


def ursino_lodi_with_a_shunt(_, state):
    icp, compliance, _ = state
    volume = compliance * (100 - icp)
    flow = (100 - icp) / (4.91e4 * 0.15**2 / volume**2 + 1.24)
    excess = flow / 12.5 - 1
    width = 0.75 if excess < 0 else 0.075
    growth = np.exp(1.5 * excess / (width / 4))
    dilation = (((0.15 + width / 2) + (0.15 - width / 2) * growth) / (1 + growth) - compliance) / 20
    shunted = max(icp - 11, 0) / (7 * 60)
    filling = dilation * (100 - icp) + 1.24 * flow / 2380 - (icp - 6) / 3000 - shunted
    return 0.11 * icp / (1 + compliance * 0.11 * icp) * filling, dilation, shunted


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_an_hour_with_a_shunt_is_scipys(engine):
    recording = simulate("basal", 3600, FS, settings=SHUNT, engine=engine)
    exact = solve_ivp(ursino_lodi_with_a_shunt, (0, 3600), (9.5, 0.15, 0), t_eval=range(3600), rtol=1e-9, atol=1e-11)
    assert exact.y[0, -1] > 12
    assert recording.trend[::FS] == pytest.approx(exact.y[0], abs=0.001)
    assert recording.drained[::FS] == pytest.approx(exact.y[2], abs=0.002)


def test_a_shunt_below_its_opening_pressure_takes_nothing():
    closed = run(600, SHUNT | {"shunt.opening_pressure": 40})
    assert not closed.drained.any()
    np.testing.assert_array_equal(closed.icp, run(600, HYDROCEPHALUS).icp)


@pytest.mark.parametrize(("tilt", "fall"), [(10, 19.5 * np.sin(np.radians(10))), (30, 6 + 3.9 / 2), (90, 6 + 3.9)])
def test_icp_falls_with_the_tilt_until_the_neck_veins_collapse(tilt, fall):
    lying, tilted = run(60, {}), run(60, {"posture.tilt": tilt})
    assert lying.icp - tilted.icp == pytest.approx(fall, abs=0.001)


def test_a_normal_patient_is_within_the_reference_intervals():
    trend = run(1200, {}, {"at": 600, "set": {"posture.tilt": 90}, "over": 10}).trend
    assert 0.9 < trend[599 * FS] < 16.3
    assert -5.9 < trend[-1] < 8.3
    assert np.abs(np.diff(trend)).max() < 0.04


def test_an_upright_shunt_overdrains_to_where_it_takes_all_that_is_formed():
    recording = run("4h", SHUNT | {"posture.tilt": 90})
    ml_per_min = recording.drained[-1] - recording.drained[-1 - 60 * FS]
    assert ml_per_min == pytest.approx(12.5 * 1.24 / 2380 * 60, rel=0.05)
    assert recording.trend[-1] == pytest.approx(11 - 40 * 0.7356 + 7 * ml_per_min, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("amount", "resistance"), [(0.5, 14), (1, 0)])
def test_a_block_takes_its_share_of_the_flow(amount, resistance):
    blocked = run(1800, SHUNT, {"at": 0, "event": "shunt-block", "amount": amount})
    same = run(1800, SHUNT | {"shunt.resistance": resistance} if resistance else HYDROCEPHALUS)
    assert blocked.trend == pytest.approx(same.trend, abs=0.001)
    assert [(event.name, event.amount) for event in blocked.events] == [("shunt-block", amount)]


def test_a_ramp_of_resistance_from_0_is_safe():
    start = HYDROCEPHALUS | {"icp": 60, "trend.elastance": 0.3, "trend.autoregulation": 0, "shunt.opening_pressure": 11}
    recording = run(120, start, {"at": 0, "set": {"shunt.resistance": 7}, "over": 600})
    assert 11 < recording.trend.min() < 12
    assert np.diff(recording.drained[::FS]).max() <= (60 - 11) / 0.5 / 60


@pytest.mark.parametrize(("flow", "event"), [(0.5, "drainage"), (-1.5, "infusion")])
def test_the_device_acts_as_the_event_does(flow, event):
    device = run(120, {"device.flow": flow})
    assert device.trend == pytest.approx(run(120, {}, {"at": 0, "event": event, "amount": abs(flow)}).trend, abs=1e-4)
    assert device.drained == pytest.approx(device.time_s * flow / 60, abs=0.001)


def test_no_short_pulse_of_the_device_is_missed():
    pulses = [{"at": 0.3, "set": {"device.flow": 6}}, {"at": 0.4, "set": {"device.flow": 0}}]
    assert run(61.5, {"repeat": 1}, *pulses).drained[-1] == pytest.approx(0.6, abs=0.011)


def test_only_the_closed_loop_takes_icp_below_the_floor():
    assert run(900, {}, {"at": 0, "event": "drainage", "amount": 5, "duration": 0}).trend.min() == 1
    recording = run(3600, {"device.flow": 5}, {"at": 900, "set": {"device.flow": 0}})
    assert recording.trend.min() == -20
    assert [event.name for event in recording.events] == ["limit-low-icp"]
    assert np.abs(np.diff(recording.trend[::FS])).max() < 0.3


def test_the_conditions_keep_their_ids_on_the_wire():
    *early, late = CONDITIONS
    assert (STATE_NAMES[11:19], STATE_NAMES[30:]) == (("cushing", *early, "shunt-block"), (late,))
