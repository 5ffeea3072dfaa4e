"""Convert clock stamps such as 2024-03-01T12:00:00.008Z or 1.3.2024 12:00:00,008 to seconds."""

import contextlib
import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpsim.formats.limits import DAY_S
from icpsim.recording import Samples

WIDTH = 48
_LONGEST_TICK_S = 60
_DATE = r"\d{1,4} [-/.\ ]+ (?:\d{1,2}|[a-z]{3,9}) [-/.\ ]+ \d{1,4} \.? | [a-z]{3,9} \s \d{1,2} ,? \s \d{4}"
_FLAGS = re.VERBOSE | re.IGNORECASE | re.ASCII
_STAMP = re.compile(
    rf"""[\s'\["]*
    (?: (?P<date> {_DATE} | \d{{8}} | \d+ \s days? ) [\sT_,]+ )?
    (?: (?P<hours>\d+) : )? (?P<minutes>\d+) : (?P<seconds>\d\d?) (?: [.,:] (?P<fraction>\d+) )?
    \s* (?P<half>[ap]\.?m\.?)? \s* (?: z | utc | gmt )? (?: (?P<sign>[-+]) (?P<zone_h>\d\d) :? (?P<zone_m>\d\d)? )?
    (?: ,? \s+ (?P<late_date> {_DATE} ) )?
    [\s'\]"]*""",
    _FLAGS,
)
# A spreadsheet may add midnight to a date.
_LONE_DATE = re.compile(rf"'? (?: [a-z]+ ,? \s )? (?P<date> {_DATE} ) (?: [\sT] 0?0:00 (?::00)? )? '?", _FLAGS)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_Chars = NDArray[np.uint8]


def is_stamp(cell: str) -> bool:
    return len(cell) < WIDTH and bool(_STAMP.fullmatch(cell))


def is_date(cell: str) -> bool:
    return len(cell) < WIDTH and bool(_LONE_DATE.fullmatch(cell) and _readings(cell))


class Clock:
    """Turns consecutive blocks of stamps into seconds from the first day's midnight."""

    def __init__(self) -> None:
        self._date = ""
        self._day = 0
        self._last_s = np.nan
        self._wrapped_s = self._dated_s = 0.0

    def seconds(self, cells: NDArray[Any], date_cells: NDArray[Any] | None = None) -> Samples:
        """Convert a block of stamps. An empty cell gives NaN. A bad one raises ValueError and changes no state.

        `date_cells` is a column of dates beside the times of day.
        """
        chars = np.ascontiguousarray(cells).view(np.uint8).reshape(-1, cells.itemsize)
        # Stamps with their digits in the same places are parsed together, which is what makes a long file quick.
        digits = chars - np.uint8(ord("0"))
        shapes = (chars - digits * (digits < 10)).view(cells.dtype).ravel()
        seconds = np.full(len(chars), np.nan)
        dates = np.zeros(len(chars), "S24")
        wrap_s = 0
        left = shapes != b""
        is_uniform = shapes.tobytes() == shapes[:1].tobytes() * len(shapes)
        while left.any():
            shape = shapes[np.argmax(left)]
            rows = slice(None) if is_uniform else shapes == shape
            left[rows] = False
            if not shape.strip():
                continue
            if not (match := _STAMP.fullmatch(shape.decode("latin-1"))):
                raise ValueError("not a clock stamp")
            alike = chars[rows]
            seconds[rows] = _time_of_day(alike, match)
            if group := next((name for name in ("date", "late_date") if match[name]), None):
                dates[rows] = alike[:, slice(*match.span(group))].copy().view(f"S{len(match[group])}").ravel()
            else:
                wrap_s = max(wrap_s, DAY_S if match["hours"] else 3600)
        known = np.isfinite(seconds)
        if not known.any():
            return seconds
        if not wrap_s:
            seconds[known] += DAY_S * self._days(dates[known])
        elif wrap_s == DAY_S and date_cells is not None:
            seconds[known] += self._dated(seconds[known], date_cells[known])
        else:
            seconds[known] += self._wraps(seconds[known], wrap_s)
        return seconds

    def _dated(self, seconds: Samples, dates: NDArray[Any]) -> Samples:
        """Return the seconds to add for the dates. Midnights count too, as some date columns never advance."""
        day_before = self._day
        days, wrapped_s = self._days(dates), self._wraps(seconds, DAY_S)
        at_change_s = np.where(np.diff(days, prepend=day_before) != 0, wrapped_s, self._dated_s)
        dated_s = np.maximum.accumulate(at_change_s)
        self._dated_s = dated_s[-1]
        return np.asarray(DAY_S * days + wrapped_s - dated_s)

    def _wraps(self, seconds: Samples, wrap_s: int) -> Samples:
        """Return the seconds to add for each time that the clock has passed midnight or the full hour."""
        steps = np.diff(seconds, prepend=self._last_s)
        # A leap to exactly zero is an elapsed time that starts again. Taken for midnight, it would invent a gap.
        is_restart = (seconds == 0) & (steps + wrap_s > _LONGEST_TICK_S)
        wrapped = self._wrapped_s + wrap_s * np.cumsum((steps < -wrap_s / 2) & ~is_restart)
        self._last_s, self._wrapped_s = seconds[-1], wrapped[-1]
        return np.asarray(wrapped)

    def _days(self, dates: NDArray[Any]) -> Samples:
        starts = np.flatnonzero(np.concatenate([[True], dates[1:] != dates[:-1]]))
        date, days = self._date, [self._day]
        for start in starts:
            before, date = date, dates[start].decode("latin-1").strip() or date
            days.append(days[-1] + (_days_between(before or date, date) if date else 0))
        self._date, self._day = date, days[-1]
        return np.repeat(np.array(days[1:], np.float64), np.diff(starts, append=len(dates)))


