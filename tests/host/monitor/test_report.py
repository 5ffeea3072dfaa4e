"""Whatever stops a report from being saved, the readings reach the user and the error names the file."""

import json
import os
import pickle
import subprocess
import sys
import traceback

import pytest

from icpsim import InputError, alarm_test, monitor_test
from icpsim.monitor import MonitorInterrupt, ReportError
from tests.host.monitor.reports import Page

resource = pytest.importorskip("resource", reason="a limit on the size of files stands in for a full disk")

QUICK_ALARM = {"input": "model", "rate_mmhg_s": 1, "settle": 6, "wait": 8}
TYPED_LEVELS = ("monitor-test", "--port", "virtual", "--input", "key", "--steps", "static", "--levels", "0,100")


def fill_the_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


def failing(error):
    def fail(*args, **options):
        raise error

    return fail


@pytest.mark.slow
def test_on_a_full_disk_the_command_prints_the_json_and_keeps_the_old_report(cli, tmp_path):
    (tmp_path / "r.json").write_text("old")
    arguments = (*TYPED_LEVELS, "--report", "r.html", "--json")
    done = cli(*arguments, input="1\n102\n3\n\n", preexec_fn=fill_the_disk, status=2)
    assert [point["reading"]["mean_mmhg"] for point in json.loads(done.stdout)["points"]] == [1, 102, 3]
    assert "r.json" in done.stderr.splitlines()[-1]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.json": "old"}


@pytest.mark.slow
def test_the_readings_are_listed_if_the_test_ends_early_and_standard_output_is_on_the_full_disk_too(tmp_path):
    command = [sys.executable, "-m", "icpsim", *TYPED_LEVELS, "--report", "r.html", "--json"]
    with (tmp_path / "printed").open("w") as out:
        options = {"stdout": out, "stderr": subprocess.PIPE, "preexec_fn": fill_the_disk}
        done = subprocess.run(command, cwd=tmp_path, input="1\n102\n", text=True, **options)
    assert "static, 100 mmHg, going up: read 102: ok" in done.stderr
    assert ("r.json" in done.stderr.splitlines()[-1], done.returncode) == (True, 2)


@pytest.mark.slow
def test_on_a_full_disk_the_alarm_test_prints_its_figures_and_trials(cli):
    arguments = ("--port", "virtual", "--limit", 20, "--rate", 1, "--settle", 6, "--report", "r.html")
    done = cli("alarm-test", *arguments, preexec_fn=fill_the_disk, status=2)
    assert "Trip pressure       20.00 mmHg" in done.stdout
    assert "even step, 10 to 30 mmHg: alarm after 5.00 s" in done.stderr
    assert "r.json" in done.stderr.splitlines()[-1]


def test_a_folder_that_has_gone_gives_an_error_with_the_result(icp_board, tmp_path):
    def read(stimulus):
        folder.rmdir()
        return 2

    (folder := tmp_path / "stick").mkdir()
    with pytest.raises(ReportError, match=r"stick.r\.json") as caught:
        monitor_test(port=icp_board, input=read, steps="zero", settle=0, report=folder / "r.html")
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, InputError) and isinstance(error, OSError)
    assert error.result.points[0].reading.mean_mmhg == 2
    assert "zero, 0 mmHg: read 2: ok" in "".join(traceback.format_exception(error))


def test_a_page_that_cannot_be_drawn_leaves_the_json(icp_board, tmp_path, monkeypatch):
    monkeypatch.setattr("icpsim.monitor.alarm.api.draw", failing(RuntimeError("no font")))
    with pytest.raises(ReportError, match=r"cannot write .*r\.html: .*no font.* saved in .*r\.json") as caught:
        alarm_test(20, port=icp_board, report=tmp_path / "r.html", **QUICK_ALARM)
    assert caught.value.result.trip_mmhg == json.loads((tmp_path / "r.json").read_text())["trip_mmhg"] == 20


def test_ctrl_c_while_the_page_is_drawn_carries_the_result(icp_board, tmp_path, monkeypatch):
    monkeypatch.setattr("icpsim.monitor.alarm.api.draw", failing(KeyboardInterrupt()))
    with pytest.raises(MonitorInterrupt) as caught:
        alarm_test(20, port=icp_board, report=tmp_path / "r.html", **QUICK_ALARM)
    assert caught.value.result.trip_mmhg == 20


def test_ctrl_c_stays_an_interrupt_if_the_report_then_fails(icp_board, tmp_path):
    def read(stimulus):
        if stimulus.step == "static":
            folder.rmdir()
            raise KeyboardInterrupt
        return 1

    (folder := tmp_path / "stick").mkdir()
    with pytest.raises(MonitorInterrupt) as caught:
        monitor_test(port=icp_board, input=read, settle=0, report=folder / "r.html")
    assert caught.value.result.readings() == "zero, 0 mmHg: read 1: ok"
    assert "r.json" in str(caught.value.__cause__)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has file names that are not Unicode")
@pytest.mark.parametrize("command", [("monitor-test", "--steps", "zero"), ("alarm-test", "--limit", 20, "--rate", 1)])
def test_a_file_name_and_text_that_are_not_utf_8_are_taken(cli, tmp_path, command):
    latin = os.fsdecode(b"caf\xe9")
    done = cli(*command, "--port", "virtual", "--report", f"{latin}.html", "--device", latin, "--note", latin, "--json")
    saved = json.loads((tmp_path / f"{latin}.json").read_text(encoding="utf-8"))
    assert (saved["device"], saved["note"], json.loads(done.stdout)) == (r"caf\xe9", r"caf\xe9", saved)
    assert Page(tmp_path / f"{latin}.html").text.count(r"caf\xe9") == 2
