"""Read the arguments that give a setting, a time or an event."""

from ..scpi import syntax
from ..storage.catalog import EVENT_NAMES, parameter_entry
from ..table import EVENTS, MAX_TIME_MS

_DEFAULT = "DEFAULT"


def read_value(parameter: int, text: str) -> int:
    key, low, high, scale, choices = parameter_entry(parameter)
    return syntax.choice(text, choices, key) if choices else syntax.number(text, key, low, high, scale)


def read_ms(text: str, what: str, low_ms: int = 0, high_ms: int = MAX_TIME_MS) -> int:
    return syntax.number(text, what, low_ms, high_ms, 1000)


def read_event(name: str, amount: str = _DEFAULT, seconds: str = _DEFAULT) -> "tuple[int, int, int]":
    event = syntax.choice(name, EVENT_NAMES, "an event")
    name, low, high, value, duration_ms, min_ms, max_ms = EVENTS[event]
    if not syntax.is_word(amount, _DEFAULT):
        value = syntax.number(amount, "the amount of " + name, low, high)
    if not syntax.is_word(seconds, _DEFAULT):
        duration_ms = read_ms(seconds, "the duration of " + name, min_ms, max_ms)
        if not duration_ms and not seconds[0].isalpha() and seconds.lower().partition("e")[0].strip("+-0."):
            duration_ms = 1  # Zero means "until stopped", so a short duration must not round to it.
    return event, value, duration_ms