def _time_of_day(chars: _Chars, match: re.Match[str]) -> Samples:
    def number(group: str) -> Samples:
        value = np.zeros(len(chars))
        for place in range(*match.span(group)):
            value = 10 * value + (chars[:, place] - ord("0"))
        return value

    hours, minutes, seconds = number("hours"), number("minutes"), number("seconds")
    if (match["date"] or match["late_date"] or match["half"]) and not (match["hours"] or match["fraction"]):
        # A spreadsheet saves a date with hours and minutes, and drops the seconds.
        hours, minutes, seconds = minutes, seconds, hours
    if match["half"]:
        hours = hours % 12 + (12 if match["half"][0] in "pP" else 0)
    seconds = 3600 * hours + 60 * minutes + seconds
    if match["sign"]:
        seconds -= int(match["sign"] + "1") * (3600 * number("zone_h") + 60 * number("zone_m"))
    return np.asarray(seconds + number("fraction") / 10 ** len(match["fraction"] or ""))


def _days_between(before: str, after: str) -> int:
    """Count the days between two dates. Of the two readings of 01/02/2024, take the one with the shorter step."""
    starts, ends = _readings(before), _readings(after)
    steps = [ends[order] - starts[order] for order in starts if order in ends]
    steps = steps or [end - start for end in ends.values() for start in starts.values()]
    if not steps:
        raise ValueError("not a date")
    # A day of the month starts again at 1.
    return 1 if after == "1" != before else min(steps, key=abs)


def _readings(date: str) -> dict[str, int]:
    """Return the day numbers that a date can mean, by the order of its fields."""
    if lone := _LONE_DATE.fullmatch(date):
        date = lone["date"]
    fields = re.findall(r"\d+|[a-z]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date.lower()))
    if (date.isdigit() and len(fields) == 1) or date.lower().endswith(("day", "days")):
        return {"elapsed": int(fields[0])}
    if len(fields) != 3:
        return {}
    readings = {}
    for order in ("ymd", "dmy", "mdy"):
        year, month, day = (fields[order.index(letter)] for letter in "ymd")
        with contextlib.suppress(ValueError):
            month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            full_year = int(year) + (2000 if len(year) <= 2 else 0)
            readings[order] = datetime.date(full_year, month_number, int(day)).toordinal()
    return readings
