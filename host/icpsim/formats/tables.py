"""Tables of results, beats and events as CSV or TSV."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats import catalogue
from icpsim.formats.guard import check_outputs
from icpsim.formats.text.csv_writer import TextOutput, as_text
from icpsim.formats.writing import Add, feed, streaming
from icpsim.recording import Recording
from icpsim.support.atomic import File, replacing

Columns = Mapping[str, Sequence[Any] | NDArray[Any]]
_ROWS_AT_ONCE = 10_000


def write_table(path: File, columns: Columns | Iterable[Columns]) -> None:
    """Write named columns as a table. NaN and None become empty cells.

    Args:
        path: The file, ending in .csv or .tsv, or "-" for standard output.
        columns: Columns of one length by their names, or consecutive chunks of such columns.

    Raises:
        InputError: The file cannot be written or has no table's suffix, or the columns differ in length or name.
    """
    target = table_path(path)
    with replacing(target) if target else nullcontext() as scratch, closing(TextOutput(scratch)) as output:
        names: list[str] = []
        for chunk in [columns] if isinstance(columns, Mapping) else columns:
            if not names:
                check_outputs({"the table": target})
                names = list(chunk)
                output.write_rows([[as_text(name) for name in names]])
            if list(chunk) != names or len({len(column) for column in chunk.values()}) > 1:
                raise InputError(f"cannot write {path}: the columns differ in length or in their names")
            _write_columns(output, chunk)


def write_beats(path: File, recording: Recording | Iterable[Recording]) -> None:
    """Write a table with a row for each beat.

    Args:
        path: The file, ending in .csv or .tsv, or "-" for standard output.
        recording: A recording, or its consecutive pieces.

    Raises:
        InputError: The file cannot be written, is being read, or has no table's suffix.
    """
    feed(beats_writer(path), recording)


def write_events(path: File, recording: Recording | Iterable[Recording]) -> None:
    """Write a table with a row for each event.

    Args:
        path: The file, ending in .csv or .tsv, or "-" for standard output.
        recording: A recording, or its consecutive pieces.

    Raises:
        InputError: The file cannot be written, is being read, or has no table's suffix.
    """
    feed(events_writer(path), recording)


def beats_writer(path: File) -> AbstractContextManager[Add]:
    """Like `write_beats`, for a caller that has its own loop over the pieces.

    Args:
        path: The file, ending in .csv or .tsv, or "-" for standard output.

    Returns:
        A context manager. It gives a function that takes each piece in turn.

    Raises:
        InputError: The file cannot be written, is being read, or has no table's suffix.
    """
    return streaming(table_path(path), functools.partial(_TableWriter, _beat_columns))


def events_writer(path: File) -> AbstractContextManager[Add]:
    """Like `write_events`, for a caller that has its own loop over the pieces.

    Args:
        path: The file, as for `write_events`.

    Returns:
        A context manager. It gives a function that takes each piece in turn.

    Raises:
        InputError: As for `write_events`.
    """
    return streaming(table_path(path), functools.partial(_TableWriter, _event_columns))


@contextmanager
def rows_writer(path: File) -> Iterator[Callable[[NDArray[Any]], None]]:
    """Give a function that adds records to a table on disk, so that those so far are kept however the work ends."""
    with beats_writer(path) as add:
        yield lambda records: add(Recording(1, {}, beats=records))


def _beat_columns(piece: Recording) -> Columns:
    return {name: piece.beats[name] for name in piece.beats.dtype.names or ()}


def _event_columns(piece: Recording) -> Columns:
    fields = {"event": "name", "start_s": "start_s", "end_s": "end_s", "amount": "amount"}
    return {column: [getattr(event, field) for event in piece.events] for column, field in fields.items()}


class _TableWriter:
    def __init__(self, columns_of: Callable[[Recording], Columns], path: Path | None, first: Recording) -> None:
        self._columns_of = columns_of
        self._output = TextOutput(path)
        self._output.write_rows([list(columns_of(first))])

    @property
    def is_readable(self) -> bool:
        return self._output.line_count > 0

    def add(self, piece: Recording) -> None:
        _write_columns(self._output, self._columns_of(piece))

    def close(self, final: Path | None) -> None:
        self._output.close()


def table_path(path: File) -> Path | None:
    """Return a table's path, or None for standard output. Refuse a name that no table can have."""
    if str(path) == "-":
        return None
    if catalogue.of_output(path) is not catalogue.TEXT:
        raise InputError(f"cannot write {path}: this is a table; end the name in .csv or .tsv, or give -")
    return Path(path)


def _write_columns(output: TextOutput, columns: Columns) -> None:
    for start in range(0, max(map(len, columns.values()), default=0), _ROWS_AT_ONCE):
        parts = [column[start : start + _ROWS_AT_ONCE] for column in columns.values()]
        texts = [map(_cell, part.tolist() if isinstance(part, np.ndarray) else part) for part in parts]
        output.write_rows([list(row) for row in zip(*texts, strict=True)])


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        # Six decimals give a time of any size to the microsecond. A small value gets six significant figures.
        number = float(value) + 0.0
        return "" if math.isnan(number) else repr(round(number, 6)) if abs(number) >= 0.1 else f"{number:.6g}"
    if isinstance(value, int | np.integer | np.bool_):
        return str(int(value))
    return "" if value is None else as_text(str(value))
