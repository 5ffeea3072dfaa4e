"""A user's classifier as a program on this computer. It runs in a process of its own, which may crash or hang."""

import contextlib
import math
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

from icpsim.errors import InputError
from icpsim.implant import compiler
from icpsim.implant.answers import Window, checked, name_of, named_windows
from icpsim.implant.sources import C_FOLDER
from icpsim.signals.classifier import Columns, Windows, classify_windows

HANG_S = 2
# The first two flags give the chip's arithmetic. The others stop the program at a mistake that the chip would either
# crash on, or turn into a wrong answer.
_FLAGS = [
    *("-funsigned-char", "-ffp-contract=off", "-O2"),
    *("-fsanitize=alignment,bounds,integer-divide-by-zero,null", "-fsanitize-undefined-trap-on-error"),
]
_CAUSES = {
    "SIGABRT": "a failed assert",
    "SIGSEGV": "a bad pointer, an index past the window's end, or too deep a stack",
    **dict.fromkeys(
        ("SIGILL", "SIGTRAP"), "a division by 0, an index outside its array, or a null or misaligned pointer"
    ),
}


class HostProgram:
    """The compiled classifier. A copy that is sent to another process works for as long as the original exists."""

    def __init__(self, files: Sequence[Path]) -> None:
        self.name = name_of(files)
        cc, folder = compiler.host_compiler(), tempfile.mkdtemp(prefix="icpsim-c-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = Path(folder, "classifier.exe")
        sources = [*map(compiler.argument, files), str(C_FOLDER / "host.c")]
        compiler.run(cc, *_FLAGS, *compiler.source_flags(files), *sources, "-o", self.path, "-lm")

    def answers(self, windows: Iterable[Window]) -> list[int]:
        """Start the classifier afresh, and ask it about each window in turn."""
        with Session(self) as session:
            return [session.answer(window) for window in windows]

    def classify(self, batches: Iterable[Windows]) -> Iterator[Columns]:
        """Give the rows of icpsim's classifier, with this one's patterns in place of its own."""
        done = 0
        with Session(self) as session:
            for batch in batches:
                (columns,) = classify_windows([batch])
                columns["pattern"][:] = [session.answer(window) for window in named_windows(batch, done)]
                for name in ("heart_rate_bpm", "amplitude_mmhg"):
                    columns[name][columns["pattern"] == 0] = math.nan
                done += len(batch.start_s)
                yield columns


class Session:
    """One run of the program, in which the classifier's static data last from window to window."""

    def __init__(self, program: HostProgram) -> None:
        self._name = program.name
        self._process = subprocess.Popen([program.path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self._asking: Window | None = None
        self._has_hung = False
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        with self._process:
            self._process.kill()

    def answer(self, window: Window) -> int:
        if not window.is_whole:
            return 0
        assert self._process.stdin and self._process.stdout
        self._asking = window
        with contextlib.suppress(OSError):  # A program that has ended gives no reply either.
            self._process.stdin.write(window.samples.tobytes())
        reply = self._process.stdout.read(4)
        if len(reply) != 4:
            raise InputError(self._failure(window))
        self._asking = None
        return checked(int.from_bytes(reply, sys.byteorder, signed=True), self._name, window)

    def _failure(self, window: Window) -> str:
        status = self._process.wait()
        if self._has_hung:
            return f"{self._name} has not returned after {HANG_S} s in {window.name}: look for a loop that never ends"
        if status >= 0:
            return f"{self._name} ended its program, with status {status}, in {window.name}: it must return a pattern"
        cause = _CAUSES.get(signal.Signals(-status).name, signal.strsignal(-status))
        return f"{self._name} crashed in {window.name}: look for {cause}"

    def _watch(self) -> None:
        asked = None
        while not self._closed.wait(HANG_S):
            if asked is not None and asked is self._asking:
                self._has_hung = True
                self._process.kill()
            asked = self._asking
