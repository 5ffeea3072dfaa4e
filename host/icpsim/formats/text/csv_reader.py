"""Read CSV, TSV and other text tables, a block at a time."""

import itertools
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from icpsim.errors import InputError
from icpsim.formats import limits, timebase, tracks
from icpsim.formats.channels import Pick
from icpsim.formats.names import is_about, time_unit_s
from icpsim.formats.source import Signal, Stream
from icpsim.formats.text import acqknowledge, cells
from icpsim.formats.text.columns import ColumnReader
from icpsim.formats.text.decoding import TextFile
from icpsim.formats.text.empty_rows import as_gaps, without_empty_end
from icpsim.formats.text.grammar import Statement
from icpsim.formats.text.layout import find_layout, head_lines
from icpsim.formats.text.roles import Roles
from icpsim.formats.text.segments import Dialect, Joiner
from icpsim.formats.text.settings import Settings
from icpsim.formats.text.sparse import bridged
from icpsim.formats.units import FACTORS, PRESSURES, words
from icpsim.recording import Samples
from icpsim.support.notices import warn

_TELLING_ROWS = 40  # This many rows at a table's start or end show how a slower signal is laid out.
_MOST_QUOTES = 8
_LONGEST_QUOTE = 120


@dataclass(frozen=True)
class _Timing:
    """What places a column's values in time."""

    clock: int | None  # Its time column.
    fs: float | None  # The rate of its rows, as the heading states it.
    is_binding: bool = field(default=True, compare=False)  # A time column must agree with that rate.
    is_packed: bool = False  # It is slower than the other columns and fills every row, so it ends before them.
    line: str = field(default="", compare=False)  # The line that states the rate.


