"""Play a scenario out of a board in real time, and record it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from icpref.parameters import BOARD_FS
from icpsim.board import Board, recorder_of
from icpsim.board.attach import attached, taken_over
from icpsim.board.link.ports import SHORT_LIVED, is_virtual
from icpsim.errors import BoardError, InputError
from icpsim.recording import Recording
from icpsim.scenario import ScenarioLike, load_scenario, run_length_s
from icpsim.scenario.setting import Value
from icpsim.simulation import check_fs
from icpsim.simulation.files import RunSummary, check_files, save_pieces
from icpsim.simulation.plot import CLOSE_UP_S
from icpsim.support.atomic import File

_PIECE_S = 0.5


@dataclass(frozen=True)
class RunResult:
    """What `run` recorded.

    Attributes:
        summary: The counts of samples and beats, the range of ICP, and the limits that were reached.
        lost_samples: Samples that reached the pins, but not this computer. They are gaps in the files.
    """

    summary: RunSummary
    lost_samples: int


def run(
    scenario: ScenarioLike | None,
    *,
    port: str | Board = "auto",
    duration: float | str | None = None,
    settings: Mapping[str, Value] | None = None,
    seed: int | None = None,
    fs: int = BOARD_FS,
    out: File | None = None,
    beats: File | None = None,
    events: File | None = None,
    plot: File | None = None,
    store: bool = False,
    detach: bool = False,
    progress: bool = False,
) -> RunResult:
    """Play a scenario for its duration, and return the board to 0 mmHg.

    After Ctrl-C, a fault or the loss of the board, the files are finished with what has come. Only then is the
    error raised.

    Args:
        scenario: A built-in's name, a TOML file or a `Scenario`. With None, record what the board is playing for
            `duration`, and leave it playing.
        port: The board's port, or an open Board.
        duration: Seconds, or text such as "25m". By default the scenario's own.
        settings: Values by key, which take the place of the scenario's own.
        seed: The seed of its random choices.
        fs: Samples a second, 100 to 1000.
        out: A file for the samples, in its extension's format.
        beats: A CSV file for the beats.
        events: A CSV file for the events.
        plot: A file for a plot.
        store: Have the scenario start at power-up too.
        detach: Return at once and leave it playing, for ever unless there is a `duration`.
        progress: Show progress on standard error.

    Returns:
        What was recorded, and how many samples were lost.

    Raises:
        InputError: The scenario or an argument is not valid, or the arguments contradict each other.
        BoardError: No board answers, it stops with a fault, or it is lost and does not come back.
    """
    files = {"out": out, "beats": beats, "events": events, "plot": plot}
    if detach and any(files.values()):
        raise InputError("a detached run is not recorded: drop --detach, or record later with --attach")
    if (detach or store or scenario is None) and isinstance(port, str) and is_virtual(port):
        raise InputError(SHORT_LIVED)
    check_files(scenario, **files)
    if scenario is None:
        if settings or seed is not None or fs != BOARD_FS or store or detach:
            raise InputError("--attach only records: name a scenario to change what the board plays")
        if duration is None:
            raise InputError("--attach needs a --duration")
        duration_s = run_length_s(duration)
        with attached(port, announce=progress) as board:
            return _record(board, None, duration_s, board.status().scenario, files, progress)

    loaded = load_scenario(scenario, settings, seed)
    check_fs(fs)
    duration_s = run_length_s(loaded.duration_s if duration is None else duration)

    def start(board: Board) -> None:
        board.load(loaded, fs=fs, duration=None if detach and duration is None else duration_s)
        if store:
            board.store()

    with (attached if detach else taken_over)(port, announce=progress) as board:
        if detach:
            start(board)
            return RunResult(RunSummary(), 0)
        return _record(board, start, duration_s, loaded.name, files, progress)


def _record(
    board: Board,
    start: Callable[[Board], None] | None,
    duration_s: float,
    title: str,
    files: Mapping[str, File | None],
    progress: bool,
) -> RunResult:
    stopped_by: list[BaseException] = []

    def pieces() -> Iterator[Recording]:
        # The writers have accepted their paths by now, so a mistyped one has not disturbed the board.
        if start is not None:
            start(board)
        recorder = recorder_of(board)
        follower = recorder.follower
        first = follower.position
        until = first + max(1, round(duration_s * follower.fs))
        least = round(follower.fs * (CLOSE_UP_S if files["plot"] else _PIECE_S))
        try:
            yield from recorder.pieces(until, least=least)
        except (BoardError, KeyboardInterrupt) as error:
            if follower.position == first:
                raise
            stopped_by.append(error)

    summary = save_pieces(pieces(), duration_s, title=title, progress=progress, **files)
    if stopped_by:
        raise stopped_by[0]
    return RunResult(summary, board.lost_samples)
