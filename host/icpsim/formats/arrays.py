"""Read named arrays as signals. MATLAB, NumPy, netCDF and plain HDF5 files all come through here."""

import functools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from icpsim.errors import InputError
from icpsim.formats import limits, rate, timebase, tracks
from icpsim.formats.facts import MOST_VALUES, Array, Facts, Place
from icpsim.formats.names import UNIT_WORD, is_known_name, is_nameless, is_time, is_time_of, mentioned, time_unit_s
from icpsim.formats.source import Signal, Stream
from icpsim.formats.units import SECONDS, parse_unit, words
from icpsim.recording import Samples

# The names of facts, in lower case without spaces.
_RATE = "fs|sr|srate|rate|freq|frequency|hz|sfreq|fsample|(sample|sampling)(rate|freq|frequency)|samplespersec(ond)?"
_INTERVAL = "isi|dt|interval|timestep|(sample|sampling)(interval|period)"
_LABEL = "labels?|names?|titles?|channels|channel(names?|labels?)|columns|signames?|longname"
_UNIT = (
    f"(pressure|signal|channel|physical|data|values?|y)?({UNIT_WORD})(names?|text|label|str(ing)?|ofmeasure(ment)?)?"
)
_SCALE, _OFFSET = "scalefactor|conversion", "addoffset|offset|intercept"  # As netCDF and NWB name them.
_LOOSE_SCALE = "scale|scaling|scalingfactor|slope|multiplier|lsb"
_COUNTER = re.compile(r"(samples?|frames?|rows?|packets?)? ?(index|idx|n|no|nr|number|count|counter|seq|sequence)?")
_SINGLE_PRECISION, _LARGEST_SINGLE = 1e-7, 3e38
_FIRST_ROWS = slice(0, 1000)


@dataclass(frozen=True)
class _Column:
    place: Place
    length: int
    read: Callable[[slice], Any]
    bits: int = 0  # The bits in each value if they are whole numbers, and otherwise 0.
    unit: str = ""

    @property
    def leaf(self) -> str:
        return self.place.label.rpartition("/")[2]


