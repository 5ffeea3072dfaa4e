"""Read a table of labels, and give each of a recording's windows its true pattern."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from icpsim.corpus.patients import PATTERNS, UNSCORED
from icpsim.corpus.pattern_table import Row, find_rows, read_lines
from icpsim.errors import InputError
from icpsim.formats.text import cells
from icpsim.recording import Samples
from icpsim.signals.classifier import WINDOW_S

SLACK_S = 0.06  # Times may have been rounded to a tenth of a second.
_STARTS = ("start_s", "onset_s")


@dataclass(frozen=True)
class Labels:
    """The labels in a file, with an entry for each of its rows, in order of time.

    `heart_rate_bpm` is None unless the file has that column and its rows are single windows.
    """

    path: Path
    line: NDArray[np.int64]
    start_s: Samples
    end_s: Samples
    pattern: NDArray[np.int64]
    heart_rate_bpm: Samples | None

    def of_windows(self, count: int) -> tuple[NDArray[np.int64], Samples | None]:
        """Return the pattern and the heart rate of each window.

        A window is UNSCORED unless labels of one pattern cover all of it.
        """
        # An unfinished last window is not counted, but may have been labelled.
        if len(late := np.flatnonzero(self.start_s > (count + 1) * WINDOW_S)):
            raise InputError(
                f"{self.path}: line {self.line[late[0]]} starts at {self.start_s[late[0]]:g} s, after the recording's "
                f"end at about {count * WINDOW_S:.0f} s; count seconds from its first sample"
            )
        pattern = np.full(count, UNSCORED, np.int64)
        for start_s, end_s, each in self._stretches():
            pattern[math.ceil((start_s - SLACK_S) / WINDOW_S) : math.floor((end_s + SLACK_S) / WINDOW_S)] = each
        if self.heart_rate_bpm is None:
            return pattern, None
        heart_rate_bpm = np.full(count + 2, np.nan)
        heart_rate_bpm[np.rint(self.start_s / WINDOW_S).astype(np.intp)] = self.heart_rate_bpm
        return pattern, heart_rate_bpm[:count]

    def _stretches(self) -> Iterator[tuple[float, float, int]]:
        """Join the rows of one pattern that follow each other."""
        start_s, end_s, pattern = 0.0, 0.0, UNSCORED
        for row in zip(self.start_s.tolist(), self.end_s.tolist(), self.pattern.tolist(), strict=True):
            if row[2] == pattern and row[0] <= end_s + 2 * SLACK_S:
                end_s = max(end_s, row[1])
            else:
                yield start_s, end_s, pattern
                start_s, end_s, pattern = row
        yield start_s, end_s, pattern


def read_labels(path: Path, *, bursts: bool = False) -> Labels:
    """Read a file of labels. A row's pattern holds from `start_s` to `end_s`, for `duration_s`, or for one window.

    With `bursts`, a window may start at any time.
    """
    with _blaming(path):
        rows = find_rows(read_lines(path))
        names = rows[0].cells if rows else {}
        start = next((name for name in _STARTS if name in names), None)
        if not rows or not start:
            raise InputError("it has no rows under the columns start_s and pattern; see docs/scoring.md")
        start_s = _column(rows, start, required=True)
        _refuse(rows, start_s < 0, start, "count seconds from the recording's first sample")
        heart_rate_bpm = None
        if length := next((name for name in ("end_s", "duration_s") if name in names), None):
            end_s = _column(rows, length, required=True) + (start_s if length == "duration_s" else 0)
            _refuse(rows, end_s <= start_s, length, "a label must end after it starts")
        else:
            off_s = abs(start_s - np.rint(start_s / WINDOW_S) * WINDOW_S)
            cure = f"a window starts at a multiple of {WINDOW_S:g} s; for other stretches, add a column end_s"
            _refuse(rows, (off_s > SLACK_S) & (not bursts), start, cure)
            end_s = start_s + WINDOW_S
            heart_rate_bpm = _column(rows, "heart_rate_bpm") if "heart_rate_bpm" in names else None
        pattern = np.nan_to_num(_column(rows, "pattern"), nan=UNSCORED)
        cure = f"give 0 to {PATTERNS}, or leave it empty"
        _refuse(rows, ~np.isin(pattern, range(UNSCORED, PATTERNS + 1)), "pattern", cure)

        order = np.argsort(start_s, kind="stable")
        lines = np.array([row.line for row in rows], np.int64)[order]
        rates = None if heart_rate_bpm is None else heart_rate_bpm[order]
        labels = Labels(path, lines, start_s[order], end_s[order], pattern[order].astype(np.int64), rates)
        _check_overlaps(labels)
        return labels


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"cannot read the labels in {path}: {cause}") from None


def _column(rows: list[Row], name: str, *, required: bool = False) -> Samples:
    texts = [row.cells[name] for row in rows]
    decimal = cells.decimal_mark(texts) or ""

    def number(text: str) -> float:
        try:
            return cells.number(text, decimal)
        except ValueError:
            return math.inf

    values = np.array([number(text) for text in texts])
    _refuse(rows, ~np.isfinite(values) if required else np.isinf(values), name, "give a number")
    return values


def _refuse(rows: list[Row], wrong: NDArray[np.bool_], name: str, cure: str) -> None:
    if wrong.any():
        row = rows[int(wrong.argmax())]
        raise InputError(f"line {row.line} has {row.cells[name][:40]!r} for {name}: {cure}")


def _check_overlaps(labels: Labels) -> None:
    last = 0  # The row that reaches furthest so far.
    for row in range(1, len(labels.line)):
        if labels.start_s[row] < labels.end_s[last] - 2 * SLACK_S and labels.pattern[row] != labels.pattern[last]:
            lines = f"lines {labels.line[last]} and {labels.line[row]}"
            raise InputError(f"{lines} give different patterns at {labels.start_s[row]:g} s: correct one of them")
        last = row if labels.end_s[row] > labels.end_s[last] else last
