"""The command, and the two files that it leaves."""

import json
import re
import subprocess
from pathlib import Path

import pytest

import icpsim
from tests.host.monitor.reports import TYPED, Page, shape

SAMPLE = json.loads(Path(__file__).with_name("report-format-1.json").read_text())


@pytest.mark.slow
def test_a_virtual_board_alone_gives_a_report_that_keeps_format_1(cli, tmp_path):
    done = cli("alarm-test", "--port", "virtual", "--limit", 20, "--delay", 5, "--device", TYPED, "--note", TYPED)
    assert "No device was tested" in done.stdout
    assert done.stdout.endswith("PASSED\n")
    (path,) = tmp_path.glob("alarm-test-*.html")
    page, saved = Page(path), json.loads(path.with_suffix(".json").read_text())

    assert shape(saved) >= shape(SAMPLE)
    for key in ("format", "passed", "trip_mmhg", "delay_s", "averaging_s", "response_s"):
        assert saved[key] == pytest.approx(SAMPLE[key], abs=0.02)
    assert (saved["device"], saved["note"], page.text.count(TYPED)) == (TYPED, TYPED, 2)
    assert "script" not in page.tags
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"]
    assert "FAIL" not in page.text
    for words in ("PASS", "20.00 mmHg", "No device was tested", saved["board"]["firmware"], "Not calibrated"):
        assert words in page.text


@pytest.mark.slow
def test_a_monitor_that_never_alarms_exits_with_1_and_still_has_a_report(cli, tmp_path):
    arguments = ("--port", "virtual", "--limit", 20, "--model", 999, 4, 3, "--report", "r.html", "--json")
    printed = json.loads(cli("alarm-test", *arguments, status=1).stdout)
    assert printed == json.loads((tmp_path / "r.json").read_text())
    assert (printed["passed"], printed["trip_mmhg"], printed["trials"][0]["alarm_s"]) == (False, None, None)
    text = Page(tmp_path / "r.html").text
    assert "no alarm within 30 s" in text
    assert "PASS" not in text


@pytest.mark.slow
def test_the_report_gives_the_boards_calibration(tmp_path):
    with icpsim.Board("virtual") as board:
        icpsim.calibrate((0.4, 198.7), port=board)
        icpsim.alarm_test(20, port=board, input="model", rate_mmhg_s=1, settle=5, report=tmp_path / "r.html")
        scale = board.info().icp
    zero, gain = re.search(r"Calibrated: code = (\S+) \+ (\S+) x", Page(tmp_path / "r.html").text).groups()
    assert (float(zero), float(gain)) == pytest.approx((scale.zero_code, scale.codes_per_mmhg))


@pytest.mark.slow
def test_a_key_without_a_keyboard_is_an_error_and_not_a_verdict(cli, tmp_path):
    done = cli("alarm-test", "--port", "virtual", "--limit", 20, "--input", "key", status=2, stdin=subprocess.DEVNULL)
    assert "no keyboard" in done.stderr
    assert not list(tmp_path.iterdir())
