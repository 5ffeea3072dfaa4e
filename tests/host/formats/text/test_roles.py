"""Columns that hold times, dates and counters."""

import numpy as np
import pytest

import icpsim
from icpsim import IcpsimWarning, InputError
from tests.host.formats.exports import COUNT, FIRST, FS, ICP, RATE, SECOND, WITH_GAP, assert_is, kept, rows


def test_a_column_may_be_all_that_is_left_beside_a_counter_and_notes(load):
    assert_is(load(RATE + "n,value,note\n" + rows("{n},{icp},ok")))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,ABP,Time,ICP", "{fast},{abp},{slow},{icp}"),
        ("Time,ICP,Time.1,ABP", "{slow},{icp},{fast},{abp}"),
        ("ABP,Time,ICP,Time", "{abp},{fast},{icp},{slow}"),
        ("t_abp,t_icp,abp,icp", "{fast},{slow},{abp},{icp}"),
        ("ABP time (s),ABP,ICP time (ms),ICP", "{fast},{abp},{ms},{icp}"),
        ("t1,ABP,t2,ICP", "{fast},{abp},{slow},{icp}"),
        ("X_Value,ABP,X_Value,ICP", "{fast},{abp},{slow},{icp}"),
    ],
)
def test_a_time_column_for_each_channel(load, header, row):
    """Arterial pressure is twice as fast and starts 0.4 s earlier. Each value is ten times its own time."""
    lines = [header]
    for n in range(700):
        slow = (
            {"slow": 0.4 + n / FS, "ms": 400 + 8 * n, "icp": ICP[n]} if n < COUNT else {"slow": "", "ms": "", "icp": ""}
        )
        lines.append(row.format(fast=n / 250, abp=n / 25, **slow))
    assert_is(load("\n".join(lines)), abp=4 + np.arange(COUNT) * 0.08)


@pytest.mark.parametrize(
    ("header", "row", "days"),
    [
        ("Date,Time,ICP", "DAY,{clock:10:%M:%S.%f},{icp}", ("2024-03-01", "2024-03-02")),
        ("Zeit;Datum;ICP", "{clock:10:%M:%S,%f};DAY;{icp}", ("29.02.2024", "01.03.2024")),
        ("Date,Time,ICP", "DAY,{clock:10:%M:%S.%f} PM,{icp}", ("3/1/2024", "3/2/2024")),
        ("Date,Time,ICP", "DAY,{clock:10:%M:%S.%f},{icp}", ("20240331", "20240401")),
        ("Day,Time,ICP", "DAY,{clock:10:%M:%S.%f},{icp}", ("31", "1")),
        ("time icp", "DAY {clock:10:%M:%S.%f} {icp}", ("2024-12-31", "2025-01-01")),
        ("'Time and date','ICP'", "'[{clock:10:%M:%S.%f} DAY]',{icp}", ("01/03/2024", "02/03/2024")),
    ],
)
def test_the_date_shows_a_break(tmp_path, header, row, days):
    """The clock goes from 10:59:59.992 to 10:00:00.000 on the next day."""
    text = rows(row.replace("DAY", days[0]), FIRST) + rows(row.replace("DAY", days[1]), SECOND)
    (tmp_path / "a.csv").write_text(f"{header}\n{text}")
    assert sum(map(len, icpsim.read_pieces(tmp_path / "a.csv"))) == COUNT + 23 * 3600 * FS


@pytest.mark.parametrize("date", ["{clock:%d/%m/%Y}", "01/03/2024"])
def test_midnight_is_no_break_whether_the_date_follows_or_not(load, date):
    assert_is(load("Date,Time,ICP\n" + rows(date + ",{clock:%H:%M:%S.%f},{icp}")))


def counted(counts, name="sample"):
    return f"{RATE}{name},icp\n" + "".join(f"{count},{value}\n" for count, value in zip(counts, ICP, strict=True))


def changed(changes, start=0):
    return [changes.get(n, n) + start for n in range(COUNT)]


