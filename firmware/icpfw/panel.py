"""The button and the LED."""

from .output.engine import FAULT, RUN
from .runtime import elapsed_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .board import Board

_DEBOUNCE_MS = 30

# Each blinking pattern has 16 steps of 128 ms, starting at the lowest bit.
_STEADY = 0xFFFF
_RAPID = 0x5555
_ONE_BLINK = 0x0001
_TWO_BLINKS = 0x0005


class Panel:
    def __init__(self, board: "Board") -> None:
        self._board = board
        self._is_down = board.button()
        self._is_changing = False
        self._changed_ms = 0
        self._lit = -1

    def was_pressed(self) -> bool:
        """Return True once for each press, when the button has stayed down for the debounce time."""
        if self._board.button() == self._is_down:
            self._is_changing = False
        elif not self._is_changing:
            self._is_changing = True
            self._changed_ms = ticks_ms()
        elif elapsed_ms(self._changed_ms) >= _DEBOUNCE_MS:
            self._is_changing = False
            self._is_down = not self._is_down
            return self._is_down
        return False

    def show(self, state: int, is_damaged: bool, pattern: int) -> None:
        """In a run, the LED is lit, and goes dark once in 2 s for each count of `pattern`."""
        if state == RUN:
            steps = _STEADY ^ _RAPID >> (16 - 2 * (pattern & 7))
        elif state == FAULT:
            steps = _RAPID
        else:
            steps = _TWO_BLINKS if is_damaged else _ONE_BLINK
        lit = steps >> (ticks_ms() >> 7 & 15) & 1
        if lit != self._lit:
            self._lit = lit
            self._board.led(lit == 1)
