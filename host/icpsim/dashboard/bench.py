"""The thread that owns the board. It follows the output, executes the page's orders, and finds a lost board again."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from icpsim.board import Board, connection_of, recorder_of
from icpsim.board.link.connection import RefusedError
from icpsim.board.link.ports import is_virtual
from icpsim.board.link.reports import BoardInfo, Status
from icpsim.dashboard.dials import WATCHED_KEYS, effective
from icpsim.dashboard.screen import CHANNELS, SWEEP_FS, Screen
from icpsim.dashboard.tape import Tape
from icpsim.errors import BoardError, IcpsimError
from icpsim.recording import Recording
from icpsim.scenario import Scenario, load_scenario, scenarios
from icpsim.scenario.setting import Value

# After this long, the page says that the board is silent. The link waits longer before it gives up, so that a short
# stall does not end a recording.
SILENT_AFTER_S = 1.2
_GIVE_UP_S = 10.0
_REFUSAL_S = 15.0
_POLL_S, _IDLE_S, _RETRY_S = 0.4, 0.05, 0.3
# A board makes no samples while it answers, so it is asked for its settings less often, and for a few at a time.
_VALUES_S, _KEYS_AT_A_TIME = 1.0, 10

Order = Callable[[Board], object]


@dataclass(frozen=True)
class State:
    """What the board last said.

    `lost` says why the board is gone, if it is. `scenario` is the name to show in the picker. `effective` names the
    settings and events that would have an effect with the present `values`.
    """

    info: BoardInfo
    status: Status
    scenario: str = ""
    values: Mapping[str, str] = field(default_factory=dict)
    effective: frozenset[str] = frozenset()
    active: tuple[str, ...] = ()
    pattern: int = 0
    lost_samples: int = 0
    lost: str | None = None

    @property
    def is_playing(self) -> bool:
        return self.lost is None and self.status.state == "run" and self.status.pace == "real"


class Bench:
    """The board behind the page, which all open browsers share.

    Any thread may call its methods, and they return at once. `refusal` says why the last order failed.
    """

    def __init__(self, port: str, first: Scenario | None, tape: Tape) -> None:
        self.port, self.tape, self.screen = port, tape, Screen()
        self.scenarios = scenarios() | ({first.name: first} if first else {})
        self.is_emulated = port == "virtual:pico"  # The emulator is many times slower than real time.
        self.refuse("")
        self._orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._playing: Scenario | None = None  # What the page started, with the changes made to it since.
        self._changes: dict[str, Value] = {}
        self._unsent: dict[tuple[str, ...], Mapping[str, Value]] = {}
        self._values_s = -math.inf
        with contextlib.ExitStack() as opened:
            board = opened.enter_context(self._open())
            self.state = State(board.info(), board.status())
            self._keys = _keys_known_to(board)
            if first:
                self._load(board, first)
            self._poll(board)
            opened.pop_all()
        self._thread = threading.Thread(target=self._work, args=(board,), daemon=True)
        self._thread.start()

    @property
    def is_unplugged(self) -> bool:
        """Whether the port has gone. This is true before `state.lost` is set, while a run still waits for its board."""
        return self._cable.is_lost

    @property
    def is_silent(self) -> bool:
        return self.is_unplugged or (not self.is_emulated and time.monotonic() - self._heard_s > SILENT_AFTER_S)

    @property
    def refusal(self) -> str:
        text, at_s = self._refused
        return text if time.monotonic() - at_s < _REFUSAL_S else ""

    def refuse(self, reason: str) -> None:
        """Have every page show the reason for a while, or until an order succeeds."""
        self._refused = reason, time.monotonic()

    def play(self, name: str) -> None:
        if name in self.scenarios:
            self._orders.put(lambda board: self._load(board, self.scenarios[name]))

    def set(self, key: str, value: Value) -> None:
        self.set_together({key: value})

    def set_together(self, values: Mapping[str, Value]) -> None:
        """Change several settings at one sample, so that no beat gets one change without the others.

        If newer values for the same settings come before these are sent, as from a moving slider, only the newer are
        sent.
        """

        def change(board: Board) -> None:
            if latest := self._unsent.pop(tuple(values), {}):
                board.set(latest)
                self._changes.update(latest)

        self._unsent[tuple(values)] = values
        self._orders.put(change)

    def fire(self, event: str) -> None:
        self._orders.put(lambda board: board.fire(event))

    def stop(self, event: str) -> None:
        self._orders.put(lambda board: board.stop(event))

    def zero(self) -> None:
        self._orders.put(self._zero)

    def close(self) -> None:
        """Finish a recording, and end a run that was started here."""
        self._closing.set()
        self._thread.join()

    def _open(self) -> Board:
        """Open the board. A virtual board keeps its long time-out, because closing it would end its process."""
        board = Board(self.port, timeout=None if is_virtual(self.port) else _GIVE_UP_S)
        self._cable = connection_of(board).cable
        return board

    def _work(self, board: Board | None) -> None:
        """Follow the board until the bench is closed, and open it again whenever it is lost."""
        while board or not self._closing.wait(_RETRY_S):
            try:
                with board or self._open() as opened:
                    if board is None:
                        self._welcome_back(opened)
                    self._follow(opened)
            except BoardError as error:
                if self.state.lost is None:
                    self.screen.blank()
                self.state = replace(self.state, lost=str(error))
            finally:
                self.tape.finish()
            board = None

    def _welcome_back(self, board: Board) -> None:
        """Take up a board that is back. Unplugging cuts its power, so it gets its scenario again if it is idle."""
        self._orders = queue.SimpleQueue()
        info, status = board.info(), board.status()
        self._keys, self._values_s = _keys_known_to(board), -math.inf
        is_fresh = (status.state, status.run) == ("zero", 0)
        if info.serial_number != self.state.info.serial_number:
            self._playing = None
        elif self._playing and is_fresh:
            self._load(board, load_scenario(self._playing, self._changes))
        self.state = replace(self.state, info=info)
        self._poll(board)

    def _follow(self, board: Board) -> None:
        while not self._closing.is_set():
            if self.state.is_playing:
                self._stream(board)
            else:
                self._idle()
            self._obey(board)
            if self.tape.wanted is None:
                self._finish_recording(board)
            self._poll(board)
        self._finish_recording(board)
        if self._playing:
            board.zero()

    def _stream(self, board: Board) -> None:
        """Show and record samples until an order or a poll is due.

        This does not use Board.stream, which would skip the samples that came while this computer was busy.
        """
        poll_at_s = time.monotonic() + _POLL_S
        # A run that has ended or faulted, and a lost board, all show in the next poll.
        with contextlib.suppress(BoardError):
            for piece in recorder_of(board).pieces():
                self._take(piece)
                if not self._orders.empty() or time.monotonic() > poll_at_s:
                    return
        self.tape.finish()

    def _take(self, piece: Recording) -> None:
        self._heard_s = time.monotonic()
        self.tape.add(piece)
        self.screen.add(piece)

    def _idle(self) -> None:
        """Draw the flat trace of a board that is not running.

        It streams nothing, so this computer's clock sets the pace.
        """
        self.tape.finish()
        began_s = self._heard_s
        self._closing.wait(_IDLE_S)
        count = round(min(time.monotonic() - began_s, SILENT_AFTER_S) * SWEEP_FS)
        level = 0.0 if self.state.status.state == "zero" else np.nan
        self.screen.add(Recording(SWEEP_FS, dict.fromkeys(CHANNELS, np.full(count, level))))

    def _obey(self, board: Board) -> None:
        for _ in range(self._orders.qsize()):
            try:
                self._orders.get()(board)
                self.refuse("")
            except IcpsimError as error:
                board.status()  # If the board is lost, this raises, and the other orders are not tried.
                self.refuse(str(error))

    def _poll(self, board: Board) -> None:
        status = board.status()
        if (status.run, status.state) != (self.state.status.run, self.state.status.state):
            self.screen.start_afresh()
            self._values_s = -math.inf
        if status.state != "run":
            self._playing = None
        values, acting, pattern = self.state.values, self.state.effective, self.state.pattern
        if time.monotonic() - self._values_s > _VALUES_S:
            values = _values_of(board, self._keys)
            acting, pattern = effective(values), int(board.command("PATT?").split(",")[1])
            self._values_s = time.monotonic()
        self.state = State(
            info=self.state.info,
            status=status,
            scenario=self._playing.name if self._playing else status.scenario,
            values=values,
            effective=acting,
            active=tuple(board.active()) if status.state == "run" else (),
            pattern=pattern,
            lost_samples=board.lost_samples,
        )
        self._heard_s = time.monotonic()

    def _load(self, board: Board, scenario: Scenario) -> None:
        self._finish_recording(board)
        board.load(scenario)
        self._playing, self._changes = scenario, {}

    def _zero(self, board: Board) -> None:
        self._finish_recording(board)
        board.zero()

    def _finish_recording(self, board: Board) -> None:
        """End the recording with one more short piece, because only a stream's last piece has the unfinished events."""
        if self.tape.folder:
            with contextlib.suppress(BoardError):
                recorder = recorder_of(board)
                for piece in recorder.pieces(max(recorder.follower.position, recorder.follower.clock) + 1):
                    self._take(piece)
            self.tape.finish()


def _keys_known_to(board: Board) -> list[str]:
    """Return the watched settings that the board has. Older firmware lacks some, and the page does without them."""
    keys = []
    for key in WATCHED_KEYS:
        with contextlib.suppress(RefusedError):
            board.command(f"{key}?")
            keys.append(key)
    return keys


def _values_of(board: Board, keys: Sequence[str]) -> dict[str, str]:
    groups = (keys[first : first + _KEYS_AT_A_TIME] for first in range(0, len(keys), _KEYS_AT_A_TIME))
    replies = (reply for group in groups for reply in board.command(";:".join(f"{key}?" for key in group)).split(";"))
    return dict(zip(keys, replies, strict=True))
