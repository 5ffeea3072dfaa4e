"""Work out from a table's first lines how it was saved: delimiter, heading and decimal mark."""

import itertools
import re
import statistics
from dataclasses import dataclass

from icpsim.errors import InputError
from icpsim.formats.names import is_known_name
from icpsim.formats.source import Signal
from icpsim.formats.text import acqknowledge, cells, labchart, labview, scopes
from icpsim.formats.text.heading import Heading, find_header
from icpsim.formats.text.settings import is_setting
from icpsim.formats.text.stamps import is_stamp
from icpsim.formats.units import is_unit

_HEAD_LINES = 1000
_DELIMITERS = ("\t", ";", "|", ",", None)


@dataclass(frozen=True)
class Layout:
    """How a table was saved."""

    delimiter: str | None
    heading: Heading
    columns: list[list[str]]  # The cells of the first rows of samples, by column.
    fewest_cells: int
    usual_cells: int
    numeric_columns: list[int]
    decimals: list[str]
    has_grouping: bool


def head_lines(text: str) -> list[str]:
    """Return enough lines to show the layout, however many empty rows the samples start with."""
    filled = list(itertools.islice(re.finditer(r"\w.*\n", text), _HEAD_LINES))
    return text[: filled[-1].end() if filled else 0].split("\n")[:-1]


def find_layout(lines: list[str]) -> Layout:
    heading = labview.heading(lines)
    delimiter = labview.delimiter(lines[heading.first_row - 1]) if heading else _find_delimiter(lines)
    for program in (labchart, acqknowledge, scopes):
        heading = heading or program.heading(lines, delimiter)
    if heading and heading.dialect:
        lines = heading.dialect.first_segment(lines, heading.first_row)
    rows = [cells.split(line, delimiter) for line in lines]
    numeric = [n for n, row in enumerate(rows) if _is_samples(row) and not _is_remark(lines[n])]
    if not numeric or (heading and numeric[-1] < heading.first_row):
        raise InputError(
            "found no rows of numbers in it; give a table with one sample a row, or see docs/text-tables.md"
        )
    heading = heading or _plain_heading(lines, rows, numeric, delimiter)
    body = [rows[n] for n in numeric if n >= heading.first_row]
    columns = [[row[n] if n < len(row) else "" for row in body] for n in range(len(heading.signals))]
    numbers = [[cell for cell in column if cells.is_number(cell)] for column in columns]
    marks = [cells.decimal_mark(column) for column in numbers]
    usual_mark = next((mark for mark in ",." if mark in marks), "")
    decimals = [mark or cells.doubtful_mark(column, usual_mark) for mark, column in zip(marks, numbers, strict=True)]
    texts = [sum(not cells.is_missing(cell) for cell in column) for column in columns]
    return Layout(
        delimiter=delimiter,
        heading=heading,
        columns=columns,
        fewest_cells=min(len(row) for row in body[:-1] or body),
        usual_cells=statistics.mode(map(len, body)),
        numeric_columns=[n for n, found in enumerate(numbers) if 2 * len(found) >= texts[n]],
        decimals=decimals,
        has_grouping=any(map(cells.has_grouping, numbers, decimals)),
    )


