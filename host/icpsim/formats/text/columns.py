"""Read chosen columns of a table, with the times, dates and units that other columns give them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats.text import cells, stamps
from icpsim.formats.text.layout import Layout
from icpsim.formats.text.roles import Roles
from icpsim.formats.text.rows import RowParser, Rows
from icpsim.formats.text.settings import Settings
from icpsim.formats.units import parse_unit, ratio
from icpsim.recording import Samples


class ColumnReader:
    """Gives the time column, if there is one, and then the picked columns, each in the unit of its first row."""

    def __init__(
        self,
        layout: Layout,
        roles: Roles,
        settings: Settings,
        clock: int | None,
        picks: list[int],
        *,
        raw: bool = False,
    ) -> None:
        """With `raw`, the columns of units and of beds are not looked at."""
        self._roles = roles
        self._clock = stamps.Clock()
        self._stamps = clock if clock is not None and roles.has_stamps(clock) else None
        self._dates = None if self._stamps is None else roles.date(self._stamps)
        numbers = picks if clock is None or self._stamps is not None else [clock, *picks]
        self._subjects = [] if raw else [column for column in roles.subjects if column not in picks]
        units = {n - len(picks): roles.unit_column(pick) for n, pick in enumerate(picks) if not raw}
        self._units = {place: column for place, column in units.items() if column is not None}
        texts = (self._stamps, self._dates, *self._subjects, *self._units.values())
        self._texts = [column for column in dict.fromkeys(texts) if column is not None]
        self._parser = RowParser(layout, settings, numbers, self._texts, is_timed=clock is not None)

    def read(self, line_number: int, text: str) -> Samples:
        with suppress(ValueError):
            return self._finished(self._parser.parse(text, line_number), line_number)
        # The careful parser passes over a missing stamp, and reports a fault with its line.
        return self._finished(self._parser.carefully(text, line_number, self._stamps), line_number)

    def _finished(self, rows: Rows, line_number: int) -> Samples:
        texts = dict(zip(self._texts, rows.texts, strict=True))
        for column in self._subjects:
            for other, _ in self._changes(column, texts[column][np.isfinite(rows.numbers[:, -1])]):
                raise InputError(
                    f"its column {self._roles.signals[column].label!r} holds both {self._roles.first_text(column)!r} "
                    f"and {other!r}, so several recordings share one time axis; save each in a file of its own"
                )
        for place, column in self._units.items():
            first = self._roles.first_text(column)
            for other, where in self._changes(column, texts[column]):
                if (factor := ratio(parse_unit(other), parse_unit(first))) is None:
                    raise InputError(f"its unit changes from {first!r} to {other!r}; split it there")
                rows.numbers[where, place] *= factor
        if self._stamps is None:
            return rows.numbers
        try:
            seconds = self._clock.seconds(texts[self._stamps], None if self._dates is None else texts[self._dates])
        except ValueError:
            raise InputError(f"a date after line {line_number - 1} is not valid; write dates as 2024-12-31") from None
        return np.column_stack([seconds, rows.numbers])

    def _changes(self, column: int, texts: NDArray[Any]) -> Iterator[tuple[str, NDArray[np.bool_]]]:
        """Yield each text that differs from the column's first, with the rows that have it."""
        first = self._roles.first_text(column)
        for stored in np.unique(texts[texts != first.encode()]).tolist():
            text = stored.decode(errors="ignore").strip()
            # The quick parsers change commas and lose letters outside ASCII, so the comparison leaves those out.
            if not cells.is_missing(text) and re.sub(r"[^!-~]|[,.?]", "", text) != re.sub(r"[^!-~]|[,.?]", "", first):
                yield text, texts == stored
