"""What lies behind the page: the board's thread, the recordings and the numbers."""

import csv
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim.board.link.recorder import CATCH_UP_S
from icpsim.dashboard import tape as tape_module
from icpsim.dashboard.bench import Bench
from icpsim.dashboard.charts import scale_for
from icpsim.dashboard.dials import WATCHED_KEYS, effective, typed_crest_and_trough
from icpsim.dashboard.screen import SWEEP_FS, Screen
from icpsim.dashboard.tape import Tape
from icpsim.formats.catalogue import WRITABLE
from tests.host.board.cable import Cable
from tools.rigs.browser import until


def bench_on(port, folder, scenario="steady", format="csv"):
    return closing(Bench(port, scenario and icpsim.load_scenario(scenario), Tape(folder, format)))


def record(bench, seconds, name="test"):
    bench.tape.wanted = name
    return until(lambda: bench.tape.duration_s >= seconds and bench.tape.folder)


def events_in(folder):
    with (folder / "events.csv").open() as file:
        return [row["event"] for row in csv.DictReader(file)]


@pytest.mark.realtime
def test_a_recording_holds_the_boards_samples_and_an_event_that_is_still_on(tmp_path):
    with bench_on("virtual", tmp_path, "basal") as bench:
        bench.fire("autoregulation-loss")
        until(lambda: bench.state.active)
        folder = record(bench, 2)
    time_s, icp = np.loadtxt(folder / "samples.csv", delimiter=",", skiprows=1, usecols=(0, 1), converters=number).T
    expected = icpsim.simulate("basal", time_s[-1] + 1, 500).icp[np.rint(time_s * 500).astype(int)]
    came = np.isfinite(icp)
    assert np.diff(time_s) == pytest.approx(0.002)
    assert came.sum() >= 500
    assert icp[came] == pytest.approx(expected[came], abs=0.01)
    assert events_in(folder) == ["autoregulation-loss"]


@pytest.mark.realtime
def test_a_computer_that_is_held_up_leaves_no_gap_in_a_recording(tmp_path):
    with bench_on("virtual", tmp_path) as bench:
        record(bench, 0.3)
        bench._orders.put(lambda board: time.sleep(CATCH_UP_S + 0.7))
        folder = record(bench, 3)
    assert np.isfinite(icpsim.read(folder / "samples.csv").icp).all()


@pytest.mark.realtime
def test_a_shunt_that_comes_during_a_recording_starts_a_folder_with_its_column(tmp_path):
    with bench_on("virtual", tmp_path, "normal") as bench:
        first = record(bench, 0.3)
        assert not {"shunt-block", "shunt.opening_pressure"} & bench.state.effective
        bench.set("shunt.resistance", 5)
        second = until(lambda: bench.tape.folder != first and bench.tape.duration_s >= 0.3 and bench.tape.folder)
        until(lambda: {"shunt-block", "shunt.opening_pressure"} <= bench.state.effective)
    assert ["drained" in (folder / "samples.csv").read_text() for folder in (first, second)] == [False, True]


@pytest.mark.realtime
def test_a_setting_that_the_firmware_lacks_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr("icpsim.dashboard.bench.WATCHED_KEYS", ("newer.setting", "icp", "output"))
    with bench_on("virtual", tmp_path) as bench:
        assert bench.state.values == {"icp": "10", "output": "patient"}
        assert {"icp", "flush"} <= bench.state.effective


def test_a_test_signal_on_one_channel_leaves_the_others_controls():
    with icpsim.Board("virtual") as board:
        board.load("sine", settings={"test.channel": "icp"}, realtime=False)
        acting = effective({key: board.get(key) for key in WATCHED_KEYS})
    assert {"test.level", "test.channel", "abp.mean", "heart_rate"} <= acting
    assert not {"pulse.height", "flush"} & acting


@pytest.mark.parametrize("text", ["120", "80/120", "120/-1", "120/80/93", "400/80", "a/b", "120/80;*RST"])
def test_what_is_no_arterial_pressure_is_refused(text):
    with pytest.raises(icpsim.InputError):
        typed_crest_and_trough(text)


def number(cell):
    return float(cell or "nan")


@pytest.mark.realtime
@pytest.mark.parametrize("format", WRITABLE)
def test_a_recording_is_whole_in_each_format_when_the_page_closes(tmp_path, format):
    with bench_on("virtual", tmp_path / "new" / "folder", format=format) as bench:
        folder = record(bench, 0.5)
    assert len(icpsim.read(folder / f"samples{WRITABLE[format].output_suffixes[0]}")) >= 250


@pytest.mark.realtime
def test_recording_goes_on_in_a_new_folder_after_another_scenario_zero_or_an_unplug(tmp_path, plug):
    def next_folder():
        return until(lambda: bench.tape.folder not in folders and bench.tape.duration_s >= 0.5 and bench.tape.folder)

    with bench_on(plug.url, tmp_path) as bench:
        folders = [record(bench, 0.5)]
        bench.play("child")
        folders.append(next_folder())
        bench.zero()
        until(lambda: bench.state.status.state == "zero")
        bench.play("tbi")
        folders.append(next_folder())
        plug.pull()
        until(lambda: bench.state.lost)
        until(lambda: bench.tape.saved == folders[-1])
        plug.push()
        folders.append(next_folder())
    assert sorted(tmp_path.iterdir()) == sorted(folders)
    assert all(len(icpsim.read(folder / "samples.csv")) >= 250 for folder in folders)


