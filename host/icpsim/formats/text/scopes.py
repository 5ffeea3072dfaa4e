"""The CSV files of oscilloscopes whose headings are not a plain row of names."""

import re

from icpsim.formats.source import Signal
from icpsim.formats.text import cells
from icpsim.formats.text.heading import Heading
from icpsim.formats.units import is_unit

_HEADING_LINES = 30
_TEKTRONIX_COLUMNS = 6


def heading(lines: list[str], delimiter: str | None) -> Heading | None:
    rows = [cells.trimmed(cells.split(line, delimiter)) for line in lines[:_HEADING_LINES]]
    for n, row in enumerate(rows[:-1]):
        if row and (found := _rigol(n, row, rows[n + 1]) or _siglent(n, rows) or _tektronix(n, rows)):
            return found
    return None


def _rigol(at: int, names: list[str], below: list[str]) -> Heading | None:
    """Rigol writes "X,CH1,Start,Increment" over "Sequence,Volt,0,1e-3", or "CH1V,t0 = 0s,tInc = 1e-3"."""
    if names[-2:] == ["Start", "Increment"] and len(below) == len(names):
        pairs = zip(names[:-2], below, strict=False)
        signals = [Signal("sample") if unit == "Sequence" else Signal(name, unit) for name, unit in pairs]
        return Heading(at + 2, signals, fs=_rate(below[-1]))
    interval = re.fullmatch(r"tInc ?= ?(\S+?)s?", names[-1])
    if not interval and not (names[0] == "Time(s)" and re.fullmatch(r"CH\dV", names[-1])):
        return None
    signals = [Signal(name, "V" if re.fullmatch(r"CH\dV", name) else "") for name in names if "=" not in name]
    return Heading(at + 1, signals, fs=_rate(interval[1]) if interval else None)


def _siglent(at: int, rows: list[list[str]]) -> Heading | None:
    """Siglent writes "Source,CH1" over "Second,Volt". Over "Second,Value", the unit is a setting further up."""
    if rows[at][0] != "Second" or not {"Volt", "Value"} & set(rows[at]):
        return None
    settings = {row[0]: row[1:] for row in rows[:at] if row}
    if "Record Length" not in settings:
        return None
    units = re.sub(r"C\w+:", "", " ".join(settings.get("Vertical Units", ()))).split()
    count = len(rows[at]) - 1
    names = settings["Source"] if len(settings.get("Source", ())) == count else rows[at][1:]
    units = units if len(units) == count else [cell if is_unit(cell) else "V" for cell in rows[at][1:]]
    return Heading(at + 1, [Signal("time", "s"), *map(Signal, names, units)])


def _tektronix(at: int, rows: list[list[str]]) -> Heading | None:
    """Tektronix's TDS and TBS scopes write three columns of settings beside each channel's time and value."""
    if rows[at][0] != "Record Length" or len(rows[at]) % _TEKTRONIX_COLUMNS != _TEKTRONIX_COLUMNS - 1:
        return None
    if not all(map(cells.is_number, rows[at][3:5])):
        return None
    aside, signals = Signal("", is_aside=True), []
    for first in range(0, len(rows[at]), _TEKTRONIX_COLUMNS):
        settings = {row[first]: row[first + 1] for row in rows if len(row) > first + 1}
        channel = Signal(settings.get("Source", "value"), settings.get("Vertical Units", "V"))
        signals += [aside, aside, aside, Signal("time", "s"), channel, aside]
    return Heading(at, signals[:-1])


def _rate(interval: str) -> float | None:
    interval_s = next(iter(cells.numbers([interval])), 0)
    return float(f"{1 / interval_s:.6g}") if interval_s > 0 else None
