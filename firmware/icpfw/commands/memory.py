"""The commands that store a scenario for power-up."""

from ..output.sync import SYNC_SOURCES
from ..scpi.headers import command
from ..scpi.status import quoted
from ..storage.rows import scenario_rows
from ..storage.settings import SCENARIO_KINDS, replace_rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..app import App
    from ..storage.store import Row


def _rows(app: "App") -> "Iterator[Row]":
    scenario = app.scenario
    yield ["scenario", scenario.name, app.fs, SYNC_SOURCES[app.engine.sync.trigger]]
    yield from scenario_rows(scenario.settings(), scenario.cues())


@command("MEMory:STORe")
def store(app: "App") -> None:
    replace_rows(app, SCENARIO_KINDS, lambda: _rows(app))
    app.stored_name = app.scenario.name


@command("MEMory:CLEar")
def clear_stored(app: "App") -> None:
    replace_rows(app, SCENARIO_KINDS, lambda: iter(()))
    app.stored_name = None


@command("MEMory:NAME?")
def stored_name(app: "App") -> str:
    return "%d,%s" % (app.stored_name is not None, quoted(app.stored_name or ""))
