"""Send commands to a board and receive its replies, and keep the stream's packets that arrive between them.

A line that gets no reply is sent again. That is safe because the board remembers its last checked line, and repeats
the reply without executing it. But the board forgets the line when it restarts, and never remembers one that ended in
an exception. So a line that changes anything is repeated only after the board has said that neither has happened.
"""

import re
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable

from icpfw.scpi.status import UNDEFINED_HEADER
from icpsim.board.link import wire
from icpsim.board.link.cable import POLL_S, Cable
from icpsim.errors import BoardError

TRIES = 40
# When more packets than this wait to be taken, the oldest are dropped, and their samples count as lost.
MAX_WAITING_PACKETS = 20_000
_LEAST_RETRY_S = 0.15
_MAX_LINE_BYTES = 1 << 15
_TAGS = 10**8
_REPLY = re.compile(r"(-?\d+),(.*)")
_UNKNOWN = re.compile("Undefined header|unknown setting|an event is one of|Data out of range")
# The reply to STAT:RUN?, SYST:FAUL? and, where the firmware has it, SYST:BOOT?.
_CONDITION = re.compile(
    r"(?P<state>zero|run|code|fault),[^;]*;"
    r'(?P<fault>none|underrun|exception|interrupt|watchdog),"(?P<detail>.*)"(;(?P<boot_id>boot-\d+))?'
)
# A line that ends in VIRT:POW or VIRT:FAUL stops the virtual board's firmware on purpose, and needs no reply.
_BREAKS_ON_PURPOSE = re.compile(r"[^?]*VIRT(UAL)?[:._]([^?]*;\s*)?(POW(ER)?|FAULT?\s+\w+)[\s;]*", re.IGNORECASE)


class RefusedError(BoardError):
    """The board is there, and answered a command with an error. `code` is SCPI's number for it."""

    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


class InterruptedLineError(BoardError):
    """The firmware restarted or failed before it answered a line, so the line may or may not have been executed."""


class Connection:
    """Threads may share a connection. It has no thread of its own: one waiting caller reads the port for all."""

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
        # No command starts with a digit, so a line with a numeric tag does nothing if it loses its "!".
        self._tag = secrets.randbelow(_TAGS)
        self._reply: str | None = None
        self._condition: re.Match[str] | None = None
        self._unconfirmed_boot_id: str | None = None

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
            for attempt in range(max(1, round(timeout_s / self.retry_s))):
                try:
                    if attempt == 0 or wire.only_asks(commands) or self._may_repeat(commands):
                        self._send(line, until=lambda: self._reply is not None)
                except InterruptedLineError:
                    if not _BREAKS_ON_PURPOSE.fullmatch(commands):
                        raise
                    return ""
                if self._reply is not None:
                    return self._accepted(commands, self._reply)
        raise BoardError(
            f"no answer from {self.name} within {timeout_s:g} s: check the cable, reset the board, "
            "or install the firmware with icpsim flash"
        )

    def ask_if_known(self, queries: str) -> str | None:
        """Do as `ask` does, but return None if the firmware is too old to know one of the commands."""
        try:
            return self.ask(queries)
        except RefusedError as error:
            if error.code != UNDEFINED_HEADER:
                raise
            return None

    def receive(self) -> None:
        """Wait briefly for lines, and keep the replies and packets that are in them."""
        with self._news:
            if not self._reading.acquire(blocking=False):
                self._news.wait(POLL_S)
                return
        try:
            *lines, unfinished = (self._unfinished + self.cable.read()).split(b"\n")
            self._unfinished = unfinished[-_MAX_LINE_BYTES:]
            with self._news:
                for line in lines:
                    self._keep(line.rstrip(b"\r"))
        finally:
            with self._news:
                self._reading.release()
                self._news.notify_all()

    def take_packets(self, run: int) -> deque[wire.Packet]:
        with self._news:
            return self._packets.pop(run, deque())

    def forget_packets(self) -> None:
        """Drop the waiting packets. A later run may get an earlier run's number, and must not get its packets."""
        with self._news:
            self._packets.clear()

    def _send(self, line: bytes, *, until: Callable[[], bool]) -> None:
        """Send a line, and receive until the awaited answer has come or it is time to try again."""
        self.cable.write(line)
        give_up_at = time.monotonic() + self.retry_s
        while not until() and time.monotonic() < give_up_at:
            self.receive()

    def _may_repeat(self, commands: str) -> bool:
        """Ask the board whether an unanswered line is safe to send again. Return False while that is not known."""
        known_boot_id = self.cable.boot_id
        # The question is a plain line, because a checked one would make the board forget the unanswered line.
        question = b"STAT:RUN?;:SYST:FAUL?;BOOT?\n" if known_boot_id else b"STAT:RUN?;:SYST:FAUL?\n"
        self._condition = None
        self._send(wire.DISCARD_LINE + question, until=lambda: bool(self._reply or self._condition))
        if self._reply or not (condition := self._condition):
            return False
        if condition["boot_id"] != known_boot_id:
            # A plain reply has no checksum, so a new boot id is believed only when it has come twice.
            if not condition["boot_id"] or condition["boot_id"] != self._unconfirmed_boot_id:
                self._unconfirmed_boot_id = condition["boot_id"]
                return False
            self.cable.boot_id = condition["boot_id"]
            event = "has restarted"
        elif (condition["state"], condition["fault"]) == ("fault", "exception"):
            event = f"has stopped with a fault (exception: {condition['detail']})"
        elif not known_boot_id and _BREAKS_ON_PURPOSE.fullmatch(commands):
            event = "cannot say whether it has restarted"
        else:
            return True
        raise InterruptedLineError(
            f"the board {event}, and did not answer {_shown(commands)}. It may have acted on that line, so the line "
            "was not sent again: check the board's status"
        )

    def _keep(self, line: bytes) -> None:
        if line.startswith(b"@"):
            if packet := wire.parse_packet(line):
                if packet.run not in self._packets:
                    self._packets[packet.run] = deque(maxlen=MAX_WAITING_PACKETS)
                self._packets[packet.run].append(packet)
        # What is left of a damaged line may stand before a reply.
        elif (start := line.find(b"!%d " % self._tag)) >= 0 and (checked := wire.parse_checked(line[start:])):
            self._reply = checked[1]
        elif condition := _CONDITION.fullmatch(line.decode("latin-1")):
            self._condition = condition

    def _accepted(self, commands: str, reply: str) -> str:
        match = _REPLY.fullmatch(reply)
        if match is None:
            raise BoardError(
                f"{self.name} only echoes, as MicroPython does when the firmware is not running: "
                "reset the board, or install the firmware with icpsim flash"
            )
        if int(match[1]):
            cause = " ".join(wire.reply_fields(match[2])).replace(";", ": ", 1)
            cure = "; if the firmware is older than this icpsim, run icpsim flash" if _UNKNOWN.search(cause) else ""
            message = f"the board refused {_shown(commands)} with error {match[1]}, {cause}{cure}"
            raise RefusedError(message, int(match[1]))
        return match[2]


def _shown(commands: str) -> str:
    return repr(commands if len(commands) <= 60 else f"{commands[:57]}...")
