"""Use the classifier on a board: on samples from this computer, or on the board's ADC pin."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import WINDOW
from icpref.records import PATTERN, of_kind
from icpsim.board import Board, connection_of, recorder_of
from icpsim.board.attach import attached, taken_over
from icpsim.board.emulator import start_pico
from icpsim.board.link import ports
from icpsim.board.link.feed import feed
from icpsim.board.link.follower import Follower, Pattern
from icpsim.board.link.reports import OWN_CLASSIFIER
from icpsim.board.link.wire import Packet
from icpsim.errors import BoardError, InputError
from icpsim.implant.installing import for_board
from icpsim.implant.sources import CFiles
from icpsim.scenario import run_length_s
from icpsim.signals.classifier import result_words
from icpsim.support.notices import note


@contextmanager
def holding(port: str | Board, c: CFiles | None) -> Iterator[Board]:
    """Open a board that holds the classifier in these C files. The emulated Pico is given it as it starts."""
    if c is not None and isinstance(port, str) and ports.is_virtual(port) and port != "virtual:pico":
        raise InputError(f"{port} cannot run code for a chip: use --port virtual:pico, or leave --port out")
    wanted = None if c is None else for_board(c)
    with ExitStack() as opened:
        if wanted and port == "virtual:pico":
            url = opened.enter_context(closing(start_pico(files=wanted.files))).url
            port = opened.enter_context(Board(url, timeout=ports.timeout_s("virtual:pico")))
        board = opened.enter_context(attached(port))
        name = board.info().classifier
        if wanted and name != wanted.name:
            raise BoardError(f"the board's classifier is {name}, not {wanted.name}: run icpsim flash --classifier")
        if not wanted and name != OWN_CLASSIFIER:
            note(f"the patterns are those of the board's {name}; a plain icpsim flash puts icpsim's back")
        yield board


def classify_on_board(
    blocks: Iterable[NDArray[np.int16]], port: str | Board, *, announce: bool = False
) -> Iterator[NDArray[np.int32]]:
    """Send the core's raw input through the board's classifier, and yield its raw results, a row for each window."""
    sent = received = 0
    with taken_over(port, announce=announce) as board:
        connection = connection_of(board)
        follower = Follower.start(connection, "CLAS", "FAST", "NONE")
        for sent in feed(connection, follower, ([block.astype("<i2")] for block in blocks)):
            if len(results := _results(follower.arrived(sent))):
                received += len(results)
                yield results
        results = _results(follower.packets())
    if missing := sent // WINDOW - received - len(results):
        raise BoardError(f"the results of {missing} windows were lost on the link: check the cable and try again")
    yield results


def classify_adc(
    port: str | Board = "auto",
    *,
    low_mmhg: float | str = 0,
    high_mmhg: float | str = 100,
    duration: float | str | None = None,
    store: bool = False,
    announce: bool = False,
) -> Generator[Pattern, None, None]:
    """Classify the signal on a board's ADC pin as it arrives.

    Args:
        port: An open board, a serial device, a pyserial URL, "auto" or "virtual".
        low_mmhg: The pressure that 0 V stands for.
        high_mmhg: The pressure that the ADC's full scale stands for.
        duration: Seconds, or text with a unit such as "5m". By default it runs until you stop.
        store: Have the board also classify the pin from power-up, with no computer, and show the pattern on its LED.
        announce: Say on standard error which board is used.

    Yields:
        The result of each window of 5.12 s.

    Raises:
        InputError: The duration or a pressure has a bad value.
        BoardError: The board cannot be reached, or refuses the request.
    """
    if duration is not None:
        run_length_s(duration)
    if store and isinstance(port, str) and ports.is_virtual(port):
        raise InputError(ports.SHORT_LIVED)
    with taken_over(port, announce=announce) as board:
        board.sample_adc(low_mmhg=low_mmhg, high_mmhg=high_mmhg, store=store)
        if store:
            note("stored for power-up; icpsim zero --forget undoes that")
        follower = recorder_of(board).follower
        for _ in board.stream(duration):
            while follower.patterns:
                yield follower.patterns.popleft()


def _results(packets: Iterable[Packet]) -> NDArray[np.int32]:
    return result_words(of_kind([row for packet in packets for row in packet.records.tolist()], PATTERN))
