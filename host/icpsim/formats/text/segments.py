"""Join the segments of an export that repeats its heading before each one, as those of LabChart and LabVIEW do."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from icpsim.errors import InputError
from icpsim.formats.text import cells
from icpsim.formats.units import parse_unit, ratio
from icpsim.recording import Samples
from icpsim.support.notices import warn

Fields = dict[str, list[str]]
_CLOCK_SLACK_S = 0.1  # A computer's clock may put a segment this much before the end of the last one.


@dataclass(frozen=True)
class Segment:
    """What a heading says about the rows below it."""

    channels: object  # The names and rates of the channels. They must be the same in every segment.
    units: list[str]  # The unit of each column. The list ends with the table's last column, and may omit its first.
    date_s: float | None  # When it began by the wall clock, if the heading says so.
    # Takes the time in its first row, and gives how long after `date_s` that row was taken.
    delay_s: Callable[[float], float] = lambda _: 0.0
    offset_s: float = 0.0  # The time of its first row, where there is no time column.
    trusts_times: bool = False  # Times that go on from the segment before overrule `date_s`.


@dataclass(frozen=True)
class Dialect:
    """How one program writes its headings."""

    field: re.Pattern[str]  # It matches a line of a heading, with groups for the key, the delimiter and the values.
    segment: Callable[[Fields], Segment]
    without_comments: Callable[[str], str] = str

    def fields(self, lines: Sequence[str]) -> Fields:
        return dict(map(_field, self.field.finditer("\n".join([*lines, ""]))))

    def first_segment(self, lines: list[str], first_row: int) -> list[str]:
        """Return the lines up to the second heading, with the first heading left blank and without comments."""
        end = next((n for n in range(first_row, len(lines)) if self.field.match(lines[n] + "\n")), len(lines))
        return [""] * first_row + [self.without_comments(line) for line in lines[first_row:end]]


def _field(match: re.Match[str]) -> tuple[str, list[str]]:
    return match[1], cells.trimmed(cells.split(match[3], match[2].strip(" ") or "\t"))


class Joiner:
    """Gives the rows of all segments on one time axis, and in the units of the first segment."""

    def __init__(self, dialect: Dialect, places: Sequence[int], fs: float, *, is_timed: bool) -> None:
        """`places` are the picked columns, counted back from the end of the table so that -1 is the last."""
        self._dialect, self._places, self._fs, self._is_timed = dialect, places, fs, is_timed
        self._first: Segment | None = None
        self._origin_s: float | None = None  # The wall-clock time at which the joined time axis is zero.
        self._factors = np.ones(len(places))
        self._shift_s = self._next_s = 0.0
        self._count = 0.0

    def rows(self, texts: Iterator[tuple[int, str]], parse: Callable[[int, str], Samples]) -> Iterator[Samples]:
        """Each text comes with the number of its first line. `parse` gives its times, if it has any, and its values."""
        fields: Fields = {}
        for number, text in texts:
            start = 0
            has_words = re.search(r'\n["*A-Za-z]', f"\n{text}")  # This is much quicker than the search for fields.
            for match in [*(self._dialect.field.finditer(text) if has_words else ()), None]:
                rows = text[start : match.start() if match else None]
                if (fields or self._first) and re.search(r"\w", rows):
                    block = parse(number, self._dialect.without_comments(rows))
                    if len(block := self._placed(block, fields)):
                        yield block
                        fields = {}
                if match:
                    if not match[1].startswith("*"):  # LabVIEW's markers and special blocks begin no segment.
                        fields.update([_field(match)])
                    number, start = number + rows.count("\n") + match[0].count("\n"), match.end()

    def _placed(self, block: Samples, fields: Fields) -> Samples:
        """`fields` is the heading directly above these rows, if there is one."""
        segment = self._dialect.segment(fields) if fields else None
        if not self._is_timed:
            self._count = segment.offset_s * self._fs if segment else self._count
            block = np.column_stack([(self._count + np.arange(len(block))) / self._fs, block])
            self._count += len(block)
        times = block[np.isfinite(block[:, 0]), 0]
        if not len(times):
            return block[:0]
        if segment:
            self._begin(segment, times[0])
        block[:, 0] += self._shift_s
        block[:, 1:] *= self._factors
        self._next_s = times[-1] + self._shift_s + 1 / self._fs
        return block

    def _begin(self, segment: Segment, first_s: float) -> None:
        delay_s = segment.delay_s(first_s) if self._is_timed else 0.0
        start_s = None if segment.date_s is None else segment.date_s + delay_s
        if self._first is None:
            self._first, self._origin_s = segment, None if start_s is None else start_s - first_s
            return
        if segment.channels != self._first.channels:
            raise InputError("its blocks differ in their rate or their channels; export each block by itself")
        for n, place in enumerate(self._places):
            old, new = self._first.units[place], segment.units[place]
            if (factor := ratio(parse_unit(new), parse_unit(old))) is None:
                raise InputError(f"a channel's unit {old!r} changes to {new!r}; export each block by itself")
            self._factors[n] = factor
        goes_on = first_s + self._shift_s >= self._next_s - 0.5 / self._fs
        if start_s is not None and self._origin_s is not None and not (goes_on and segment.trusts_times):
            start_s -= self._origin_s
            is_early = 0 < self._next_s - start_s < _CLOCK_SLACK_S
            self._shift_s = (self._next_s if is_early else start_s) - first_s
        elif not goes_on:
            warn("the file does not say when its blocks began, so they were joined with no gap between them")
            self._shift_s = self._next_s - first_s
