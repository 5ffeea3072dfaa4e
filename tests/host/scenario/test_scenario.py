import os
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpref.parameters import CUE_EVENT, CUE_SET, CUE_STOP, EVENT_IDS, MAX_CUES, PARAMETER_IDS, PARAMETERS, Cue
from icpsim import InputError, Scenario, load_scenario, scenarios
from icpsim.scenario.setting import parse_event, parse_setting, setting_value

SAMPLE = Path(__file__).with_name("format-1.toml")
ENTRY = "format = 1\n[[timeline]]\nat = 5\n"


def test_format_1_opens():
    scenario = load_scenario(SAMPLE)
    assert (scenario.name, scenario.duration_s) == ("sample", 120)
    assert scenario.settings == {
        "icp": 12.5,
        "trend.model": "steady",
        "pulse.pattern": "3",
        "abp.mean": 90,
        "abp.delay": 0.08,
    }
    assert scenario.cues() == [
        Cue(10_000, CUE_SET, PARAMETER_IDS["breath_rate"], 200_000, 0),
        Cue(30_000, CUE_SET, PARAMETER_IDS["icp"], 250_000, 30_000),
        Cue(30_000, CUE_SET, PARAMETER_IDS["heart_rate"], 900_000, 30_000),
        Cue(70_000, CUE_EVENT, EVENT_IDS["drain"], 4000, 0),
        Cue(80_000, CUE_STOP, EVENT_IDS["drain"], 0, 0),
        Cue(90_000, CUE_EVENT, EVENT_IDS["cough"], 200_000, 1000),
    ]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, newline):
    path = tmp_path / "saved.toml"
    path.write_bytes(SAMPLE.read_text("utf-8").replace("\n", newline).encode(encoding))
    assert load_scenario(path) == load_scenario(SAMPLE)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 1\n[settings]\nheart_rate = 500", ["heart_rate", "500", "20 to 300 /min"]),
        ("format = 1\n[settings]\nhart_rate = 80", ["hart_rate", "did you mean 'heart_rate'"]),
        ("format = 1\n[settings]\nelastance = 0.1", ["did you mean 'trend.elastance'"]),
        ("format = 1\n[settings]\npulse.pattern = 6", ["pulse.pattern", "auto, 1, 2, 3, 4 or 5"]),
        ("format = 1\n[settings]\nicp = nan", ["icp", "-10 to 150 mmHg"]),
        ("format = 1\n[settings]\nicp = true", ["icp", "-10 to 150 mmHg"]),
        ("format = 1\n[settings]\nseed = 1.5", ["seed", "whole number"]),
        ('format = 1\n[settings]\nabp.mean = 80\n"abp.mean" = 90', ["abp.mean", "twice"]),
        ("format = 1\n[setings]\nicp = 3", ["did you mean 'settings'"]),
        ("format = 1\nicp = 3", ["icp", "[settings]"]),
        ("format = 1\nsettings = 3", ["settings", "table"]),
        ("format = 1\nduration = 0", ["duration", "more than 0"]),
        ("format = 1\nduration = 25m", ["line 2", "quotes"]),
        ("format = 1\nname = 4", ["name", "text"]),
        ("format = 2\nnovelty = 1", ["format 2", "upgrade"]),
        ("[settings]\nicp = 3", ["format = 1"]),
        ("format = 1\n[timeline]\nat = 1", ["[[timeline]]"]),
        (ENTRY, ["entry 1", "one of set, event or stop"]),
        (ENTRY + 'event = "flsh"', ["entry 1", "did you mean 'flush'"]),
        (ENTRY + 'event = "flush"\namount = 400', ["flush", "20 to 300 mmHg"]),
        (ENTRY + 'event = "flush"\namont = 40', ["did you mean 'amount'"]),
        (ENTRY + 'event = "flush"\nover = 4', ["over", "duration"]),
        (ENTRY + 'event = "cough"\nduration = "1m"', ["cough", "0.2 to 30 s"]),
        (ENTRY + "set.seed = 4", ["seed", "[settings]"]),
        (ENTRY + "set.pulse.pattern = 4\nover = 3", ["pulse.pattern", "cannot ramp"]),
        (ENTRY + 'set.icp = 4\nover = "13d"', ["over", "0 to 12 d"]),
        (ENTRY + "set.icp = 4\n[settings]\nrepeat = 5", ["never run", "repeat"]),
    ],
)
def test_a_bad_file_names_itself_the_key_and_the_cure(tmp_path, text, words):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        load_scenario(path)
    message = str(caught.value)
    assert "\n" not in message
    assert [word for word in ["mine.toml", *words] if word not in message] == []


