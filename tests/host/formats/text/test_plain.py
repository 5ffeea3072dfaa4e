"""The quick parser gives what float() gives, or declines."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim import read
from icpsim.formats.text.plain import PlainTable

PLAIN = r"-?(\d{1,9}\.?\d{0,9}|\.\d{1,18})"


@pytest.mark.slow
@given(st.lists(st.tuples(*[st.from_regex(re.compile(PLAIN, re.ASCII), fullmatch=True)] * 2), min_size=1))
def test_plain_decimals_are_read_as_python_reads_them(rows):
    table = PlainTable("".join(f"{first};\N{MICRO SIGN};{last}\n" for first, last in rows), ";", 3)
    for column, cells in zip((0, 2), zip(*rows, strict=True), strict=True):
        for cell, value in zip(cells, table.numbers(column), strict=True):
            assert abs(value - float(cell)) <= (0 if len(cell) <= 15 else 2 * np.spacing(abs(value)))


@given(st.text("0123456789-.+e /:\N{ARABIC-INDIC DIGIT ONE}", max_size=6))
def test_any_other_cell_is_declined(cell):
    table = PlainTable(f"1.5\n{cell}\n", ",", 1)
    if re.fullmatch(PLAIN, cell, re.ASCII):
        assert table.numbers(0).tolist() == [1.5, float(cell)]
    else:
        with pytest.raises(ValueError, match=r"digits|plain"):
            table.numbers(0)


@pytest.mark.parametrize(
    "text", ["1,2\n3\n4,5,6\n", "1,2\n\n\n", "1,2,3,4\n", '"1,2"\n', "1,2\n3\n", "9" * 20 + ",1\n"]
)
def test_other_tables_are_declined(text):
    with pytest.raises(ValueError, match=r"uneven|quoted|reshape|too many"):
        PlainTable(text, ",", 2).numbers(0)


def test_an_empty_cell_is_a_gap_but_an_empty_row_is_declined():
    np.testing.assert_array_equal(PlainTable("1,\n2,-5\n3,\n", ",", 2).numbers(1), [np.nan, -5, np.nan])
    with pytest.raises(ValueError, match="plain"):
        PlainTable("1,4\n,\n", ",", 2).numbers(1)


@pytest.mark.parametrize("mark", ["#", " % ", "//"])
def test_a_row_that_is_commented_out_is_no_sample(tmp_path, mark):
    (tmp_path / "a.csv").write_text(f"n,icp\n1,10\n{mark}2,99\n3,11\n4,12\n")
    assert read(tmp_path / "a.csv", fs=100).icp.tolist() == [10, 11, 12]