@pytest.mark.parametrize("name", ["same", "../../up", "a/b\\c:\n*RST\0", "", "\N{GRINNING FACE}" * 300, "\u4e2d" * 300])
def test_any_name_makes_a_new_folder_in_the_right_place(tmp_path, monkeypatch, name):
    monkeypatch.setattr(tape_module.time, "strftime", lambda form: "one-second")
    for level in (10, 20, 30):
        tape = Tape(tmp_path, "csv")
        tape.wanted = name
        tape.add(icpsim.Recording(100, {"icp": np.full(50, float(level))}))
        tape.finish()
    assert sorted(icpsim.read(folder / "samples.csv").icp[0] for folder in tmp_path.iterdir()) == [10, 20, 30]


@pytest.mark.realtime
def test_a_recording_that_cannot_be_written_says_so_and_the_board_plays_on(tmp_path):
    with bench_on("virtual", tmp_path / "taken") as bench:
        (tmp_path / "taken").write_text("mine")
        bench.tape.wanted = ""
        assert "Recording stopped" in until(lambda: bench.tape.problem)
        points = bench.screen.points
        until(lambda: bench.screen.points > points)
        assert (bench.tape.wanted, (tmp_path / "taken").read_text()) == (None, "mine")


def test_a_full_disk_keeps_what_was_written(tmp_path):
    resource = pytest.importorskip("resource")
    tape, limits = Tape(tmp_path, "csv"), resource.getrlimit(resource.RLIMIT_FSIZE)
    tape.wanted = ""
    tape.add(icpsim.Recording(100, {"icp": np.full(100, 12.0)}))
    resource.setrlimit(resource.RLIMIT_FSIZE, (5003, limits[1]))
    try:
        tape.add(icpsim.Recording(100, {"icp": np.full(1000, 13.0)}, start_s=1))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Recording stopped" in tape.problem
    assert icpsim.read(tape.saved / "samples.csv").icp.tolist() == [12] * 100 + [13] * 256


@pytest.mark.realtime
def test_a_run_that_the_page_did_not_start_is_shown_and_left_alone(tmp_path, plug):
    icpsim.run("child", port=plug.url, detach=True, fs=300)
    with bench_on(plug.url, tmp_path, None) as bench:
        until(lambda: bench.screen.numbers().heart_rate_bpm > 0)
        assert bench.state.scenario == "child"
    with icpsim.Board(plug.url) as board:
        assert (board.status().state, board.status().run) == ("run", 1)


@pytest.mark.realtime
def test_a_board_that_was_zeroed_stays_at_zero_when_it_comes_back(tmp_path, plug):
    with bench_on(plug.url, tmp_path) as bench:
        bench.zero()
        until(lambda: bench.state.status.state == "zero")
        plug.pull()
        until(lambda: bench.state.lost)
        bench.play("tbi")
        plug.push()
        until(lambda: not bench.state.lost and bench.screen.numbers().icp_mmhg == 0)
        assert (bench.state.status.state, bench.state.status.run) == ("zero", 0)


@pytest.mark.realtime
def test_silence_a_refusal_and_a_fault_are_shown_and_pass(tmp_path, plug):
    cable, flowing = Cable(plug.url), threading.Event()
    cable.to_host = lambda line: flowing.wait() and line
    flowing.set()
    with bench_on(cable.url, tmp_path) as bench:
        flowing.clear()
        until(lambda: bench.is_silent)
        flowing.set()
        until(lambda: not bench.is_silent)

        bench.set("icp", "20\n*RST")
        assert "icp cannot be" in until(lambda: bench.refusal)
        assert bench.state.is_playing

        once = [b"VIRT:FAUL UND\n"]
        cable.to_board = lambda line: (once.pop() if once else b"") + line
        until(lambda: bench.state.status.state == "fault")
        bench.play("normal")
        until(lambda: bench.state.is_playing and not bench.refusal)
    cable.pull()


@pytest.mark.parametrize("fs", [100, 333, 1000])
def test_the_numbers_and_the_sweep_are_right_at_any_rate(fs):
    settings = {"icp": 25, "heart_rate": 47, "abp.mean": 85, "breath.depth": 0, "abp.breath": 0}
    whole, screen = icpsim.simulate("steady", 12, fs, settings=settings), Screen()
    for first in range(0, len(whole), 17):
        channels = {name: samples[first : first + 17] for name, samples in whole.channels.items()}
        onsets = np.rint(whole.beats["onset_s"] * fs)
        screen.add(icpsim.Recording(fs, channels, whole.beats[(first <= onsets) & (onsets < first + 17)]))
    numbers = screen.numbers()
    assert (numbers.icp_mmhg, numbers.cpp_mmhg, numbers.heart_rate_bpm) == pytest.approx((25, 60, 47), abs=0.3)
    extremes = whole.abp[-4 * fs :].max(), whole.abp[-4 * fs :].min()
    assert (numbers.systolic_mmhg, numbers.diastolic_mmhg) == pytest.approx(extremes, abs=0.3)
    assert screen.points == pytest.approx(12 * SWEEP_FS, abs=1)
    drawn = screen.sweep()["icp"][: 3 * SWEEP_FS]
    assert drawn == pytest.approx(np.interp(8 + np.arange(len(drawn)) / SWEEP_FS, whole.time_s, whole.icp), abs=1)
    assert screen.trend()["cpp"][-1] == pytest.approx(60, abs=0.3)


@given(st.lists(st.floats(-40, 350, width=32), min_size=1, max_size=5), st.integers(-10, 60), st.integers(1, 40))
def test_a_scale_shows_every_point_and_then_keeps_still(mmhg, low, steps):
    points = np.array([*mmhg, np.nan], np.float32)
    scale = scale_for(points, 5 * low, 5 * (low + steps), 5)
    assert scale[0] < min(mmhg) <= max(mmhg) < scale[1]
    assert scale_for(points, *scale, 5) == scale
