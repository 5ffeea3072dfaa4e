"""Follow one run: its packets in order, with every sample either present or counted as lost."""

import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from icpref.parameters import BOARD_FS
from icpref.records import EDGE, PATTERN, of_kind
from icpsim.board.link import commands, wire
from icpsim.board.link.cable import LostError
from icpsim.board.link.connection import MAX_WAITING_PACKETS, Connection
from icpsim.board.link.reports import Status, read_status
from icpsim.board.link.wire import Packet
from icpsim.errors import BoardError
from icpsim.scenario import Scenario
from icpsim.signals.classifier import WINDOW_S, decode_results, result_words

FOR_EVER = sys.maxsize
MAX_MARKS = 100_000
# The most samples by which a stepped run is advanced at once, and the most in one packet of lost samples.
_STRIDE = 8192


@dataclass(frozen=True)
class Pattern:
    """What the board's classifier said of one window of 5.12 s. What is unknown is NaN.

    Attributes:
        start_s: The window's start.
        pattern: 1 to 5, or 0 if undecided.
        heart_rate_bpm: Beats a minute.
        amplitude_mmhg: The pulse's height.
        mean_mmhg: The window's mean ICP.
    """

    start_s: float
    pattern: int
    heart_rate_bpm: float
    amplitude_mmhg: float
    mean_mmhg: float


@dataclass(frozen=True)
class Edge:
    """A change of the input pin.

    Attributes:
        time_s: The time of the sample that was at the output.
        level: Whether the pin went high.
    """

    time_s: float
    level: bool


