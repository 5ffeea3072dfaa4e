"""Write recordings piece by piece, in the format that the extension names."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from icpsim.errors import InputError
from icpsim.formats import catalogue
from icpsim.formats.destination import Destination, uninterrupted
from icpsim.formats.guard import check_outputs
from icpsim.formats.limits import PIECE_SAMPLES, check_gap
from icpsim.formats.units import OWN_UNITS
from icpsim.recording import Recording
from icpsim.support.atomic import DiskError, File, writing_to

Add = Callable[[Recording], None]
_Start = Callable[[Path | None, Recording], "Writer"]


class Writer(Protocol):
    """Writes one output, into files that exist and are empty when it starts."""

    @property
    def is_readable(self) -> bool:
        """Whether enough has reached the disk for the closed files to be read."""

    def add(self, piece: Recording) -> None:
        """Write the next piece. After an OSError, only `close` is called."""

    def close(self, final: Path | None) -> None:
        """Make the files whole. `final` is the name that they will have.

        If the disk is too full for that, keep what fits under the working name, and raise the OSError.
        """


def write(path: File, recording: Recording | Iterable[Recording]) -> None:
    """Write a recording, or its consecutive pieces in constant memory.

    If the pieces stop with an exception, those so far are kept as a readable file. An existing file is replaced only
    by a finished one.

    Args:
        path: The file. Its suffix picks the format: .csv, .tsv, .edf (EDF+), .hea or .dat (WFDB), or .npz.
            "-" is CSV on standard output.
        recording: A recording, or its consecutive pieces.

    Raises:
        InputError: The file cannot be written, is being read or is being written already, there are no samples, the
            pieces differ in their rate or channels, or a value does not fit the format.
        OSError: The disk is full. The error names the file, and is also an IcpsimError.
    """
    feed(recording_writer(path), recording)


def feed(writer: AbstractContextManager[Add], recording: Recording | Iterable[Recording]) -> None:
    with writer as add:
        for piece in [recording] if isinstance(recording, Recording) else recording:
            add(piece)


@contextmanager
def recording_writer(path: File) -> Iterator[Add]:
    """Like `write`, as a context manager for a caller that has its own loop over the pieces.

    Args:
        path: The file, as for `write`.

    Yields:
        A function that takes each piece in turn.

    Raises:
        InputError: As for `write`.
    """
    is_piped = str(path) == "-"
    kind = catalogue.TEXT if is_piped else catalogue.of_output(path)
    if kind is None or kind.writer is None:
        *suffixes, last = (each.output_suffixes[0] for each in catalogue.WRITABLE.values())
        raise InputError(f"cannot write {path}: end the name in {', '.join(suffixes)} or {last}")
    target = None if is_piped else catalogue.files_of_output(path)[0]
    with streaming(target, catalogue.load(kind.writer), kind.companions) as add:
        yield _Sequencer(path, add).add


class _Sequencer:
    """Hands pieces on with their channels in the usual order, and with NaN for any time that they skip."""

    def __init__(self, path: File, add: Add) -> None:
        self._path = path
        self._add = add
        self._names: list[str] = []
        self._fs = self._origin_s = 0.0
        self._count = 0

    def add(self, piece: Recording) -> None:
        if not isinstance(piece, Recording):
            raise InputError(f'cannot write {self._path}: give a recording, as in Recording(125, {{"icp": samples}})')
        if len({len(samples) for samples in piece.channels.values()}) != 1 or not piece.fs > 0:
            raise InputError(f"cannot write {self._path}: a recording needs a rate, and channels of one length")
        if not self._names:
            self._names = [name for name in dict.fromkeys([*OWN_UNITS, *piece.channels]) if name in piece.channels]
            self._fs, self._origin_s = piece.fs, piece.start_s
        if piece.fs != self._fs or piece.channels.keys() != set(self._names):
            raise InputError(f"cannot write {self._path}: the rate or the channels change; write separate files")
        if (skipped := round((piece.start_s - self._origin_s) * self._fs) - self._count) > 0:
            check_gap(skipped / self._fs, self._count / self._fs)
            self._pass_on(Recording(self._fs, dict.fromkeys(self._names, np.broadcast_to(np.nan, skipped))))
        if self._count or len(piece):
            self._pass_on(piece)

    def _pass_on(self, piece: Recording) -> None:
        channels = {name: np.asarray(piece.channels[name], np.float64) for name in self._names}
        self._add(replace(piece, channels=channels, start_s=self._origin_s + self._count / self._fs))
        self._count += len(piece)


@contextmanager
def streaming(target: Path | None, start: _Start, companions: Sequence[str] = ()) -> Iterator[Add]:
    """Start a writer at the first piece, and leave whole files however the pieces end. None is standard output."""
    with ExitStack() as held:
        output = _FileOutput(target, start, Destination(target, companions, held)) if target else _PipedOutput(start)
        try:
            yield output.add
        except BaseException:
            output.close(is_finished=False)
            raise
        output.close(is_finished=True)
    if output.writer is None:
        raise InputError(f"cannot write {target or 'the output'}: there are no samples; give a longer duration")


class _PipedOutput:
    """Standard output. A pipe can block for ever, so Ctrl-C is not held back here."""

    def __init__(self, start: _Start) -> None:
        self._start = start
        self.writer: Writer | None = None

    def add(self, piece: Recording) -> None:
        with writing_to("standard output"):
            self.writer = self.writer or self._start(None, piece)
            for part in _parts(piece):
                self.writer.add(part)

    def close(self, *, is_finished: bool) -> None:
        if self.writer:
            self.writer.close(None)


class _FileOutput:
    def __init__(self, named: Path, start: _Start, destination: Destination) -> None:
        self._named, self._start, self._destination = named, start, destination
        self.writer: Writer | None = None
        # A caller may catch the disk's error and go on. The file must not pass for a finished one then.
        self._failure: OSError | None = None

    def add(self, piece: Recording) -> None:
        if self._failure:
            raise self._failure
        if self.writer is None:
            # Pieces from `read_pieces` have opened their file only now, so only now can the guard know it.
            check_outputs({"the output": self._named})
        for part in _parts(piece):
            with uninterrupted(), self._noting_failure():
                self.writer = self.writer or self._start(self._destination.working or self._destination.create(), piece)
                self.writer.add(part)

    def close(self, *, is_finished: bool) -> None:
        is_whole = False
        with uninterrupted():
            try:
                if self.writer:
                    may_finish = is_finished and not self._failure
                    with self._noting_failure():
                        self.writer.close(self._destination.target if may_finish else self._destination.working)
                    is_whole = may_finish
            finally:
                if not is_whole:
                    self._abandon()
            if is_whole:
                with writing_to(self._named):
                    self._destination.finish()
        if is_finished and self._failure:
            raise self._failure

    def _abandon(self) -> None:
        is_readable = self.writer is not None and self.writer.is_readable
        self._destination.abandon(is_readable=is_readable)
        if isinstance(self._failure, DiskError):
            self._failure.is_partly_written = is_readable and self._destination.working == self._destination.target

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            with writing_to(self._named):
                yield
        except OSError as error:
            self._failure = error
            raise


def _parts(piece: Recording) -> Iterator[Recording]:
    """Cut a long piece up, so that no writer needs a second copy of it. The first part has the annotations."""
    for start in range(0, max(len(piece), 1), PIECE_SAMPLES):
        channels = {name: samples[start : start + PIECE_SAMPLES] for name, samples in piece.channels.items()}
        if start == 0:
            yield replace(piece, channels=channels)
        else:
            yield Recording(piece.fs, channels, start_s=piece.start_s + start / piece.fs)
