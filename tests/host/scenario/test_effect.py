"""A setting or an event that can have no effect is named, with its cure."""

import random
import warnings
from fnmatch import filter as matching

import numpy as np
import pytest

import icpsim
from icpref.parameters import EVENT_IDS, EVENTS, NEEDS, PARAMETER_IDS, PARAMETERS
from icpsim import IcpsimWarning, Scenario, load_scenario


def said(call, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*args, **options)
    return [str(each.message) for each in caught if each.category is IcpsimWarning]


@pytest.mark.parametrize(
    ("scenario", "key", "value", "cure"),
    [
        ("plateau", "pulse.pattern", 5, "it needs pulse.shape set to clinical"),
        ("square", "heart_rate", 90, "it needs output set to patient"),
        ("steady", "trend.outflow_resistance", 900, "it needs trend.model set to ursino-lodi"),
        ("steady", "abp.diastolic", 80, "it needs abp.systolic set to more than 0"),
        ("basal", "shunt.opening_pressure", 5, "it needs shunt.resistance set to more than 0"),
    ],
)
def test_an_idle_setting_is_named_once(scenario, key, value, cure):
    (message,) = said(icpsim.simulate_to_files, scenario, 1, settings={key: value})
    assert message.startswith(f"{key} has no effect here: {cure}")


def test_a_command_prints_one_line_and_goes_on(cli, tmp_path):
    Scenario(settings={"trend.model": "steady"}, timeline=[{"at": 1, "event": "drainage"}]).save(tmp_path / "a.toml")
    lines = cli("simulate", "a.toml", "--duration", 2, "--out", "a.csv").stderr.splitlines()
    assert lines[0] == "icpsim: warning: drainage has no effect here: it needs trend.model set to ursino-lodi"
    assert not any("warning" in line.lower() for line in lines[1:])


def test_the_warning_points_at_the_users_line():
    with pytest.warns(IcpsimWarning) as caught:
        icpsim.simulate("square", 1, settings={"heart_rate": 90})
    assert caught[0].filename == __file__


def test_a_need_that_the_timeline_meets_later_is_met():
    later = [{"at": 5, "set": {"output": "patient"}}]
    assert said(load_scenario, Scenario(settings={"output": "zero", "heart_rate": 90}, timeline=later)) == []


def test_a_setting_that_the_timeline_replaces_at_once_is_idle():
    scenario = Scenario(timeline=[{"at": 0, "set": {"heart_rate": 90}}])
    assert "the timeline sets it at 0 s" in said(load_scenario, scenario, {"heart_rate": 60})[0]


def test_a_shunt_below_its_least_resistance_is_named():
    assert "at least 0.5" in said(load_scenario, "basal", {"shunt.resistance": 0.1})[0]


def test_a_built_ins_own_settings_are_not_the_users():
    assert said(icpsim.simulate_to_files, "tbi", 1, settings={"output": "sine"}) == []


@pytest.mark.parametrize("name", icpsim.scenarios())
def test_a_copy_of_a_built_in_has_nothing_idle(name, tmp_path):
    load_scenario(name).save(tmp_path / "copy.toml")
    assert said(load_scenario, tmp_path / "copy.toml") == []


def test_a_live_change_is_checked_once():
    patient = icpsim.Patient("steady")
    assert len(said(lambda: [patient.set("device.flow", flow) for flow in (1, 2)])) == 1
    with icpsim.Board("virtual") as board:
        board.load("steady", realtime=False)
        assert said(board.fire, "drainage") == said(patient.fire, "drainage") != []


def test_firmware_that_lacks_a_later_setting_still_takes_the_earlier_ones(monkeypatch):
    with icpsim.Board("virtual") as board:
        board.load("steady", realtime=False)
        command = board.command
        monkeypatch.setattr(board, "command", lambda line: command(line.replace("abp.systolic?", "absent?")))
        assert said(board.set, "abp.mean", 80) == []
        assert board.get("abp.mean") == 80


@pytest.mark.parametrize(("names", "need"), NEEDS, ids=[f"{names[:20]}:{need}" for names, need in NEEDS])
@pytest.mark.filterwarnings("ignore::icpsim.IcpsimWarning")
def test_what_the_table_calls_idle_changes_no_sample(names, need):
    chance = random.Random(need)
    lively = {"heart.variability": 0.1, "heart.baroreflex": 5, "cushing.gain": 1, "cushing.threshold": 90, "icp": 30}
    unmet = dict(lively)
    for key, _, wanted in (condition.partition("=") for condition in need.split(" or ")):
        parameter = PARAMETERS[PARAMETER_IDS[key]]
        others = [choice for choice in parameter.choices if choice not in wanted.split("|")]
        unmet[key] = others[-1] if others else parameter.high / 2 if wanted == "0" else 0
    expected = icpsim.simulate(Scenario(settings=unmet), 8, 100).channels
    for pattern in names.split():
        found = matching([*PARAMETER_IDS, *EVENT_IDS], pattern)
        assert found
        for name in sorted(set(found) - {condition.partition("=")[0] for condition in need.split(" or ")}):
            if name in EVENT_IDS:
                scenario = Scenario(
                    settings=unmet, timeline=[{"at": 1, "event": name, "amount": EVENTS[EVENT_IDS[name]].high}]
                )
            else:
                each = PARAMETERS[PARAMETER_IDS[name]]
                value = each.choices[-1] if each.choices else chance.uniform(each.low, each.high)
                scenario = Scenario(settings=unmet | {name: round(value) if each.whole and not each.choices else value})
            found_channels = icpsim.simulate(scenario, 8, 100).channels
            assert all(np.array_equal(found_channels[channel], expected[channel]) for channel in expected), name


def test_a_patient_cannot_take_a_new_seed():
    assert "acts at the start" in said(icpsim.Patient("normal").set, "seed", 5)[0]


@pytest.mark.parametrize(("runoff", "notes"), [("auto", 1), ("on", 0)])
def test_fibrillation_without_the_run_off_gets_a_note(caplog, runoff, notes):
    with caplog.at_level("INFO", "icpsim"):
        icpsim.simulate(
            icpsim.Scenario(settings={"abp.runoff": runoff}, timeline=[{"at": 1, "event": "fibrillation"}]), 2
        )
    assert caplog.text.count("only with abp.runoff set to on") == notes
