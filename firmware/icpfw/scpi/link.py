"""Gather the host's bytes into lines, and queue ours so that a host that stops reading never stops the board."""

import icpcore

from ..runtime import elapsed_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..board import Board

MAX_LINE = 1024

# Packets of samples leave this much of the send buffer free, for one checked reply and one closing packet.
RESERVE_BYTES = MAX_LINE + 640

_CTRL_C = b"\x03"
_CTRL_U = b"\x15"
_BURST_GAP_MS = 250
_JUNK_MS = 500


def line_bytes(packet_bytes: int) -> int:
    """Return the length of a packet's line: its mark, base64 with the CRC, and the line end."""
    return 2 + (packet_bytes + 6) // 3 * 4


class Link:
    def __init__(self, board: "Board", on_line: "Callable[[bytes], None]") -> None:
        """`on_line` gets each line that is not empty. One that is too long is cut to MAX_LINE + 1 bytes."""
        self._board = board
        self._on_line = on_line
        self._received = bytearray(256)
        self._line = b""
        self._heard_ms = 0
        self._junk_ms: int | None = None
        self._ring = bytearray(board.send_buffer_bytes)
        self._write_at = 0
        self._send_at = 0
        self.room = len(self._ring) - 1

    def receive(self) -> bool:
        """Take what has come, and return whether there was any. A real Ctrl-C raises KeyboardInterrupt."""
        count = self._board.receive(self._received)
        if not count:
            return False
        for at, piece in enumerate(bytes(self._received[:count]).replace(b"\r", b"\n").split(_CTRL_C)):
            if at:
                self._take_ctrl_c()
            self._take(piece)
        return True

    def note_junk(self) -> None:
        """Note that the last line made no sense, so that a Ctrl-C soon after it is ignored.

        The time counts from the line's last character and not from its end, because mpremote sends CR before Ctrl-C.
        """
        self._junk_ms = self._heard_ms

    def _take_ctrl_c(self) -> None:
        in_burst = self._line and elapsed_ms(self._heard_ms) < _BURST_GAP_MS
        after_junk = self._junk_ms is not None and elapsed_ms(self._junk_ms) < _JUNK_MS
        if not in_burst and not after_junk:
            raise KeyboardInterrupt
        self._line = (self._line + _CTRL_C)[: MAX_LINE + 1]

    def _take(self, data: bytes) -> None:
        for at, piece in enumerate(data.split(b"\n")):
            if at and self._line:
                line, self._line = self._line, b""
                self._on_line(line)
            if piece:
                self._heard_ms = ticks_ms()
                discard = piece.rfind(_CTRL_U)
                self._line = (piece[discard + 1 :] if discard >= 0 else self._line + piece)[: MAX_LINE + 1]

    def queue_reply(self, reply: bytes) -> bool:
        """Queue a reply, and return whether the send buffer had room for it."""
        size = len(reply) + 1
        if size > self.room:
            return False
        self._write_at = icpcore.copy(self._ring, self._write_at, reply + b"\n", 0, size)
        self.room -= size
        return True

    def queue_packet(self, packet: bytearray, size: int) -> None:
        """Queue a packet as a line of the stream. The caller has checked that there is room."""
        self._write_at = icpcore.encode_line(self._ring, self._write_at, packet, size)
        self.room -= line_bytes(size)

    def flush(self) -> None:
        """Send as much as the board takes without waiting."""
        while self._send_at != self._write_at:
            start = self._send_at
            end = self._write_at if self._write_at > start else len(self._ring)
            sent = self._board.send(self._ring, start, end - start)
            if not sent:
                return
            self._send_at = (start + sent) % len(self._ring)
            self.room += sent
