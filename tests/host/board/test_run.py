"""The commands run, info and zero."""

import contextlib
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import icpsim
from icpsim import Board, BoardError, InputError
from icpsim.formats import read_table
from tests.host.board.cable import editing
from tests.process import started

pytestmark = pytest.mark.realtime


def test_run_writes_the_samples_and_beats_and_returns_to_zero(cli, virtual, tmp_path):
    files = ("--out", "run.csv", "--beats", "beats.csv")
    done = cli("run", "steady", "--port", virtual.url, "--duration", 2, "--set", "heart_rate=120", *files)
    simulated = icpsim.simulate("steady", 2, 500, settings={"heart_rate": 120})
    assert icpsim.read(tmp_path / "run.csv").icp == pytest.approx(simulated.icp, abs=1e-3)
    assert read_table(tmp_path / "beats.csv")["onset_s"] == pytest.approx(simulated.beats["onset_s"])
    assert "1,000 samples, 0 lost" in done.stderr
    with Board(virtual.url) as board:
        assert (board.status().state, board.status().samples_out) == ("zero", 1000)


def test_a_lost_line_is_a_counted_gap_in_the_file(cable, tmp_path):
    dropped = []

    def drop_one(block):
        if block.holds(110):
            dropped.extend(range(block.index, block.index + block.count))
            return "drop"

    cable.to_host = editing(drop_one)
    result = icpsim.run("steady", port=cable.url, duration=0.5, out=tmp_path / "run.csv")
    assert np.flatnonzero(np.isnan(icpsim.read(tmp_path / "run.csv").icp)).tolist() == dropped
    assert result.lost_samples == len(dropped) > 0


def test_a_pulled_cable_keeps_what_was_recorded(cable, tmp_path):
    pulled_at = []

    def pull_while_recording(block):
        if block.index >= 400 and (tmp_path / "run.csv").exists():
            pulled_at.append(block.index)
            cable.pull()

    cable.to_host = editing(pull_while_recording)
    with pytest.raises(BoardError, match="lost the board"):
        icpsim.run("steady", port=cable.url, out=tmp_path / "run.csv", beats=tmp_path / "beats.csv")
    simulated = icpsim.simulate("steady", pulled_at[0] / 500, 500)
    assert icpsim.read(tmp_path / "run.csv").icp == pytest.approx(simulated.icp, abs=1e-3)
    assert read_table(tmp_path / "beats.csv")["onset_s"] == pytest.approx(simulated.beats["onset_s"])


def test_ctrl_c_ends_a_run_to_standard_output(virtual):
    with started("run", "steady", "--port", virtual.url, "--out", "-") as process:
        assert process.stdout.readline().startswith("time_s,")
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate()[1]
    assert process.returncode == 130
    with Board(virtual.url) as board:
        assert (board.status().state, board.status().run) == ("zero", 1)


def test_a_bad_file_name_leaves_a_running_board_alone(board, tmp_path):
    board.load("normal")
    for files in ({"out": tmp_path / "run.xyz"}, {"beats": tmp_path / "nowhere" / "beats.csv"}):
        with pytest.raises(InputError, match="cannot write"):
            icpsim.run("steady", port=board, **files)
    assert (board.status().state, board.status().scenario) == ("run", "normal")


def test_store_walk_away_attach_and_zero(cli, virtual, tmp_path):
    port = ("--port", virtual.url)
    cli("run", "normal", *port, "--store", "--detach")
    cli("run", "--attach", *port, "--duration", 0.5, "--out", "later.npz")
    assert len(icpsim.read(tmp_path / "later.npz")) == 250
    described = cli("info", *port).stdout
    for words in ("running 'normal' at 500 Hz", "At power-up  'normal'", "uncalibrated", "micropython"):
        assert words in described
    cli("zero", *port, "--forget")
    report = json.loads(cli("info", *port, "--json").stdout)
    assert (report["status"]["state"], report["status"]["run"], report["stored_scenario"]) == ("zero", 1, None)
    sample = json.loads(Path(__file__).with_name("info-format-1.json").read_text())
    assert sample.keys() <= report.keys()
    assert sample["status"].keys() <= report["status"].keys()
    assert sample["icp"] | {"date": None, "against": None} == report["icp"]


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("steady", {"detach": True, "out": "run.csv"}, "not recorded"),
        ("steady", {"store": True, "port": "virtual"}, "icpsim serve"),
        (None, {}, "needs a --duration"),
        (None, {"duration": 1, "seed": 3}, "only records"),
    ],
)
def test_options_that_contradict_each_other_are_refused(scenario, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        icpsim.run(scenario, **{"port": str(tmp_path / "no-board")} | options)


@pytest.mark.parametrize("name", ["tbi", "shunt"])
def test_a_stored_lifelike_patient_plays_the_same_samples_after_a_restart(name, tmp_path):
    @contextlib.contextmanager
    def powered():
        command = [sys.executable, "-c", "from icpboards.virtual.main import main; main()", "0", tmp_path]
        with (
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process,
            Board(f"socket://127.0.0.1:{int(process.stdout.readline().split()[1])}") as board,
        ):
            yield board

    with powered() as board:
        board.load(name, fs=125, seed=5)
        board.store()
    with powered() as board:
        board.command("INIT SCEN,STEP,0")
        played = board.record(60)
    expected = icpsim.simulate(name, 60, 125, seed=5)
    np.testing.assert_array_equal([played.icp, played.abp], [expected.icp, expected.abp])
