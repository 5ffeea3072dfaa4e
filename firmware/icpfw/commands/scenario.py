"""The commands that build a scenario while another plays, or load a built-in one."""

from ..output.engine import LEAD_MS
from ..scpi import syntax
from ..scpi.headers import command
from ..scpi.status import CONFLICT, ILLEGAL_VALUE, OUT_OF_RANGE, TOO_MUCH_DATA, CommandError, quoted
from ..storage.built_in import built_in_names, read_built_in
from ..storage.catalog import find_parameter, parameter_entry
from ..storage.scenario import CUE_EVENT, CUE_SET, CUE_STOP, MAX_NAME, Scenario
from ..table import AT_START_ONLY
from .rules import check_draft, conflict
from .settings import put_together
from .values import read_event, read_ms, read_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App


def _parameter(key: str) -> int:
    parameter = find_parameter(syntax.nodes(syntax.string(key)))
    if parameter is None:
        raise CommandError(ILLEGAL_VALUE, "unknown setting " + syntax.shown(key))
    return parameter


def _take_draft(app: "App") -> Scenario:
    """Take the draft from the app. The caller puts it back on success, so a refused command abandons the draft."""
    draft, app.draft = app.draft, None
    if draft is None:
        raise CommandError(CONFLICT, "no scenario is being built, or part of it was refused; send SCEN:BEG")
    return draft


@command("SCENario:BEGin", 0, 1)
def begin(app: "App", name: str = "") -> None:
    app.draft = None
    name = syntax.string(name)
    if len(name) > MAX_NAME:
        raise CommandError(TOO_MUCH_DATA, "a name has at most %d characters" % MAX_NAME)
    app.draft = app.new_scenario(name)


@command("SCENario:SET", 2)
def draft_setting(app: "App", key: str, value: str) -> None:
    draft = _take_draft(app)
    parameter = _parameter(key)
    draft.put(parameter, read_value(parameter, value))
    app.draft = draft


@command("SCENario:RAMP", 3, 4)
def draft_ramp(app: "App", at: str, key: str, value: str, seconds: str = "0") -> None:
    draft = _take_draft(app)
    parameter = _parameter(key)
    at_ms, raw, duration_ms = read_ms(at, "a time"), read_value(parameter, value), read_ms(seconds, "a duration")
    # The core's source is busy with the present scenario, so it cannot check this ramp. Its rules are repeated.
    key, _, _, scale, _ = parameter_entry(parameter)
    if key in AT_START_ONLY:
        raise CommandError(OUT_OF_RANGE, key + " acts at the start only, so use SCEN:SET")
    if duration_ms and scale == 1:
        raise CommandError(OUT_OF_RANGE, key + " cannot ramp, so give no duration")
    draft.schedule(at_ms, CUE_SET, parameter, raw, duration_ms)
    app.draft = draft


@command("SCENario:FIRE", 2, 4)
def draft_event(app: "App", at: str, *arguments: str) -> None:
    draft = _take_draft(app)
    draft.schedule(read_ms(at, "a time"), CUE_EVENT, *read_event(*arguments))
    app.draft = draft


@command("SCENario:STOP", 2)
def draft_stop(app: "App", at: str, name: str) -> None:
    draft = _take_draft(app)
    draft.schedule(read_ms(at, "a time"), CUE_STOP, read_event(name)[0], 0, 0)
    app.draft = draft


@command("SCENario:COMMit")
def commit(app: "App") -> None:
    draft = _take_draft(app)
    check_draft(app, draft)
    app.adopt(draft)


@command("SCENario:APPLy")
def apply(app: "App") -> None:
    draft = _take_draft(app)
    changes = dict(draft.settings())
    reason = "a timeline needs SCEN:COMM" if list(draft.cues()) else conflict(app, changes)
    if reason:
        raise CommandError(CONFLICT, reason)
    app.keep_up(LEAD_MS)  # No sample can be made until the last setting is in.
    put_together(app, changes)


@command("SCENario:LOAD", 1)
def load_built_in(app: "App", name: str) -> None:
    app.draft = None
    scenario = read_built_in(app, syntax.string(name).lower())
    if scenario is None:
        raise CommandError(ILLEGAL_VALUE, "no built-in scenario %s; SCEN:CAT? lists them" % syntax.shown(name))
    app.adopt(scenario)


@command("SCENario:CATalog?")
def built_ins(app: "App") -> str:
    return ",".join(built_in_names())


@command("SCENario:NAME?")
def scenario_name(app: "App") -> str:
    return quoted(app.scenario.name)
