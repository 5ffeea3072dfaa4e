"""Send samples to the board no faster than it has room for them."""

import base64
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from icpsim.board.link.cable import POLL_S
from icpsim.board.link.connection import Connection, RefusedError
from icpsim.board.link.follower import Follower
from icpsim.errors import BoardError

# This many bytes fit into one line as base64, together with their command.
_LINE_BYTES = 704


def feed(connection: Connection, follower: Follower, blocks: Iterable[Sequence[NDArray[Any]]]) -> Iterator[int]:
    """Feed the run with blocks of one little-endian array for each channel, and then tell it that no more follow.

    After each exchange, yield the number of samples sent so far, so that the caller can take what the board streamed.
    """
    sent = free = 0
    for channels in blocks:
        step = _LINE_BYTES // sum(channel.itemsize for channel in channels)
        for first in range(0, len(channels[0]), step):
            parts = [channel[first : first + step] for channel in channels]
            data = ",".join(base64.b64encode(part.tobytes()).decode() for part in parts)
            if free < len(parts[0]):
                _await_room(connection, follower, len(parts[0]))
            free = int(_ask(connection, follower, f"DATA:APP {sent},{data};FREE?"))
            sent += len(parts[0])
            yield sent
    _ask(connection, follower, "DATA:END")


def _await_room(connection: Connection, follower: Follower, count: int) -> None:
    for attempt in range(round(connection.timeout_s / POLL_S) + 2):
        if int(_ask(connection, follower, "DATA:FREE?")) >= count:
            return
        # The first retry comes at once, because a run at pace FAST has made room by then.
        if attempt:
            time.sleep(POLL_S)
    raise BoardError(f"{connection.name} has taken no samples for {connection.timeout_s:g} s: reset the board")


def _ask(connection: Connection, follower: Follower, commands: str) -> str:
    try:
        return connection.ask(commands)
    except RefusedError:
        # A run that has stopped refuses samples. If a fault stopped it, report the fault instead of the refusal.
        follower.refresh()
        follower.raise_fault()
        raise
