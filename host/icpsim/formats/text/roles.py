"""The columns of a table that say something about the samples: times, a date, a counter, units and a bed."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from icpsim.formats import timebase
from icpsim.formats.names import UNIT_WORD, is_about, is_counter, is_time, is_time_of, mentioned, time_unit_s
from icpsim.formats.text import cells
from icpsim.formats.text.layout import Layout
from icpsim.formats.text.stamps import is_date, is_stamp
from icpsim.formats.units import PRESSURES, is_unit, parse_label, parse_unit, words

_TELLING_CELLS = 10
_DIGITS_OF_UNIX_TIME = 10
_UNIT_NAME = re.compile(rf"({UNIT_WORD})\b|\b(pressure|values?|signal|data|of|measure(ment)?|\d+)\b")
_DATE_NAME = re.compile(r"date|datum|day|tag|fecha|jour")
_SUBJECT_NAME = re.compile(
    r"(bed|bett|patient|subject|animal|case)( ?(id|no|nr|number|name))?|(device|monitor|sensor) ?(id|no|nr|number|name)"
)
# A column with such a name may say which signal each row holds. It may also hold remarks or the labels of beats.
_SIGNAL_NAME = re.compile(
    r"(channel|signal|parameter|variable|track|source|device|monitor|sensor|id|name)( ?(id|name))?"
)


class Roles:
    """Finds what each column is for, from its name and its first cells."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._filled = [[cell for cell in column if not cells.is_missing(cell)] for column in layout.columns]
        self.signals = list(layout.heading.signals)
        every = range(len(self.signals))
        self._dates = [n for n in every if self._is_date(n)]
        self._clocks = self._find_clocks()
        self._units = [n for n in every if self._is_unit_column(n)]
        self.subjects = [n for n in every if self._is_subject(n)]
        rest = [n for n in layout.numeric_columns if n not in (*self._clocks, *self._dates, *self.subjects)]
        rest = [n for n in rest if not self.signals[n].is_aside and (self._filled[n] or self.signals[n].label)]
        candidates = [n for n in rest if len(rest) > 1 or self._name(n) == "sample"]
        steady = {n: each for n in candidates if not self._clocks and (each := self._as_counter(n))}
        # Only its name tells a counter from a quantity that grows, such as an infused volume.
        self._counters = {n: each for n, each in steady.items() if is_counter(self.signals[n].label)}
        self.unsure_counters = [n for n, each in steady.items() if n not in self._counters and self._may_count(n, each)]
        self.waves = [n for n in rest if n not in (*self._counters, *self.unsure_counters, *self._units)]
        # A column that has a channel's name but no numbers must be reported by its line, not passed over.
        named = [n for n in every if mentioned(words(self.signals[n].label)) and n not in (*self._clocks, *self._units)]
        self.signals = [replace(each, is_aside=n not in self.waves + named) for n, each in enumerate(self.signals)]
        for n in self._clocks:
            self.signals[n] = replace(self.signals[n], label=self.signals[n].label or "time")

    def has_stamps(self, column: int) -> bool:
        return any(map(is_stamp, self._filled[column][-3:]))

    def first_text(self, column: int) -> str:
        return next(iter(self._filled[column]), "")

    def clock(self, column: int) -> int | None:
        """Return the time column of a signal. Each signal may have its own, named after it or standing beside it."""
        label = self.signals[column].label
        if own := [n for n in self._clocks if is_time_of(self.signals[n].label, label)]:
            return self._finest(own)
        shared = [n for n in self._clocks if not self._is_named_clock(n)] or self._clocks
        runs = itertools.groupby(sorted(shared + self.waves), key=lambda n: n in shared)
        parts = [(is_clock, list(run)) for is_clock, run in runs]
        if len(parts) >= 4 and len(parts) % 2 == 0:
            for (is_clock, first), (_, second) in zip(parts[::2], parts[1::2], strict=True):
                if column in (second if is_clock else first):
                    return self._finest(first if is_clock else second)
        return self._finest(shared) if shared else None

    def date(self, clock: int) -> int | None:
        """Return the column of dates that goes with a column of times of day."""
        is_time_of_day = self.has_stamps(clock) and "elapsed" not in words(self.signals[clock].label)
        return min(self._dates, key=lambda n: abs(n - clock), default=None) if is_time_of_day else None

    def counter(self, picks: Sequence[int]) -> tuple[int, timebase.Counter] | None:
        """Return the column that counts the samples and how it counts, unless the user picked it as a signal."""
        return next(((n, each) for n, each in self._counters.items() if n not in picks), None)

    def unit_column(self, column: int) -> int | None:
        """Return a signal's column of units. It is named after the signal, stands beside it, or is the only one."""
        subjects = {n: _UNIT_NAME.sub(" ", " ".join(words(self.signals[n].label))).split() for n in self._units}
        own = [n for n in self._units if is_about(subjects[n], self.signals[column].label)]
        shared = [n for n in self._units if not subjects[n] and n - 1 not in self._clocks[: len(self._units) - 1]]
        if len(shared) > 1:
            step = 1 if min(self.waves, default=0) < shared[0] else -1
            shared = [n for n in shared if n == column + step]
        return next(iter(own + shared), None)

    def _name(self, column: int) -> str:
        return parse_label(self.signals[column].label).name

    def _is_date(self, column: int) -> bool:
        ends = self._filled[column][:1] + self._filled[column][-1:]
        is_day_number = _DATE_NAME.fullmatch(self._name(column)) and all(map(str.isdigit, ends))
        return bool(ends) and bool(is_day_number or all(map(is_date, ends)))

    def _is_named_clock(self, column: int) -> bool:
        return is_time_of(self.signals[column].label, *(signal.label for signal in self.signals))

    def _find_clocks(self) -> list[int]:
        filled = [n for n, column in enumerate(self._filled) if column and n not in self._dates]
        clocks = [n for n in filled if self._is_clock(n)]
        return clocks or [n for n in filled if len(self.signals) > 1 and self._is_unnamed_time(n)][:1]

    def _is_unnamed_time(self, column: int) -> bool:
        """Return whether a column is a pandas time index, or the time in a table without names."""
        if self._name(column) not in ("", "unnamed 0", "index") or not self._rises(column):
            return False
        if not any(signal.label for signal in self.signals):
            return column == 0
        # Small whole numbers in an index count rows, even if some rows were left out.
        return not all(cell.isdigit() and len(cell) < _DIGITS_OF_UNIX_TIME for cell in self._filled[column])

    def _is_clock(self, column: int) -> bool:
        signal = self.signals[column]
        if is_time(signal.label) or self.has_stamps(column):
            return True
        # A scope calls its time "X" or "x-axis", and states seconds as its unit.
        if self._name(column) in ("x", "x axis", "") and time_unit_s(signal):
            return self._rises(column)
        # T1 and ICP_T may also be temperatures, so such a column is a time only if it rises.
        if re.fullmatch(r"t\d", self._name(column)):
            return self._rises(column) and len(set(self._filled[column])) == len(self._filled[column])
        return self._is_named_clock(column) and self._rises(column)

    def _rises(self, column: int) -> bool:
        values = cells.numbers(self._filled[column])
        return len(set(values)) > 1 and values == sorted(values)

    def _finest(self, clocks: list[int]) -> int:
        """Of several time columns, return the one that rises and tells most rows apart."""
        if len(clocks) == 1:
            return clocks[0]
        return max(clocks, key=lambda n: (self.has_stamps(n) or self._rises(n), len(set(self._filled[n]))))

    def _as_counter(self, column: int) -> timebase.Counter | None:
        signal, values = self.signals[column], cells.numbers(self._filled[column])
        is_whole = all(map(float.is_integer, values)) and not mentioned(words(signal.label))
        return timebase.find_counter(np.array(values)) if is_whole and not is_unit(signal.unit) else None

    def _may_count(self, column: int, counter: timebase.Counter) -> bool:
        label = self.signals[column].label
        return counter == timebase.Counter() and not (is_unit(label) or parse_label(label).unit.name)

    def _is_unit_column(self, column: int) -> bool:
        first, name = self.first_text(column), " ".join(words(self.signals[column].label))
        if not first or cells.is_number(first):
            return False
        if re.search(rf"({UNIT_WORD})\b", name):
            return any(map(is_unit, self._filled[column][:_TELLING_CELLS]))
        return not name and parse_unit(first).name in PRESSURES.keys() - {"pa"}

    def _is_subject(self, column: int) -> bool:
        """Return whether a column says whose signal a row holds. Such a column must not change."""
        name, values = self._name(column), self._filled[column]
        kinds = set(values)
        if not kinds or len(kinds) > max(len(values) // 10, 1):
            return False
        # A column of numbers that is called "sensor" or "signal" may hold the samples themselves.
        is_label = not cells.is_number(values[0]) or (all(map(str.isdigit, kinds)) and name not in ("sensor", "signal"))
        takes_turns = len(kinds) > 1 and sum(a != b for a, b in itertools.pairwise(values)) > len(values) / 2
        names_signals = any(mentioned(words(kind)) for kind in kinds) and len(values) == len(self._layout.columns[0])
        if _SUBJECT_NAME.fullmatch(name):
            return is_label and len(self.signals) > 1
        if _SIGNAL_NAME.fullmatch(name):
            return is_label and (takes_turns or names_signals)
        return takes_turns and column not in (*self._layout.numeric_columns, *self._units, *self._clocks)
