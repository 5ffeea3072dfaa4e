"""Keep track of the run that a `Board` follows, which may be its own or one that it found under way."""

import threading
from collections.abc import Callable

from icpsim.board.link.connection import Connection
from icpsim.board.link.follower import Follower
from icpsim.board.link.recorder import FIELDS, Recorder
from icpsim.board.link.reports import Status, read_status
from icpsim.errors import BoardError


class CurrentRun:
    """Threads may share it. `recorder` belongs to the last run that was followed, which may have ended."""

    def __init__(self, connection: Connection) -> None:
        self.recorder: Recorder | None = None
        self._connection = connection
        # A run must get only one recorder, because a second would take some of its packets.
        self._switching = threading.Lock()

    def begin(self, start: Callable[[], Follower], source: str, *, drains: bool = False) -> None:
        """Call `start`, and follow the run that it starts."""
        with self._switching:
            self.recorder = Recorder(start(), source, drains=drains)

    def latest(self) -> Recorder:
        """Return the recorder of the run that is under way, or else of the last run that was followed."""
        with self._switching:
            recorder = self.recorder
            status = recorder.follower.refresh() if recorder else read_status(self._connection)
            if status.state == "run" and (recorder is None or recorder.follower.ended):
                recorder = self.recorder = Recorder(Follower.join(self._connection, FIELDS), status.source)
        if recorder is None:
            raise not_running(status)
        return recorder

    def running(self) -> Recorder:
        """Return the recorder of a run that has samples left, after passing over those that were played long ago."""
        recorder = self.latest()
        recorder.catch_up()
        if recorder.follower.exhausted:
            raise not_running(read_status(self._connection))
        return recorder


def not_running(status: Status) -> BoardError:
    doing = f"has stopped with a fault ({status.fault})" if status.state == "fault" else "is not running"
    return BoardError(f"the board {doing}: start a scenario first")