@pytest.mark.parametrize(
    "counts",
    [
        changed({100: 101, 101: 100}),
        changed({100: 101, 101: 100}, start=70_000_000),
        changed({0: 1, 1: 0}),
        changed({100: 0}),
        changed({100: 99_999}),
        changed({n: n + (10 if n < 110 else -10) for n in range(100, 120)}),
        [count % 256 for count in changed({55: 56, 56: 55}, start=200)],
        [count % 256 for count in changed({23: 32, 32: 23}, start=232)],
        [*range(1000, 1150), *range(1100, 1200)],
    ],
    ids=["swapped", "large", "first", "zero", "high", "packet", "at an overflow", "across one", "sent again"],
)
def test_a_counter_that_steps_back_makes_no_gap(load, counts):
    with pytest.raises(InputError, match=r"counter steps back.*--fs 125"):
        load(counted(counts))
    with pytest.warns(IcpsimWarning, match="as they stand"):
        assert_is(load(counted(counts), fs=FS))


@pytest.mark.parametrize("counts", [[*range(150), *range(100)], [*range(5001, 5151), *range(1, 101)]])
def test_a_counter_may_start_again(load, counts):
    assert_is(load(counted(counts)))


@pytest.mark.parametrize(("cycle", "start"), [(1000, 880), (200, 80)])
def test_samples_lost_where_a_counter_of_unknown_length_overflows_are_refused(load, cycle, start):
    with pytest.raises(InputError, match=r"counter steps back.*--fs"):
        load(RATE + "seq,icp\n" + "".join(f"{(start + n) % cycle},{ICP[n]}\n" for n in kept()))


@pytest.mark.parametrize("name", ["SampleNo", "frame_id", "pkt", "Nr.", "#", "Unnamed: 0", "i", "sample_count"])
def test_the_names_of_a_counter(load, name):
    assert_is(load(f"{RATE}icp,{name}\n" + rows("{icp},{n}", kept())), WITH_GAP)


@pytest.mark.parametrize(("name", "step"), [("infused_ml", 0.0002), ("volume", 0.5), ("ml", 1), ("pump steps", 4)])
def test_a_volume_that_grows_faster_makes_no_gap(load, name, step):
    assert_is(load(counted(step * np.cumsum(1 + (np.arange(COUNT) > 150)), name)))


def test_a_column_that_may_be_a_counter_gives_a_warning_when_it_skips(load):
    with pytest.warns(IcpsimWarning, match="'infused' skips.*name it 'sample'"):
        assert_is(load(f"{RATE}infused,icp\n" + rows("{n},{icp}", kept())), ICP[kept()])


@pytest.mark.parametrize("name", ["", "Unnamed: 0", "index"])
@pytest.mark.parametrize("time", ["{t}", "{ms}.0", "170683199{ms:04}", "0 days 00:00:0{t:.6f}", "{clock}"])
def test_a_time_index_without_a_name(load, name, time):
    assert_is(load(f"{name},icp\n" + rows(time + ",{icp}", kept())), WITH_GAP)


def test_a_time_index_that_was_moved_behind_the_values(load):
    assert_is(load("icp,\n" + rows("{icp},{t}")))


def test_a_pandas_series_without_any_name(load):
    assert_is(load(",0\n" + rows("{t},{icp}")))


def test_an_index_of_whole_numbers_gives_no_rate(load):
    text = ",icp\n" + rows("{ms},{icp}")
    with pytest.raises(InputError, match="--fs"):
        load(text)
    assert_is(load(text, fs=FS))


@pytest.mark.parametrize("name", ["drain_unit", "note"])
def test_a_column_of_units_for_something_else_is_not_used(load, name):
    assert_is(load(f"time,icp,{name}\n" + rows("{t},{icp},cmH2O")))


def test_a_date_with_hours_and_minutes_alone(load):
    minutes = np.repeat([f"3/1/2024 10:0{n},12.5\n" for n in range(4)], 3000)
    recording = load("Time,ICP\n" + "".join(minutes))
    assert (recording.fs, len(recording)) == (50, 12_000)


def test_an_elapsed_time_that_starts_again_is_not_midnight(load):
    with pytest.raises(InputError, match="time goes back"):
        load("Time,ICP\n" + rows("40:0{t:.3f},{icp}") + rows("00:0{t:.3f},{icp}"))
