"""Play each pressure in turn, and take its reading."""

from collections.abc import Callable, Sequence

from icpsim.board import Board
from icpsim.errors import BoardError
from icpsim.monitor.accuracy.keyboard import GoBack, Keyboard
from icpsim.monitor.accuracy.plan import MonitorPlan
from icpsim.monitor.accuracy.point import Point, judged
from icpsim.monitor.accuracy.readers import ModelDisplay, Reader
from icpsim.monitor.accuracy.stimulus import Stimulus, scenario_of


def take_readings(
    stimuli: Sequence[Stimulus],
    board: Board,
    plan: MonitorPlan,
    reader: Reader,
    points: list[Point],
    say: Callable[[str], None],
) -> None:
    """Play and read each stimulus.

    Each reading goes into `points` at once, so that it is kept however the test ends.
    """
    keyboard = reader if isinstance(reader, Keyboard) else None
    at = 0
    while at < len(stimuli):
        stimulus = stimuli[at]
        heading = f"[{at + 1}/{len(stimuli)}] {stimulus}"
        if keyboard:
            keyboard.introduce(stimulus)
        say(heading)
        try:
            # This appends a new point, or replaces one that the person has gone back to.
            points[at : at + 1] = [_measure(stimulus, board, plan, reader)]
            say(f"  {points[at]}")
            at += 1
            if keyboard and at == len(stimuli):
                keyboard.finish()
        except GoBack:
            at = max(0, at - 1)


def _measure(stimulus: Stimulus, board: Board, plan: MonitorPlan, reader: Reader) -> Point:
    is_real = not isinstance(reader, ModelDisplay)
    board.load(scenario_of(stimulus), realtime=is_real)
    run = board.status().run
    if is_real:
        board.wait(plan.settle_s)
        board.command("STR OFF")  # Unread samples would pile up while a person takes the reading.
    reading = reader.read(board, stimulus)
    status = board.status()
    if (status.state, status.run) != ("run", run):
        cause = f"a fault ({status.fault})" if status.state == "fault" else "its button or a restart"
        raise BoardError(f"the board left {stimulus} before that was read, after {cause}: run the test again")
    return judged(stimulus, reading, plan)
