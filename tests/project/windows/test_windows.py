"""What only Windows does differently. The wheels' workflow runs these, and `python -m tools.cross` does under Wine.

They use no conftest.py, so that they need only pytest and edfio.
"""

import json
import subprocess
import sys

import numpy as np
import pytest

import icpsim
from icpsim.formats import read_table, write_table

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or python -m tools.cross")

CTRL_C, CTRL_BREAK, CLOSE = 0, 1, 2

# Windows delivers a console's event by calling CtrlRoutine in a new thread. If the console is closing, it ends the
# process as soon as that returns, or after 5 s. This does the same once the output has begun.
WITH_AN_EVENT = """
import ctypes, os, sys, threading, time
from icpsim.cli import main

def deliver(event):
    while not (os.path.exists("played.edf") and os.path.getsize("played.edf") > 3000):
        time.sleep(0.05)
    routine = threading.Thread(target=ctypes.windll.kernel32.CtrlRoutine, args=[event], daemon=True)
    routine.start()
    routine.join(5)
    if event == 2:
        os._exit(1)

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # A test runner may have passed on that it ignores Ctrl-C.
threading.Thread(target=deliver, args=[int(sys.argv.pop())], daemon=True).start()
main()
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_an_accent(tmp_path, monkeypatch):
    (tmp_path / "Zoë's data").mkdir()
    monkeypatch.chdir(tmp_path / "Zoë's data")


def python(*arguments, status=0):
    done = subprocess.run([sys.executable, *map(str, arguments)], input=b"", capture_output=True, timeout=300)
    assert done.returncode == status, done.stderr.decode(errors="replace")
    return done


def cli(line, status=0):
    return python("-m", "icpsim", *line.split(), status=status)


def test_the_virtual_board_agrees_with_the_reference():
    result = json.loads(cli("verify plateau --duration 30s --port virtual --json").stdout)
    assert (result["passed"], result["samples"]) == (True, 15_000)


def test_the_virtual_board_replaces_its_stored_scenario():
    with icpsim.Board("virtual") as board:
        for icp in (12, 27):
            board.load("steady", settings={"icp": icp})
            board.store()
        assert board.get("icp") == 27


@pytest.mark.parametrize("event", [CTRL_C, CTRL_BREAK, CLOSE])
def test_an_event_of_the_console_zeroes_the_board_and_finishes_the_file(event):
    with icpsim.serve("virtual", listen=0) as server:
        python("-c", WITH_AN_EVENT, "run", "steady", "--port", server.url, "--out", "played.edf", event, status=130)
        with icpsim.Board(server.url) as board:
            assert board.status().state == "zero"
    assert np.nanmin(icpsim.read("played.edf").icp) > 5


def test_a_port_that_another_program_holds_is_called_busy():
    # Windows opens a port as it does a file, and refuses both alike.
    with open("COM.txt", "w"), pytest.raises(icpsim.BoardError, match="another program is using it"):
        icpsim.Board("COM.txt")
    with pytest.raises(icpsim.BoardError, match="plug the board in"):
        icpsim.Board("COM99")


def test_a_reader_that_leaves_early_is_no_error():
    command = [sys.executable, "-m", "icpsim", "simulate", "steady", "--duration", "1h", "--out", "-"]
    with subprocess.Popen(command, **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)) as process:
        assert process.stdout.readline().startswith(b"time_s")
        process.stdout.close()
        assert (process.stderr.read(), process.wait(300)) == (b"", 141)


def test_a_result_is_kept_when_another_program_holds_its_file():
    write_table("held.csv", {"old": [1]})
    with open("held.csv"), pytest.raises(icpsim.InputError, match="open in another program") as refusal:
        write_table("held.csv", {"new": [2]})
    assert read_table("held.csv") == {"old": [1]}
    assert read_table(str(refusal.value).rpartition(" is in ")[2]) == {"new": [2]}


def test_the_commands_work_on_each_other_s_files():
    cli("simulate tbi --duration 6m --out Ωmega.csv")
    assert len(cli("classify Ωmega.csv --out -").stdout.splitlines()) == 1 + 70
    cli("dataset corpus --patients 2 --duration 11s")
    assert json.loads(cli("score --corpus corpus --json").stdout)["patients"] == 2


def test_the_commands_that_are_beyond_wine():
    """Wine 8 has no complex numbers for SciPy's filters, and any process pool can hang under it."""
    cli("simulate tbi --duration 6m --out Ωmega.csv")
    assert b"prx" in cli("analyze Ωmega.csv --out -").stdout
    assert 'name = "Ωmega"' in cli("fit Ωmega.csv").stdout.decode()
    cli("dataset corpus --patients 2 --duration 11s --jobs 2")
    assert len(icpsim.read("corpus/patient-00001.csv")) == 1100
