"""Check single settings and events against the parameter table, and give them in the core's raw units."""

import math
import numbers
from collections.abc import Iterable

from icpref.parameters import EVENT_IDS, EVENTS, PARAMETER_IDS, PARAMETERS, SCALE, EventKind, Parameter
from icpsim.errors import InputError, suggest
from icpsim.support.duration import parse_duration
from icpsim.support.quantity import AmbiguousNumber, parse_quantity

Value = float | str


def setting_id(key: str) -> int:
    """The id of a setting's key, in any case."""
    return _look_up("setting", key, PARAMETER_IDS, "icpsim scenarios --settings lists them")


def parse_setting(key: str, value: Value) -> tuple[int, int]:
    """Return a setting's id and raw value. Numbers may come as text, with a decimal comma or a unit."""
    index = setting_id(key)
    parameter = PARAMETERS[index]
    if parameter.choices:
        return index, _choice(parameter, value)
    number = _number(value, parameter.unit, parameter.key)
    if not parameter.low <= number <= parameter.high or (parameter.whole and number % 1):
        raise InputError(f"{parameter.key} cannot be {shown(value)}: give {allowed(parameter)}")
    return index, parameter.raw(number)


def setting_value(index: int, raw: int) -> Value:
    """Convert a value from the core's units to what a user would write."""
    parameter = PARAMETERS[index]
    if parameter.choices:
        return parameter.choices[raw]
    return raw if parameter.whole else raw / parameter.scale


def parse_event(name: str, amount: Value | None = None, duration: Value | None = None) -> tuple[int, int, int]:
    """Return an event's id, raw amount and duration in ms. What is left out takes the event's default."""
    index = _look_up("event", name, EVENT_IDS, f"the events are {', '.join(EVENT_IDS)}")
    kind = EVENTS[index]
    number = kind.default if amount is None else _number(amount, kind.unit, f"the amount of {kind.name}")
    if not kind.low <= number <= kind.high:
        raise InputError(f"the amount of {kind.name} cannot be {shown(amount)}: give {allowed(kind)}")
    seconds = kind.default_s if duration is None else _number(duration, "s", f"the duration of {kind.name}")
    if not kind.min_s <= seconds <= kind.max_s:
        cure = f"give {kind.min_s:.10g} to {kind.max_s:.10g} s" if kind.max_s else "leave it out"
        raise InputError(f"the duration of {kind.name} cannot be {shown(duration)}: {cure}")
    # Zero means "until stopped", so a very short duration must not round to it.
    return index, round(number * SCALE), max(round(seconds * 1000), int(seconds > 0))


def allowed(entry: Parameter | EventKind) -> str:
    """The values that a setting or an event's amount may take, in words."""
    if isinstance(entry, Parameter) and entry.choices:
        return f"{', '.join(entry.choices[:-1])} or {entry.choices[-1]}"
    whole = "a whole number from " if isinstance(entry, Parameter) and entry.whole else ""
    return f"{whole}{entry.low:.10g} to {entry.high:.10g} {entry.unit}".rstrip()


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a hint for an unknown key. A key that only lacks its group, as `elastance` does, is preferred."""
    keys = list(known)
    grouped = [repr(key) for key in keys if key.endswith(f".{word.lower()}")]
    return f"; did you mean {' or '.join(grouped)}?" if grouped else suggest(word, keys)


def _look_up(kind: str, name: object, ids: dict[str, int], cure: str) -> int:
    word = str(name).strip().lower()
    if word not in ids:
        raise InputError(f"unknown {kind} {shown(name)}{nearest(word[:80], ids) or f'; {cure}'}")
    return ids[word]


def _choice(parameter: Parameter, value: Value) -> int:
    number = _number(value, "", parameter.key)
    word = f"{number:.17g}" if math.isfinite(number) else str(value).strip().lower()
    if word not in parameter.choices:
        raise InputError(f"{parameter.key} cannot be {shown(value)}: give {allowed(parameter)}")
    return parameter.choices.index(word)


def _number(value: object, unit: str, name: str) -> float:
    """Return the number in a value, or NaN if there is none. NaN then fails every range check."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return math.nan
    try:
        typed = value if isinstance(value, str) else float(value)
        return parse_duration(typed) if unit == "s" else parse_quantity(typed, unit)
    except AmbiguousNumber as error:
        raise InputError(f"{name}: {error}") from None
    except (InputError, OverflowError):
        return math.nan


def shown(value: object) -> str:
    """Return a user's value as a message quotes it."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