@pytest.mark.parametrize(
    ("content", "cure"),
    [("format = 1\n# 37 °C".encode("cp1252"), "line 2 .* save the file as UTF-8"), (b"#" * (2**20 + 1), "1 MiB")],
    ids=["code page", "too large"],
)
def test_unreadable_files_are_refused(tmp_path, content, cure):
    (tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(InputError, match=cure):
        load_scenario(tmp_path / "mine.toml")


def test_an_unknown_name_suggests_a_built_in():
    with pytest.raises(InputError, match="did you mean 'plateau'"):
        load_scenario("plateu")


def test_the_cores_capacity_is_checked():
    coughs = [{"at": second, "event": "cough"} for second in range(MAX_CUES + 1)]
    assert len(Scenario(timeline=coughs[:-1]).cues()) == MAX_CUES
    with pytest.raises(InputError, match=f"more than {MAX_CUES}"):
        Scenario(timeline=coughs)


def test_overrides_leave_the_rest_and_the_original_alone():
    base = load_scenario(SAMPLE)
    changed = load_scenario(base, {"ICP": "20", "pulse.pattern": "auto"}, seed=7)
    assert changed.settings == {**base.settings, "icp": 20, "pulse.pattern": "auto", "seed": 7}
    assert changed.cues() == base.cues()
    assert changed != base == load_scenario(SAMPLE)


def test_a_scenario_made_in_python_survives_saving(tmp_path):
    made = Scenario(
        name='a "name"\n[settings]',
        settings={"icp": np.float32(12), "abp": {"mean": np.int64(80)}},
        timeline=[{"at": np.float64(1.5), "event": "flush", "amount": None}, {"at": "1m", "set": {"output": "zero"}}],
    )
    for scenario in [made, load_scenario(SAMPLE), *scenarios().values()]:
        scenario.save(tmp_path / "saved.toml")
        assert load_scenario(tmp_path / "saved.toml") == scenario


@given(st.data())
def test_every_raw_value_survives_as_text(data):
    index = data.draw(st.integers(0, len(PARAMETERS) - 1))
    parameter = PARAMETERS[index]
    raw = data.draw(st.integers(parameter.raw(parameter.low), parameter.raw(parameter.high)))
    assert parse_setting(parameter.key, str(setting_value(index, raw))) == (index, raw)


@given(st.sampled_from(PARAMETERS), st.one_of(st.text(), st.floats(), st.integers(), st.none(), st.lists(st.none())))
def test_any_value_is_in_range_or_refused(parameter, value):
    try:
        _, raw = parse_setting(parameter.key, value)
    except InputError as error:
        assert parameter.key in str(error)
    else:
        assert parameter.raw(parameter.low) <= raw <= parameter.raw(parameter.high)


def test_a_very_short_event_does_not_become_endless():
    assert parse_event("drop", duration=0.0001)[2] == 1


def test_the_command_lists_and_prints_scenarios(cli, tmp_path):
    assert [line.split()[0] for line in cli("scenarios").stdout.splitlines()] == list(scenarios())
    (tmp_path / "plateau.toml").write_text(cli("scenarios", "plateau").stdout)
    assert load_scenario(tmp_path / "plateau.toml") == load_scenario("plateau")
    listing = cli("scenarios", "--settings", "--events").stdout
    assert all(f"\n{name} " in listing for name in [*PARAMETER_IDS, *EVENT_IDS])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has file names that are not Unicode")
def test_a_name_and_a_description_that_are_not_utf_8_are_saved_escaped(tmp_path):
    latin = os.fsdecode(b"caf\xe9")
    (tmp_path / f"{latin}.toml").write_text("format = 1")
    scenario = load_scenario(tmp_path / f"{latin}.toml")
    scenario.description = f"Fitted to {latin}.csv"
    scenario.save(tmp_path / f"{latin}-2.toml")
    saved = load_scenario(tmp_path / f"{latin}-2.toml")
    assert (scenario.name, saved.name, saved.description) == (r"caf\xe9", r"caf\xe9", r"Fitted to caf\xe9.csv")
