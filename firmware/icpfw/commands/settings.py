"""The commands that change the present scenario: its settings, the dialled channels, and events."""

import icpcore

from ..scpi import syntax
from ..scpi.headers import command
from ..scpi.status import CONFLICT, PARAMETER_NOT_ALLOWED, CommandError
from ..storage.catalog import find_parameter, parameter_entry, target_id
from ..storage.scenario import CUE_SET, check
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


def put_together(app: "App", changes: "dict[int, int]") -> None:
    """Change settings at one sample. They go in the order of their ids, as they do on the host."""
    for parameter in sorted(changes):
        check(icpcore.put(app.source, parameter, changes[parameter]))
        app.scenario.put(parameter, changes[parameter])
    app.changes.update(changes)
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
    return "", lambda app, text: put_together(app, {parameter: read_value(parameter, text)}), 1, 1


def _dial(app: "App", key: str, pressure: str, wave_name: str) -> None:
    wave = target_id(CUE_SET, key)  # The systolic and the diastolic pressure have the next two ids.
    changes = {wave: read_value(wave, wave_name)}
    pressure = syntax.string(pressure)
    if syntax.is_word(pressure, "OFF"):
        changes[wave] = 0
    else:
        ends = pressure.split("/", 1)
        changes[wave + 1] = read_value(wave + 1, ends[0].strip())
        changes[wave + 2] = read_value(wave + 2, ends[-1].strip())
        if not changes[wave] or changes[wave + 1] < changes[wave + 2]:
            raise CommandError(CONFLICT, "give the higher pressure first, and a wave other than off")
    put_together(app, changes)


def _dialled(app: "App", key: str) -> str:
    wave = target_id(CUE_SET, key)
    name, systolic, diastolic = [_get_parameter(app, wave + at) for at in range(3)]
    if name == "off":
        return name
    return systolic if systolic == diastolic else "%s/%s,%s" % (systolic, diastolic, name)


@command("DIAL:ICP", 1, 2)
def dial_icp(app: "App", pressure: str, wave: str = "icp") -> None:
    _dial(app, "dial.icp.wave", pressure, wave)


@command("DIAL:ABP", 1, 2)
def dial_abp(app: "App", pressure: str, wave: str = "arterial") -> None:
    _dial(app, "dial.abp.wave", pressure, wave)


@command("DIAL:ICP?")
def dialled_icp(app: "App") -> str:
    return _dialled(app, "dial.icp.wave")


@command("DIAL:ABP?")
def dialled_abp(app: "App") -> str:
    return _dialled(app, "dial.abp.wave")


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