def _plain_heading(lines: list[str], rows: list[list[str]], numeric: list[int], delimiter: str | None) -> Heading:
    first_row = _find_first_row(lines, rows, numeric)
    if rows[first_row][1:] and rows[first_row] == ["", *map(str, range(len(rows[first_row]) - 1))]:
        # pandas numbers the columns that have no names, and leaves the cell above its index empty.
        signals = [Signal(""), *(Signal(f"value {cell}") for cell in rows[first_row][1:])]
        return Heading(first_row + 1, signals, [rows[first_row]], lines[:first_row])
    body = [rows[n] for n in numeric if n >= first_row]
    width = sorted(len(cells.trimmed(row)) for row in body)[len(body) * 9 // 10]
    found = find_header(lines[:first_row], delimiter, width)
    if found:
        # A faulty first row must be reported, not passed over as part of the heading.
        first_row = next((n for n in range(max(found) + 1, first_row) if _may_be_samples(lines[n])), first_row)
        # Empty rows may be lost samples. But a single blank line only sets the heading apart.
        last = next(n for n in reversed(range(first_row)) if any(rows[n]))
        first_row = first_row if lines[last + 1 : first_row] == [""] else last + 1
    signals = _signals(list(found.values()), body, width)
    header = [rows[n] for n in found]
    has_surplus = header and len(header[0]) < width and not signals[width - 1].label
    if has_surplus and delimiter == "," and all(cell.lstrip("-").isdigit() for cell in body[-1][1:]):
        raise InputError("it uses commas both between cells and in numbers; save it with semicolons")
    return Heading(first_row, signals, header, [line for n, line in enumerate(lines[:first_row]) if n not in found])


def _is_remark(line: str) -> bool:
    return cells.is_comment(line) or (line[:1].isalpha() and is_setting(line))


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or is_stamp(cell)


def _is_samples(row: list[str]) -> bool:
    return any(_is_value(cell) or cell.lower() == "nan" for cell in row)


def _may_be_samples(line: str) -> bool:
    has_value = re.search(r"\d", line) or line.strip().lower() in cells.MISSING - {"", "-", "--", "---"} or line == '""'
    return bool(has_value) and not cells.is_comment(line) and not is_setting(line)


def _find_delimiter(lines: list[str]) -> str | None:
    filled = [line for line in lines if re.search(r"\w", line)]
    numeric = [line for line in filled if re.search(r"\d", line) and not _is_remark(line)]
    sample = [line for line in numeric[len(numeric) // 2 :][-40:] if not is_stamp(line)]
    for delimiter in _DELIMITERS:
        rows = [cells.split(line, delimiter) for line in sample]
        splits = sum(len(row) > 1 and _is_samples(row) for row in rows) > len(rows) / 2
        if splits and not (delimiter == "," and _commas_are_decimal(filled, sample)):
            return delimiter
    return ";"  # The table has one column, so any delimiter that is not in it serves.


def _commas_are_decimal(lines: list[str], sample: list[str]) -> bool:
    """Return whether 12,5 is one number. It is, unless a header above it names two columns."""
    if not all(re.fullmatch(r"[-+]?[\d:]+(,\d+)?", word) for line in sample for word in line.split()):
        return False
    above = [line for line in lines if not _is_samples(cells.split(line, ",")) and re.search(r"[^\W\d]", line)]
    above = [line for line in above if not cells.is_comment(line) or find_header([line], ",", 2)]
    headers = [line for line in above if not cells.is_comment(line)] or above
    names = cells.trimmed(cells.split(headers[-1], ",")) if headers else []
    return len(names) < 2 or (is_unit(names[1]) and not is_unit(names[0]))


def _find_first_row(lines: list[str], rows: list[list[str]], numeric: list[int]) -> int:
    """Find the first row that looks like the later ones. Titles and settings above it can hold numbers too."""
    late = [rows[n] for n in numeric[len(numeric) // 2 :]]
    width = max(map(len, late))
    valued = [n for n in range(width) if sum(n < len(row) and _is_value(row[n]) for row in late) > len(late) / 2]

    def fits(row: list[str]) -> bool:
        return all(_is_value(row[n]) or cells.is_missing(row[n]) for n in valued if n < len(row))

    # A comment can be the row of names only above all the numbers.
    middle = numeric[len(numeric) // 2]
    names = (
        n
        for n in range(middle)
        if not fits(rows[n]) and _names_columns(rows[n]) and (n < numeric[0] or not cells.is_comment(lines[n]))
    )
    after = next(names, -1)
    fitting = [n for n in numeric if n > after and fits(rows[n])]
    return next((n for n in fitting if len(rows[n]) >= min(map(len, late))), middle)


def _names_columns(row: list[str]) -> bool:
    return not any(map(_is_value, row)) and sum(is_known_name(cell) for cell in row) >= min(len(row), 2)


def _signals(header: list[list[str]], body: list[list[str]], width: int) -> list[Signal]:
    names, units = [*header, [], []][:2]
    if len(names) == width - 1 and _starts_with_row_names(body):
        names, units = ["", *names], ["", *units]
    count = max(width, len(cells.trimmed(names)))
    padding = [""] * count
    return [Signal(name, unit) for name, unit in zip(names + padding, units + padding, strict=False)][:count]


def _starts_with_row_names(body: list[list[str]]) -> bool:
    """Return whether the first column lacks a name. It does if it holds R's row numbers or a stamp's date."""
    numbered = all(row[0] == str(number) for number, row in enumerate(body, 1))
    return numbered or (not cells.is_number(body[-1][0]) and is_stamp(" ".join(body[-1][:2])))
