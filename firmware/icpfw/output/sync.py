"""Draw the sync pin's pulses into a block, exact to the sample."""

import icpcore

from ..block import MAX_BLOCK, SOURCE_RECORDS, ZEROS
from ..table import (
    BEAT,
    BEAT_ONSET,
    BEAT_PATTERN,
    EVENT_BITS,
    KIND,
    RECORD_WORDS,
    STATE,
    STATE_ID,
    STATE_OFFSET,
    STATE_STARTS,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block

# What can trigger a pulse, in the words of SYNC:SOURce.
SYNC_SOURCES = ("off", "beat", "event")
SYNC_OFF, SYNC_BEAT, SYNC_EVENT = range(3)

_ONES = b"\x01" * 16
_MAX_AHEAD = 256  # An ICP onset is at most 0.15 s after its record, and a pulse lasts 10 ms.


class Sync:
    def __init__(self) -> None:
        self.trigger = SYNC_BEAT
        self._ahead = bytearray(MAX_BLOCK + _MAX_AHEAD)  # A ring of the pin's coming levels.
        self._at = 0
        self._width = 1

    def start(self, fs: int) -> None:
        icpcore.copy(self._ahead, 0, ZEROS, 0, len(self._ahead))
        self._width = (fs + 50) // 100

    def draw(self, block: "Block", count: int) -> None:
        ahead = self._ahead
        if block.source_count:
            self._mark(block)
        icpcore.copy(block.sync, 0, ahead, self._at, count)
        self._at = icpcore.copy(ahead, self._at, ZEROS, 0, count)

    def _mark(self, block: "Block") -> None:
        words = block.source_records
        for record in range(min(block.source_count, SOURCE_RECORDS)):
            at = record * RECORD_WORDS
            kind = words[at + KIND]
            starts_event = kind == STATE and words[at + STATE_STARTS] and EVENT_BITS >> words[at + STATE_ID] & 1
            if self.trigger == SYNC_BEAT and kind == BEAT and words[at + BEAT_PATTERN]:
                offset = words[at + BEAT_ONSET]
            elif self.trigger == SYNC_EVENT and starts_event:
                offset = words[at + STATE_OFFSET]
            else:
                continue
            if offset >= 0:
                icpcore.copy(self._ahead, (self._at + offset) % len(self._ahead), _ONES, 0, self._width)
