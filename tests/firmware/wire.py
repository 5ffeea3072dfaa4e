"""A client written from docs/protocol.md alone."""

import base64
import struct
import zlib
from types import SimpleNamespace

import numpy as np

HEADER = struct.Struct("<HBBHBBHHQ")
ZERO = (7837, 7837, 0)
OUT_OF_RANGE = (0, 0, 0)


def checked(tag, commands):
    body = f"!{tag} {commands}"
    return f"{body}*{zlib.crc32(body.encode()):08x}"


def base64_of(values, dtype):
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def packet(line):
    data = base64.b64decode(line.strip()[1:], validate=True)
    assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little")
    run, fields, flags, count, records, frame_bytes, queued, fs, index = HEADER.unpack_from(data)
    result = SimpleNamespace(run=run, fields=fields, flags=flags, count=count, queued=queued, fs=fs, index=index)
    at = HEADER.size
    for name, bit, dtype, shape in (
        ("records", None, "<i4", (records, 11)),
        ("icp", 1, "<i4", (count,)),
        ("abp", 2, "<i4", (count,)),
        ("trend", 4, "<i4", (count,)),
        ("codes", 8, "<u2", (2, count)),
        ("frames", 16, "u1", (2, count * frame_bytes)),
        ("sync", 32, "u1", (count,)),
        ("unrounded", 64, "<i4", (count,)),
    ):
        if bit is None or fields & bit:
            values = np.frombuffer(data, dtype, int(np.prod(shape)), at).reshape(shape)
            setattr(result, name, values)
            at += values.nbytes
    assert at == len(data) - 4
    return result


def packets(lines):
    return [packet(line) for line in lines]


def joined(blocks, field):
    return np.concatenate([getattr(block, field) for block in blocks if block.count], axis=-1)


def records(blocks, kind):
    """Return the records of one kind, each with its packet's index in place of the kind."""
    return [[block.index, *row[1:].tolist()] for block in blocks for row in block.records if row[0] == kind]
