"""Lines among the samples, as joined exports have them."""

import pytest

from icpsim import InputError
from tests.host.formats.exports import FIRST, RATE, SECOND, assert_is, rows

TIMED = "{t},{icp},{abp}"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("time,icp,abp", "time,abp,icp"),
        ("time,icp,abp", "time,icp_kpa,abp"),
        ("time,icp,abp", "time,ICP (cmH2O),abp"),
        ("time,icp,left", "time,right,cvp"),
        ("# time,icp,abp", "# time,abp,icp"),
        ("time,icp,abp\ns,mmHg,mmHg", "time,icp,abp\ns,kPa,mmHg"),
        ("# Unit: mmHg\ntime,icp,abp", "# Unit: kPa\ntime,icp,abp"),
        ("time,icp,abp", "Unit: kPa\ntime,icp,abp"),
        ("# fs=125\ntime,icp,abp", "# fs=250\ntime,icp,abp"),
    ],
)
def test_a_second_heading_that_differs_is_refused(load, first, second):
    with pytest.raises(InputError, match=r"line 1[23]\d has .* differs from the heading.*split the file"):
        load(f"{first}\n{rows(TIMED, FIRST)}{second}\n{rows(TIMED, SECOND)}")


def test_a_short_first_export_is_not_taken_for_part_of_the_heading(load):
    with pytest.raises(InputError, match="line 32 has 'time,abp,icp'"):
        load(f"# time,icp,abp\n{rows(TIMED, range(30))}time,abp,icp\n{rows(TIMED, range(30, 250))}")


def test_a_second_heading_at_the_end_of_a_block_is_refused(load, monkeypatch):
    first = f"time,icp,abp\n{rows(TIMED, FIRST)}time,abp,icp"
    monkeypatch.setattr("icpsim.formats.text.decoding._BLOCK_CHARS", len(first))
    with pytest.raises(InputError, match="line 127 has 'time,abp,icp'"):
        load(f"{first}\n{rows(TIMED, SECOND)}")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (RATE + "time,icp,abp", RATE + "time,icp,abp"),
        ("time,icp,abp", '"Time","ICP","ABP"'),
        ("time,icp,abp", "# ICP in mmHg"),
        ("time,icp,abp", "# ICP, ABP zeroed"),
        ("time,icp,abp", "Recording paused"),
    ],
)
def test_a_line_that_changes_nothing_is_skipped(load, first, second):
    assert_is(load(f"{first}\n{rows(TIMED, FIRST)}{second}\n{rows(TIMED, SECOND)}"))


def test_a_footer_is_not_a_second_heading(load):
    assert_is(load(f"time,icp,abp\n{rows(TIMED)}# {RATE}"))


def test_a_quoted_note_of_many_lines_makes_no_gap(load):
    note = rows('{icp},"' + "coughs\n" * 8 + '"', [0])
    assert_is(load(f"{RATE}icp,note\n{note}" + rows("{icp},", range(1, 250))))
