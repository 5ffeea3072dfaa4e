"""Durations, numbers and pressures as people type them."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim import InputError, Scenario, load_scenario
from icpsim.support.duration import parse_duration
from icpsim.support.quantity import parse_pressure


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("1h30m", 5400), ("1m30s", 90), ("1 h 30 min", 5400), ("1d2h3m4s5ms", 93784.005), ("1,5h", 5400), ("2,5", 2.5)],
)
def test_durations(text, seconds):
    assert parse_duration(text) == pytest.approx(seconds)


@pytest.mark.parametrize("text", ["1h30", "30m1h", "1m1m", "1 2", "-1m", "1h-5m", "1:30", "h", "", "1,5,2", "1" * 9999])
def test_what_is_no_duration(text):
    with pytest.raises(InputError, match="is not a duration"):
        parse_duration(text)


@pytest.mark.parametrize(
    ("text", "mmhg"),
    [
        ("20,5", 20.5),
        ("20,1234", 20.1234),
        ("20mmHg", 20),
        ("20 mm Hg", 20),
        ("27 cmH2O", 19.8601),
        ("27 cm H\N{SUBSCRIPT TWO}O", 19.8601),
        ("270 mmH2O", 19.8601),
        ("2.7 kPa", 20.2517),
        ("2,7kpa", 20.2517),
        ("27 hPa", 20.2517),
        ("27 mbar", 20.2517),
        ("2700 Pa", 20.2517),
        ("0.5 psi", 25.8575),
        ("2 cmHg", 20),
        ("\N{MINUS SIGN}5\N{NO-BREAK SPACE}Torr", -5),
    ],
)
def test_a_pressure_is_the_same_in_python_a_file_and_a_timeline(text, mmhg, tmp_path):
    assert parse_pressure(text) == pytest.approx(mmhg, abs=1e-4)
    assert Scenario(settings={"icp": text}).settings["icp"] == mmhg
    path = tmp_path / "typed.toml"
    entry = f'[[timeline]]\nat = "1m30s"\nevent = "drop"\namount = "{text}"'
    path.write_text(f'format = 1\nduration = "1h30m"\n[settings]\nicp = "{text}"\n{entry}', encoding="utf-8")
    scenario = load_scenario(path)
    (cue,) = scenario.cues()
    assert (scenario.duration_s, scenario.settings["icp"], cue.at_ms, cue.value / 1e4) == (5400, mmhg, 90_000, mmhg)


def test_flags(cli):
    done = cli("simulate", "steady", "--duration", "1m30s", "--set", "icp=2,7 kPa", "--out", "-")
    rows = done.stdout.splitlines()
    assert len(rows) == 1 + 90 * 125
    assert float(rows[-1].split(",")[2]) == pytest.approx(20.252, abs=0.001)


@pytest.mark.parametrize(
    "call",
    [
        lambda: parse_pressure("1,200"),
        lambda: parse_duration("1,200s"),
        lambda: Scenario(settings={"trend.outflow_resistance": "1,200"}),
        lambda: Scenario(duration="1,200"),
        lambda: Scenario(timeline=[{"at": 0, "event": "infusion", "amount": "1,200"}]),
        lambda: Scenario(timeline=[{"at": 0, "event": "infusion", "duration": "1,200"}]),
    ],
)
def test_a_comma_before_three_digits_is_refused(call):
    with pytest.raises(InputError, match=r"1,200 is ambiguous: write 1200 or 1\.200"):
        call()


@pytest.mark.parametrize(("key", "text"), [("heart_rate", "80 mmHg"), ("icp", "20 ml"), ("icp", "25 kPa")])
def test_a_wrong_unit_is_refused(key, text):
    with pytest.raises(InputError, match=f"{key} cannot be '{text}'"):
        Scenario(settings={key: text})


@given(st.integers(0, 99), st.integers(0, 999), st.integers(0, 999))
def test_the_parts_of_a_duration_add_up(hours, minutes, seconds):
    assert parse_duration(f"{hours}h{minutes}m{seconds}s") == 3600 * hours + 60 * minutes + seconds


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_printed_number_reads_back(number):
    assert parse_pressure(repr(number)) == number
    assert parse_duration(abs(number)) == abs(number)


@given(st.text("0123456789.,+-e hmsdkPaHg", max_size=12), st.sampled_from([parse_duration, parse_pressure]))
def test_any_text_is_a_finite_number_or_a_clear_refusal(text, parse):
    with contextlib.suppress(InputError):
        assert math.isfinite(parse(text))


@pytest.mark.slow
def test_units_in_the_calls_that_take_a_pressure_or_a_time(cli):
    assert icpsim.ModelMonitor("27 cmH2O", "4s", "1m") == icpsim.ModelMonitor(parse_pressure("27 cmH2O"), 4, 60)
    kpa = parse_pressure("1 kPa")
    with icpsim.Board("virtual") as board:
        typed = icpsim.calibrate(["0,1 kPa", "26 kPa"], port=board, points=("0 mmHg", "27 kPa"))
        board.command("CAL:CLE")
        assert typed == icpsim.calibrate([0.1 * kpa, 26 * kpa], port=board, points=(0, 27 * kpa))
        board.sample_adc(low_mmhg="0 kPa", high_mmhg="10 kPa")
        assert float(board.command("ADC:SCAL?").split(",")[1]) == 75.0062
    flags = (("1", "195"), ("1 mmHg", "195 Torr"))
    assert len({cli("calibrate", "--port", "virtual", "--low", low, "--high", high).stdout for low, high in flags}) == 1
    spoilt = icpsim.analyze(icpsim.simulate("steady", 200), blocks=10, events=[icpsim.Event("artefact", "5s", "0,25m")])
    assert spoilt["icp_clean"].tolist() == pytest.approx([0.8, 1])
