"""Write a recording as CSV or TSV."""

import csv
import io
import sys
from pathlib import Path

from icpsim.errors import InputError
from icpsim.formats.destination import write_all
from icpsim.formats.text.digits import csv_rows
from icpsim.formats.units import OWN_UNITS
from icpsim.recording import Recording

_DECIMALS = 4


def column_name(channel: str) -> str:
    return f"{channel}_{OWN_UNITS[channel].lower().replace('/', '_')}" if channel in OWN_UNITS else channel


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def delimiter_for(path: Path | None) -> str:
    return "\t" if path and path.suffix.lower() == ".tsv" else ","


class TextOutput:
    """Writes to a file, or to standard output if the path is None. A killed process leaves whole lines."""

    def __init__(self, path: Path | None) -> None:
        if path is None and sys.stdout is None:
            raise InputError("standard output is closed: name a file in place of -")
        self._file = path.open("wb", buffering=0) if path else None
        self.delimiter = delimiter_for(path)
        self.line_count = 0  # How many whole lines the file holds.

    def write(self, lines: bytes) -> None:
        if self._file:
            start = self._file.tell()
            try:
                write_all(self._file, lines)
            except OSError:
                # A full disk takes part of a write, and half a line would spoil all that came before it.
                with self._file:
                    lines = lines[: lines.rfind(b"\n", 0, self._file.tell() - start) + 1]
                    self._file.truncate(start + len(lines))
                raise
            finally:
                self.line_count += lines.count(b"\n")
        else:
            sys.stdout.write(lines.decode())
            sys.stdout.flush()

    def write_rows(self, rows: list[list[str]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator="\n").writerows(rows)
        self.write(text.getvalue().encode())

    def close(self) -> None:
        if self._file:
            self._file.close()


class CsvWriter:
    def __init__(self, path: Path | None, first: Recording) -> None:
        self._output = TextOutput(path)
        self._output.write_rows([["time_s", *(as_text(column_name(name)) for name in first.channels)]])
        self._decimals = [_time_decimals(first.fs, first.start_s)] + [_DECIMALS] * len(first.channels)

    @property
    def is_readable(self) -> bool:
        return self._output.line_count > 2  # The times of two rows are needed to give the rate.

    def add(self, piece: Recording) -> None:
        lines = csv_rows([piece.time_s, *piece.channels.values()], self._decimals)
        self._output.write(lines.replace(b",", self._output.delimiter.encode()))

    def close(self, final: Path | None) -> None:
        self._output.close()


def _time_decimals(fs: float, start_s: float) -> int:
    """Return the fewest decimals that write the times exactly, or 9 if no smaller number does."""
    exact = (n for n in range(3, 9) if round(1 / fs, n) == 1 / fs and abs(round(start_s, n) - start_s) < 1e-9)
    return next(exact, 9)
