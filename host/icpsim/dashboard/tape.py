"""The page's recordings. Each goes into a new folder, as its samples come."""

import contextlib
import itertools
import re
import time
from pathlib import Path

from icpsim.errors import IcpsimError, InputError
from icpsim.formats import beats_writer, events_writer, recording_writer
from icpsim.formats.catalogue import writable
from icpsim.formats.writing import Add
from icpsim.recording import Recording
from icpsim.support.atomic import File

MAX_NAME_CHARS = 40


class Tape:
    """Records each run while `wanted` holds a name for the recording.

    Any thread may set `wanted` to a name or to None, but only one thread may call the methods.
    `saved` is the last folder that was finished.
    """

    def __init__(self, folder: File, format: str) -> None:
        self._root, self._suffix = Path(folder).resolve(), writable(format).output_suffixes[0]
        if self._root.exists() and not self._root.is_dir():
            raise InputError(f"cannot record in {folder}: it is a file; name a folder")
        self.wanted: str | None = None
        self.folder: Path | None = None
        self.saved: Path | None = None
        self.problem = ""
        self.duration_s = 0.0
        self._files = contextlib.ExitStack()
        self._writers: list[Add] = []
        self._end_s = 0.0
        self._channels: list[str] = []

    def add(self, piece: Recording) -> None:
        if self.folder and piece.start_s < self._end_s - 0.5 / piece.fs:
            self.finish()  # The clock went back, so this is another run.
        if self.folder and [*piece.channels] != self._channels:
            self.finish()  # A shunt has added a channel, which the open file has no column for.
        self._channels = [*piece.channels]
        try:
            if not self.folder and (name := self.wanted) is not None and len(piece):
                self._open(name)
            for write in self._writers:
                write(piece)
        except (OSError, IcpsimError) as error:
            self._give_up(error)
            self.finish()
        if self.folder:
            self.duration_s += piece.duration_s
            self._end_s = piece.start_s + piece.duration_s

    def finish(self) -> None:
        """Finish and close the files of the present recording."""
        self._writers = []
        try:
            self._files.close()
        except (OSError, IcpsimError) as error:
            self._give_up(error)
        self.saved, self.folder = self.folder or self.saved, None

    def _open(self, name: str) -> None:
        self.problem, self.duration_s = "", 0.0
        self.folder = folder = _new_folder(self._root, name)
        samples = recording_writer(folder / f"samples{self._suffix}")
        writers = (samples, beats_writer(folder / "beats.csv"), events_writer(folder / "events.csv"))
        self._writers = [self._files.enter_context(writer) for writer in writers]

    def _give_up(self, error: Exception) -> None:
        self.wanted = None
        self.problem = self.problem or f"Recording stopped: {error}."


def _new_folder(root: Path, name: str) -> Path:
    """Create a folder for a recording. Creating a folder fails if it exists, so no two recordings share one."""
    words = re.findall(r"\w+", name[:MAX_NAME_CHARS])
    stem = "-".join([time.strftime("%Y%m%d-%H%M%S"), *words])
    root.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        folder = root / (stem if number == 1 else f"{stem}-{number}")
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    return folder
