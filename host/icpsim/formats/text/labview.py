"""LabVIEW's measurement file (.lvm): a file header, and then segments of rows, each under a header of its own.

A header's line has a key, and then a value above each channel. The first column is X_Value, which holds the time or
is empty. With "X_Columns Multi", each channel has such a column before it.
"""

import datetime
import re
from contextlib import suppress

from icpsim.errors import InputError
from icpsim.formats import rate
from icpsim.formats.source import Signal
from icpsim.formats.text import cells
from icpsim.formats.text.heading import Heading
from icpsim.formats.text.segments import Dialect, Fields, Segment

_TIME = "X_Value"
_HEADING_LINES = 20


def heading(lines: list[str]) -> Heading | None:
    if not any(line.lstrip('"').startswith("LabVIEW Measurement") for line in lines[:_HEADING_LINES]):
        return None
    at = next((n for n, line in enumerate(lines) if line.lstrip('"').startswith(_TIME)), None)
    if at is None:
        raise InputError("its LabVIEW header is not followed by a row of names; export it again")
    fields = _DIALECT.fields(lines[: at + 1])
    if set(fields.get("X_Dimension", ())) - {"Time", ""}:
        raise InputError("its X_Dimension is not Time; export the waveform itself")
    kind = "".join(fields.get("X_Columns", ["One"]))
    names = [_TIME, *fields[_TIME]]
    signals = [
        Signal(name, unit, is_aside=name == "Comment") if name != _TIME else Signal("time" if kind != "No" else "", "s")
        for name, unit in zip(names, _by_column(fields, "Y_Unit_Label"), strict=True)
    ]
    rates = {n: fs for n, cell in enumerate(_by_column(fields, "Delta_X")) if (fs := _rate(cell))}
    counts = {n: int(cell) for n, cell in enumerate(_by_column(fields, "Samples")) if cell.isdigit() and int(cell)}
    # A slower channel fills the first rows of each segment.
    most = max(counts.values(), default=0)
    packed = {n: (count, most) for n, count in counts.items() if count < most and len(set(rates.values())) > 1}
    return Heading(at + 1, signals, rates=rates, packed={} if kind == "Multi" else packed, dialect=_DIALECT)


def delimiter(names: str) -> str:
    """Return the mark that follows X_Value in the row of names."""
    return names.replace('"', "")[len(_TIME) :][:1] or "\t"


def _by_column(fields: Fields, key: str) -> list[str]:
    """Return a header line's value for each column of the table."""
    width = len(fields.get(_TIME, ())) + 1
    return ["", *fields.get(key, ()), *[""] * width][:width]


def _rate(delta_x: str) -> float | None:
    """Delta_X is rounded to six decimals, so that 1,024 Hz is written as 0.000977."""
    interval_s = next(iter(cells.numbers([delta_x])), 0)
    if interval_s <= 0:
        return None
    doubt, round_fs = min(0.5e-6 / interval_s, 0.01), float(f"{1 / interval_s:.2g}")
    return round_fs if abs(round_fs * interval_s - 1) <= doubt else rate.simplest_rate(interval_s, doubt)


def _segment(fields: Fields) -> Segment:
    date_s = None
    with suppress(ValueError, LookupError):
        date, time = fields["Date"][0].replace("/", "-"), fields["Time"][0]
        date_s = datetime.datetime.fromisoformat(f"{date}T{time}Z").timestamp()
    channels = (fields.get(_TIME), [_rate(cell) for cell in fields.get("Delta_X", ())])
    offset_s = next(iter(cells.numbers(fields.get("X0", []))), 0.0)
    return Segment(channels, _by_column(fields, "Y_Unit_Label"), date_s, offset_s=offset_s, trusts_times=True)


_KEY = r'\*{3}Start_Special(?s:.*?)End_Special\*{3}|(?!NaN|Inf)[A-Za-z*][^\t,;"\n]*'
_DIALECT = Dialect(re.compile(rf'^"?({_KEY})"?([\t,;]?)(.*)\n', re.MULTILINE), _segment)
