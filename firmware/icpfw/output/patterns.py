"""Classify a run's ICP, block by block."""

import icpcore

from ..block import MISSING, int32s
from ..table import PATTERN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block

_MEAN = 3  # Its place in a result.


class Patterns:
    def __init__(self) -> None:
        self._resampler = bytearray(icpcore.RESAMPLER_BYTES)
        self._classifier = bytearray(icpcore.CLASSIFIER_BYTES)
        self.result = int32s(icpcore.RESULT_WORDS)
        self.window = -1

    def start(self, fs: int) -> None:
        icpcore.resampler_reset(self._resampler, fs)
        icpcore.classifier_reset(self._classifier)
        self.window = -1

    def classify(self, block: "Block", count: int, is_resampled: bool) -> None:
        """Give the block to the classifier. A block is shorter than a window, so it gains one record at most."""
        if not is_resampled:
            count = icpcore.resample(self._resampler, count, block.icp, block.at_100_hz)
        if icpcore.classify(self._classifier, count, block.at_100_hz, self.result):
            self.window += 1
            if self.result[_MEAN] != MISSING:
                self.result[_MEAN] += block.lowered_steps
            at = block.add_record(PATTERN)
            block.own_records[at] = self.window
            icpcore.copy(block.own_records, 4 * (at + 1), self.result, 0, 4 * len(self.result))
