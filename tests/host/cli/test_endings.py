"""However a command is ended, it leaves no pressure on the pins, no broken file and no process."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import icpsim
from icpsim import Board
from tests.process import started

pytestmark = pytest.mark.realtime


def assert_interrupted_at_zero(process, virtual):
    assert process.wait(120) == 130
    assert process.stderr.read().endswith("icpsim: interrupted\n")
    with Board(virtual.url) as board:
        assert board.status().state == "zero"


def await_prompt(process, words):
    said = ""
    while not said.endswith(words):
        said += process.stderr.read(1) or pytest.fail(said)


@pytest.mark.parametrize(
    ("ending", "arguments"),
    [
        (signal.SIGINT, "run steady --out played.edf"),
        (signal.SIGTERM, "run steady --out played.edf"),
        (signal.SIGHUP, "run steady --out played.edf"),
        (signal.SIGTERM, "replay patient.npz --out played.edf"),
        (signal.SIGTERM, "verify plateau --realtime"),
        (signal.SIGTERM, "alarm-test --limit 20"),
    ],
)
def test_a_signal_ends_the_run_and_finishes_the_file(virtual, cable, tmp_path, ending, arguments):
    icpsim.write(tmp_path / "patient.npz", icpsim.Recording(100, {"icp": np.full(60_000, 12.0)}))
    records, playing = "--out" in arguments, threading.Event()

    def watch(line):
        if line.startswith(b"@") and (not records or (tmp_path / "played.edf").exists()):
            playing.set()
        return line

    cable.to_host = watch
    with started(*arguments.split(), "--port", cable.url, cwd=tmp_path) as process:
        assert playing.wait(120)
        process.send_signal(ending)
        assert_interrupted_at_zero(process, virtual)
    if records:
        assert np.nanmin(icpsim.read(tmp_path / "played.edf").icp) > 5


def test_a_calibration_that_is_ended_does_not_go_on_holding_its_high_point(virtual):
    with started("calibrate", "--port", virtual.url) as process:
        print(0, file=process.stdin, flush=True)
        await_prompt(process, "200 mmHg")
        process.terminate()
        assert_interrupted_at_zero(process, virtual)


def test_a_prompt_hears_a_signal_that_did_not_interrupt_its_read():
    script = """
import signal, threading
from icpsim.cli import _signals

_signals.end_as_at_ctrl_c()
threading.Timer(0.5, signal.raise_signal, [signal.SIGTERM]).start()
try:
    with _signals.listening():
        input()
except KeyboardInterrupt:
    raise SystemExit(7)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as process:
        assert process.wait(60) == 7


def test_a_slow_answer_to_a_prompt_comes_whole(virtual):
    with started("calibrate", "--port", virtual.url) as process:
        process.stdin.write("0\n19")
        process.stdin.flush()
        await_prompt(process, "200 mmHg")
        time.sleep(0.5)
        stored = process.communicate("9.5\n", timeout=120)[0]
    with started("calibrate", "--port", virtual.url, "--clear") as process:
        assert process.wait(120) == 0
    with started("calibrate", "--port", virtual.url, "--low", 0, "--high", 199.5) as process:
        assert process.communicate(timeout=120)[0] == stored != ""


def test_a_terminated_simulation_finishes_its_file(tmp_path):
    path = tmp_path / "long.edf"
    with started("simulate", "steady", "--duration", "10d", "--engine", "float", "--out", path) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size > 100_000):
            time.sleep(0.02)
        process.terminate()
        assert process.wait(120) == 130
    assert np.isfinite(icpsim.read(path).icp).all()


def test_a_calibration_with_nobody_to_ask_names_its_flags(cli):
    assert "give --low and --high" in cli("calibrate", "--port", "virtual", status=2, stdin=subprocess.DEVNULL).stderr


def test_a_server_that_is_terminated_removes_its_boards_files(tmp_path):
    with started("serve", "--listen", 0, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        assert process.stdout.readline().startswith("socket://")
        assert list(tmp_path.iterdir())
        process.terminate()
        assert process.wait(120) == 0
    assert not list(tmp_path.iterdir())
