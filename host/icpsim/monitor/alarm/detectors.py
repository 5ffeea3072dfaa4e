"""Ways to learn that the monitor alarms. Times are seconds on the board's clock, in the present trial."""

import os
import select
import sys
from dataclasses import replace
from typing import Protocol

import numpy as np

from icpsim.board import Board
from icpsim.errors import InputError
from icpsim.monitor.alarm.plan import Plan
from icpsim.monitor.alarm.pressures import samples_of
from icpsim.monitor.model import DELAY_S, ModelMonitor, sensed
from icpsim.recording import Recording, Samples


class Detector(Protocol):
    """Tells when the monitor alarms.

    It hears the run every `poll_s`, and `advice` says what to try if no alarm comes.
    """

    name: str
    realtime: bool
    poll_s: float
    advice: str

    def begin(self, board: Board) -> None:
        """Prepare for a trial, whose run has just started."""

    def hear(self, board: Board, piece: Recording) -> None:
        """Take the next piece of the run, which has reached the pins."""

    def alarm_s(self, board: Board, since_s: float) -> float | None:
        """Return the first time from `since_s` on at which the alarm was on, or None."""

    def has_cleared(self, board: Board) -> bool:
        """Return whether the alarm that was found is over."""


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
        """Do nothing, because the board records the time of each edge itself."""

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


class ModelAlarm:
    """The alarm of a model monitor, computed from the samples that the board streams."""

    name, realtime, poll_s = "model", False, 1.0
    advice = "give the model a limit within --span, and a delay within --wait"

    def __init__(self, monitor: ModelMonitor, plan: Plan) -> None:
        self._limit_mmhg = plan.limit_mmhg if monitor.limit_mmhg is None else monitor.limit_mmhg
        self.monitor, self._plan = replace(monitor, limit_mmhg=self._limit_mmhg), plan
        self._window: Samples | None = None
        self._samples_past = 0
        self._alarming_s: list[Samples] = []
        self._is_on = False

    def begin(self, board: Board) -> None:
        self._alarming_s.clear()

    def hear(self, board: Board, piece: Recording) -> None:
        piece = replace(piece, channels={name: sensed(self.monitor, mmhg) for name, mmhg in piece.channels.items()})
        means = self._means(np.nan_to_num(samples_of(self._plan.channel, piece)), piece.fs)
        is_past = self._plan.sign * (means - self._limit_mmhg) > 0
        counts = np.arange(1, len(piece) + 1)
        last_within = np.maximum.accumulate(np.where(is_past, -self._samples_past, counts))
        samples_past = counts - last_within
        is_on = samples_past > round(self.monitor.delay_s * piece.fs)
        self._samples_past, self._is_on = int(samples_past[-1]), bool(is_on[-1])
        self._alarming_s.append(piece.time_s[is_on])

    def alarm_s(self, board: Board, since_s: float) -> float | None:
        times_s = np.concatenate(self._alarming_s)
        return next(map(float, times_s[times_s >= since_s]), None)

    def has_cleared(self, board: Board) -> bool:
        return not self._is_on

    def _means(self, mmhg: Samples, fs: float) -> Samples:
        if self._window is None:
            self._window = np.full(max(1, round(self.monitor.averaging_s * fs)), mmhg[0])
        length = len(self._window)
        both = np.concatenate([self._window, mmhg])
        self._window = both[-length:]
        sums = np.cumsum(both)
        means: Samples = (sums[length:] - sums[:-length]) / length
        return means


def detector_for(input: str | ModelMonitor, plan: Plan) -> Detector:
    """Make the detector that the option `input` of `alarm_test` names."""
    if input == "model":
        input = ModelMonitor(delay_s=DELAY_S if plan.delay_s is None else plan.delay_s)
    if isinstance(input, ModelMonitor):
        return ModelAlarm(input, plan)
    if input not in ("pin", "key"):
        raise InputError(f"the input cannot be {input!r}: give pin, key or model")
    return Pin() if input == "pin" else Key()


def _no_keyboard() -> InputError:
    return InputError("there is no keyboard to read: run this in a terminal, or use --input pin")
