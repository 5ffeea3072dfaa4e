import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim import BoardError, InputError, Recording
from icpsim.board.replay import board_rate, interpolated


@pytest.mark.parametrize(("fs", "rate"), [(50, 500), (125, 500), (62.5, 500), (256, 512), (400, 800), (99.99, 500)])
def test_the_boards_rate_keeps_every_sample_where_it_can(fs, rate):
    assert board_rate(fs) == rate


@pytest.mark.slow
@given(st.sampled_from([50, 99.99, 128, 400, 1000, 2048]), st.lists(st.integers(0, 300), max_size=4))
def test_interpolation_does_not_depend_on_where_the_pieces_end(fs, cuts):
    samples = np.sin(np.arange(300.0))
    pieces = [Recording(fs, {"icp": part}) for part in np.split(samples, sorted(cuts))]
    rate = board_rate(fs)
    played = np.concatenate([block[0] for block in interpolated(pieces, rate)])
    assert len(played) == int(299 * rate / fs + 1e-6) + 1
    assert played == pytest.approx(np.interp(np.arange(len(played)) / rate, np.arange(300) / fs, samples), abs=1e-5)


@pytest.mark.realtime
def test_a_file_is_played_sample_for_sample_with_its_gaps_as_drops(cli, cable, tmp_path):
    """The recording is longer than the board's buffer, so it only gets through under flow control."""
    recording = icpsim.simulate("normal", 6, 125)
    recording.icp[200:250] = np.nan
    recording.abp[400] = 900
    icpsim.write(tmp_path / "patient.npz", recording)
    done = cli("replay", "patient.npz", "--port", cable.url, "--out", "played.npz")
    played = icpsim.read(tmp_path / "played.npz")
    assert played.fs == 500
    assert played.icp[::4] == pytest.approx(np.nan_to_num(recording.icp), abs=1e-4)
    assert played.abp[::4] == pytest.approx(recording.abp.clip(None, 350), abs=1e-4)
    assert not played.icp[797:1000].any()
    assert "Played 6.0 s, with 0.4 s of gaps" in done.stderr
    assert "clipped" in done.stderr


@pytest.mark.realtime
def test_a_replay_reaches_the_pins_and_stops_at_its_duration(board):
    levels = set()

    def endless():
        while True:
            yield Recording(100, {"icp": np.full(20, 100.0)})
            levels.add(board.command("VIRT:OUTP?"))

    assert icpsim.replay(endless(), port=board, duration=5).duration_s == 5
    assert "23659,7837,0" in levels
    assert (board.status().state, board.status().samples_out) == ("zero", 2500)


@pytest.mark.realtime
def test_a_source_that_stalls_is_an_underrun_and_one_that_fails_leaves_zero(board):
    start = [Recording(500, {"icp": np.full(2000, 10.0)})]

    def stalling():
        while board.status().state == "run":
            pass
        yield from start

    def failing():
        raise InputError("a truncated file")
        yield

    with pytest.raises(InputError, match="truncated"):
        icpsim.replay(itertools.chain(start, failing()), port=board)
    assert board.status().state == "zero"
    board.command("VIRT:SPE 20")
    with pytest.raises(BoardError, match="underrun"):
        icpsim.replay(itertools.chain(start, stalling()), port=board)


def test_the_source_is_never_overwritten(tmp_path):
    path = tmp_path / "patient.csv"
    path.write_text("time_s,icp_mmhg\n0,10\n0.01,10\n")
    with pytest.raises(InputError, match="would overwrite the input"):
        icpsim.replay(path, port="virtual", out=path)
