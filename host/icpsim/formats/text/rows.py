"""Parse a table's rows: quickly where they are plain, and cell by cell where they are not."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats.names import is_known_name
from icpsim.formats.text import cells, stamps
from icpsim.formats.text.heading import is_units
from icpsim.formats.text.layout import Layout
from icpsim.formats.text.plain import PlainTable
from icpsim.formats.text.settings import Settings
from icpsim.formats.units import words
from icpsim.recording import Samples

_TEXT = f"S{stamps.WIDTH}"
_SLOW_CHARS = 20_000
_SUMS = re.compile(r'^"?(totals?|sum|summe|mean|average)\b', re.IGNORECASE | re.MULTILINE)
_FOOTER_CHARS = 500
_STARTS_WITH_NUMBER = re.compile(r"[^\w#%/]*(\d|nan\b|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Rows:
    """The parsed cells of consecutive rows."""

    numbers: Samples  # Its shape is (rows, columns).
    texts: list[NDArray[Any]]  # A vector of bytes for each column of text.


class RowParser:
    """Reads some columns as numbers and some as text. Empty rows are left out."""

    def __init__(
        self, layout: Layout, settings: Settings, numbers: Sequence[int], texts: Sequence[int], *, is_timed: bool
    ) -> None:
        self._layout, self._settings = layout, settings
        self._header = [[words(cell) for cell in cells.trimmed(row)] for row in layout.heading.rows]
        self._change: tuple[int, str] | None = None  # A line that begins a different table, with its number.
        self._numbers, self._texts = list(numbers), list(texts)
        self._is_timed = is_timed
        self._signals = layout.heading.signals

    def parse(self, text: str, line_number: int) -> Rows:
        """Try the quick parsers, and halve what they refuse, so that an odd line slows only its neighbours."""
        # A comment or a row of totals would pass for a sample where the first column is not read as a number.
        is_plain = 0 in self._numbers or not (cells.has_comment(text) or _SUMS.search(text[-_FOOTER_CHARS:]))
        if is_plain and not self._layout.has_grouping and not self._change:
            for attempt in (self._plain, self._with_gaps_filled):
                with suppress(ValueError):
                    return self._quickly(attempt(text))
        middle = text.find("\n", len(text) // 2) + 1
        if len(text) < _SLOW_CHARS or middle == len(text):
            return self.carefully(text, line_number)
        first = self.parse(text[:middle], line_number)
        second = self.parse(text[middle:], line_number + text.count("\n", 0, middle))
        texts = [np.concatenate(pair) for pair in zip(first.texts, second.texts, strict=True)]
        return Rows(np.concatenate([first.numbers, second.numbers]), texts)

    def carefully(self, text: str, first_number: int, clock: int | None = None) -> Rows:
        """Parse cell by cell, and report a fault with its line. The column `clock` must hold clock stamps."""
        rows = []
        for line_number, line in enumerate(text.split("\n"), first_number):
            row = cells.split(line, self._layout.delimiter)
            if self._is_sample(line_number, line, row):
                rows.append((line_number, row + [""] * (len(self._signals) - len(row))))
        texts = [[self._text(line, row[column], column == clock) for line, row in rows] for column in self._texts]
        numbers = [[self._number(line, row[column], column) for column in self._numbers] for line, row in rows]
        for line_number, row in rows:
            if self._layout.delimiter == "," and any(map(cells.is_number, row[len(self._signals) :])):
                raise InputError(f"line {line_number} has more cells than the header has names; correct that line")
        return Rows(np.reshape(numbers, (len(rows), len(self._numbers))), [np.array(each, _TEXT) for each in texts])

    def _plain(self, text: str) -> str:
        """Turn decimal commas into points. If the table has none, spoil such commas so that the quick parsers fail."""
        point = "." if {",", ""} & set(self._layout.decimals) else "?"
        if self._layout.delimiter != ",":
            return text.replace(",", point)
        if '"' not in text:
            return text
        parts = text.split('"')
        parts[1::2] = '"'.join(parts[1::2]).replace(",", point).split('"')
        return '"'.join(parts)

    def _with_gaps_filled(self, text: str) -> str:
        mark = self._layout.delimiter
        if mark is None or len(self._signals) == 1:
            raise ValueError("an empty cell is an empty row here")
        text = f"\n{self._plain(text)}"
        if f"\n{mark}" in text:
            text = re.sub(rf"\n{re.escape(mark)}+(?=\n)", "\n", text).replace(f"\n{mark}", f"\nnan{mark}")
        text = text.replace(f"{mark}NA", mark)  # R writes NA for a missing value.
        empty, filled = mark * 2, f"{mark}nan{mark}"
        return text.replace(empty, filled).replace(empty, filled).replace(f"{mark}\n", f"{mark}nan\n")

    def _quickly(self, text: str) -> Rows:
        layout = self._layout
        if text.isspace() or not text:
            return self.carefully("", 0)
        if layout.delimiter and max(self._numbers + self._texts) < layout.usual_cells:
            with suppress(ValueError):
                return self._plainly(text, layout.delimiter)
        lines = text.split("\n")
        # NumPy lets an open quote swallow rows, and overlooks surplus cells such as a stray decimal comma makes.
        if '"' in text and any(line.count('"') % 2 for line in lines):
            raise ValueError("an open quote")
        filled = len(lines) - lines.count("")
        if layout.delimiter and text.count(layout.delimiter) != (layout.usual_cells - 1) * filled:
            raise ValueError("uneven rows")
        kinds = [("numbers", "f8", (len(self._numbers),)), ("texts", _TEXT, (len(self._texts),))]
        columns = self._numbers + self._texts
        table = np.loadtxt(
            lines, kinds, delimiter=layout.delimiter, usecols=columns, comments=None, quotechar='"', ndmin=1
        )
        return Rows(table["numbers"], list(table["texts"].T))

    def _plainly(self, text: str, delimiter: str) -> Rows:
        # The first line is tried alone, because it shows at little cost that most other tables are not plain.
        for lines in (text[: text.index("\n") + 1], text):
            table = PlainTable(lines, delimiter, self._layout.usual_cells)
            numbers = [table.numbers(column) for column in self._numbers]
        return Rows(np.column_stack(numbers), [table.texts(column, stamps.WIDTH) for column in self._texts])

    def _is_sample(self, line_number: int, line: str, row: list[str]) -> bool:
        """Return whether a line holds samples. Refuse samples that follow a heading other than the first."""
        if cells.is_comment(line) or not (_STARTS_WITH_NUMBER.match(line) or self._has_numbers(row)):
            names = cells.trimmed(cells.split(line.lstrip("#%/ "), self._layout.delimiter))
            if list(map(words, names)) in self._header or (words(line) and line in self._layout.heading.settings):
                return False
            if self._is_header(names, is_comment=cells.is_comment(line)) or self._settings.is_changed_by(line):
                self._change = self._change or (line_number, line)
                return False
            if cells.is_comment(line):
                return False
        if self._is_timed:
            # Leaving out a line of words, such as a footer, cannot shift the samples: their times would show it.
            is_sums = _SUMS.match(line) and row[0] != self._layout.columns[0][0]
            is_sample = any(char.isdigit() for char in line) and not is_sums
        else:
            is_sample = any(row) or (line == '""' and len(self._signals) == 1)  # That is how pandas writes a lone NaN.
        if is_sample and self._change and self._change[0] < line_number:
            raise InputError(
                f"line {self._change[0]} has {self._change[1][:60]!r}, which differs from the heading, as if two "
                "exports were joined; split the file there"
            )
        return is_sample

    def _has_numbers(self, row: list[str]) -> bool:
        return all(column < len(row) and _STARTS_WITH_NUMBER.match(row[column]) for column in self._numbers)

    def _is_header(self, row: list[str], *, is_comment: bool) -> bool:
        """Return whether a row among the samples is one of names or units. In a comment, every cell must be a name."""
        row, old = list(filter(None, row)), [words(signal.label) for signal in self._signals]
        if len(row) < 2 or any(map(cells.is_number, row)):
            return False
        names = sum(is_known_name(cell) or words(cell) in old for cell in row)
        return names == len(row) if is_comment else names > 1 or words(row[0]) == old[0] or is_units(row)

    def _number(self, line_number: int, cell: str, column: int) -> float:
        try:
            return cells.number(cell, self._layout.decimals[column])
        except ValueError:
            name = self._signals[column].label or f"column {column + 1}"
            raise InputError(
                f"line {line_number} has {cell[:40]!r} for {name!r}, which is not a number; "
                "correct or delete it (an empty cell is a gap)"
            ) from None

    @staticmethod
    def _text(line_number: int, cell: str, is_clock: bool) -> bytes:
        cell = "" if cells.is_missing(cell) else " ".join(cell.split())
        if is_clock and cell and not stamps.is_stamp(cell):
            raise InputError(f"line {line_number} has {cell[:40]!r} for its time; correct or delete that line")
        return cell.encode()
