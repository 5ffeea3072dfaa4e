import math

import pytest
from click.testing import CliRunner

from tools.bench import formats, page
from tools.bench.__main__ import AREAS_ON_PAGE, main
from tools.bench.figure import Figure, table


@pytest.mark.parametrize(
    ("value", "better", "missed"),
    [
        (9, "lower", False),
        (10, "lower", False),
        (11, "lower", True),
        (9, "higher", True),
        (10, "higher", False),
        (math.nan, "lower", True),
    ],
)
def test_a_target_is_missed_on_its_wrong_side(value, better, missed):
    assert Figure("x", value, "s", target=10, better=better).missed is missed


def test_a_table_shows_misses_and_drops_empty_columns():
    figures = [Figure("Size", 25000.4, "B", target=24576), Figure("a | b", 0.12345, "s")]
    assert table(figures).splitlines() == [
        "| Figure | Measured          | Target           |",
        "| ------ | ----------------- | ---------------- |",
        "| Size   | 25,000 B (missed) | at most 24,576 B |",
        r"| a \| b | 0.123 s           |                  |",
    ]


def test_the_benchmark_prints_the_targets_and_keeps_them_out_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "PAGE", tmp_path / "performance.md")
    monkeypatch.setattr("tools.bench.sizes.figures", lambda: [Figure("Size", 250, "B", target=200)])
    page.PAGE.write_text("\n".join(page.marks("sizes")))
    printed = CliRunner().invoke(main, ["sizes", "--write"]).output
    assert "| Size   | 250 B (missed) | at most 200 B |" in printed
    assert page.PAGE.read_text().splitlines()[2:5] == [
        "| Figure | Measured |",
        "| ------ | -------- |",
        "| Size   | 250 B    |",
    ]


def test_the_manual_gives_each_format_one_row():
    figures = [
        Figure("`classify`, 24 h at 100 Hz, CSV: CPU time", 3, "s"),
        Figure("`classify`, 24 h at 100 Hz, CSV: peak memory", 56, "MB"),
        Figure("`classify`, 24 h at 100 Hz, .mat: CPU time", 1, "s"),
        Figure("Refusing", 0.8, "s"),
        Figure("`simulate`, 10 days at 100 Hz, CSV: CPU time", 38, "s"),
    ]
    assert formats.page_table(figures).splitlines() == [
        "| Format | `classify`, 24 h | `simulate`, 10 days |",
        "| ------ | ---------------- | ------------------- |",
        "| CSV    | 3 s, 56 MB       | 38 s                |",
        "| .mat   | 1 s              |                     |",
        "",
        "Refusing: 0.8 s.",
    ]


def test_only_the_named_table_is_replaced():
    def section(area, body):
        opening, closing = page.marks(area)
        return f"text\n{opening}\n\n{body}\n\n{closing}\n"

    before = section("one", "old") + section("two", "old")
    assert page.with_table(before, "one", "new") == section("one", "new") + section("two", "old")
    with pytest.raises(ValueError, match="no place"):
        page.with_table(before, "three", "new")
    with pytest.raises(ValueError, match="no place"):
        page.with_table(page.marks("one")[0] + section("two", "old"), "one", "new")


@pytest.mark.parametrize("area", AREAS_ON_PAGE)
def test_the_page_has_a_place_for_each_area(area):
    assert "a new table" in page.with_table(page.PAGE.read_text(encoding="utf-8"), area, "a new table")
