"""What stands above a table's samples: titles, settings, the row of names and the row of units."""

import re
from dataclasses import dataclass, field

from icpsim.formats.names import is_known_name, is_nameless, mentioned
from icpsim.formats.source import Signal
from icpsim.formats.text import cells
from icpsim.formats.text.segments import Dialect
from icpsim.formats.text.settings import is_setting
from icpsim.formats.text.stamps import is_stamp
from icpsim.formats.units import is_unit, parse_label, words

_MOST_WORDS_IN_A_NAME = 3
_OPEN_BRACKET = re.compile(r"[(\[][^)\]]*$")


@dataclass(frozen=True)
class Heading:
    """What the lines above the samples say about the columns."""

    first_row: int  # The index of the first line of samples.
    signals: list[Signal]
    rows: list[list[str]] = field(default_factory=list)  # The rows of names and units, which joined files repeat.
    settings: list[str] = field(default_factory=list)  # The other lines.
    fs: float | None = None  # The rate of the rows, where an instrument's own heading states it.
    rates: dict[int, float] = field(default_factory=dict)  # The rates that such a heading states for single columns.
    # A column with (2, 5) has its samples in the first two of every five rows.
    packed: dict[int, tuple[int, int]] = field(default_factory=dict)
    dialect: Dialect | None = None  # How the headings of later segments are written, if there can be any.


def find_header(lines: list[str], delimiter: str | None, width: int) -> dict[int, list[str]]:
    """Return the row of names and, if there is one, the row of units, by their lines' indexes."""
    rows = {n: _cells(line, delimiter, width) for n, line in enumerate(lines) if words(line) and not is_setting(line)}
    rows = {n: row for n, row in rows.items() if not cells.is_comment(lines[n]) or _may_head(row, width)}
    wide = [n for n, row in rows.items() if len(row) >= min(width, 2) and (width == 1 or sum(map(bool, row)) > 1)]
    wide = wide or [n for n, row in rows.items() if any(map(is_known_name, row))]
    if not wide:
        return {}

    def likelihood(n: int) -> tuple[int, ...]:
        row = rows[n]
        is_bare = len(row) >= width and not cells.is_comment(lines[n]) and (width > 1 or is_nameless(row[0], "icp"))
        has_digits = any(char.isdigit() for char in lines[n])
        is_words = not any(map(cells.is_number, row))
        known = min(sum(map(is_known_name, row)), width, 2)
        return not is_units(row), is_words, known, is_bare, len(row) >= width, not has_digits, n

    names = max(wide, key=likelihood)
    units = [n for n, row in rows.items() if n > names and is_units(row)]
    units = [n for n in units if cells.is_comment(lines[names]) or not cells.is_comment(lines[n])]
    return {n: rows[n] for n in [names, *units[:1]]}


def _cells(line: str, delimiter: str | None, width: int) -> list[str]:
    line = line.lstrip("#%/ ")
    row = cells.split(line, delimiter)
    if delimiter is None and len(row) > width:
        # A name may hold spaces too. Try wide gaps as the delimiter, and then keep a bracketed unit with its name.
        row = re.split(r"\s{2,}", line.strip())
        row = row if len(row) == width else re.findall(r"\S+(?:\s+[(\[].*?[)\]])?", line)
    while len(row) > width and (opened := [n for n, cell in enumerate(row[:-1]) if _OPEN_BRACKET.search(cell)]):
        # A name such as "ICP (EVD, cmH2O)" was saved without quotes.
        row[opened[0] : opened[0] + 2] = [", ".join(row[opened[0] : opened[0] + 2])]
    return [cell.strip("'") for cell in row]


def _may_head(row: list[str], width: int) -> bool:
    """Return whether a comment can be the row of names or of units, as NumPy writes them, and is not prose."""
    lengths = [len(parse_label(cell).outer) for cell in row]
    is_short = max(lengths) <= 1 or all(is_unit(cell) or not cell for cell in row)
    names_signal = max(lengths) <= _MOST_WORDS_IN_A_NAME and any(mentioned(words(cell)) for cell in row)
    return any(map(is_known_name, row)) or (len(row) >= width and (is_short or names_signal))


def is_units(row: list[str]) -> bool:
    others = [cell for cell in row if not is_unit(cell)]
    return len(others) < len(row) and not any(
        is_known_name(cell) or cells.is_number(cell) or is_stamp(cell) for cell in others
    )