class CsvSource:
    """A text table as a source of signals."""

    def __init__(self, path: Path, closing: ExitStack) -> None:
        self._path, self._closing = path, closing
        self._file = TextFile(path, closing)
        first = cells.join_quoted_lines(next(self._file.blocks(), "\n"))
        self._head = head_lines(first)
        self._rows = self._file.estimate_lines(first)
        self._layout = find_layout(self._head)
        self._roles = Roles(self._layout)
        self._settings = Settings(self._layout.heading.settings, self._layout.delimiter, self._roles.signals)
        self.signals = [self._described(column) for column in range(len(self._roles.signals))]

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        timings = [self._timing(pick, fs) for pick in picks]
        # A column without a time or a rate of its own shares the rows of the first.
        timings = [timings[0] if each == _Timing(None, None) and not timings[0].is_packed else each for each in timings]
        groups = [[n for n, each in enumerate(timings) if each == timing] for timing in dict.fromkeys(timings)]
        if len({self._roles.clock(column) for column in self._roles.waves}) < 2:
            self._check_last_line()

        def stream_of(group: Sequence[int], is_first: bool) -> Stream:
            timing = timings[group[0]]
            given = fs if is_first or (timing.clock is None and timing.fs is None) else None
            return bridged(self._stream([picks[n] for n in group], timing, given), sets_rate=is_first)

        stream = tracks.merged(groups, stream_of)
        if fs is None and timings[0].clock is None:
            for line in self._settings.remarks_about_rate(stream.fs)[:_MOST_QUOTES]:
                warn(f"{self._path}: the line {_quote(line)} was not used; if it states the true rate, give --fs HZ")
            mark, slow_fs = re.escape(self._layout.decimals[picks[0]]), stream.fs / 1000
            if slow_fs >= limits.MIN_FS_HZ and re.search(rf"(?i)\d{mark}\d00 ?hz", timings[0].line):
                warn(f"{self._path}: {_quote(timings[0].line)} is read as {stream.fs:g} Hz; else give --fs {slow_fs:g}")
        if fs is None and timings[0].line and stream.fs == timings[0].fs:
            return replace(stream, guess=f"from {_quote(timings[0].line)}; {stream.guess}".removesuffix("; "))
        return stream

    def lines_to_check(self, picks: Collection[Pick], given: Collection[str]) -> list[str]:
        """Quote the lines that changed the values, and the unused ones that may be about them. Warn of likely ones.

        `given` are the channels for which the user gave a unit.
        """
        said: list[str] = []
        doubts: dict[str, bool] = {}
        for pick in picks:
            is_given = pick.channel in given
            applied = self._settings.applied_lines(pick.place, pick.signal, is_unit_given=is_given)
            said += [f"applied {_quote(line)}" for line in applied]
            units = self._roles.unit_column(pick.place)
            if units is not None and not is_given and pick.factor != 1:
                said.append(f"took the unit from column {units + 1}")
            if FACTORS[pick.channel] is PRESSURES and not is_given:
                is_whole = all(map(float.is_integer, cells.numbers(self._layout.columns[pick.place])))
                found = self._settings.doubts(pick.place, pick.signal, pick.unit.name or "mmhg", is_whole=is_whole)
                doubts |= {line: is_likely or doubts.get(line, False) for line, is_likely in found}
        for line in [line for line, is_likely in doubts.items() if is_likely][:_MOST_QUOTES]:
            warn(f"{self._path}: the line {_quote(line)} was not applied; if it is about the pressure, give --unit")
        said = list(dict.fromkeys(said + [f"did not apply {_quote(line)}" for line in doubts]))
        return said if len(said) <= _MOST_QUOTES else [*said[:_MOST_QUOTES], f"{len(said) - _MOST_QUOTES} more lines"]

    def numeric_columns(self) -> dict[str, Samples]:
        """Return every column of numbers by its name, as it stands. Clock stamps become seconds."""
        self._check_last_line()
        clock = self._roles.clock(next(iter(self._roles.waves), 0))
        others = [column for column in self._layout.numeric_columns if column != clock]
        columns = others if clock is None else [clock, *others]
        limits.check_fits_memory(self._rows * len(columns), "split it")
        reader = ColumnReader(self._layout, self._roles, self._settings, clock, others, raw=True)
        values = np.concatenate([reader.read(*each) for each in self._texts()])
        return {self.signals[column].label or str(column + 1): values[:, n] for n, column in enumerate(columns)}

    def _described(self, column: int) -> Signal:
        """Return a column's signal with what the heading and a column of units add."""
        texts = [cell for cell in self._layout.columns[column] if not cells.is_missing(cell)]
        signal = self._settings.described(column, is_whole=all(cell.lstrip("+-").isdigit() for cell in texts))
        if signal.is_aside or (units := self._roles.unit_column(column)) is None:
            return signal
        unit = self._roles.first_text(units)
        is_own = units == column + 1 or is_about(words(self._roles.signals[units].label), signal.label)
        return replace(signal, unit=unit) if is_own else replace(signal, shared_unit=unit)

    def _stated_rate(self, column: int) -> tuple[Statement, bool] | None:
        own = self._layout.heading.rates.get(column)
        return (Statement("rate", own), True) if own else self._settings.rate(column)

    def _timing(self, column: int, fs: float | None) -> _Timing:
        clock, heading = self._roles.clock(column), self._layout.heading
        if heading.dialect and heading.rates:
            # In LabVIEW's files, a shared time column is that of the first channel.
            own_fs = heading.rates.get(column)
            clock = clock if clock is not None and heading.rates.get(clock + 1) == own_fs else None
            return _Timing(clock, own_fs, is_binding=False, is_packed=column in heading.packed)
        try:
            rate, is_own = self._stated_rate(column) or (None, False)
        except InputError:
            if clock is None and fs is None:
                raise
            rate = None
        if rate is None:
            return _Timing(clock, heading.fs)
        if not is_own:
            return _Timing(clock, rate.value, is_binding=rate.kind == "rate", line=rate.line)
        fastest = Statement("rate", heading.fs) if heading.fs else rate
        for other in self._roles.waves:
            with suppress(InputError):
                fastest = max(fastest, (self._stated_rate(other) or (rate,))[0], key=lambda each: each.value)
        if rate.value < fastest.value and (heading.fs or clock is None):
            # A slower signal leaves cells empty, repeats its values, or fills the rows from the top and ends early.
            values = self._layout.columns[column][:_TELLING_ROWS]
            is_sparse = 2 * sum(map(cells.is_missing, values)) >= len(values) - 1
            if not is_sparse and self._ends_early(column):
                return _Timing(None, rate.value, is_packed=True, line=rate.line)
            is_held = 2 * sum(a == b for a, b in itertools.pairwise(values)) >= len(values) - 2
            if not (is_sparse or is_held or heading.fs or fs):
                raise InputError(
                    f"it states {rate.value:g} Hz for {self.signals[column].label!r} and {fastest.value:g} Hz for "
                    "another column of the same length; give the rate of its rows with --fs HZ"
                )
        return _Timing(clock, fastest.value, is_binding=bool(heading.fs), line=fastest.line)

    def _ends_early(self, column: int) -> bool:
        rows = [row for line in self._file.last_lines() if any(row := cells.split(line, self._layout.delimiter))]
        return bool(rows) and all(cells.is_missing("".join(row[column : column + 1])) for row in rows[-_TELLING_ROWS:])

    def _stream(self, picks: list[int], timing: _Timing, fs: float | None) -> Stream:
        clock, known_fs = timing.clock, fs or timing.fs
        if (dialect := self._layout.heading.dialect) and (segments_fs := timing.fs or fs):
            blocks = self._segments(dialect, picks, clock, segments_fs)
            # Without a time column the times are made from the stated rate, so --fs stretches them.
            stretch = segments_fs / fs if fs and clock is None else 1.0
            return timebase.timed(blocks, self._rows, stretch, fs, timing.fs, is_binding=timing.is_binding)
        if clock is not None:
            blocks = itertools.starmap(self._reader(clock, picks), self._texts())
            unit_s = self._time_unit_s(clock)
            return timebase.timed(blocks, self._rows, unit_s, fs, timing.fs, is_binding=timing.is_binding)
        if known_fs is None and (remarks := self._settings.remarks_about_rate(None)):
            raise InputError(f"the line {_quote(remarks[0])} is not understood; give the rate with --fs HZ")
        if counter := None if timing.is_packed else self._roles.counter(picks):
            blocks = itertools.starmap(self._reader(counter[0], picks), self._texts())
            return timebase.counted(blocks, self._rows, counter[1], known_fs, is_fs_given=fs is not None)
        unsure = [] if timing.is_packed else [n for n in self._roles.unsure_counters if n not in picks][:1]
        blocks = itertools.starmap(self._reader(None, unsure + picks), as_gaps(self._texts(), self._layout, self._head))
        blocks = self._warning_of_skips(blocks, unsure[0]) if unsure else blocks
        return timebase.untimed(without_empty_end(blocks) if timing.is_packed else blocks, self._rows, known_fs)

    def _time_unit_s(self, clock: int) -> float | None:
        if self._roles.has_stamps(clock):
            # A stamp such as 12:30 may count minutes and seconds, or hours and minutes.
            return None if re.fullmatch(r"\d+:\d\d", self._roles.first_text(clock)) else 1.0
        return acqknowledge.bioread_unit_s(self._head, self._file.last_lines()) or time_unit_s(self.signals[clock])

    def _segments(self, dialect: Dialect, picks: list[int], clock: int | None, fs: float) -> Iterator[Samples]:
        """Join the segments of an export, without the empty rows that follow a slower channel in each."""
        parse, count = self._reader(clock, picks), 0
        filled, period = self._layout.heading.packed.get(picks[0], (1, 1))

        def filled_rows(line_number: int, text: str) -> Samples:
            nonlocal count
            block = parse(line_number, text)
            count += len(block)
            return block if filled == period else block[np.arange(count - len(block), count) % period < filled]

        places = [pick - len(self.signals) for pick in picks]
        return Joiner(dialect, places, fs, is_timed=clock is not None).rows(self._texts(0), filled_rows)

    def _warning_of_skips(self, blocks: Iterator[Samples], column: int) -> Iterator[Samples]:
        """Drop column 0 of the blocks, which rises like a counter but is not named like one. Warn if it skips."""
        has_warned = False
        for block in blocks:
            if not has_warned and (np.diff(block[:, 0]) > 1).any():
                has_warned, label = True, self.signals[column].label
                warn(f"{self._path}: {label!r} skips, but makes no gap; if it counts the samples, name it 'sample'")
            yield block[:, 1:]

    def _reader(self, clock: int | None, picks: list[int]) -> Callable[[int, str], Samples]:
        return ColumnReader(self._layout, self._roles, self._settings, clock, picks).read

    def _check_last_line(self) -> None:
        line = self._file.unfinished_line()
        row = cells.split(line, self._layout.delimiter)
        if row and (row[0][:1].isdigit() or line.count('"') % 2) and len(row) < self._layout.fewest_cells:
            raise InputError(
                f"it is truncated: its last line stops at {line[-40:]!r}; copy it again or delete that line"
            )

    def _texts(self, first_row: int | None = None) -> Iterator[tuple[int, str]]:
        """Yield the lines of samples, a block at a time, each with the number of its first line."""
        skipped = self._layout.heading.first_row if first_row is None else first_row
        line_number = skipped + 1
        for block in TextFile(self._path, self._closing).blocks():
            # The filler is a comment, because blank lines could pass for lost samples.
            text, skipped = cells.join_quoted_lines(block, filler="#").split("\n", skipped)[-1], 0
            yield line_number, text
            line_number += text.count("\n")


def _quote(line: str) -> str:
    return repr(line.strip(" \t,;")[:_LONGEST_QUOTE])
