"""Stepping a patient, the drained volume, and the example of a valve. test_control.py compares it with a board."""

import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import icpsim
from icpref.records import DRAINED, RECORD_WORDS
from icpsim import BoardError, Patient, simulate
from icpsim.recording import join
from icpsim.signals.drained import Drained

EXAMPLES = Path(__file__).parents[3] / "examples"
SHUNT = {"shunt.resistance": 7, "shunt.opening_pressure": 2}


@pytest.fixture(scope="module")
def board():
    with icpsim.Board("virtual") as opened:
        yield opened


def assert_same(found, expected):
    for name in expected.channels:
        np.testing.assert_array_equal(found.channel(name), expected.channel(name), err_msg=name)
    assert found.beats.tobytes() == expected.beats.tobytes()


@pytest.mark.parametrize("sizes", [[1], [7], [100], [5000], [0, 1, 2, 99, 101, 4097]])
@pytest.mark.parametrize(("name", "settings"), [("artefacts", {}), ("normal", SHUNT)])
def test_any_step_gives_the_samples_of_simulate(name, settings, sizes):
    patient, chance, steps = Patient(name, fs=100, settings=settings, seed=3), random.Random(1), []
    while patient.time_s < 70:
        steps.append(patient.step(chance.choice(sizes) / 100))
    whole, stepped = simulate(name, patient.time_s, 100, settings=settings, seed=3), join(steps)
    assert_same(stepped, whole)
    assert stepped.events == [event for event in whole.events if event.end_s < patient.time_s]
    assert [step.start_s for step in steps[1:]] == pytest.approx(np.cumsum([len(step) for step in steps[:-1]]) / 100)


@pytest.mark.realtime
def test_steps_in_real_time_leave_nothing_out(board):
    board.load("normal", settings=SHUNT, fs=125)
    first = board.step(0.2)
    while board.time_s < 1.5:
        pass
    assert_same(join([first, board.step(0.2)]), simulate("normal", 0.4, 125, settings=SHUNT))


def test_the_last_step_of_a_run_is_short_and_the_next_is_refused(board):
    board.load("steady", fs=100, duration=1.5, realtime=False)
    assert [len(board.step(1)) for _ in range(2)] == [100, 50]
    with pytest.raises(BoardError, match="not running"):
        board.step(1)


def test_a_recording_has_the_drained_volume_only_where_something_drains(board, tmp_path):
    board.load("basal", fs=100, realtime=False)
    assert list(board.record(1).channels) == list(simulate("basal", 1).channels) == ["icp", "trend", "abp"]
    board.set("device.flow", 6)
    assert board.record(2).drained[-1] == pytest.approx(0.199)
    icpsim.simulate_to_files("basal", 60, out=tmp_path / "drained.csv", settings={"device.flow": 6})
    assert icpsim.formats.read_table(tmp_path / "drained.csv")["drained_ml"][-1] == pytest.approx(6, abs=0.002)


def test_a_second_whose_record_was_lost_is_a_gap():
    drained = Drained(2)
    for offset, from_ul in ((2, 0), (6, 2000)):
        drained.add([DRAINED, offset, from_ul, from_ul + 1000, *[0] * (RECORD_WORDS - 4)], 0)
    np.testing.assert_array_equal(drained.take(0, 8), [0, 0, 0, 0.5, np.nan, np.nan, 2, 2.5])
    assert np.isnan(Drained(2, from_start=False).take(10, 12)).all()


@pytest.mark.slow
def test_the_built_in_days():
    untreated, shunted = (simulate(name, fs=100).trend[::100].reshape(24, -1) for name in ("hydrocephalus", "shunt"))
    assert untreated[:7].mean() > 20
    assert untreated[5].std() > 2 * untreated[2].std()
    assert 8.3 < untreated[10].mean() < 16
    assert 9 < shunted[:7].mean() < 15
    assert shunted[10].mean() < -15
    assert shunted[23].mean() > 20


@pytest.mark.slow
def test_the_example_shows_what_the_manual_says(tmp_path):
    done = subprocess.run([sys.executable, EXAMPLES / "valve.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (tmp_path / "valve.png").exists(), done.stderr
    assert done.stdout in (EXAMPLES.parent / "docs/closed-loop.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_examples_tests_pass_on_a_virtual_board():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "examples/test_valve.py"]
    done = subprocess.run(command, cwd=EXAMPLES.parent, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout
