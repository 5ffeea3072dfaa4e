"""The rate and the gaps that a time column shows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpsim import InputError, Recording, read, read_pieces, write

# Each row's ICP is its sample number here, which is not a likely pressure.
pytestmark = pytest.mark.filterwarnings("ignore:.*which is not likely")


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


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(50, 2000) | st.integers(500, 9999).map(lambda n: n / 10) | st.just(1000 / 3), st.integers(2, 400))
def test_our_own_csv_reads_back_at_exactly_its_rate(tmp_path_factory, fs, count):
    path = tmp_path_factory.getbasetemp() / "own.csv"
    write(path, Recording(fs, {"icp": np.zeros(count)}))
    recording = read(path)
    assert (recording.fs, len(recording)) == (fs, count)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("style", ["exact", "shortest", "{:.3f}", "{:.6f}"])
@pytest.mark.parametrize("start_s", [20_000, 40_000.3, 65_530, 70_000, 86_000.7])
@pytest.mark.parametrize("fs", [50, 100, 125, 200, 250])
def test_times_that_were_kept_as_float32(load, fs, start_s, style):
    numbers = np.r_[0:1500, 1600:3000]
    times = (start_s + numbers / fs).astype(np.float32)
    times = times.astype(str).astype(float) if style == "shortest" else times
    recording = load(times, numbers, style if "{" in style else "{!r}")
    assert recording.fs == fs
    np.testing.assert_array_equal(recording.icp[np.isfinite(recording.icp)], numbers)
    # The stamps leave the length of the gap in doubt by their own step.
    assert abs(len(recording) - 3000) <= fs * np.spacing(np.float32(times[-1])) + 0.5
    assert np.count_nonzero(np.diff(np.isnan(recording.icp))) == 2


@pytest.mark.parametrize("fs", [100, 125, 200])
def test_float32_times_in_an_array_file_that_coarsen_after_the_rate_was_fitted(tmp_path, fs):
    count = 140_000
    times = (65_536 - 135_000 / fs + np.arange(count) / fs).astype(np.float32)
    np.savez(tmp_path / "a.npz", time_s=times, icp_mmhg=np.full(count, 12.0))
    recording = read(tmp_path / "a.npz")
    assert (recording.fs, len(recording), np.isnan(recording.icp).sum()) == (fs, count, 0)


def test_float32_times_that_several_rows_share(load):
    numbers = np.arange(3000)
    recording = load((604_000 + numbers / 100).astype(np.float32).astype(str).astype(float), numbers)
    assert recording.fs == 100
    assert_in_place(recording, numbers)


def test_lost_rows_that_float32_times_hide_leave_the_rate_in_doubt(load):
    numbers = np.setdiff1d(np.arange(450), [43, 196, 271])
    times = (70_000 + numbers / 100).astype(np.float32)
    with pytest.raises(InputError, match=r"float32.*--fs"):
        load(times, numbers)
    assert np.isnan(load(times, numbers, fs=100).icp).sum() <= 3


def test_single_lost_rows_late_in_the_day_are_not_taken_for_rounding(load):
    numbers = np.setdiff1d(np.arange(3000), [100, 150, 700, 1900, 2000, 2050])
    assert_in_place(load(70_000 + numbers / 100, numbers, "{:.2f}"), numbers)


def test_rows_that_were_stamped_late_and_caught_up_make_no_gap(load):
    numbers = np.arange(3000)
    times = numbers / 100
    times[500] += 0.007
    times[1000:1006] = times[1005] + np.arange(6) * 1e-4
    assert_in_place(load(times, numbers), numbers)


def test_two_swapped_rows_are_refused(load):
    numbers = np.r_[0:100, 101, 100, 102:300]
    with pytest.raises(InputError, match=r"time goes back.*--fs 100"):
        load(numbers / 100, numbers)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*taken as they stand")
@settings(max_examples=150)
@given(
    st.sampled_from(["time_s", "float32", "sample", "8 bits", "volume_ml"]),
    st.sampled_from([0, 1000, 65_500, 7_000_000]),
    st.lists(st.tuples(st.integers(20, 380), st.integers(1, 30)), max_size=3),
    st.lists(st.tuples(st.integers(0, 300), st.integers(1, 12)), max_size=2),
    st.booleans(),
)
def test_no_reading_has_more_gaps_than_the_file_shows(tmp_path_factory, kind, start, losses, swaps, is_rate_given):
    numbers = np.setdiff1d(np.arange(450), [n for at, size in losses for n in range(at, at + size)])
    lost = 450 - len(numbers)
    for at, distance in swaps:
        numbers[[at, at + distance]] = numbers[[at + distance, at]]
    counts = start + numbers
    name, column = {
        "time_s": ("time_s", np.round(counts / 100, 2)),
        "float32": ("time_s", (counts / 100).astype(np.float32)),
        "sample": ("sample", counts),
        "8 bits": ("seq", counts % 256),
        "volume_ml": ("volume_ml", counts / 1000),
    }[kind]
    path = tmp_path_factory.getbasetemp() / "gaps.csv"
    path.write_text(f"fs=100\n{name},icp\n" + "".join(f"{value},12\n" for value in column.tolist()))
    try:
        recording = read(path, fs=100 if is_rate_given else None)
    except InputError as error:
        assert swaps and not is_rate_given and "--fs" in str(error)
    else:
        assert np.isfinite(recording.icp).sum() == len(numbers)
        assert np.isnan(recording.icp).sum() <= (0 if kind == "volume_ml" else lost)


@pytest.mark.parametrize("fs", [1, 5, 40])
@pytest.mark.parametrize(
    ("name", "stamp"),
    [
        ("time_s", lambda time_s: f"{time_s:.3f}"),
        ("timestamp", lambda time_s: f"{1.7e12 + 1000 * time_s:.0f}"),
        ("DateTime", lambda time_s: f"{45_000 + time_s / 86_400:.10f}"),
        ("time", lambda time_s: str(np.datetime64("2026-03-01T23:50") + np.timedelta64(round(1000 * time_s), "ms"))),
    ],
)
def test_an_implants_bursts_keep_their_rate_and_their_times(tmp_path, fs, name, stamp):
    numbers = (np.cumsum(np.arange(8) * 61)[:, None] * fs + np.arange(6 * fs)).ravel()
    (tmp_path / "log.csv").write_text(f"{name},icp\n" + "".join(f"{stamp(n / fs)},{n}\n" for n in numbers.tolist()))
    recording = read(tmp_path / "log.csv", unit="0.001 mmHg")
    assert recording.fs == fs
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(recording.icp)), numbers)


@pytest.mark.parametrize("step", [1, 30, 60, 300])
def test_a_step_without_a_unit_that_may_be_seconds_is_refused(tmp_path, step):
    (tmp_path / "trend.csv").write_text("time,icp\n" + "".join(f"{n * step},12.5\n" for n in range(100)))
    with pytest.raises(InputError, match=f"rises by {step} and has no unit"):
        read(tmp_path / "trend.csv")


def test_a_slow_pulse_under_stamps_in_whole_seconds_is_one_recording(load):
    time_s = np.arange(500) / 5
    assert load(time_s // 1, 10 + np.sin(2 * np.pi * 1.03 * time_s)).fs == 5
    with pytest.raises(InputError, match="2 recordings seem to take turns"):
        load(np.arange(500) // 2, np.tile([10, 90], 250) + np.sin(time_s))
