"""The command, and the report that it leaves to be filed."""

import datetime
import json
from dataclasses import replace
from pathlib import Path

import pytest

import icpsim
from icpsim.monitor import monitor_test
from tests.host.monitor.reports import TYPED, Page, shape

SAMPLE = json.loads(Path(__file__).with_name("report-format-1.json").read_text())


@pytest.mark.slow
def test_a_faulty_monitor_exits_with_1_and_its_report_keeps_format_1(cli, tmp_path):
    arguments = ("--port", "virtual", "--fault", "gain=1.07,corner=6", "--limit", 20, "--device", TYPED, "--json")
    printed = json.loads(cli("monitor-test", *arguments, status=1).stdout)
    (path,) = tmp_path.glob("monitor-test-*.html")
    assert printed == json.loads(path.with_suffix(".json").read_text())
    assert shape(printed) >= shape(SAMPLE)
    for key in ("format", "passed", "gain_error_percent", "corner_hz"):
        assert printed[key] == pytest.approx(SAMPLE[key], abs=0.02)
    assert printed["failures"] == ["static", "corner", "alarm"]

    page = Page(path)
    assert "script" not in page.tags
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"] * 4
    for words in (TYPED, "+7.00 %", "6.00 Hz", "4 mmHg or 4 %", "No device was tested", "is uncalibrated", "Slow ramp"):
        assert words in page.text
    assert "claims no conformity" in page.text


@pytest.mark.slow
def test_a_sound_monitor_exits_with_0_and_the_report_names_what_was_left_out(cli, tmp_path):
    done = cli("monitor-test", "--port", "virtual", "--steps", "zero", "--report", "r.html")
    assert done.stdout.endswith("PASSED\n")
    text = Page(tmp_path / "r.html").text
    assert "Not tested: static, pulsatile, frequency, alarm" in text
    assert "FAIL" not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("readings", "excitation_v", "words", "warns"),
    [
        ((0.01, 4.98), 5, ["against a meter", "+/- (0.1 mmHg + 0.2 %)"], False),
        ((0, 199), None, ["against a monitor, so this test cannot find", "Not known"], True),
    ],
)
def test_the_report_says_how_and_when_the_board_was_calibrated(tmp_path, readings, excitation_v, words, warns):
    with icpsim.Board("virtual") as board:
        scale = icpsim.calibrate(readings, port=board, channel="abp", excitation_v=excitation_v)
        result = monitor_test(port=board, input="model", channel="abp", steps="zero", report=tmp_path / "r.html")
    text = Page(tmp_path / "r.html").text
    for each in (*words, f"made on {datetime.date.fromisoformat(scale.date)}"):
        assert each in text
    assert ("Warning" in text) == warns

    unrecorded = replace(result, board=replace(result.board, abp=replace(scale, against=None)))
    assert (unrecorded.uncertainty, "does not say whether" in unrecorded.warnings[0]) == (None, True)


@pytest.mark.slow
def test_a_limit_near_the_simulators_own_uncertainty_is_warned_of():
    with icpsim.Board("virtual") as board:
        icpsim.calibrate((0, 5), port=board, excitation_v=5)
        for tolerance_mmhg, count in ((0.41, 0), (0.39, 1)):
            result = monitor_test(port=board, input="model", steps="zero", tolerance_mmhg=tolerance_mmhg)
            assert len(result.warnings) == count


def test_a_physical_board_that_is_uncalibrated_is_warned_of_before_the_first_reading():
    class Physical(icpsim.Board):
        def info(self):
            return replace(super().info(), board="pico")

    with Physical("virtual") as board, pytest.warns(icpsim.IcpsimWarning, match="is uncalibrated") as warned:
        result = monitor_test(port=board, input=lambda stimulus: len(warned), steps="zero", settle=0)
    assert (result.points[0].reading.mean_mmhg, result.caveat) == (1, None)
