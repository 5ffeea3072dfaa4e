"""Read a text table with a `pattern` column, as a person saved it or a program printed it."""

import csv
import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from icpsim.errors import InputError
from icpsim.formats.text import cells
from icpsim.formats.text.decoding import TextFile

MAX_BYTES = 64 << 20
_DELIMITERS = ("\t", ";", ",", "|", None)
_MOST_HEADING_LINES = 1000


class Row(NamedTuple):
    """One row, with its line number. The keys of `cells` are simplified column names: "Start (s)" becomes start_s."""

    line: int
    cells: dict[str, str]


def read_lines(path: Path) -> list[str]:
    lines: list[str] = []
    size = 0
    with ExitStack() as closing:
        for block in TextFile(path, closing).blocks():
            if (size := size + len(block)) > MAX_BYTES:
                raise InputError(f"it holds more than {MAX_BYTES >> 20} MiB, too much for a table of patterns")
            lines += cells.join_quoted_lines(block).split("\n")[:-1]
    return lines


def find_rows(lines: Sequence[str]) -> list[Row] | None:
    """The rows under the header, without empty ones and comments. None if no line names a `pattern` column."""
    for first, line in enumerate(lines[:_MOST_HEADING_LINES], 1):
        if "pattern" not in line.casefold():
            continue
        # Prefer a delimiter that splits the header into several names. White space is used only if no other does that.
        headers = {delimiter: _names(line, delimiter, first) for delimiter in _DELIMITERS}
        fitting = [delimiter for delimiter, names in headers.items() if "pattern" in names]
        if not fitting:
            continue
        delimiter = next((each for each in fitting if len(headers[each]) > 1), fitting[0])
        if not (delimiter is None and _is_sentence(headers[None], lines[first:])):
            return _rows(lines, first, delimiter, headers[delimiter])
    return None


def _is_sentence(words: list[str], below: Sequence[str]) -> bool:
    """Whether a line that has the word "pattern" is prose, such as a title, rather than a header.

    The line below a header has as many cells as the header has names, and at least one of them is a number.
    """
    row = next((line.split() for line in below if line.strip()), [])
    return len(row) != len(words) or not any(map(cells.is_number, row))


def _rows(lines: Sequence[str], first: int, delimiter: str | None, names: list[str]) -> list[Row]:
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"line {first} names two columns {repeated[0]}")
    rows = []
    for number, line in enumerate(lines[first:], first + 1):
        if not line.strip(",;|\t\"' ") or line.lstrip().startswith("# ") or line == lines[first - 1]:
            continue
        row = _split(line, delimiter, number)
        if any(row[len(names) :]):
            raise InputError(f"line {number} has more cells than the header has names")
        rows.append(Row(number, dict.fromkeys(names, "") | dict(zip(names, row, strict=False))))
    return rows


def _names(line: str, delimiter: str | None, number: int) -> list[str]:
    return ["_".join(re.findall(r"[^\W_]+", cell.casefold())) for cell in _split(line, delimiter, number)]


def _split(line: str, delimiter: str | None, number: int) -> list[str]:
    try:
        return cells.split(line, delimiter)
    except csv.Error as error:
        raise InputError(f"line {number} is no row of a table ({error})") from None
