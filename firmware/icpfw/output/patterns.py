"""Classify a run's ICP, block by block."""

import icpcore

from ..block import MISSING, WINDOW, int32s, uint16s
from ..table import PATTERN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from icpboards.user import UserClassifier

    from ..block import Block

_PATTERN, _HEART_RATE, _AMPLITUDE, _MEAN = range(4)  # The places in a result.
# The start-up code around a user's classifier answers these in place of a pattern.
_OVERFLOWED, _ABORTED = -1001, -1002


def complaint_of(answer: int) -> str:
    """Say what a user's classifier did wrong, if its answer is no pattern."""
    if answer == _OVERFLOWED:
        return "overflowed its stack"
    if answer == _ABORTED:
        return "failed an assert"
    return "" if 0 <= answer <= 5 else "answered %d" % answer


class Patterns:
    """A user's classifier gives the pattern alone. The heart rate, the amplitude and the mean are always the core's."""

    def __init__(self, user: "UserClassifier | None") -> None:
        self._user = user
        self._samples = uint16s(WINDOW if user else 0)  # The core overwrites its own copy of the window.
        self._filled_bytes = 0
        self._resampler = bytearray(icpcore.RESAMPLER_BYTES)
        self._classifier = bytearray(icpcore.CLASSIFIER_BYTES)
        self.result = int32s(icpcore.RESULT_WORDS)
        self.window = -1

    def start(self, fs: int) -> None:
        icpcore.resampler_reset(self._resampler, fs)
        icpcore.classifier_reset(self._classifier)
        self.window = -1
        self._filled_bytes = 0
        if self._user:
            self._user.reset()

    def classify(self, block: "Block", count: int, is_resampled: bool) -> str:
        """Give the block to the classifier, and return what a user's classifier did wrong, if anything.

        A block is shorter than a window, so it gains one record at most.
        """
        if not is_resampled:
            count = icpcore.resample(self._resampler, count, block.icp, block.at_100_hz)
        is_whole = icpcore.classify(self._classifier, count, block.at_100_hz, self.result)
        if self._user and (complaint := self._ask(self._user, block, 2 * count, is_whole)):
            return "%s %s in window %d" % (self._user.name, complaint, self.window + 1)
        if is_whole:
            self.window += 1
            if self.result[_MEAN] != MISSING:
                self.result[_MEAN] += block.lowered_steps
            at = block.add_record(PATTERN)
            block.own_records[at] = self.window
            icpcore.copy(block.own_records, 4 * (at + 1), self.result, 0, 4 * len(self.result))
        return ""

    def _ask(self, user: "UserClassifier", block: "Block", size: int, is_whole: int) -> str:
        """Keep `size` bytes of the block. If they complete a window, put the user's answer into the result."""
        taken = min(size, 2 * WINDOW - self._filled_bytes)
        self._filled_bytes = icpcore.copy(self._samples, self._filled_bytes, block.at_100_hz, 0, taken)
        if not is_whole:
            return ""
        result = self.result
        answer = result[_PATTERN] = 0 if result[_MEAN] == MISSING else user.answer(self._samples)
        if not answer:
            result[_HEART_RATE] = result[_AMPLITUDE] = 0
        if size > taken:
            self._filled_bytes = icpcore.copy(self._samples, 0, block.at_100_hz, taken, size - taken)
        return complaint_of(answer)
