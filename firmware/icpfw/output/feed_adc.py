"""Samples from the ADC pin."""

from ..block import uint16s
from ..runtime import elapsed_ms, small, ticks_ms
from ..table import SCALE
from .feeds import Feed
from .stream import ICP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block
    from ..board import Board

_ADC_BLOCK_MS = 50


class AdcFeed(Feed):
    fields = ICP

    def __init__(self, board: "Board", low: int, high: int) -> None:
        """`low` and `high` are the pressures of readings 0 and 65535, in 1/SCALE mmHg."""
        self._board = board
        self._readings = uint16s(board.block_samples)
        self._low_q16 = small(low * 65536 // SCALE)
        # A reading's step in two parts, so that each product is a small int.
        self._step_q16, self._step_q28 = divmod(small((high - low) * 65536 * 4096 // (SCALE * 65535)), 4096)
        self._read_ms = ticks_ms()
        self._is_behind = False
        board.adc_start()

    def fill(self, block: "Block", most: int) -> int:
        if not self._is_behind and elapsed_ms(self._read_ms) < _ADC_BLOCK_MS:
            return 0
        self._read_ms = ticks_ms()
        count = self._board.adc_read(self._readings)
        self._is_behind = count == len(self._readings)
        for at in range(count):
            reading = self._readings[at]
            block.icp[at] = self._low_q16 + reading * self._step_q16 + (reading * self._step_q28 >> 12)
        return min(count, most)

    def close(self) -> None:
        self._board.adc_stop()
