"""A cable between a host and a virtual board that a test can spoil or pull. It shares no code with the host."""

import base64
import contextlib
import socket
import struct
import threading
import zlib

import numpy as np

HEADER = struct.Struct("<HBBHBBHHQ")


class Cable:
    """`to_host` and `to_board` each take a line, with its end, and return the bytes to pass on in its place."""

    def __init__(self, board_url, to_host=bytes, to_board=bytes):
        self.to_host, self.to_board = to_host, to_board
        self._board_address = ("127.0.0.1", int(board_url.rpartition(":")[2]))
        self._listener = socket.socket()
        self._listener.bind(("127.0.0.1", 0))
        self._listener.listen()
        self._sockets = [self._listener]
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def pull(self):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                host = self._listener.accept()[0]
                board = socket.create_connection(self._board_address)
                self._sockets += [host, board]
                for source, sink, change in ((board, host, "to_host"), (host, board, "to_board")):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=(source, sink, change), daemon=True).start()

    def _carry(self, source, sink, change):
        with contextlib.suppress(OSError, ValueError), source.makefile("rb") as lines:
            for line in lines:
                sink.sendall(getattr(self, change)(line))


class Block:
    """A stream line opened for editing: `records`, `icp`, `abp` and `rest` are views of its bytes."""

    def __init__(self, line):
        self._data = bytearray(base64.b64decode(line[1:])[:-4])
        _, fields, self.flags, self.count, records, _, _, _, self.index = HEADER.unpack_from(self._data)
        pressures = self.count * (fields & 7).bit_count()
        words = np.frombuffer(self._data, "<i4", records * 11 + pressures, HEADER.size)
        self.records = words[: records * 11].reshape(-1, 11)
        self.icp = words[records * 11 :][: self.count]
        self.abp = words[records * 11 :][self.count : 2 * self.count]
        self.rest = np.frombuffer(self._data, np.uint8)[HEADER.size + words.nbytes :]

    def holds(self, sample):
        return self.index <= sample < self.index + self.count

    def line(self):
        return b"@" + base64.b64encode(self._data + struct.pack("<I", zlib.crc32(self._data))) + b"\n"


def editing(edit):
    """A `to_host` that lets `edit` change each Block, and mends its CRC. If `edit` returns "drop", it is lost."""

    def to_host(line):
        if not line.startswith(b"@"):
            return line
        block = Block(line)
        return b"" if edit(block) == "drop" else block.line()

    return to_host
