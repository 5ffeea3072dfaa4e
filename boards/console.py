"""MicroPython's console as the link to the host. Each board adds a `send` that never waits."""

import select
import sys

_CTRL_C = 3
_IDLE_MS = 20


class Console:
    """The methods are those of icpfw.board.Board."""

    def __init__(self) -> None:
        poller = select.poll()
        poller.register(sys.stdin, select.POLLIN)
        self._poll = poller.ipoll  # type: ignore[attr-defined]
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._byte = bytearray(1)
        self._rest_ms = _IDLE_MS
        self._is_waiting = False

    def receive(self, buffer: bytearray) -> int:
        poll, read, byte = self._poll, self._read, self._byte
        count, room = 0, len(buffer)
        while count < room:
            for _ in poll(0):
                read(byte)
                break
            else:
                break
            buffer[count] = byte[0]
            count += 1
            if byte[0] == _CTRL_C:
                break
        return count

    def idle(self) -> None:
        self._poll(self._rest_ms)
        self._rest_ms = min(self._rest_ms + 1, _IDLE_MS)

    def _note_sent(self, sent: int, count: int) -> int:
        """Return `sent`. While bytes wait, `idle` sleeps for 1 ms, and longer each time that none could be sent."""
        if sent == count:
            self._rest_ms = _IDLE_MS
        elif sent or not self._is_waiting:
            self._rest_ms = 1
        self._is_waiting = sent < count
        return sent
