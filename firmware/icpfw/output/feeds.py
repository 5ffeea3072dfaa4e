"""Where a run's samples come from: the scenario, the host or the ADC. The wire protocol calls this the source."""

import icpcore

from ..block import MISSING, WINDOW, ZEROS, uint16s
from ..board import ADC_FS
from ..runtime import elapsed_ms, small, ticks_ms
from ..scpi.status import CONFLICT, TOO_MUCH_DATA, CommandError
from ..storage.scenario import check
from ..table import SCALE
from .run import FAST, REAL, STEP, Counter
from .stream import ABP, CODES, FRAMES, ICP, SYNC, TREND, UNROUNDED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App
    from ..block import Block

LOST = -1
_ADC_BLOCK_MS = 50
_ATMOSPHERE_STEPS = 48640  # 760 mmHg in the classifier's steps, which end at 512 mmHg.


class Feed:
    """All that differs between the kinds of run. This base class has no samples, and stands in between runs."""

    name = "scenario"  # The word for it in INITiate and STATus:RUN?.
    paces: "tuple[int, ...]" = (REAL, FAST, STEP)  # The paces that it can run at. The first is the default.
    fixed_fs = 0  # Its sample rate, or 0 if it follows SAMPle:RATE.
    fields = 0  # The fields of the stream that it can fill.
    drives_pins = True  # Whether its samples go to the DACs at pace REAL.
    is_resampled = False  # Whether it writes the classifier's samples itself, in place of ICP.
    plays_scenario = False  # Whether changed settings and events act on it.
    reads_adc = False
    exhausted = False  # Whether no sample is left and none will come.

    def open(self, app: "App") -> None:
        """Get ready for a run. A CommandError refuses the run."""

    def is_primed(self) -> bool:
        """Return whether it holds enough samples for the clock to start."""
        return True

    def fill(self, block: "Block", most: int) -> int:
        """Write the next samples into the block. Return their count, or LOST if some are gone for good."""
        return 0

    def close(self) -> None:
        """Give back what `open` took."""


class ScenarioFeed(Feed):
    """The core's signal source makes the samples, from the present scenario."""

    fields = ICP | ABP | TREND | CODES | FRAMES | SYNC | UNROUNDED
    plays_scenario = True

    def open(self, app: "App") -> None:
        check(icpcore.start(app.source, app.fs))
        self._source = app.source
        self._longest_block = app.board.longest_block(app.fs)

    def fill(self, block: "Block", most: int) -> int:
        count = min(most, self._longest_block)
        block.source_count = icpcore.fill_unrounded(
            self._source, count, block.icp, block.abp, block.trend, block.source_records, block.unrounded
        )
        return count


class HostFeed(Feed):
    """The host sends the samples, which wait in a ring for each channel."""

    channels: int
    item_bytes: int  # The size of one sample.

    def open(self, app: "App") -> None:
        self.capacity = app.board.host_samples
        self.waiting = 0
        self.exhausted = False  # Adding the attribute later, in the loop, could allocate.
        self._rings = [bytearray(self.capacity * self.item_bytes) for _ in range(self.channels)]
        self._read_at = 0
        self._received = Counter()
        self._ended = False

    def append(self, index: int, channels: "list[bytes]") -> None:
        size = len(channels[0])
        count = size // self.item_bytes
        if self._ended:
            raise CommandError(CONFLICT, "the data has ended")
        if index != self._received.value():
            raise CommandError(CONFLICT, "the next sample is %d" % self._received.value())
        if len(channels) > self.channels or len(channels[-1]) != size:
            raise CommandError(CONFLICT, "only a replay takes a second channel, as long as the first")
        if self.waiting + count > self.capacity:
            raise CommandError(TOO_MUCH_DATA, "%d more samples fit" % (self.capacity - self.waiting))
        for channel, ring in enumerate(self._rings):
            data = channels[channel] if channel < len(channels) else ZEROS
            icpcore.copy(ring, (self._read_at + self.waiting * self.item_bytes) % len(ring), data, 0, size)
        self._received.add(count)
        self.waiting += count

    def end(self) -> None:
        self._ended = True
        self.exhausted = not self.waiting

    def is_primed(self) -> bool:
        return self._ended or self.waiting >= self.capacity // 2

    def fill(self, block: "Block", most: int) -> int:
        count = min(most, self.waiting)
        size = count * self.item_bytes
        self._copy_out(block, size)
        self._read_at = (self._read_at + size) % len(self._rings[0])
        self.waiting -= count
        self.exhausted = self._ended and not self.waiting
        return count

    def _copy_out(self, block: "Block", size: int) -> None:
        """Copy the oldest `size` bytes of each ring into the block."""
        raise NotImplementedError


class ReplayFeed(HostFeed):
    """The host sends ICP and arterial pressure for the DACs."""

    name = "replay"
    fields = ICP | ABP | CODES | FRAMES
    channels = 2
    item_bytes = 4

    def _copy_out(self, block: "Block", size: int) -> None:
        icpcore.copy(block.icp, 0, self._rings[0], self._read_at, size)
        icpcore.copy(block.abp, 0, self._rings[1], self._read_at, size)


class ClassifierFeed(HostFeed):
    """The host sends ICP for the classifier alone."""

    name = "classifier"
    paces = (FAST, STEP)
    fixed_fs = 100
    is_resampled = True
    channels = 1
    item_bytes = 2

    def _copy_out(self, block: "Block", size: int) -> None:
        icpcore.copy(block.at_100_hz, 0, self._rings[0], self._read_at, size)


class AdcFeed(Feed):
    """The ADC pin gives ICP, for the classifier and the stream. A window of absolute pressure is lowered to fit."""

    name = "adc"
    paces = (REAL,)
    fixed_fs = ADC_FS
    fields = ICP
    drives_pins = False
    is_resampled = True
    reads_adc = True

    def open(self, app: "App") -> None:
        app.stop_readings()
        low, high = app.adc_scale
        self._board = app.board
        self._readings = uint16s(app.board.block_samples)
        self._low_q16 = small(low * 65536 // SCALE)
        # The pressure of one ADC step is kept in two parts, so that each product with a reading is a small int.
        self._step_q16, self._step_q28 = divmod(small((high - low) * 65536 * 4096 // (SCALE * 65535)), 4096)
        self._read_ms = ticks_ms()
        self._is_behind = False
        self._place = self._lowered_steps = 0  # The next sample's place in its window, and that window's offset.
        app.board.adc_start()

    def fill(self, block: "Block", most: int) -> int:
        if not self._is_behind and elapsed_ms(self._read_ms) < _ADC_BLOCK_MS:
            return 0
        self._read_ms = ticks_ms()
        count = self._board.adc_read(self._readings)
        self._is_behind = count == len(self._readings)
        for at in range(count):
            reading = self._readings[at]
            block.icp[at] = self._low_q16 + reading * self._step_q16 + (reading * self._step_q28 >> 12)
            steps = (block.icp[at] + 512) >> 10
            if not self._place:
                self._lowered_steps = _ATMOSPHERE_STEPS if 2 * steps > _ATMOSPHERE_STEPS else 0
            steps -= self._lowered_steps
            block.at_100_hz[at] = steps if MISSING < steps < -MISSING else MISSING
            self._place = (self._place + 1) % WINDOW
            if not self._place:
                block.lowered_steps = self._lowered_steps
        return min(count, most)

    def close(self) -> None:
        self._board.adc_stop()


FEEDS = (ScenarioFeed, ReplayFeed, ClassifierFeed, AdcFeed)
