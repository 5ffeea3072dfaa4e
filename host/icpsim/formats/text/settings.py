"""Apply the statements of a heading to a table's columns, and tell the user which lines mattered or may matter."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from icpsim.errors import InputError
from icpsim.formats.names import UNIT_WORD, is_about, is_time, mentioned
from icpsim.formats.source import Signal
from icpsim.formats.text import cells
from icpsim.formats.text.grammar import INTERVAL_KEY, LONGEST_LINE, RATE_KEY, Grammar, Kind, Statement, plain
from icpsim.formats.units import PRESSURES, is_unit, is_unit_of_time, parse_label, parse_unit, words

# These patterns only decide which remarks the user is shown. They never change what is read.
_ABOUT_RATE = re.compile(
    rf"\b({RATE_KEY}|{INTERVAL_KEY}|sampling|decimated)\b.*\d|\d ?k?(hz\b.*\bsampl|sps|samples ?(/|per))"
)
_ABOUT_UNIT = re.compile(rf"\b({UNIT_WORD})\b")
_ABOUT_VALUES = re.compile(r"\b(icp|pressures?|values|data)\b.*(\bin\b|[(\[])")
_ABOUT_SCALE = re.compile(
    r"\b(scal(e|ed|ing)|factor|gain|multipl\w+|divi[ds]\w+|slope|offset|conversion|calibration)\b.*\d"
    r"|\b(tenths|hundredths|(x|\*|\N{MULTIPLICATION SIGN}) ?10+)\b|\d.*(/|per )(lsb|bit|count|digit|step)"
    r"|\b(lsb|bit|count|digit|step) ?= ?\d*[.,]\d|\b(missing|invalid|lost)\b.* -\d"
    r"|\d ?m?v ?= ?\d|(/|per |\bin )(m?v|(milli)?volts?)\b"
)
_KEYED = re.compile(rf"[^:=]*\b({UNIT_WORD})\b[^:=]*[:=]|.*\b({RATE_KEY}|{INTERVAL_KEY})\b(\W+\w+)?\W+\d")
_RATE_ROW = re.compile(r"(\W*\d[\d.]* ?k?hz)+\W*")
_MOST_UNIT_WORDS = 4


def is_setting(line: str) -> bool:
    """Return whether a line has the form of a setting, and so is neither a row of names nor a row of samples."""
    text = plain(line[:LONGEST_LINE])
    return bool(_KEYED.match(text) or _RATE_ROW.fullmatch(text))


class Settings:
    """The statements and the remarks of a heading."""

    def __init__(self, lines: Sequence[str], delimiter: str | None, signals: Sequence[Signal]) -> None:
        self._signals, self._delimiter = signals, delimiter
        self._labels = [signal.label for signal in signals if not signal.is_aside]
        self._grammar = Grammar(self._labels, delimiter)
        self._statements = [each for column in range(len(signals)) for each in self._rates_in_label(column)]
        self._remarks: list[str] = []
        names: list[str] = []  # The signals that the last lines named. A single one heads a section.
        is_list = False  # Names that follow each other with no statement between them are a list, not sections.
        for line in filter(words, lines):
            found = self._row(line, names) or self._grammar.parse(line)
            if not found:
                self._remarks.append(line)
            elif found[0].kind == "name":
                names = (names if is_list and "[" not in line else []) + [each.subject for each in found]
                is_list = True
            else:
                section = names[0] if len(names) == 1 else ""
                self._statements += [replace(each, subject=each.subject or section) for each in found]
                is_list = False

    def described(self, column: int, *, is_whole: bool) -> Signal:
        """Return a column's signal with what the heading adds. `is_whole` says that its cells have no decimals."""
        signal = self._signals[column]
        units = self._about("unit", column) or (self._about("unit of scale", column) if is_whole else [])
        if not signal.unit and len({parse_unit(each.value) for each in units}) == 1:
            is_own = self._is_own(units[0], column)
            signal = replace(signal, unit=units[0].value) if is_own else replace(signal, shared_unit=units[0].value)
        elif units and not signal.unit and not parse_label(signal.label).unit.name:
            listed = " and ".join(dict.fromkeys(repr(each.line) for each in units))
            signal = replace(signal, fault=f"has several units in the heading, {listed}")
        # Values with decimals are already scaled.
        scales = sorted({each.value for each in self._about("scale", column) if is_whole} - {0, 1})
        if len(scales) == 1 and 0 < scales[0] < 1:
            signal = replace(signal, scale=scales[0])
        elif scales and parse_unit(signal.unit or signal.shared_unit).scale == 1:
            signal = replace(signal, doubtful_gain=scales[-1])
        return replace(signal, gap_code=next((each.value for each in self._about("gap code", column)), None))

    def rate(self, column: int) -> tuple[Statement, bool] | None:
        """Return the statement of a column's rate, and whether it is about that column alone."""
        rates = self._about("rate", column) or self._about("frequency", column)
        if len(different := {each.value: each for each in rates}) > 1:
            listed = " and ".join(f"{fs:g}" for fs in different)
            raise InputError(f"it states several rates, {listed} Hz; give the right one with --fs HZ")
        return (rates[0], self._is_own(rates[0], column)) if rates else None

    def is_changed_by(self, line: str) -> bool:
        """Return whether a line among the samples states a unit, rate or scale other than the heading's."""
        units = [_unit_of(signal) for signal in self._signals]
        old = _essentials([*self._statements, *(Statement("unit", unit) for unit in units)])
        if not any(kind == "unit" for kind, _ in old):
            old.add(("unit", parse_unit("mmHg")))
        return not _essentials(self._row(line, []) or self._grammar.parse(line)) <= old

    def applied_lines(self, column: int, signal: Signal, *, is_unit_given: bool) -> list[str]:
        """Return the lines that changed a column's values. `signal` is the column as it was described."""
        found = self._about("gap code", column) + (self._about("scale", column) if signal.scale != 1 else [])
        if not _unit_of(self._signals[column]):
            for each in self._about("unit", column):
                unit = parse_unit(each.value)
                if unit.scale != 1 or (unit.name != "mmhg" and not is_unit_given):
                    found.append(each)
        return [each.line for each in found]

    def doubts(self, column: int, signal: Signal, unit: str, *, is_whole: bool) -> Iterator[tuple[str, bool]]:
        """Yield each unused line that may be about a pressure that was read in `unit`, and whether that is likely."""
        for each in self._about("scale", column):
            if each.value not in (signal.scale, parse_unit(signal.unit or signal.shared_unit).scale):
                yield each.line, is_whole
        if not _unit_of(signal) and not signal.shared_unit:
            others = [each for each in self._statements if _is_pressure(each) and parse_unit(each.value).name != unit]
            yield from ((each.line, False) for each in others)
        for line in self._remarks:
            text = plain(line[:LONGEST_LINE])
            if _ABOUT_SCALE.search(text):
                yield line, is_whole
            if not _unit_of(self._signals[column]):
                named, has_key = _pressures_in(text), _ABOUT_UNIT.search(text)
                if has_key or named - {unit}:
                    yield line, bool(named and unit not in named and (has_key or _ABOUT_VALUES.search(text)))

    def remarks_about_rate(self, fs: float | None) -> list[str]:
        """Return the remarks that speak of a sample rate and do not name this one."""
        texts = {line: plain(line[:LONGEST_LINE]) for line in self._remarks}
        return [line for line, text in texts.items() if _ABOUT_RATE.search(text) and f"{fs or 0:g}" not in words(text)]

    def _about(self, kind: Kind, column: int) -> list[Statement]:
        """Return the statements of one kind about this column or, if there are none, those about all columns."""
        found = [each for each in self._statements if each.kind == kind]
        if kind == "unit":
            found = [each for each in found if is_unit_of_time(each.value) == is_time(self._signals[column].label)]
        own = [each for each in found if self._is_own(each, column)]
        # A lone signal without a usual name may be the ICP that the heading speaks of.
        is_lone = len(self._labels) == 1 and not mentioned(words(self._labels[0]))
        icp = [each for each in found if is_lone and mentioned(words(each.subject)) == {"icp"}]
        return own or icp or [each for each in found if each.column is None and not each.subject]

    def _is_own(self, statement: Statement, column: int) -> bool:
        if statement.column is not None:
            return statement.column == column
        subject, label = tuple(words(statement.subject)), self._signals[column].label
        if any(subject == parse_label(each).words for each in self._labels):
            return bool(subject) and subject == parse_label(label).words
        return is_about(subject, label)

    def _rates_in_label(self, column: int) -> Iterator[Statement]:
        """Yield the rate in a label such as "ICP (125 Hz)"."""
        label = self._signals[column].label
        for text in (label, *re.findall(r"[(\[]([^()\[\]]*)", label)):
            for each in Grammar().parse(text):
                if each.kind in ("rate", "frequency"):
                    yield Statement("rate", each.value, line=label, column=column)

    def _row(self, line: str, names: list[str]) -> list[Statement]:
        """Parse a row such as "Unit,s,cmH2O". It has a value for each column, or for each name in a row above it."""
        mark = self._delimiter if self._delimiter and self._delimiter in line else ","
        row = cells.trimmed(cells.split(re.sub(rf"[:=]\s*{re.escape(mark)}?", mark, line, count=1), mark))
        if len(line) > LONGEST_LINE or len(row) < 2 or (mark != self._delimiter and re.search(r"[:=].*\d,\d", line)):
            return []
        if is_unit(row[0]) or _RATE_ROW.fullmatch(plain(line)):
            row.insert(0, "unit" if is_unit(row[0]) else "fs")  # Such a row needs no key.
        key, *row = row
        parsed = {n: self._grammar.parse(f"{key}: {cell}") for n, cell in enumerate(row) if not cells.is_missing(cell)}
        if len(row) < 2 or any(len(each) != 1 or each[0].subject or each[0].kind == "name" for each in parsed.values()):
            return []
        values = {n: replace(each[0], line=line) for n, each in parsed.items()}
        if len(names) == len(row):
            return [replace(each, subject=names[n]) for n, each in values.items()]
        every = list(range(len(self._signals)))
        for columns in (every, [n for n in every if not is_time(self._signals[n].label)], every[1:]):
            if len(columns) == len(row):
                placed = [replace(each, column=columns[n]) for n, each in values.items()]
                on_clocks = [each for each in placed if is_time(self._signals[each.column or 0].label)]
                return placed if all(each.kind != "unit" or is_unit_of_time(each.value) for each in on_clocks) else []
        return list(values.values()) if len({each.value for each in values.values()}) == 1 else []


def _unit_of(signal: Signal) -> str:
    return signal.unit or parse_label(signal.label).unit.name


def _is_pressure(statement: Statement) -> bool:
    return statement.kind == "unit" and parse_unit(statement.value).name in PRESSURES


def _essentials(statements: Sequence[Statement]) -> set[tuple[Kind, object]]:
    """Return the rates, scales and units of pressure among some statements, in a form that can be compared."""
    numbers: set[tuple[Kind, object]] = {(s.kind, s.value) for s in statements if s.kind in ("rate", "scale")}
    return numbers | {("unit", parse_unit(each.value)) for each in statements if _is_pressure(each)}


def _pressures_in(text: str) -> set[str]:
    """Return every unit of pressure that a text names."""
    parts = words(re.sub(r"(?<=\d)(?=[cm]m|[hk]pa|mbar)", " ", text))
    runs = (parts[start : start + count + 1] for start in range(len(parts)) for count in range(_MOST_UNIT_WORDS))
    return {parse_unit(" ".join(run)).name for run in runs} & PRESSURES.keys()
