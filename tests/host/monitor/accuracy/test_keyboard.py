"""A person at the keyboard, who mistypes, and who may leave before the end."""

import io
import json
import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim import InputError
from icpsim.monitor import MonitorInterrupt, monitor_test
from icpsim.monitor.accuracy.keyboard import numbers_in
from tests.host.monitor.reports import Page


@pytest.fixture
def typing(icp_board, monkeypatch):
    def run(*lines, **options):
        monkeypatch.setattr(sys, "stdin", io.StringIO("".join(f"{line}\n" for line in lines)))
        return monitor_test(port=icp_board, **options)

    return run


def readings(result):
    return [str(point.reading) for point in result.points]


def test_a_mistyped_reading_is_corrected_even_if_it_is_early_or_the_last(typing, capsys):
    lines = ("back", "20", "1o0", "", "101", "back", "back", "2,5", "", "30", "back", "3", "")
    result = typing(*lines, steps="static", levels_mmhg="0,100")
    assert (readings(result), result.passed) == (["2.5", "101", "3"], True)
    said = capsys.readouterr().err
    assert "read 20: FAIL, +20 mmHg off, and the limit is 4" in said
    assert "Not taken: '1o0' is not a pressure" in said


@pytest.mark.parametrize(("channel", "reading"), [("icp", "22"), ("abp", "121/79 (93)")])
def test_only_icp_may_be_read_as_a_mean_alone(typing, channel, reading):
    result = typing("79/121", "22", "121/79 93", steps="pulsatile", rates_bpm=[60], channel=channel)
    assert (readings(result), result.passed) == ([reading], True)


@pytest.mark.parametrize(
    ("line", "mmhg"),
    [
        ("\N{MINUS SIGN}3,5", [-3.5]),
        ("120 / 80 mmHg (93)", [120, 80, 93]),
        ("16/10,7 kPa", [120, 80.26]),
        ("27 cm H2O", [19.86]),
    ],
)
def test_a_reading_may_be_typed_as_the_monitor_shows_it(line, mmhg):
    assert numbers_in(line) == pytest.approx(mmhg, abs=0.02)


@given(st.lists(st.integers(-500, 3000), min_size=1, max_size=3), st.sampled_from(["/", " ", " / "]), st.booleans())
def test_typed_numbers_come_back(tenths, between, has_comma):
    line = between.join(f"{each / 10:.1f}".replace(".", "," if has_comma else ".") for each in tenths)
    assert numbers_in(line) == [each / 10 for each in tenths]


@pytest.mark.parametrize("line", ["bakc", "120-80", "12 V", "1,000", "12..5", "/"])
def test_anything_else_is_refused(line):
    with pytest.raises(InputError):
        numbers_in(line)


def test_input_that_ends_keeps_the_readings_and_never_replaces_a_report_with_none(typing, tmp_path):
    for lines in (["1", "0"], []):
        with pytest.raises(InputError, match="no reading came"):
            typing(*lines, report=tmp_path / "r.html")
        saved = json.loads((tmp_path / "r.json").read_text())
        assert ([point["reading"]["mean_mmhg"] for point in saved["points"]], saved["passed"]) == ([1, 0], False)


def test_ctrl_c_in_a_program_carries_the_result(icp_board):
    def read(stimulus):
        if stimulus.mean_mmhg == 40:
            raise KeyboardInterrupt
        return 1.1 * stimulus.mean_mmhg

    with pytest.raises(MonitorInterrupt) as interrupt:
        monitor_test(port=icp_board, input=read, settle=0)
    result = interrupt.value.result
    assert (result.gain_error_percent, result.passed) == (10, False)
    assert [(row.name, row.passed) for row in result.rows[:2]] == [("zero", True), ("static", None)]


@pytest.mark.realtime
@pytest.mark.skipif(sys.platform != "linux", reason="it needs a terminal of Linux's kind")
def test_ctrl_c_in_a_terminal_keeps_the_readings_and_zeroes_the_board(tmp_path):
    def type_at_prompt(keys):
        screen = b""
        while not screen.endswith(b"Reading: "):
            screen += os.read(terminal, 4096)
        os.write(terminal, keys)

    terminal, its_end = os.openpty()
    # The command leads a session on that terminal, and hears Ctrl-C even where these tests ignore it.
    start = (
        "import os, signal; os.login_tty(0); signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from icpsim.cli import main; main()"
    )
    with icpsim.serve(listen=0) as server, open(terminal), open(its_end):
        command = [sys.executable, "-c", start, "monitor-test", "--port", server.url, "--report", "r.html"]
        process = subprocess.Popen(command, cwd=tmp_path, stdin=its_end, stdout=its_end, stderr=its_end)
        for keys in (b"0\n", b"1\n", b"11\n", b"\x03"):
            type_at_prompt(keys)
        assert process.wait() == 130
        with icpsim.Board(server.url) as board:
            assert board.status().state == "zero"
    saved = json.loads((tmp_path / "r.json").read_text())
    assert [point["reading"]["mean_mmhg"] for point in saved["points"]] == [0, 1, 11]
    assert (saved["passed"], saved["complete"], saved["failures"]) == (False, False, [])
    text = Page(tmp_path / "r.html").text
    assert "INCOMPLETE" in text
    assert "the test was interrupted" in text