class Follower:
    """Hands out a run's samples in order, from the index `position` on.

    It gathers the run's patterns and edges as soon as their packets arrive.
    """

    def __init__(self, connection: Connection, status: Status) -> None:
        self.run = status.run
        self.fs = status.fs
        self.position = status.samples_made
        self.clock = status.samples_out
        self.lost_samples = 0
        self.patterns: deque[Pattern] = deque(maxlen=MAX_MARKS)
        self.edges: deque[Edge] = deque(maxlen=MAX_MARKS)
        self.ended = False
        self.fault: str | None = None
        self._connection = connection
        self._boot_id = connection.cable.boot_id
        self._stepped = status.pace == "step"
        self._allowed = status.samples_made
        # Each sample before this one has either come or been lost.
        self._made = status.samples_made
        self._waiting: deque[Packet] = deque(maxlen=MAX_WAITING_PACKETS)
        self._lock = threading.RLock()

    @classmethod
    def start(
        cls, connection: Connection, source: str, pace: str, fields: str, total: int = 0, first: str = ""
    ) -> Self:
        """Start a run of `total` samples, or an endless one, straight after the commands in `first`."""
        connection.forget_packets()
        line = ";:".join(filter(None, (first, f"STR:FIEL {fields};:STR ON;:INIT {source},{pace},{total}")))
        follower = cls(connection, read_status(connection, after=line))
        # Starting fills the board's ring, so some samples may already be on their way.
        follower.position = follower._made = follower._allowed = 0
        return follower

    @classmethod
    def play(
        cls, connection: Connection, scenario: Scenario, pace: str, fields: str, total: int = 0, fs: int = BOARD_FS
    ) -> Self:
        """Send a scenario and start it."""
        for line in commands.scenario_lines(scenario):
            connection.ask(line)
        return cls.start(connection, "SCEN", pace, fields, total, f"SCEN:COMM;:SAMP:RATE {int(fs)}")

    @classmethod
    def join(cls, connection: Connection, fields: str) -> Self:
        """Follow the run that is under way, from the next sample made."""
        connection.forget_packets()
        return cls(connection, read_status(connection, after=f"STR:FIEL {fields};:STR ON"))

    def packets(self, until: int = FOR_EVER) -> Iterator[Packet]:
        """Yield consecutive packets up to sample `until`, or to the end of the run. A fault is then raised."""
        while self.position < until:
            if packet := self._next(until):
                yield packet
            elif self.ended:
                self.raise_fault()
                return
            else:
                if self._stepped and self._allowed <= self.position:
                    self._allowed = min(until, self.position + _STRIDE)
                    self._connection.ask(f"SAMP:ADV {self._allowed - self.position}")
                self._await_progress()

    def arrived(self, until: int = FOR_EVER) -> Iterator[Packet]:
        """Yield packets as `packets` does, but do not wait for any that have not arrived."""
        self.absorb()
        while self.position < until and (packet := self._next(until)):
            yield packet

    def skip_gap(self) -> None:
        """Move on to the next sample that has come, or is yet to be made."""
        with self._lock:
            self.position = max(self.position, self._waiting[0].index if self._waiting else self._made)

    @property
    def exhausted(self) -> bool:
        """Whether the run has ended and all of it has been handed out."""
        return self.ended and self.position >= self._made

    def await_clock(self, sample: int) -> None:
        """Return when that many samples have reached the pins, or the run has ended."""
        while self.clock < sample and not self.ended:
            self._await_progress()
        if self.clock < sample:
            self.raise_fault()

    def absorb(self) -> None:
        """Take over the packets that the connection has received for this run."""
        with self._lock:
            if self._has_restarted:
                return
            for packet in self._connection.take_packets(self.run):
                if packet.index < self.position and not packet.flags & wire.ENDED:
                    continue
                self._made = max(self._made, packet.end)
                self.clock = max(self.clock, packet.clock)
                self._note_marks(packet)
                if packet.count:
                    self._waiting.append(packet)
                if packet.flags & wire.FAULTED:
                    self.fault = read_status(self._connection).fault or "unknown"
                self.ended |= bool(packet.flags & wire.ENDED)

    def refresh(self) -> Status:
        """Ask the board for the run's status.

        The reply comes after every packet that was sent before it, so a sample that was made and has not come is lost.
        """
        status = read_status(self._connection)
        with self._lock:
            self.absorb()
            if self.ended:
                return status
            # After a restart, a stored scenario plays as run 1, which may be this run's number too.
            is_this_run = status.run == self.run and not self._has_restarted
            if is_this_run:
                self._made = max(self._made, status.samples_made)
                self.clock = max(self.clock, status.samples_out)
            if status.state == "fault":
                self.fault = status.fault
            elif self._has_restarted or status.run < self.run or (is_this_run and status.samples_made < self.position):
                self.fault = "the board restarted"
            self.ended = not is_this_run or status.state != "run" or self.fault is not None
        return status

    @property
    def _has_restarted(self) -> bool:
        return self._connection.cable.boot_id not in (None, self._boot_id)

    def _next(self, until: int) -> Packet | None:
        with self._lock:
            while self._waiting and self._waiting[0].index < self.position:
                self._waiting.popleft()
            present_from = self._waiting[0].index if self._waiting else self._made
            if present_from > self.position:
                count = min(present_from, until, self.position + _STRIDE) - self.position
                packet = Packet(self.run, self.position, count, lost=True)
                self.lost_samples += count
            elif self._waiting:
                packet = self._waiting.popleft()
                if packet.end > until:
                    packet, rest = packet.split(until - packet.index)
                    self._waiting.appendleft(rest)
            else:
                return None
            self.position = packet.end
            return packet

    def _await_progress(self) -> None:
        """Wait until the run moves on. If the board is unplugged, wait for it to come back.

        A board with its own supply plays on while it is unplugged, and the samples that it made meanwhile count as
        lost.
        """
        try:
            self._listen()
        except LostError:
            self._connection.cable.await_return()

    def _listen(self) -> None:
        before = self._made, self.clock, self.ended
        connection = self._connection
        for _ in range(round(connection.timeout_s / connection.retry_s)):
            ask_at = time.monotonic() + connection.retry_s
            while time.monotonic() < ask_at:
                self.absorb()
                if (self._made, self.clock, self.ended) != before:
                    return
                connection.receive()
            self.refresh()
            if self._made > before[0] and not self._waiting and not self.ended:
                # Samples were made and none came. A server streams to a client that has come back only when asked.
                connection.ask("STR ON")
        if (self._made, self.clock, self.ended) == before:
            raise BoardError(
                f"the clock of {connection.name} has stood for {connection.timeout_s:g} s: reset the board"
            )

    def raise_fault(self) -> None:
        if self.fault is not None:
            raise BoardError(
                f"the run stopped at {self.clock / self.fs:.1f} s with a fault ({self.fault}): start it again"
            )

    def _note_marks(self, packet: Packet) -> None:
        if not len(packet.records):
            return
        for sample, level in of_kind(packet.records, EDGE, packet.index)[["offset", "level"]].tolist():
            self.edges.append(Edge(sample / self.fs, bool(level)))
        windows = of_kind(packet.records, PATTERN)
        if len(windows):
            for window, result in zip(windows["window"].tolist(), decode_results(result_words(windows)), strict=True):
                self.patterns.append(Pattern(window * WINDOW_S, *result.item()))
