"""Turn a scenario's timeline entries into the cues that the core executes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from icpref.parameters import CUE_EVENT, CUE_SET, CUE_STOP, MAX_CUES, MAX_TIME_MS, PARAMETERS, Cue
from icpsim.errors import InputError, suggest
from icpsim.scenario.dial import DEFAULT_WAVES, OFF, dialled_channel, is_off, parse_pair
from icpsim.scenario.setting import Value, parse_event, parse_setting, setting_value
from icpsim.support.duration import parse_duration

Entry = Mapping[str, Any]

# Each action, with the keys that may go with it besides `at`.
_ACTIONS = {"set": ("over",), "event": ("amount", "duration"), "stop": ()}
_KEYS = ("at", *_ACTIONS, *(key for keys in _ACTIONS.values() for key in keys))


def parse_settings(table: object, *, is_ramp: bool = False) -> dict[int, int]:
    """Return the settings by id, in the core's units. Keys may be dotted or nested, which TOML treats alike.

    A dialled pressure brings its channel's usual wave, unless the table names one. A ramp keeps the wave that plays.
    """
    if not isinstance(table, Mapping):
        raise InputError("settings must be a table of keys and values, as in { heart_rate = 80 }")
    raw: dict[int, int] = {}
    named = set()
    for key, value in _dotted(table):
        if not (channel := dialled_channel(key)):
            given = [parse_setting(key, value)]
        elif is_off(value):
            given = [parse_setting(f"dial.{channel}.wave", OFF)]
        else:
            given = [*parse_pair(f"dial.{channel}", value).items()]
            if not is_ramp:
                raw.setdefault(*parse_setting(f"dial.{channel}.wave", DEFAULT_WAVES[channel]))
        for index, number in given:
            if index in named:
                raise InputError(f"{PARAMETERS[index].key} is given twice: remove one")
            named.add(index)
            raw[index] = number
    return raw


def entry_changes(entry: Entry) -> dict[int, int]:
    """Return the settings that an entry changes."""
    return parse_settings(entry.get("set", {}), is_ramp="over" in entry and _milliseconds(entry, "over") > 0)


def by_key(raw: Mapping[int, int]) -> dict[str, Value]:
    """Return raw settings as a user would write them."""
    return {PARAMETERS[index].key: setting_value(index, number) for index, number in raw.items()}


def parse_timeline(entries: Sequence[Entry], repeat_s: int) -> list[Cue]:
    """The cues in order of time. Entries at the same time keep the order in which they were written."""
    cues: list[Cue] = []
    for number, entry in enumerate(entries, 1):
        try:
            cues += _entry_cues(entry)
            if repeat_s and cues[-1].at_ms >= repeat_s * 1000:
                raise InputError(f"it would never run, as repeat is {repeat_s} s: move it earlier or lengthen repeat")
        except InputError as error:
            raise InputError(f"timeline entry {number}: {error}") from None
        if len(cues) > MAX_CUES:
            raise InputError(f"the timeline holds more than {MAX_CUES} changes and events: shorten it, or use repeat")
    return sorted(cues, key=lambda cue: cue.at_ms)


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and prefix.count(".") < 3:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _entry_cues(entry: Entry) -> list[Cue]:
    action = _action(entry)
    at_ms = _milliseconds(entry, "at")
    if action == "event":
        return [Cue(at_ms, CUE_EVENT, *parse_event(entry["event"], entry.get("amount"), entry.get("duration")))]
    if action == "stop":
        return [Cue(at_ms, CUE_STOP, parse_event(entry["stop"])[0], 0, 0)]

    over_ms = _milliseconds(entry, "over") if "over" in entry else 0
    changes = entry_changes(entry)
    if not changes:
        raise InputError("set is empty: name a setting, as in set = { heart_rate = 80 }")
    for parameter in (PARAMETERS[index] for index in changes):
        if parameter.acts == "start":
            raise InputError(f"{parameter.key} cannot change during a run: move it to [settings]")
        if over_ms and parameter.whole:
            raise InputError(f"{parameter.key} cannot ramp: give it an entry without over")
    return [Cue(at_ms, CUE_SET, index, raw, over_ms) for index, raw in changes.items()]


def _action(entry: Entry) -> str:
    if not isinstance(entry, Mapping):
        raise InputError("it must be a table with at, and one of set, event or stop")
    for key in entry:
        if key not in _KEYS:
            hint = suggest(str(key), _KEYS) or f"; the keys are {', '.join(_KEYS)}, and settings go inside set"
            raise InputError(f"unknown key {key!r}{hint}")
    actions = [action for action in _ACTIONS if action in entry]
    if len(actions) != 1 or "at" not in entry:
        raise InputError("give at, and exactly one of set, event or stop")
    action = actions[0]
    for key in entry:
        if key not in ("at", action, *_ACTIONS[action]):
            raise InputError(f"{key} does not go with {action}, which takes {', '.join(('at', *_ACTIONS[action]))}")
    return action


def _milliseconds(entry: Entry, key: str) -> int:
    try:
        milliseconds = parse_duration(entry[key]) * 1000
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if milliseconds > MAX_TIME_MS:
        raise InputError(f"{key} cannot be {entry[key]!r}: give 0 to {MAX_TIME_MS // 86_400_000} d")
    return round(milliseconds)
