"""Keep the board's ring filled ahead of the sample clock, with a run or with a level. No step here allocates."""

import icpcore

from ..block import Block, uint16s
from ..board import EXCEPTION, NO_EDGE, NO_FAULT, UNDERRUN
from ..dacs import FAULT_CODE
from ..runtime import elapsed_ms, ticks_ms
from ..table import BOARD_FS
from .edges import Edges
from .feeds import LOST, Feed
from .patterns import Patterns
from .run import REAL, Run
from .stream import BY_FAULT, ENDED
from .sync import Sync

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..board import Board
    from .converter import Converter
    from .stream import Stream

STATE_NAMES = ("zero", "run", "code", "fault")
ZERO, RUN, CODE, FAULT = range(4)

# How far ahead samples are queued. A change waits behind them, and must reach the pins within 250 ms.
LEAD_MS = 200
_BLOCK_MS = 50
_LEVEL_FS = 100


class Engine:
    def __init__(
        self, board: "Board", stream: "Stream", converter: "Converter", on_fault: "Callable[[int, str], None]"
    ) -> None:
        self._board = board
        self._stream = stream
        self._on_fault = on_fault
        size = board.block_samples
        self.block = Block(size)
        self._icp_level = uint16s(size)
        self._abp_level = uint16s(size)
        self._no_sync = bytearray(size)
        self._ring_fs = _LEVEL_FS
        self._is_clocked = False  # Whether the ring has been written to since it was emptied.
        self._emptied_ms = 0
        self._playing = False  # Whether the ring holds the run, and not a flat level.
        self._padding = 0  # Samples of flat zero that are queued behind the run's last sample.
        self._unplayed = 0  # Samples of the last run that were still queued when it ended.
        self.converter = converter
        self.sync = Sync()
        self.patterns = Patterns(board.classifier)
        self.state = FAULT
        self.fault = NO_FAULT
        self.fault_detail = ""
        self.run = Run(Feed(), REAL, BOARD_FS, 0)
        self.edges = Edges(self.block, self.run.made)

    def begin(self, run: Run) -> None:
        """Start a run. The caller has ended the last run with `hold_zero`, and has then opened this run's feed."""
        run.number = self.run.number % 0xFFFF + 1
        self.run = run
        self.edges = Edges(self.block, run.made)
        self.sync.start(run.fs)
        self.patterns.start(run.fs)
        self._unplayed = self.block.count = self.block.lowered_steps = 0
        self.state = RUN

    def hold_zero(self) -> None:
        self.hold_codes(self.converter.zero_code(0), self.converter.zero_code(1))
        self.state = ZERO

    def hold_codes(self, icp_code: int, abp_code: int) -> None:
        self._end_run(ENDED)
        self._set_level(icp_code, abp_code)
        self._restart_ring(_LEVEL_FS)
        self.state = CODE

    def fail(self, fault: int, detail: str) -> None:
        """Put the output out of range, before anything else that could go wrong."""
        self._board.halt()
        self.fault = fault
        self.fault_detail = detail
        try:
            self._end_run(ENDED | BY_FAULT)
        finally:
            self.state = FAULT
        self._on_fault(fault, detail)

    def use(self, converter: "Converter") -> None:
        """Change to that converter. A new calibration applies from the next block, and a new DAC ends the run."""
        is_new_dac = converter.dac is not self.converter.dac
        self.converter = converter
        if self.state == FAULT:
            self._restart_ring(_LEVEL_FS)  # The fault code must go out in this DAC's frames.
            self._board.halt()
        elif self.state == ZERO or is_new_dac:
            self.hold_zero()
        elif self.state == RUN:
            self._set_level(converter.zero_code(0), converter.zero_code(1))

    def clock(self) -> int:
        """Count the samples of the run that have reached the pins."""
        return self.run.made.value() - (self._queued() if self.state == RUN else self._unplayed)

    def code_at_pins(self, channel: int) -> int:
        if self.state == FAULT:
            return FAULT_CODE
        if self._playing and self.clock():
            return self._board.code_at_pins(channel)
        return (self._abp_level if channel else self._icp_level)[0]

    def work(self) -> bool:
        """Do what is due. Return whether more could be done at once."""
        run = self.run
        if self.state == RUN and not self._playing and run.reaches_pins and run.feed.is_primed():
            self._restart_ring(run.fs)
            self._playing = True
        self.top_up(LEAD_MS)
        if self.state != RUN:
            return False
        self._collect_edges()
        if run.is_complete():
            if not self._queued():
                self.hold_zero()
            return False
        if run.reaches_pins:
            return False
        if run.pace != REAL and not self._stream.takes_any_block():
            return False  # Only a run in real time cannot wait for the host.
        return self._make(self._board.block_samples) > 0

    def keep_up(self, lead_ms: int) -> None:
        """Top up the ring, unless it was emptied a moment ago. The next run can then follow with no zero between."""
        if self._is_clocked or elapsed_ms(self._emptied_ms) > _BLOCK_MS:
            self.top_up(lead_ms)

    def top_up(self, lead_ms: int) -> None:
        """Queue whole blocks while they fit within that lead."""
        run = self.run
        block = self._ring_fs * _BLOCK_MS // 1000
        most = min(self._ring_fs * lead_ms // 1000, self._board.capacity) - block
        # The count is read only once. Otherwise a clock that outran this loop would starve the link and the watchdog.
        queued = self._board.queued()
        while queued <= most and self.state != FAULT:
            count = block
            if not self._playing or run.is_complete():
                # A level is written in long blocks, as a garbage collection between short ones would drain a new ring.
                count = min(most + block - queued, self._board.block_samples)
                self._write_level(count)
            elif not self._make(count):
                if self.state == RUN and not self._board.queued():
                    self.fail(UNDERRUN, "the host sent too few samples")
                return
            self._is_clocked = True
            queued += count

    def _queued(self) -> int:
        return max(0, self._board.queued() - self._padding) if self._playing else 0

    def _set_level(self, icp_code: int, abp_code: int) -> None:
        self._icp_level[0] = icp_code
        self._abp_level[0] = abp_code
        rest_bytes = 2 * (len(self._icp_level) - 1)
        # The copy runs forward, so the first code spreads through the rest.
        icpcore.copy(self._icp_level, 2, self._icp_level, 0, rest_bytes)
        icpcore.copy(self._abp_level, 2, self._abp_level, 0, rest_bytes)

    def _restart_ring(self, fs: int) -> None:
        self._board.start(self.converter.dac, fs)
        self._ring_fs = fs
        self._is_clocked = False
        self._emptied_ms = ticks_ms()
        self._padding = 0

    def _write_level(self, count: int) -> None:
        if not self._board.write(self._icp_level, self._abp_level, self._no_sync, count):
            self.fail(UNDERRUN, "the output ring ran dry")
        elif self._playing:
            self._padding += count

    def _collect_edges(self) -> None:
        while self.edges.has_room():
            edge = self._board.edge()
            if edge == NO_EDGE:
                return
            self.edges.add(edge >> 1 if self._playing else self.run.made.low, edge & 1)

    def _make(self, most: int) -> int:
        """Take one block from the feed to the pins, the classifier and the stream. Return its length."""
        run = self.run
        block = self.block
        count = run.made.until(run.allowed, most)
        if count:
            count = run.feed.fill(block, count)
        if count == LOST:
            self.fail(UNDERRUN, "ADC readings were lost")
        if count <= 0:
            return 0
        self.converter.convert(block, count)
        self.sync.draw(block, count)
        if self._playing and not self._board.write(block.icp_codes, block.abp_codes, block.sync, count):
            self.fail(UNDERRUN, "the output ring ran dry")
            return 0
        if complaint := self.patterns.classify(block, count, run.feed.is_resampled):
            self.fail(EXCEPTION, complaint)
            return 0
        if self._stream.on and not self._stream.send(run, block, count, self.converter.dac, self._queued(), 0):
            run.dropped.add(count)
        block.source_count = block.own_count = 0
        block.count = count
        run.made.add(count)
        return count

    def _end_run(self, flags: int) -> None:
        if self.state != RUN:
            return
        run = self.run
        block = self.block
        self._unplayed = self._queued()
        self._playing = False
        self.state = ZERO
        feed, run.feed = run.feed, Feed()  # A replay's rings go back to the heap.
        feed.close()
        block.source_count = 0
        if self._stream.on:
            self._stream.send(run, block, 0, self.converter.dac, self._unplayed, flags)
        block.own_count = 0
