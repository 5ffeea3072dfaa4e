"""Where a run's samples come from: the scenario, the host or the ADC."""

import icpcore

from .stream import ABP, CODES, FRAMES, ICP, SYNC, TREND, UNROUNDED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block

SOURCE_NAMES = ("scenario", "replay", "classifier", "adc")
SCENARIO, REPLAY, CLASSIFIER, ADC = range(4)

LOST = -1


class Feed:
    """This one has no samples. It stands in between runs."""

    fields = 0  # The stream's fields that it has.
    exhausted = False  # No sample is left, and none will come.

    def is_primed(self) -> bool:
        """Whether it has enough in hand for the clock to start."""
        return True

    def fill(self, block: "Block", most: int) -> int:
        """Write the next samples and return how many, or LOST when some are gone for good."""
        return 0

    def close(self) -> None:
        pass


class ScenarioFeed(Feed):
    fields = ICP | ABP | TREND | CODES | FRAMES | SYNC | UNROUNDED

    def __init__(self, source: bytearray, longest_block: int) -> None:
        self._source = source
        self._longest_block = longest_block

    def fill(self, block: "Block", most: int) -> int:
        count = min(most, self._longest_block)
        block.source_count = icpcore.fill_unrounded(
            self._source, count, block.icp, block.abp, block.trend, block.source_records, block.unrounded
        )
        return count
