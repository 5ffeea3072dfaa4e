"""Scenarios, settings and events as command text. It is built from checked values, never from what was typed."""

from collections.abc import Iterable, Iterator, Mapping

from icpref.parameters import CUE_EVENT, CUE_SET, EVENTS, PARAMETERS, SCALE, Cue
from icpsim.board.link.wire import quoted
from icpsim.scenario import Scenario
from icpsim.scenario.setting import setting_value

MAX_NAME_CHARS = 64
# The board makes no samples while it works through a line, so a long one could starve a running output.
_LINE_CHARS = 200


def value_text(index: int, raw: int) -> str:
    value = setting_value(index, raw)
    return value if isinstance(value, str) else f"{value:.12g}"


def event_text(index: int, raw_amount: int, duration_ms: int) -> str:
    return f"{EVENTS[index].name},{raw_amount / SCALE:.12g},{_seconds(duration_ms)}"


def scenario_lines(scenario: Scenario) -> Iterator[str]:
    """Yield the lines that build a draft of the scenario on the board. SCEN:COMM then makes it the present one."""
    return _draft_lines(scenario.name, scenario.raw_settings(), scenario.cues())


def change_lines(changes: Mapping[int, int]) -> list[str]:
    """Return the lines that change settings at one sample. Only the last line acts, and it does all or nothing."""
    if len(changes) == 1:
        return [f"{PARAMETERS[index].key} {value_text(index, raw)}" for index, raw in changes.items()]
    *lines, last = _draft_lines("", changes, ())
    return [*lines, f"{last};:SCEN:APPL"]


def _draft_lines(name: str, settings: Mapping[int, int], cues: Iterable[Cue]) -> Iterator[str]:
    commands = [f"SCEN:SET {PARAMETERS[index].key},{value_text(index, raw)}" for index, raw in settings.items()]
    line = f"SCEN:BEG {quoted(name, MAX_NAME_CHARS)}"
    for command in (*commands, *map(_cue_command, cues)):
        if len(line) + len(command) > _LINE_CHARS:
            yield line
            line = command
        else:
            line += f";:{command}"
    yield line


def _cue_command(cue: Cue) -> str:
    at = _seconds(cue.at_ms)
    if cue.action == CUE_SET:
        ramp = f",{_seconds(cue.duration_ms)}" if cue.duration_ms else ""
        return f"SCEN:RAMP {at},{PARAMETERS[cue.target].key},{value_text(cue.target, cue.value)}{ramp}"
    if cue.action == CUE_EVENT:
        return f"SCEN:FIRE {at},{event_text(cue.target, cue.value, cue.duration_ms)}"
    return f"SCEN:STOP {at},{EVENTS[cue.target].name}"


def _seconds(ms: int) -> str:
    return f"{ms / 1000:.12g}"
