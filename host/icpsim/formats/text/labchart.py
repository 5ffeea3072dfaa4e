"""LabChart's text export: blocks of rows, each under lines such as "Interval=" and "ChannelTitle=".

The time column is optional and has no title. A comment stands at the end of its row, after "#".
"""

import re

import numpy as np

from icpsim.errors import InputError
from icpsim.formats.limits import DAY_S
from icpsim.formats.source import Signal
from icpsim.formats.text import cells
from icpsim.formats.text.heading import Heading
from icpsim.formats.text.segments import Dialect, Fields, Segment
from icpsim.formats.text.stamps import is_date, is_stamp
from icpsim.formats.units import SECONDS, parse_unit

_FIELD = re.compile(r'^"?([A-Z][A-Za-z]+)="?([\t,; ]?)(.*)\n', re.MULTILINE)
_TITLES = re.compile(r'"?ChannelTitle=.*\w')
_COMMENT = re.compile(r'[\t,; ]"?#[*\d].*')
_HEADING_LINES = 20


def heading(lines: list[str], delimiter: str | None) -> Heading | None:
    titles = next((n for n, line in enumerate(lines[:_HEADING_LINES]) if _TITLES.match(line)), None)
    if titles is None:
        return None
    first_row = next((n for n in range(titles, len(lines)) if not _FIELD.match(lines[n] + "\n")), len(lines))
    fields = _DIALECT.fields(lines[:first_row])
    signals = [Signal(title, unit) for title, unit in zip(fields["ChannelTitle"], _units(fields), strict=True)]
    rows = [row for line in _DIALECT.first_segment(lines, first_row) if any(row := cells.split(line, delimiter))]
    fs = _rate(fields)
    return Heading(first_row, _untitled(rows, len(signals), fs) + signals, fs=fs, dialect=_DIALECT)


def _untitled(rows: list[list[str]], channels: int, fs: float | None) -> list[Signal]:
    """Return the columns that have no title. They come first, and hold the time and perhaps a date."""
    first = rows[0][:2] if rows else []
    dates = [n for n, cell in enumerate(first) if is_date(cell)]
    clock = int(0 in dates)
    width = max((n + 1 for row in rows for n, cell in enumerate(row) if _is_value(cell)), default=0) - len(dates)
    if width > channels + 1:
        raise InputError("its rows have more cells than a time and its channels; export it with the time alone")
    # An empty last channel makes rows with a time as short as rows without one.
    steps = np.diff(cells.numbers([row[clock] for row in rows if clock < len(row)]))
    keeps_time = bool(fs and len(steps) and np.median(np.abs(steps * fs - 1)) < 0.01)
    has_time = width > channels or keeps_time or any(map(is_stamp, first))
    untitled = [Signal("time", "s")] if has_time else []
    for n in dates:
        untitled.insert(n, Signal("date"))
    return untitled


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or cell == "NaN"


def _units(fields: Fields) -> list[str]:
    """A channel without a unit conversion has "*" for its unit. Its values are then in the unit of its range."""
    padding = [""] * len(fields.get("ChannelTitle", ()))
    names, ranges = ([*fields.get(key, ()), *padding][: len(padding)] for key in ("UnitName", "Range"))
    return [name.strip("*") or re.sub(r"^[-+±\d.,\s*]+", "", each) for name, each in zip(names, ranges, strict=True)]


def _rate(fields: Fields) -> float | None:
    match = re.fullmatch(r"([\d.,]+(?:e[-+]?\d+)?)\s*(\S*)", "".join(fields.get("Interval", ())[:1]), re.IGNORECASE)
    if not match or not (number := float(match[1].replace(",", "."))):
        return None
    unit = parse_unit(match[2] or "s").name
    if unit in ("hz", "khz"):
        return number * (1000 if unit == "khz" else 1)
    return round(1 / (number * SECONDS[unit]), 9) if unit in SECONDS else None


def _segment(fields: Fields) -> Segment:
    days = cells.numbers(fields.get("ExcelDateTime", [])[:1])

    def delay_s(first_s: float) -> float:
        # An exported selection begins some way into its block.
        clock = "".join(fields.get("TimeFormat", ()))
        return {"StartOfBlock": first_s, "TimeOfDay": (first_s - sum(days) * DAY_S + 1) % DAY_S - 1}.get(clock, 0.0)

    channels = (fields.get("ChannelTitle"), _rate(fields))
    return Segment(channels, _units(fields), days[0] * DAY_S if days else None, delay_s)


def _without_comments(rows: str) -> str:
    return _COMMENT.sub("", rows) if "#" in rows else rows


_DIALECT = Dialect(_FIELD, _segment, _without_comments)
