"""Give a job its board, whether the caller named a port or passed a board that is open."""

import contextlib
import sys
from collections.abc import Iterator

from icpsim.board import Board
from icpsim.errors import BoardError


@contextlib.contextmanager
def attached(port: str | Board, *, announce: bool = False) -> Iterator[Board]:
    """Open a port for one job, or borrow an open board. With `announce`, name the board on standard error."""
    with contextlib.nullcontext(port) if isinstance(port, Board) else Board(port) as board:
        if announce:
            print(f"{board.port}: {board.info()}", file=sys.stderr)
        yield board


@contextlib.contextmanager
def taken_over(port: str | Board, *, announce: bool = False) -> Iterator[Board]:
    """Attach a job that starts a run, and end that run however the job ends. A fault is not cleared."""
    with attached(port, announce=announce) as board:
        earlier_run = board.status().run
        try:
            yield board
        finally:
            with contextlib.suppress(BoardError):
                status = board.status()
                if status.state == "run" and status.run != earlier_run:
                    board.zero()
