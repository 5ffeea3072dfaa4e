"""The contract of `PatientLike`. Each test that takes `patient` runs on a Patient and on a stepped board."""

import inspect
import random
import re

import numpy as np
import pytest

import icpsim
from icpref.parameters import PARAMETERS
from icpsim import IcpsimWarning, InputError, Patient, PatientLike, simulate
from icpsim.recording import join
from icpsim.scenario.dial import WAVES
from tests.host.simulation.test_patient import assert_same

FS = 125


@pytest.fixture(params=["Patient", "Board"])
def start(request):
    """Return a function that starts a scenario on one of the two."""
    if request.param == "Patient":
        return Patient
    board = request.getfixturevalue("icp_board")

    def start_on_board(scenario, fs):
        board.load(scenario, fs=fs, realtime=False)
        return board

    return start_on_board


@pytest.fixture
def patient(start):
    return start("steady", FS)


def test_it_has_each_call_of_the_protocol_with_the_same_parameters(patient):
    assert isinstance(patient, PatientLike)
    for name in ("step", "set", "dial", "get", "fire", "stop", "active"):
        found, promised = (inspect.signature(getattr(kind, name)) for kind in (type(patient), PatientLike))
        assert found.parameters == promised.parameters


def test_steps_of_a_fraction_of_a_sample_keep_time_and_give_the_samples_of_simulate(patient):
    steps = [patient.step("10ms") for _ in range(200)]
    assert {len(step) for step in steps} == {1, 2}
    assert (patient.time_s, patient.drained_ml) == (2, 0)
    assert_same(join(steps), simulate("steady", 2, FS))


def test_a_change_and_an_event_say_when_they_act(patient):
    patient.step(1)
    assert (patient.set("Heart_Rate", "90,5"), patient.fire("flush", amount=150, duration=0)) == (1, 1)
    assert [patient.get(key) for key in ("heart_rate", "trend.model", "seed")] == [90.5, "steady", 0]
    assert patient.step(3).icp[-1] == pytest.approx(150, abs=1)
    assert (patient.active(), patient.stop("flush")) == (["flush"], 4)
    assert patient.step(3).events == [icpsim.Event("flush", 1, 4, 150)]
    assert patient.active() == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        *((lambda it, bad=bad: it.step(bad), f"{bad!r} is not a duration") for bad in (-1.0, np.nan, "soon", None)),
        (lambda it: it.step("300d"), "a step of '300d' is more than 120,000,000 samples: take shorter steps"),
        (lambda it: it.step(np.inf), "a step of inf is more than 120,000,000 samples"),
        (lambda it: it.set("heart_rate", 500), "heart_rate cannot be 500: give 20 to 300"),
        (lambda it: it.set("icp", True), "icp cannot be True: give -10 to 150 mmHg"),
        (lambda it: it.set("output", "loud"), "output cannot be 'loud': give "),
        (lambda it: it.set({"icp": 30, "heart_rate": 500}), "heart_rate cannot be 500"),
        (lambda it: it.set({"icp": 30}, 40), "a mapping holds its own values"),
        (lambda it: it.set({"icp": 30, "abp.systolic": 80, "abp.diastolic": 120}), "abp.systolic (80) is below"),
        (lambda it: it.set({"output": "sine", "test.amplitude": 41}), "test.amplitude (41) pass -40 mmHg"),
        (lambda it: it.dial("cpp", 70), "the channel cannot be 'cpp': give icp or abp"),
        (lambda it: it.dial("abp", "80/120"), "dial.abp cannot be '80/120': give the higher pressure first"),
        (lambda it: it.dial("icp", 301), "dial.icp cannot be 301: give -30 to 300 mmHg"),
        (lambda it: it.dial("icp", "30/15", "off"), "the wave cannot be 'off': give icp, arterial, "),
        (lambda it: it.dial("icp", None, "venous"), "the wave of icp needs a pressure"),
        (lambda it: it.get("heart_rte"), "unknown setting 'heart_rte'; did you mean 'heart_rate'?"),
        (lambda it: it.fire("flush", amount=1e6), "the amount of flush cannot be 1000000.0: give "),
        (lambda it: it.fire("flush", duration=-1), "the duration of flush cannot be -1: give "),
        (lambda it: it.stop("flsh"), "unknown event 'flsh'; did you mean 'flush'?"),
    ],
)
def test_a_bad_value_gives_the_same_error_and_changes_nothing(patient, call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call(patient)
    assert_same(patient.step(1), simulate("steady", 1, FS))


def test_a_rate_must_be_a_whole_number_in_range(start):
    assert len(start("steady", 125.0).step(1)) == 125
    for fs in (99, 125.5, "125"):
        with pytest.raises(InputError, match=f"fs cannot be {fs!r}: give a whole number from 100 to 1000 Hz"):
            start("steady", fs)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: it.set("seed", 5), "seed has no effect here: it acts at the start"),
        (lambda it: it.set("test.level", 5), "test.level has no effect here: it needs output"),
        (lambda it: (it.set("abp.noise", 1), it.dial("abp", 5), it.set("abp.noise", 1)), "it needs dial.abp.wave"),
        (lambda it: it.set({"trend.model": "ursino-lodi", "shunt.resistance": 0.1}), "acts as at least 0.5"),
        (lambda it: it.fire("shunt-block"), "shunt-block has no effect here: it needs trend.model"),
    ],
)
def test_a_change_that_can_have_no_effect_gives_the_same_warning(patient, call, message):
    with pytest.warns(IcpsimWarning, match=message):
        call(patient)


