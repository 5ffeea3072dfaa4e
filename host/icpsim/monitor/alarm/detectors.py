"""Ways to learn that the monitor alarms. Times are seconds on the board's clock, in the present trial."""

import os
import select
import sys
from typing import Protocol

from icpsim.board import Board
from icpsim.errors import InputError
from icpsim.recording import Recording


class Detector(Protocol):
    """`poll_s` is how often it wants to be asked, and `advice` what to try when no alarm comes."""

    name: str
    realtime: bool
    poll_s: float
    advice: str

    def begin(self, board: Board) -> None:
        """A trial's run has just started."""

    def hear(self, board: Board, piece: Recording) -> None:
        """The next piece of the run has reached the pins."""

    def alarm_s(self, board: Board, since_s: float) -> float | None:
        """The first time from `since_s` on at which the alarm was on."""

    def has_cleared(self, board: Board) -> bool:
        """Whether the alarm that was found is over."""


class Pin:
    """A relay on the input pin. Its level at the end of the first rest means no alarm, so either contact works."""

    name, realtime, poll_s = "pin", True, 0.25
    advice = "check the relay's wiring, and that the alarm is on and was not sounding already"

    def __init__(self) -> None:
        self.rest_level: bool | None = None
        self._first_level = False

    def begin(self, board: Board) -> None:
        self._first_level = board.input_level()

    def hear(self, board: Board, piece: Recording) -> None:
        """The board stamps the edges itself."""

    def alarm_s(self, board: Board, since_s: float) -> float | None:
        edges = board.edges()
        level_then = next((edge.level for edge in reversed(edges) if edge.time_s < since_s), self._first_level)
        if self.rest_level is None:
            self.rest_level = level_then
        if level_then != self.rest_level:
            return since_s
        # A contact bounces, so only its first edge counts.
        return next((edge.time_s for edge in edges if edge.time_s >= since_s), None)

    def has_cleared(self, board: Board) -> bool:
        return board.input_level() == self.rest_level


class Key:
    """Someone who presses Enter when the alarm starts, and again when it is over."""

    name, realtime, poll_s = "key", True, 0.05
    advice = "check that the alarm is on, and press Enter as soon as it starts"

    def __init__(self) -> None:
        try:
            self._keyboard = sys.stdin.fileno()
        except (AttributeError, OSError, ValueError):
            raise _no_keyboard() from None
        self._presses_s: list[float] = []
        self._asked = False

    def begin(self, board: Board) -> None:
        self._presses_s.clear()
        self._asked = False
        print("Press Enter as soon as the alarm starts.", file=sys.stderr)

    def hear(self, board: Board, piece: Recording) -> None:
        if self._was_pressed():
            self._presses_s.append(board.time_s)

    def alarm_s(self, board: Board, since_s: float) -> float | None:
        return next((press_s for press_s in self._presses_s if press_s >= since_s), None)

    def has_cleared(self, board: Board) -> bool:
        if not self._asked:
            self._presses_s.clear()
            self._asked = True
            print("Press Enter when the alarm is over.", file=sys.stderr)
        return bool(self._presses_s)

    def _was_pressed(self) -> bool:
        if sys.platform == "win32":
            import msvcrt

            return msvcrt.kbhit() and msvcrt.getwch() == "\r"
        if not select.select([self._keyboard], [], [], 0)[0]:
            return False
        if not os.read(self._keyboard, 4096):
            raise _no_keyboard()
        return True


def _no_keyboard() -> InputError:
    return InputError("there is no keyboard to read: run this in a terminal, or use --input pin")
