"""The commands that change the present scenario: its settings, and events."""

import icpcore

from ..scpi import syntax
from ..scpi.headers import command
from ..scpi.status import CONFLICT, PARAMETER_NOT_ALLOWED, CommandError
from ..storage.catalog import find_parameter, parameter_entry
from ..storage.scenario import check
from ..table import STATE_NAMES
from .values import read_event, read_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App
    from ..scpi.headers import Command


def _live_source(app: "App") -> bytearray:
    if not app.engine.run.feed.plays_scenario:
        raise CommandError(CONFLICT, "no scenario is running; send INIT")
    return app.source


def _note_change(app: "App") -> None:
    if app.engine.run.feed.plays_scenario:
        app.engine.run.changed_at = app.engine.run.made.value()


def _set_parameter(app: "App", parameter: int, text: str) -> None:
    value = read_value(parameter, text)
    check(icpcore.put(app.source, parameter, value))
    app.scenario.put(parameter, value)
    _note_change(app)


def _get_parameter(app: "App", parameter: int, end: str = "") -> str:
    _, _, _, scale, choices = parameter_entry(parameter)
    if end and (choices or not (syntax.is_word(end, "MINIMUM") or syntax.is_word(end, "MAXIMUM"))):
        raise CommandError(PARAMETER_NOT_ALLOWED, "a query takes nothing, or MIN or MAX for a number")
    value = read_value(parameter, end) if end else icpcore.get(app.source, parameter)
    return choices[value] if choices else syntax.written(value, scale)


def find_setting(path: "list[str]", is_query: bool) -> "Command | None":
    """Return the command or the query for the setting that a header names, or None if it names none."""
    parameter = find_parameter(path)
    if parameter is None:
        return None
    if is_query:
        return "", lambda app, *end: _get_parameter(app, parameter, *end), 0, 1
    return "", lambda app, text: _set_parameter(app, parameter, text), 1, 1


@command("EVENt:FIRE", 1, 3)
def fire(app: "App", *arguments: str) -> None:
    event, amount, duration_ms = read_event(*arguments)
    check(icpcore.fire(_live_source(app), event, amount, duration_ms))
    _note_change(app)


@command("EVENt:STOP", 1)
def stop(app: "App", name: str) -> None:
    event = read_event(name)[0]
    check(icpcore.stop(_live_source(app), event))
    _note_change(app)


@command("EVENt:ACTive?")
def active(app: "App") -> str:
    bits = icpcore.active(app.source) if app.engine.run.feed.plays_scenario else 0
    return ",".join([name for at, name in enumerate(STATE_NAMES) if bits >> at & 1]) or "none"
