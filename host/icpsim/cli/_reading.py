"""The reader's flags, for every command that takes a recording."""

import functools
from collections.abc import Callable
from typing import Any

import click


def _units(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str] | None:
    pairs = (text.rpartition("=") for text in texts)
    return {channel.strip().lower() or "icp": unit for channel, _, unit in pairs} or None


_FLAGS: dict[str, dict[str, Any]] = {
    "channel": {"metavar": "NAME", "help": "The ICP channel, by name or number. Default: found by its usual names."},
    "abp": {"metavar": "NAME", "help": "The arterial pressure channel."},
    "cbfv": {"metavar": "NAME", "help": "The flow velocity channel."},
    "flow": {"metavar": "NAME", "help": "The cerebral blood flow channel."},
    "ecg": {"metavar": "NAME", "help": "The ECG channel."},
    "fs": {"metavar": "HZ", "type": float, "help": "The sample rate, where the file states none or a wrong one."},
    "unit": {
        "metavar": "[CHANNEL=]UNIT",
        "multiple": True,
        "callback": _units,
        "help": "The file's unit of ICP, as in cmH2O, or of another channel, as in abp=kPa. It may have a factor, as "
        'in "0.1 mmHg", or "100 mmHg/V" for a file in volts. Repeatable.',
    },
}


def options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags. The command gets those that were given as `reading`, for `read(path, **reading)`."""

    @functools.wraps(command)
    def with_reading(*args: Any, **keywords: Any) -> Any:
        given = {name: value for name in _FLAGS if (value := keywords.pop(name)) is not None}
        return command(*args, reading=given, **keywords)

    for name, settings in reversed(_FLAGS.items()):
        click.option(f"--{name}", **settings)(with_reading)
    return with_reading