def extremes(mmhg):
    return mmhg.max(), mmhg.min()


def test_a_lone_setting_that_crosses_a_pair_warns_and_the_old_pair_is_held(patient):
    patient.set({"abp.breath": 0, "abp.systolic": 120, "abp.diastolic": 80})
    patient.step(2)
    with pytest.warns(IcpsimWarning, match=r"abp.systolic \(60\) is below abp.diastolic \(80\)"):
        assert patient.set("abp.systolic", 60) == 2
    assert extremes(patient.step(2).abp) == pytest.approx((120, 80), abs=0.5)
    patient.set("abp.diastolic", 30)
    assert extremes(patient.step(3).abp[2 * FS :]) == pytest.approx((60, 30), abs=0.5)
    patient.set("abp.systolic", 0)
    patient.set("abp.diastolic", 0)
    assert patient.step(9).abp[-5 * FS // 2 :].mean() == pytest.approx(100, abs=1)


def test_a_level_steps_when_dial_says_and_none_gives_the_channel_back(patient):
    steps, expected = [patient.step(1)], simulate("steady", 3, FS)
    assert (patient.get("dial.icp"), patient.dial("ICP", "-2,5"), patient.get("dial.icp")) == ("off", 1, "-2.5")
    steps.append(patient.step(1))
    patient.dial("icp", None)
    played = join([*steps, patient.step(1)])
    expected.icp[FS : 2 * FS] = -2.5
    assert played.icp == pytest.approx(expected.icp, abs=0.01)
    assert played.abp == pytest.approx(expected.abp, abs=0.01)


def test_each_dialled_pair_wave_and_rate_is_refused_or_played(start):
    chance, patient, outcomes = random.Random(25), start("normal", 500), []
    for _ in range(16):
        beat = round(100 * 15 ** chance.uniform(-0.05, 1.05))  # In samples.
        rate = 60 * 500 / beat
        pairs = {channel: [round(chance.uniform(-40, 310), 1) for _ in range(2)] for channel in ("icp", "abp")}
        for pair in pairs.values():
            pair.sort(reverse=chance.random() < 0.9)
        is_valid = 20 <= rate <= 300 and all(-30 <= low <= high <= 300 for high, low in pairs.values())
        beat_s = 60 / min(rate, patient.get("heart_rate"))
        try:
            for channel, pair in pairs.items():
                patient.dial(channel, pair, chance.choice(WAVES))
            patient.set("heart_rate", rate)
        except InputError:
            outcomes.append("refused")
            assert not is_valid
            continue
        outcomes.append("played")
        patient.step(beat_s + 60 / rate + 0.2)
        played = patient.step(120 / rate + 0.01)
        for channel, (high, low) in pairs.items():
            mmhg, tolerance = played.channel(channel), 0.3 + 0.005 * (high - low)
            assert extremes(mmhg) == pytest.approx((high, low), abs=tolerance)
            assert np.abs(mmhg[beat:] - mmhg[:-beat]).max() < tolerance
    assert min(map(outcomes.count, ("played", "refused"))) >= 3


@pytest.mark.filterwarnings("ignore::icpsim.IcpsimWarning")
def test_a_mapping_of_every_setting_acts_alike_on_a_patient_and_a_board(icp_board):
    numbers = {each.key: round((3 * each.default + each.high) / 4, 2) for each in PARAMETERS if not each.whole}
    settings = dict(reversed(numbers.items())) | {"trend.model": "ursino-lodi"}
    icp_board.load("steady", fs=FS, realtime=False)
    patient = Patient("steady", FS)
    for each in (patient, icp_board):
        each.step(1)
        assert each.set(settings) == 1
    assert_same(icp_board.step(2), patient.step(2))
    assert {key: icp_board.get(key) for key in settings} == settings


def control(patient):
    steps, answers = [], [patient.set("shunt.resistance", 7), patient.set("shunt.opening_pressure", "3 cmH2O")]
    for count in range(60):
        steps.append(patient.step(0.13))
        answers.append(patient.set("device.flow", 3 if steps[-1].icp[-1] > 9.5 else -1))
        if count == 20:
            answers += [patient.fire("shunt-block", amount=0.5), patient.set("posture.tilt", 45)]
        if count == 40:
            answers += [patient.active(), patient.stop("shunt-block")]
    return join(steps), [*answers, patient.get("posture.tilt"), patient.get("output"), patient.time_s]


def test_one_controller_runs_alike_on_a_patient_and_a_board(icp_board):
    icp_board.load("normal", fs=125, realtime=False)
    patient = Patient("normal", fs=125)
    (expected, answers), (found, found_answers) = control(patient), control(icp_board)
    assert_same(found, expected)
    assert found.events == expected.events == [icpsim.Event("shunt-block", answers[23], answers[46], 0.5)]
    assert found_answers == answers
    assert icp_board.drained_ml == pytest.approx(patient.drained_ml, abs=1e-9)
    assert patient.drained_ml == pytest.approx(expected.drained[-1], abs=0.002)
    assert patient.drained_ml > 0.1
