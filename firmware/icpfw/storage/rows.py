"""A scenario's settings and timeline as rows of JSON. The rows hold names, so they outlast a change of ids."""

from .catalog import ACTION_NAMES, target_id, target_name
from .scenario import CUE_SET

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from .scenario import Scenario
    from .store import Row


def plausible(value: object, low: int = -0x3FFFFFFE, high: int = 0x3FFFFFFF) -> int:
    if not isinstance(value, int) or not low <= value <= high:
        raise ValueError("a number is implausible")
    return value


def scenario_rows(settings: "Iterable[tuple[int, int]]", cues: "Iterable[Sequence[int]]") -> "Iterator[Row]":
    for parameter, value in settings:
        yield ["setting", target_name(CUE_SET, parameter), value]
    for at_ms, action, target, value, duration_ms in cues:
        yield ["cue", at_ms, ACTION_NAMES[action], target_name(action, target), value, duration_ms]


def add_row(scenario: "Scenario", row: "Row") -> None:
    if row[0] == "setting":
        scenario.put(target_id(CUE_SET, row[1]), plausible(row[2]))
    elif row[0] == "cue":
        action = ACTION_NAMES.index(row[2])
        scenario.schedule(plausible(row[1]), action, target_id(action, row[3]), plausible(row[4]), plausible(row[5]))
    else:
        raise ValueError("a row is unknown")
