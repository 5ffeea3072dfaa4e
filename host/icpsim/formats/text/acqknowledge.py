"""The text export of BIOPAC's AcqKnowledge, and the table that bioread's acq2txt makes of its files.

The export's heading has the sample interval, the number of channels, and a line each for every channel's name and unit.
Then come a row such as "sec, CH1, CH2" and a row with each channel's number of samples. The time column is optional.
"""

import re

from icpsim.formats.source import Signal
from icpsim.formats.text import cells
from icpsim.formats.text.heading import Heading
from icpsim.formats.units import SECONDS, parse_unit

_INTERVAL = re.compile(r"([\d.,]+(?:e[-+]?\d+)?) *(?:(\w+) */ *sample|samples */ *sec)\b", re.IGNORECASE)
_CHANNELS = re.compile(r"(\d+) channels?", re.IGNORECASE)
_COUNT = re.compile(r"(\d+)( samples)?")
_HEADING_LINES = 20


def heading(lines: list[str], delimiter: str | None) -> Heading | None:
    # A spreadsheet pads each line with empty cells.
    texts = [line.strip().strip(delimiter or " ").strip('" ') for line in lines]
    interval = next(filter(None, map(_INTERVAL.match, texts[:_HEADING_LINES])), None)
    at = next((n for n, text in enumerate(texts[:_HEADING_LINES]) if _CHANNELS.fullmatch(text)), None)
    if not interval or at is None:
        return None
    first_row = at + 1 + 2 * int(texts[at].split()[0])
    if not at + 1 < first_row < len(lines):
        return None
    signals = list(map(Signal, texts[at + 1 : first_row : 2], texts[at + 2 : first_row : 2]))
    rows = [cells.trimmed(cells.split(line, delimiter)) for line in lines[first_row:] if line.strip()] + [[]] * 2
    first_row = next((n for n in range(first_row, len(lines)) if lines[n].strip()), first_row)
    has_titles = bool(rows[0]) and bool(re.fullmatch(r"CH ?\d+", rows[0][-1], re.IGNORECASE))
    counts = [int(match[1]) for cell in rows[1] if (match := _COUNT.fullmatch(cell))] if has_titles else []
    has_counts = len(counts) == len(signals) == sum(map(bool, rows[1])) and min(counts) > 0
    if max(map(len, rows[:1] if has_titles else rows)) > len(signals):
        signals.insert(0, Signal("time", rows[0][0] if has_titles else ""))
    number = float(interval[1].replace(",", "."))
    period_s = number * SECONDS.get(parse_unit(interval[2] or "").name, 0)
    fs = None if interval[2] else number
    if period_s:
        fs = round(1 / period_s, 9)
    # A channel can be recorded at a half, a quarter and so on of the rate.
    counted = enumerate(counts if has_counts else (), len(signals) - len(counts))
    rates = {column: fs / round(max(counts) / count) for column, count in counted if fs}
    return Heading(first_row + has_titles + has_counts, signals, fs=fs, rates=rates)


def bioread_unit_s(head: list[str], last_lines: list[str]) -> float | None:
    """Return the unit of acq2txt's times, which it stretches so that the last sample stands at the recording's end."""
    lines = list(filter(None, [*head[:5], *last_lines[-4:]]))
    times = [line.partition("\t")[0] for line in lines]
    if times[:2] != ["time (s)", "0.0"] or len(times) < 4 or not all(map(cells.is_number, (times[2], times[-1]))):
        return None
    step_s, end_s = cells.number(times[2]), cells.number(times[-1])
    if not 0 < step_s < end_s:
        return None
    # The times were stretched if shrinking them makes the rate, or the interval in microseconds, a whole number.
    unit_s = end_s / (end_s + step_s)
    is_round = [any(abs(x - round(x)) < 1e-9 * x for x in (1 / s, 1e6 * s)) for s in (step_s, step_s * unit_s)]
    return unit_s if is_round == [False, True] else None
