"""Samples that the host sends."""

import icpcore

from ..block import ZEROS
from ..scpi.status import CONFLICT, TOO_MUCH_DATA, CommandError
from .counter import Counter
from .feeds import Feed
from .stream import ABP, CODES, FRAMES, ICP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block


class HostFeed(Feed):
    """A ring for each channel of a replay, or one for the classifier's samples."""

    def __init__(self, is_replay: bool, capacity: int) -> None:
        self.capacity = capacity
        self.fields = ICP | ABP | CODES | FRAMES if is_replay else 0
        self.item_bytes = 4 if is_replay else 2
        self._rings = [bytearray(self.capacity * self.item_bytes) for _ in range(2 if is_replay else 1)]
        self._read_at = 0
        self._received = Counter()
        self._ended = False
        self.waiting = 0

    def append(self, index: int, channels: "list[bytes]") -> None:
        size = len(channels[0])
        count = size // self.item_bytes
        if self._ended:
            raise CommandError(CONFLICT, "the data has ended")
        if index != self._received.value():
            raise CommandError(CONFLICT, "the next sample is %d" % self._received.value())
        if len(channels) > len(self._rings) or len(channels[-1]) != size:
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
        if self.fields:
            icpcore.copy(block.icp, 0, self._rings[0], self._read_at, size)
            icpcore.copy(block.abp, 0, self._rings[1], self._read_at, size)
        else:
            icpcore.copy(block.at_100_hz, 0, self._rings[0], self._read_at, size)
        self._read_at = (self._read_at + size) % len(self._rings[0])
        self.waiting -= count
        self.exhausted = self._ended and not self.waiting
        return count