class ArraySource:
    """Names may be paths such as "record/icp". Small arrays beside the signals give the rate, labels and units."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._arrays = arrays
        if "icpsim_format" in arrays:
            limits.check_version(float(np.ravel(arrays["icpsim_format"][...])[0]))
        columns = [column for path, array in arrays.items() for column in self._columns_of(path, array)]
        # Lists of beats or settings, saved beside a waveform, are no channels.
        shortest = max((column.length for column in columns), default=0) / 100
        columns = [each for each in columns if each.length >= shortest or is_known_name(each.place.label)]
        self._facts = Facts(arrays, {column.place.path for column in columns})
        self._columns = [self._labelled(column, is_lone=len(columns) == 1) for column in columns]
        self._clocks = [n for n, column in enumerate(self._columns) if self._is_clock(column)]
        self.signals = [self._described(column, n in self._clocks) for n, column in enumerate(self._columns)]

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        lengths = [self._columns[pick].length for pick in picks]
        # The user's rate is that of the first channel, and of those that are as long.
        given = [fs if length == lengths[0] else None for length in lengths]
        stated = [(None, "") if each else self._stated_rate(pick) for pick, each in zip(picks, given, strict=True)]
        timings = [(self._clock(pick), lengths[n], stated[n][0]) for n, pick in enumerate(picks)]
        groups = [[n for n, each in enumerate(timings) if each == timing] for timing in dict.fromkeys(timings)]
        for clock, length, own_fs in timings:
            is_in_step = own_fs not in (None, timings[0][2]) or abs(length / lengths[0] - 1) < 0.01
            if clock is None and not is_in_step:
                listed = ", ".join(f"{self.signals[pick].label!r} has {lengths[n]}" for n, pick in enumerate(picks))
                raise InputError(f"its channels differ in length ({listed}); save a rate for each, as in fs_icp")

        def stream_of(group: Sequence[int], _is_first: bool) -> Stream:
            first, places = group[0], [picks[n] for n in group]
            clock, length, own_fs = timings[first]
            if clock is not None:
                unit_s = time_unit_s(self.signals[clock])
                blocks = self._blocks([clock, *places])
                return timebase.timed(blocks, length, unit_s, given[first], own_fs, is_binding=not stated[first][1])
            known_fs = given[first] or own_fs or fs
            if (counter := self._counter(places)) is not None:
                blocks = self._blocks([counter, *places])
                stream = timebase.counted(blocks, length, timebase.Counter(), known_fs, is_fs_given=fs is not None)
            else:
                stream = timebase.untimed(self._blocks(places), length, known_fs)
            return replace(stream, guess=stated[first][1])

        return tracks.merged(groups, stream_of)

    def _columns_of(self, path: str, array: Array) -> Iterator[_Column]:
        shape = array.shape
        leaf = path.rpartition("/")[2]
        # The last part of a path is easier to recognise and to type, so it is the label wherever it is unique.
        is_unique = sum(other.rpartition("/")[2] == leaf for other in self._arrays) == 1
        label = leaf if is_unique and leaf not in ("data", "values", "signal") else path
        if array.dtype.names and len(shape) == 1 and path not in ("beats", "events"):
            for field in array.dtype.names:
                if array.dtype[field].kind in "iuf":
                    yield _Column(Place(path, field), shape[0], functools.partial(_field, array, field))
        elif array.dtype.kind in "Mm" and len(shape) == 1 and shape[0]:
            yield _Column(Place(path, "time"), shape[0], functools.partial(_elapsed_s, array, array[:1]), unit="s")
        elif array.dtype.kind in "iuf" and 0 < (count := _column_count(shape)) <= MOST_VALUES:
            bits = 0 if array.dtype.kind == "f" else 8 * array.dtype.itemsize
            for n in range(count):
                place = Place(path, label, n, count)
                yield _Column(place, max(shape), vector_reader(array, n), bits)

    def _labelled(self, column: _Column, *, is_lone: bool) -> _Column:
        """Name a matrix's columns, and a vector such as "channel 2/data", from the facts beside them."""
        place = column.place
        # A list of labels may name separate vectors, or the members of a cell array, which have paths like "data 2".
        member = re.fullmatch(r"(.*) (\d+)", place.path)
        for labels in self._facts.lists(_LABEL) if place.count == 1 else ():
            if place.label in labels:
                return replace(column, place=replace(place, column=labels.index(place.label), count=len(labels)))
            if member and f"{member[1]} {len(labels)}" in self._arrays and int(member[2]) <= len(labels):
                place = replace(place, column=int(member[2]) - 1, count=len(labels))
        if place.count == 1 and not is_nameless(place.label, "icp"):
            return column
        facts = [each for each in self._facts.about(place, _LABEL) if isinstance(each.value, str)]
        if place.count == 1:
            # A name beside a lone signal may be the patient's.
            label = next((each.value for each in facts if mentioned(words(each.value)) or not is_lone), place.label)
        elif facts and facts[0].is_own:
            label = facts[0].value
        elif place.column == 0 and bool(np.all(np.diff(column.read(_FIRST_ROWS).astype(float)) > 0)):
            label = "time"
        else:
            label = f"{place.label} {place.column + 1}" if place.label else ""
        return replace(column, place=replace(place, label=label))

    def _is_clock(self, column: _Column) -> bool:
        return is_time(column.leaf) or is_time_of(column.leaf, *(other.place.label for other in self._columns))

    def _described(self, column: _Column, is_clock: bool) -> Signal:
        place = column.place
        units = [each for each in self._facts.about(place, _UNIT) if isinstance(each.value, str)]
        signal = Signal(place.label, column.unit, is_aside=is_clock or self._is_counter(column))
        if len({parse_unit(each.value) for each in units}) > 1:
            signal = replace(signal, fault=f"has several units, {' and '.join(each.value for each in units)}")
        elif units and not column.unit:
            unit = units[0].value
            signal = replace(signal, unit=unit) if units[0].is_own else replace(signal, shared_unit=unit)
        if column.bits and self._facts.number(place, _SCALE) is None:
            scale, gain = self._loose_scale(place) or 1, self._facts.number(place, "(adc)?gain") or 1
            if gain != 1 or scale > 1:
                return replace(signal, doubtful_gain=gain if gain != 1 else scale)
            return replace(signal, scale=scale)
        return signal

    def _loose_scale(self, place: Place) -> float | None:
        """Return the step of stored whole numbers. A resolution counts only below 1, as it may be a count of bits."""
        resolution = self._facts.number(place, "resolution") or 0
        return self._facts.number(place, _LOOSE_SCALE) or (resolution if 0 < resolution < 1 else None)

    def _is_counter(self, column: _Column) -> bool:
        is_named = len(self._columns) > 1 and column.leaf and _COUNTER.fullmatch(" ".join(words(column.leaf)))
        return bool(is_named) and timebase.find_counter(column.read(_FIRST_ROWS).astype(float)) == timebase.Counter()

    def _counter(self, picks: Sequence[int]) -> int | None:
        counters = (n for n, each in enumerate(self.signals) if each.is_aside and n not in (*picks, *self._clocks))
        return next((n for n in counters if self._columns[n].length == self._columns[picks[0]].length), None)

    def _clock(self, pick: int) -> int | None:
        """Find a signal's time vector. Of those that are as long, take the one named after it, or else the nearest."""
        place = self._columns[pick].place

        def nearness(n: int) -> tuple[bool, bool, int]:
            clock = self._columns[n]
            shared = zip(clock.place.path.split("/"), place.path.split("/"), strict=False)
            return is_time_of(clock.leaf, place.label), is_time(clock.leaf), sum(a == b for a, b in shared)

        fitting = [n for n in self._clocks if self._columns[n].length == self._columns[pick].length]
        return max(fitting, key=nearness, default=None)

    def _stated_rate(self, pick: int) -> tuple[float | None, str]:
        """Return the rate that the file states for a signal, and a text on what was guessed to find it."""
        column = self._columns[pick]
        rates = self._rates(column.place)
        if len(rates) > 1:
            listed = " and ".join(f"{each:g}" for each in sorted(rates))
            raise InputError(f"it states several rates, {listed}; give the right one with --fs HZ")
        if rates:
            return rates.pop(), ""
        alike = {fs for other in self._columns if other.length == column.length for fs in self._rates(other.place)}
        return (alike.pop(), "the rate of another signal of the same length") if len(alike) == 1 else (None, "")

    def _rates(self, place: Place) -> set[float]:
        if rates := {fs for each in self._facts.about(place, _RATE) if (fs := _hertz(each.value)) is not None}:
            return rates
        interval = self._facts.number(place, _INTERVAL)
        unit_s = SECONDS.get(parse_unit(self._facts.text(place, f"({_INTERVAL})units?")).name)
        # NWB's time stamps have an interval of 1, which only means that each sample has a stamp.
        if not interval or not 0 < interval < math.inf or (interval == 1 and not unit_s):
            return set()
        return {rate.simplest_rate(interval * (unit_s or rate.guess_unit_s(interval)), _SINGLE_PRECISION)}

    def _blocks(self, picks: Sequence[int]) -> Iterator[Samples]:
        readers = [self._unpacking(self._columns[pick]) for pick in picks]
        length = self._columns[picks[0]].length
        for start in range(0, length, limits.PIECE_SAMPLES):
            rows = slice(start, min(start + limits.PIECE_SAMPLES, length))
            yield np.column_stack([read(rows) for read in readers])

    def _unpacking(self, column: _Column) -> Callable[[slice], Samples]:
        """Return a function that reads rows as `stored * scale + offset`, with NaN for each fill value."""
        number = functools.partial(self._facts.number, column.place)
        fills = [fill for key in ("fillvalue", "missingvalue") if (fill := number(key)) is not None]
        fills += [float(np.float32(fill)) for fill in fills if abs(fill) < _LARGEST_SINGLE]
        is_unsigned = column.bits and self._facts.text(column.place, "unsigned").lower() == "true"
        low, high = (math.nan if (limit := number(key)) is None else limit for key in ("validmin", "validmax"))
        scale = (number(_SCALE) or 1.0) * (number("channelconversion") or 1.0)
        offset = number(_OFFSET if number(_SCALE) else "addoffset") or 0.0
        if column.bits and not number(_SCALE) and (later_scale := self._loose_scale(column.place)):
            offset = (number(_OFFSET) or 0.0) / later_scale  # `Signal.scale` multiplies this later.

        def read(rows: slice) -> Samples:
            stored = np.asarray(column.read(rows), np.float64)
            if fills or not (math.isnan(low) and math.isnan(high)):
                stored = np.where(np.isin(stored, fills) | (stored < low) | (stored > high), np.nan, stored)
            if is_unsigned:
                stored = stored % 2**column.bits
            return stored * scale + offset if scale != 1 or offset else stored

        return read


def _hertz(value: float | str) -> float | None:
    if isinstance(value, float):
        return value
    match = re.fullmatch(r"(\d+(?:\.\d*)?) *(k?)(hz)?", value, re.IGNORECASE)
    return float(match[1]) * (1000 if match[2] else 1) if match else None


def _column_count(shape: tuple[int, ...]) -> int:
    """Count the signals in an array of this shape. The longer side of a matrix is time."""
    if len(shape) not in (1, 2) or max(shape) <= 1:
        return 0
    return min(shape) if len(shape) == 2 else 1


def _field(array: Array, field: str, rows: slice) -> Any:
    return array[rows][field]


def _elapsed_s(array: Array, first: Any, rows: slice) -> Any:
    return (array[rows] - first) / np.timedelta64(1, "s")


def vector_reader(array: Array, column: int) -> Callable[[slice], Any]:
    """Return a function that reads rows of a vector, or of one column of a matrix whose longer side is time."""
    if len(array.shape) == 1:
        return array.__getitem__
    is_tall = array.shape[0] >= array.shape[1]
    return lambda rows: array[rows, column] if is_tall else array[column, rows]
