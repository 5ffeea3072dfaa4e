"""Open a text file in whatever encoding it was saved, and read it in blocks of whole lines."""

import codecs
import gzip
import io
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, cast

from icpsim.errors import InputError
from icpsim.formats.limits import MAX_LINE_CHARS, truncated

_BLOCK_CHARS = 1 << 20
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


class TextFile:
    """An open text file, which may be compressed with gzip."""

    def __init__(self, path: Path, closing: ExitStack) -> None:
        self._path = path
        raw: IO[bytes] = closing.enter_context(path.open("rb"))
        self._compressed = raw.read(2) == b"\x1f\x8b"
        raw.seek(0)
        if self._compressed:
            raw = cast(IO[bytes], closing.enter_context(gzip.GzipFile(fileobj=raw)))
        self._encoding = _encoding(raw.read(MAX_LINE_CHARS))
        raw.seek(0)
        self._text = closing.enter_context(io.TextIOWrapper(raw, self._encoding, errors="replace"))

    def blocks(self) -> Iterator[str]:
        """Yield blocks that end with a newline. Byte-order marks are removed, also those of joined files."""
        while block := self._text.read(_BLOCK_CHARS):
            block += self._text.readline(MAX_LINE_CHARS)
            if "\0" in block:
                raise InputError("it is not a text table, or is damaged: it holds zero bytes; export it again as CSV")
            if len(block) - block.rfind("\n") > MAX_LINE_CHARS:
                raise InputError(f"a line is longer than {MAX_LINE_CHARS:,} characters; save one sample a row")
            yield block.replace("\N{ZERO WIDTH NO-BREAK SPACE}", "").rstrip("\x1a").removesuffix("\n") + "\n"

    def unfinished_line(self) -> str:
        """Return what follows the last line end, found without reading the whole file."""
        return self._tail().rpartition("\n")[2]

    def last_lines(self) -> list[str]:
        """Return the whole lines near the end. A compressed file gives none."""
        return self._tail().split("\n")[1:]

    def _tail(self) -> str:
        if self._compressed:
            return ""
        size = self._path.stat().st_size
        if size % len("\n".encode(self._encoding)):
            raise truncated("it ends inside a character")
        with self._path.open("rb") as file:
            file.seek(max(size - MAX_LINE_CHARS, 0))
            tail = file.read().decode(self._encoding, errors="replace")
        return tail.replace("\r", "\n").rstrip("\x1a")

    def estimate_lines(self, block: str) -> int:
        return self._path.stat().st_size * block.count("\n") // len(block.encode(self._encoding, errors="replace"))


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits and the usual names are the same in every code page, so a wrong one changes no result.
        return "cp1252"
    return "utf-8"
