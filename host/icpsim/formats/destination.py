"""Where a stream of samples goes, so that an interruption loses neither them nor an earlier file."""

import io
import itertools
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType

from icpsim.support.atomic import BeingWritten, check_writable, put_in_place, reserved


class Destination:
    """The files of one output. New ones grow in place. Those that would replace files grow as NAME_partial.

    The output's name is reserved from the start, so no other output can take it for its own working name.
    """

    def __init__(self, named: Path, companions: Sequence[str], held: ExitStack) -> None:
        """`companions` are the suffixes of further files. The names stay reserved until `held` is closed."""
        self._named, self._held = named, held
        self.target = check_writable(named)
        self._suffixes = (*companions, self.target.suffix)
        self.working: Path | None = None
        held.enter_context(reserved(self.target, named))

    def create(self) -> Path:
        """Create empty working files, under the first name that no file has and no other output has reserved."""
        numbered = (f"_partial{number}" for number in itertools.count(2))
        tags = itertools.chain(["", "_partial"], numbered)
        self.working = next(filter(self._claim, (self.target.with_stem(self.target.stem + tag) for tag in tags)))
        return self.working

    def finish(self) -> None:
        """Give the finished files the output's name."""
        if self.working and self.working != self.target:
            for suffix in self._suffixes:
                put_in_place(*(path.with_suffix(suffix) for path in (self.working, self.target, self._named)))

    def abandon(self, *, is_readable: bool) -> None:
        """Keep unfinished files if they can be read, and tell the user where they are. Otherwise delete them."""
        if self.working is None:
            return
        if not is_readable:
            for suffix in self._suffixes:
                self.working.with_suffix(suffix).unlink(missing_ok=True)
        elif self.working != self.target:
            message = f"icpsim: {self.target} is unchanged; what was written so far is in {self.working}"
            with suppress(OSError):  # Standard error may go to the same full disk.
                print(message, file=sys.stderr)

    def _claim(self, path: Path) -> bool:
        with suppress(BeingWritten, FileExistsError), ExitStack() as claim, ExitStack() as undo:
            if path != self.target:
                claim.enter_context(reserved(path))
            for file in map(path.with_suffix, self._suffixes):
                file.touch(exist_ok=False)
                undo.callback(file.unlink)
            undo.pop_all()
            self._held.enter_context(claim.pop_all())
            return True
        return False


def write_all(file: io.RawIOBase, data: bytes | bytearray) -> None:
    """Write to an unbuffered file. A full disk takes part of the data, and the file's position then shows how much."""
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C, a request to terminate and a closed terminal until the files are whole again."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []

    def hold(number: int, _frame: FrameType | None) -> None:
        held.append(number)

    endings = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in endings if signal.getsignal(number) is not None]
    handlers = {number: signal.signal(number, hold) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in held[:1]:
            signal.raise_signal(caught)
