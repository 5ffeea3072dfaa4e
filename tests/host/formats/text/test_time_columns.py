"""The rate and the gaps that a time column shows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpsim import InputError, Recording, read, read_pieces, write


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Read a table whose ICP is each row's true sample number."""
    path = tmp_path_factory.mktemp("times") / "times.csv"

    def load(times, numbers, style="{!r}", **options):
        rows = zip(np.asarray(times).tolist(), np.asarray(numbers).tolist(), strict=True)
        path.write_text("time_s,icp\n" + "".join(f"{style.format(time)},{number}\n" for time, number in rows))
        return read(path, **options)

    return load


def assert_in_place(recording, numbers):
    expected = np.full(numbers[-1] + 1, np.nan)
    expected[numbers] = numbers
    np.testing.assert_array_equal(recording.icp, expected)


@pytest.mark.parametrize("decimals", [0, 1, 2, 3, 4])
@pytest.mark.parametrize("fs", [50, 60, 62.5, 75, 80, 90, 100, 120, 125, 128, 240, 256, 300, 360, 400, 512, 750, 1024])
def test_rounded_stamps_give_the_true_rate(load, fs, decimals):
    numbers = np.arange(int(8 * fs))
    recording = load(17.3 + numbers / fs, numbers, f"{{:.{decimals}f}}")
    assert recording.fs == fs
    assert_in_place(recording, numbers)


@settings(max_examples=60)
@given(st.integers(50, 2000) | st.integers(500, 9999).map(lambda n: n / 10) | st.just(1000 / 3), st.integers(2, 400))
def test_our_own_csv_reads_back_at_exactly_its_rate(tmp_path_factory, fs, count):
    path = tmp_path_factory.getbasetemp() / "own.csv"
    write(path, Recording(fs, {"icp": np.zeros(count)}))
    recording = read(path)
    assert (recording.fs, len(recording)) == (fs, count)


@settings(max_examples=40)
@given(
    st.sampled_from([50, 100, 125, 128, 256]),
    st.lists(st.tuples(st.integers(5, 1900), st.integers(1, 90)), min_size=1, max_size=6),
)
def test_skipped_rows_are_gaps_of_the_right_length(load, fs, gaps):
    numbers = np.setdiff1d(np.arange(2000), np.concatenate([np.arange(at, at + size) for at, size in gaps]))
    recording = load(numbers / fs, numbers, "{:.3f}")
    assert recording.fs == fs
    assert_in_place(recording, numbers)


def test_many_lost_rows_are_not_taken_for_a_lower_rate(load):
    numbers = np.flatnonzero(np.random.default_rng(1).random(5000) < 0.9)
    recording = load(numbers / 100, numbers, "{:.2f}")
    assert recording.fs == 100
    assert_in_place(recording, numbers)


def test_a_lost_second_shows_in_stamps_of_whole_seconds(load):
    numbers = np.r_[0:500, 600:1200]
    assert_in_place(load(numbers // 100, numbers), numbers)


@pytest.mark.parametrize("jitter", [0.05, 0.2, 0.45])
def test_jitter_makes_no_gaps(load, jitter):
    numbers = np.arange(5000)
    recording = load((numbers + np.random.default_rng(2).uniform(-jitter, jitter, 5000)) / 100, numbers)
    assert recording.fs == 100
    assert_in_place(recording, numbers)


def test_rows_stamped_as_their_packet_arrived(load):
    numbers = np.arange(5000)
    recording = load(numbers // 10 / 10 + numbers % 10 * 1e-4, numbers)
    assert recording.fs == 100
    assert_in_place(recording, numbers)


def test_stamps_that_coarsen_as_they_grow(load):
    numbers = np.arange(140_000)
    recording = load(numbers / 125, numbers, "{:.5g}")
    assert recording.fs == 125
    assert_in_place(recording, numbers)


def test_a_clock_that_runs_slow_is_believed(load):
    numbers = np.arange(20_000)
    assert load(numbers / 99.98, numbers, "{:.3f}").fs == 99.98


def test_a_change_of_rate_is_refused(load):
    times = np.r_[np.arange(3000) / 100, 30 + np.arange(2000) / 200]
    with pytest.raises(InputError, match=r"one rate.*--fs"):
        load(times, np.arange(5000))


def test_a_stated_rate_takes_rows_as_they_stand_when_the_clock_is_set_back(load):
    numbers = np.r_[0:1000, 1100:1500]
    assert_in_place(load(numbers / 100 - 3600 * (numbers > 500), numbers, fs=100), numbers)


def test_summer_time_with_its_offset_is_no_gap(tmp_path):
    before = [f"2024-03-31T01:59:59.{n:02}+01:00,1" for n in range(100)]
    after = [f"2024-03-31T03:00:00.{n:02}+02:00,1" for n in range(100)]
    (tmp_path / "spring.csv").write_text("\n".join(["time,icp", *before, *after]))
    assert read(tmp_path / "spring.csv").icp.tolist() == [1] * 200


def test_a_long_gap_comes_in_small_pieces(tmp_path):
    rows = [f"{n / 100},1" for n in [*range(100), *range(1_000_000, 1_000_100)]]
    (tmp_path / "gap.csv").write_text("\n".join(["time_s,icp", *rows]))
    pieces = list(read_pieces(tmp_path / "gap.csv"))
    assert max(map(len, pieces)) == 65_536
    assert pieces[-1].start_s + pieces[-1].duration_s == pytest.approx(10_001)
    assert sum(np.nansum(piece.icp) for piece in pieces) == 200
