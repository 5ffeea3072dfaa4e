"""The input pin's edges in a run, stamped with the sample index."""

from ..block import MAX_EDGES, int32s
from ..table import EDGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block
    from .run import Counter


class Edges:
    def __init__(self, block: "Block", made: "Counter") -> None:
        self._block = block
        self._made = made
        self._last = int32s(2)  # The last edge's index, as the high and low parts of a Counter.
        self.count = 0
        self.level = -1

    def has_room(self) -> bool:
        return self._block.own_count < MAX_EDGES

    def add(self, stamp: int, level: int) -> None:
        """Record an edge in the next block. `stamp` is the low 16 bits of the index of a sample near that block."""
        offset = ((stamp - self._made.low + 0x8000) & 0xFFFF) - 0x8000
        at = self._block.add_record(EDGE)
        self._block.own_records[at] = offset
        self._block.own_records[at + 1] = level
        self._last[0] = self._made.high
        self._last[1] = self._made.low + offset
        self.count += 1
        self.level = level

    def last_index(self) -> int:
        return (self._last[0] << 16) + self._last[1] if self.count else -1
