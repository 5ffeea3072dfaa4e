"""The lines on the wire: checked commands, their replies, and stream packets."""

import binascii
import re
import struct
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpref.records import RECORD_WORDS
from icpsim.errors import InputError

PROTOCOL = 1
DISCARD_LINE = b"\x15"
# A line holds 1024 characters. The tag and the CRC take up to 19.
MAX_COMMAND_CHARS = 1000
ENDED, FAULTED, RECORDS_MISSING = 1, 2, 4

_HEADER = struct.Struct("<HBBHBBHHQ")
_CRC_BYTES = 4
# The bits by which a packet's header says which fields follow.
_PRESSURE_BITS = {"icp": 1, "abp": 2, "trend": 4}
_CODES, _FRAMES, _SYNC, _UNROUNDED = 8, 16, 32, 64
_CHECKED = re.compile(rb"(!([0-9A-Za-z]{1,8}) ([ -~]*))\*([0-9a-f]{8})")
_REPLY = re.compile(r'(?:"[^"]*"|[^;])+')
_REPLY_FIELD = re.compile(r'"((?:[^"]|"")*)"|([^,]+)')


@dataclass(slots=True)
class Packet:
    """A block of a run's samples.

    `fields` are in the board's units, with the samples along the first axis. A packet that stands for lost samples has
    no fields.
    """

    run: int
    index: int
    count: int
    clock: int = 0
    flags: int = 0
    lost: bool = False
    records: NDArray[np.int32] = field(default_factory=lambda: np.empty((0, RECORD_WORDS), np.int32))
    fields: dict[str, NDArray[Any]] = field(default_factory=dict)

    @property
    def end(self) -> int:
        return self.index + self.count

    def split(self, count: int) -> tuple["Packet", "Packet"]:
        """Split the packet after `count` samples. The first part gets all the records."""
        head = {name: values[:count] for name, values in self.fields.items()}
        tail = {name: values[count:] for name, values in self.fields.items()}
        return (
            replace(self, count=count, fields=head),
            replace(self, index=self.index + count, count=self.count - count, fields=tail, records=self.records[:0]),
        )


def checked_line(tag: str, commands: str) -> bytes:
    """Wrap commands for sending. Whatever could end the line early is refused, so one call is one line."""
    if not (commands.isascii() and commands.isprintable()):
        raise InputError(f"cannot send {commands[:60]!a}: a command is one line of printable ASCII")
    if len(commands) > MAX_COMMAND_CHARS:
        raise InputError(f"a command of {len(commands)} characters is too long: send at most {MAX_COMMAND_CHARS}")
    body = f"!{tag} {commands}".encode()
    return b"%s*%08x\n" % (body, zlib.crc32(body))


def only_asks(commands: str) -> bool:
    """Return whether every command in a line is a query."""
    return all(command.split()[0].endswith("?") for command in commands.split(";") if command.strip())


def parse_checked(line: bytes) -> tuple[str, str] | None:
    """Return the tag and the text of a checked line, or None if it is damaged."""
    match = _CHECKED.fullmatch(line)
    if match is None or zlib.crc32(match[1]) != int(match[4], 16):
        return None
    return match[2].decode(), match[3].decode()


def quoted(text: str, limit: int) -> str:
    """Quote text as a string parameter. It is cut to `limit` characters, and ? replaces any that is not ASCII."""
    plain = re.sub(r"[^ -~]", "?", text[:limit])
    return '"' + plain.replace('"', '""') + '"'


def split_replies(text: str) -> list[str]:
    """Split the replies to one line at the semicolons outside strings."""
    return _REPLY.findall(text)


def reply_fields(reply: str) -> list[str]:
    """Split a reply at its commas, and unquote its strings."""
    return [bare or string.replace('""', '"') for string, bare in _REPLY_FIELD.findall(reply)]


def parse_packet(line: bytes) -> Packet | None:
    """Return the packet in a stream line, or None if it is damaged."""
    try:
        data = binascii.a2b_base64(line[1:], strict_mode=True)
    except binascii.Error:
        return None
    body = data[:-_CRC_BYTES]
    if len(body) < _HEADER.size or zlib.crc32(body) != int.from_bytes(data[-_CRC_BYTES:], "little"):
        return None
    run, present, flags, count, record_count, frame_bytes, queued, _, index = _HEADER.unpack_from(body)
    offset = _HEADER.size

    def take(dtype: str, items: int) -> NDArray[Any]:
        nonlocal offset
        values = np.frombuffer(body, dtype, items, offset)
        offset += values.nbytes
        return values

    try:
        records = take("<i4", record_count * RECORD_WORDS).reshape(-1, RECORD_WORDS)
        fields = {name: take("<i4", count) for name, bit in _PRESSURE_BITS.items() if present & bit}
        if present & _CODES:
            fields["codes"] = take("<u2", 2 * count).reshape(2, count).T
        if present & _FRAMES:
            fields["frames"] = take("u1", 2 * count * frame_bytes).reshape(2, count, frame_bytes).swapaxes(0, 1)
        if present & _SYNC:
            fields["sync"] = take("u1", count)
        if present & _UNROUNDED:
            fields["unrounded"] = take("<i4", count)
    except ValueError:
        return None
    return Packet(run, index, count, index + count - queued, flags, False, records, fields)
