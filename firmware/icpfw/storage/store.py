"""The settings file: a version, a checksum, and a write that a power cut cannot leave half done.

Each line is a row of JSON, and only one row is on the heap at a time.
"""

import binascii
import errno
import json
import os

from ..runtime import flush_flash, replace_file

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    Row = list[Any]

FORMAT_VERSION = 1
_MARK = b"icpsim-settings"
_LONGEST_LINE = 256


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
        return False
    return True


def _first_line(checksum: int) -> bytes:
    return b" ".join((_MARK, str(FORMAT_VERSION).encode(), binascii.hexlify(checksum.to_bytes(4, "big"))))


class Store:
    def __init__(self, folder: str, before_stall: "Callable[[], None]") -> None:
        """`before_stall` is called at each line, and ahead of each step that may erase flash, which stops the CPU."""
        self._path = folder + "icpsim.cfg"
        self._new_path = folder + "icpsim.new"
        self._before_stall = before_stall
        self._intact_path = ""

    def open(self) -> None:
        """Find the settings file, if there is one, and check it. A damaged file raises ValueError."""
        if _exists(self._path):
            self._check(self._path)
            self._intact_path = self._path
            return
        # FAT renames in two steps, removing the old file first. The new one is complete by then.
        try:
            self._check(self._new_path)
        except (OSError, ValueError):
            return
        self._intact_path = self._new_path

    def rows(self) -> "Iterator[Row]":
        if self._intact_path:
            lines = self._lines(self._intact_path)
            next(lines)
            for line in lines:
                yield json.loads(line)

    def write(self, rows: "Callable[[], Iterable[Row]]") -> None:
        """Replace the file. `rows` is called twice, because the checksum comes first. It may read the old rows."""
        if self._intact_path == self._new_path:
            self._put_in_place()  # The only copy must not be written over.
        checksum = 0
        for row in rows():
            self._before_stall()
            checksum = binascii.crc32(json.dumps(row).encode(), checksum)
        with open(self._new_path, "wb") as file:
            self._before_stall()
            file.write(_first_line(checksum) + b"\n")
            for row in rows():
                self._before_stall()
                file.write(json.dumps(row).encode() + b"\n")
            self._before_stall()
        flush_flash()
        self._check(self._new_path)
        self._put_in_place()

    def _lines(self, path: str) -> "Iterator[bytes]":
        with open(path, "rb") as file:
            while line := file.readline(_LONGEST_LINE):
                self._before_stall()
                yield line.rstrip(b"\r\n")

    def _check(self, path: str) -> None:
        first_line, checksum = b"", 0
        for at, line in enumerate(self._lines(path)):
            if at:
                checksum = binascii.crc32(line, checksum)
            else:
                first_line = line
        words = first_line.split()
        if len(words) > 1 and words[0] == _MARK and words[1].isdigit() and int(words[1].decode()) > FORMAT_VERSION:
            raise ValueError("they are from a newer firmware")
        if first_line != _first_line(checksum):
            raise ValueError("the checksum is wrong")

    def _put_in_place(self) -> None:
        self._before_stall()
        replace_file(self._new_path, self._path)
        flush_flash()
        self._intact_path = self._path
