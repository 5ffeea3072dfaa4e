"""The one guard against losing a user's file: no output may be a file of an input, or another output."""

import os
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import GeneratorType
from weakref import WeakKeyDictionary

from icpsim.errors import InputError
from icpsim.formats.catalogue import files_of_output, members_of_input
from icpsim.support.atomic import File, check_writable

_being_read: list[File] = []
# The file behind each iterator that `read_pieces` has given out.
ORIGINS: WeakKeyDictionary[object, File] = WeakKeyDictionary()


def check_outputs(outputs: Mapping[str, File | None], *inputs: object) -> None:
    """Refuse, before any work, an output that cannot be written or that would destroy an input or another output.

    `outputs` maps each flag to its path, which may be None, or "-" for standard output.
    An input is a path or the result of `read_pieces`. Any other object is ignored, so callers need not filter.
    A file that `read_pieces` has open counts as an input too.
    """
    given = [ORIGINS.get(each) if isinstance(each, GeneratorType) else each for each in inputs]
    paths = [each for each in (*given, *_being_read) if isinstance(each, str | os.PathLike)]
    taken = {name: f"the input {path}" for path in paths for file in files_of_input(path) for name in _names(file)}
    for flag, path in outputs.items():
        if path is None:
            continue
        files = [] if str(path) == "-" else files_of_output(path)
        names = [name for file in files for name in _names(file)] or ["-"]
        for name in names:
            if name in taken:
                raise InputError(f"cannot write {path}: it would overwrite {taken[name]}; give {flag} another name")
        for file in files:
            check_writable(file)
        taken |= dict.fromkeys(names, f"the output of {flag}, {path}")


@contextmanager
def being_read(path: File) -> Iterator[None]:
    """Protect a recording while its pieces are read, as whoever writes them does not know where they come from."""
    place = os.path.abspath(path)
    _being_read.append(place)
    try:
        yield
    finally:
        _being_read.remove(place)


def files_of_input(path: File) -> list[Path]:
    """List the file itself and, for a recording in several files, all of them."""
    return ([Path(path)] if os.path.isfile(path) else []) + members_of_input(path)[1]


def _names(file: Path) -> Iterator[object]:
    """Yield the keys that two paths share if they are one file. Letter case is ignored, as on Windows and macOS."""
    yield unicodedata.normalize("NFC", os.path.realpath(file)).casefold()
    with suppress(OSError):
        status = file.stat()
        if status.st_ino:
            yield status.st_dev, status.st_ino
