"""The virtual board's cable: a TCP socket on loopback that never blocks, with one client at a time."""

import errno
import random
import select
import socket
import sys

from icpfw.runtime import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IPPROTO_TCP = 6
_TCP_NODELAY = 1
_WOULD_BLOCK = (errno.EAGAIN, getattr(errno, "EWOULDBLOCK", errno.EAGAIN))

# The system's own buffer would grow to megabytes, and hide a host that has stopped reading for minutes.
_SEND_BUFFER_BYTES = 65536
_SO_SNDBUF = getattr(socket, "SO_SNDBUF", 7)

# MicroPython cannot ask which port it was given, so it picks one below those that the system hands out.
_FIRST_PORT, _LAST_PORT = 20000, 32000


def _listen(port: int) -> "socket.socket":
    listener = socket.socket()
    try:
        # On Windows this option would let two boards share a port.
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(socket.getaddrinfo("127.0.0.1", port, socket.AF_INET, socket.SOCK_STREAM)[0][-1])
        listener.listen(4)
    except OSError:
        listener.close()
        raise
    listener.setblocking(False)
    return listener


def _listen_anywhere() -> "tuple[socket.socket, int]":
    if not ON_MICROPYTHON:
        listener = _listen(0)
        return listener, listener.getsockname()[1]
    while True:
        port = random.randint(_FIRST_PORT, _LAST_PORT)
        try:
            return _listen(port), port
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise


class Connection:
    """The connection also ends the process when standard input closes, so that a board never outlives its launcher."""

    def __init__(self, port: int) -> None:
        self._listener, self.port = (_listen(port), port) if port else _listen_anywhere()
        self._client: Any = None
        self._is_blocked = False
        self._is_orphan = False
        if ON_MICROPYTHON:
            self._poll: Any = select.poll()
            self._poll.register(self._listener, select.POLLIN)
            self._poll.register(sys.stdin, select.POLLIN)
        else:
            import threading

            threading.Thread(target=self._await_launcher, daemon=True).start()

    def wait(self, timeout_ms: int) -> None:
        """Sleep until there is something to do, and take a new client if one has come."""
        if self._poll_micropython(timeout_ms) if ON_MICROPYTHON else self._poll_cpython(timeout_ms):
            self._accept()
        if self._is_orphan:
            sys.exit()

    def receive(self, buffer: bytearray) -> int:
        if not self._client:
            return 0
        try:
            count: int | None = self._client.readinto(buffer) if ON_MICROPYTHON else self._client.recv_into(buffer)
        except OSError as error:
            count = None if error.errno in _WOULD_BLOCK else 0
        if count == 0:
            self._drop()
        return count or 0

    def send(self, buffer: bytearray, start: int, count: int) -> int:
        if not self._client:
            return count
        try:
            if ON_MICROPYTHON:
                sent: int = self._client.write(buffer, start, count) or 0
            else:
                sent = self._client.send(memoryview(buffer)[start : start + count])
        except OSError as error:
            # A client that has gone may have left commands unread, so only `receive` drops it.
            sent = 0 if error.errno in _WOULD_BLOCK else count
        if self._is_blocked != (sent < count):
            self._is_blocked = sent < count
            if ON_MICROPYTHON:
                self._poll.modify(self._client, select.POLLIN | (select.POLLOUT if self._is_blocked else 0))
        return sent

    def _poll_micropython(self, timeout_ms: int) -> bool:
        has_caller = False
        for ready in self._poll.ipoll(timeout_ms):
            if ready[0] is self._listener:
                has_caller = True
            elif ready[0] is sys.stdin and not sys.stdin.buffer.read(1):
                self._is_orphan = True
        return has_caller

    def _poll_cpython(self, timeout_ms: int) -> bool:
        clients = [self._client] if self._client else []
        writers = clients if self._is_blocked else []
        return self._listener in select.select([self._listener] + clients, writers, [], timeout_ms / 1000)[0]

    def _await_launcher(self) -> None:
        import os

        while os.read(0, 256):
            pass
        self._is_orphan = True

    def _accept(self) -> None:
        if self._has_unread():
            return  # The last client's commands come first.
        try:
            client = self._listener.accept()[0]
        except OSError:
            return  # The caller has gone again.
        self._drop()
        client.setblocking(False)
        client.setsockopt(_IPPROTO_TCP, _TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, _SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._client = client
        if ON_MICROPYTHON:
            self._poll.register(client, select.POLLIN)

    def _has_unread(self) -> bool:
        try:
            return bool(self._client and self._client.recv(1, socket.MSG_PEEK))
        except OSError:
            return False

    def _drop(self) -> None:
        if self._client:
            if ON_MICROPYTHON:
                self._poll.unregister(self._client)
            self._client.close()
        self._client = None
        self._is_blocked = False
