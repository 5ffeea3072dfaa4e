"""One open port: commands that are checked and sent again until answered, and the packets that come between."""

import re
import secrets
import threading
import time
from collections import deque

from icpfw.scpi.status import UNDEFINED_HEADER
from icpsim.board.link import wire
from icpsim.board.link.cable import POLL_S, Cable
from icpsim.errors import BoardError

TRIES = 40
# Packets that nobody takes are forgotten oldest first, and then count as lost.
MAX_WAITING_PACKETS = 20_000
_LEAST_RETRY_S = 0.15
_MAX_LINE_BYTES = 1 << 15
_TAGS = 10**8
_REPLY = re.compile(r"(-?\d+),(.*)")
_UNKNOWN = re.compile("Undefined header|unknown setting|an event is one of")


class RefusedError(BoardError):
    """The board is there, and answered a command with an error. `code` is SCPI's number for it."""

    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


class Connection:
    """Safe to share between threads. Whichever is waiting reads the port for all, so there is no thread of its own."""

    def __init__(self, url: str, name: str, timeout_s: float) -> None:
        self.name = name
        self.timeout_s = timeout_s
        self.retry_s = max(timeout_s / TRIES, min(timeout_s, _LEAST_RETRY_S))
        self.cable = Cable(url, name, timeout_s)
        self._asking = threading.Lock()
        self._reading = threading.Lock()
        self._news = threading.Condition()
        self._unfinished = b""
        self._packets: dict[int, deque[wire.Packet]] = {}
        # A tag of digits is no header, so a line that loses its "!" does nothing.
        self._tag = secrets.randbelow(_TAGS)
        self._reply: str | None = None

    def close(self) -> None:
        self.cable.close()

    def ask(self, commands: str, *, timeout_s: float | None = None) -> str:
        """Have the board execute a line once, and return its replies."""
        timeout_s = timeout_s or self.timeout_s
        with self._asking:
            with self._news:
                self._tag, self._reply = (self._tag + 1) % _TAGS, None
            line = wire.DISCARD_LINE + wire.checked_line(str(self._tag), commands)
            # Tries are counted, not timed, so a computer that was suspended does not blame the board.
            for _ in range(max(1, round(timeout_s / self.retry_s))):
                self.cable.write(line)
                resend_at = time.monotonic() + self.retry_s
                while self._reply is None and time.monotonic() < resend_at:
                    self.receive()
                if self._reply is not None:
                    return self._accepted(commands, self._reply)
        raise BoardError(
            f"no answer from {self.name} within {timeout_s:g} s: check the cable, reset the board, "
            "or install the firmware with icpsim flash"
        )

    def ask_if_known(self, queries: str) -> str | None:
        """`ask`, but None from an older firmware that lacks a command."""
        try:
            return self.ask(queries)
        except RefusedError as error:
            if error.code != UNDEFINED_HEADER:
                raise
            return None

    def receive(self) -> None:
        """Wait briefly for lines, and file those that come."""
        with self._news:
            if not self._reading.acquire(blocking=False):
                self._news.wait(POLL_S)
                return
        try:
            *lines, unfinished = (self._unfinished + self.cable.read()).split(b"\n")
            self._unfinished = unfinished[-_MAX_LINE_BYTES:]
            with self._news:
                for line in lines:
                    self._file(line.rstrip(b"\r"))
        finally:
            with self._news:
                self._reading.release()
                self._news.notify_all()

    def take_packets(self, run: int) -> deque[wire.Packet]:
        with self._news:
            return self._packets.pop(run, deque())

    def forget_packets(self) -> None:
        """Run numbers come round again, soonest after a power cut, so old packets must not wait for a new run."""
        with self._news:
            self._packets.clear()

    def _file(self, line: bytes) -> None:
        if line.startswith(b"@"):
            if packet := wire.parse_packet(line):
                if packet.run not in self._packets:
                    self._packets[packet.run] = deque(maxlen=MAX_WAITING_PACKETS)
                self._packets[packet.run].append(packet)
        # What is left of a damaged line may stand before a reply.
        elif (start := line.find(b"!%d " % self._tag)) >= 0 and (checked := wire.parse_checked(line[start:])):
            self._reply = checked[1]

    def _accepted(self, commands: str, reply: str) -> str:
        match = _REPLY.fullmatch(reply)
        if match is None:
            raise BoardError(
                f"{self.name} only echoes, as MicroPython does when the firmware is not running: "
                "reset the board, or install the firmware with icpsim flash"
            )
        if int(match[1]):
            cause = " ".join(wire.reply_fields(match[2])).replace(";", ": ", 1)
            shown = commands if len(commands) <= 60 else f"{commands[:57]}..."
            cure = "; if the firmware is older than this icpsim, run icpsim flash" if _UNKNOWN.search(cause) else ""
            raise RefusedError(f"the board refused {shown!r} with error {match[1]}, {cause}{cure}", int(match[1]))
        return match[2]
