"""The commands that store what starts at power-up: a scenario, or the classifying of the ADC."""

from ..output.feeds import AdcFeed
from ..output.sync import SYNC_SOURCES
from ..scpi.headers import command
from ..scpi.status import quoted
from ..scpi.syntax import choice, written
from ..storage.rows import scenario_rows
from ..storage.settings import SCENARIO_KINDS, replace_rows
from ..table import BOARD_FS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..app import App
    from ..storage.store import Row

_OUTPUT_ZERO = 1


def _rows(app: "App") -> "Iterator[Row]":
    scenario = app.scenario
    yield ["scenario", scenario.name, app.fs, SYNC_SOURCES[app.engine.sync.trigger]]
    yield from scenario_rows(scenario.settings(), scenario.cues())


def _adc_rows(app: "App") -> "Iterator[Row]":
    # Earlier firmware would give up the calibration over a row that it does not know, but it passes over further words
    # in one that it knows. So it reads these rows as a scenario that plays 0 mmHg.
    yield ["scenario", "adc", BOARD_FS, "off", "adc", app.adc_scale[0], app.adc_scale[1]]
    yield ["setting", "output", _OUTPUT_ZERO]


@command("MEMory:STORe", 0, 1)
def store(app: "App", source: str = "scenario") -> None:
    if choice(source, ("scenario", "adc"), "what to store"):
        # Writing to flash loses readings, which would be a fault of a run that reads them.
        app.engine.hold_zero()
        replace_rows(app, SCENARIO_KINDS, lambda: _adc_rows(app))
        app.stored_name, app.stored_adc_scale = None, app.adc_scale
        app.start_run(AdcFeed())
    else:
        replace_rows(app, SCENARIO_KINDS, lambda: _rows(app))
        app.stored_name, app.stored_adc_scale = app.scenario.name, None


@command("MEMory:CLEar")
def clear_stored(app: "App") -> None:
    replace_rows(app, SCENARIO_KINDS, lambda: iter(()))
    app.stored_name = app.stored_adc_scale = None


@command("MEMory:ADC?")
def stored_adc(app: "App") -> str:
    scale = app.stored_adc_scale
    return "1,%s,%s" % (written(scale[0]), written(scale[1])) if scale else "0,0,0"


@command("MEMory:NAME?")
def stored_name(app: "App") -> str:
    return "%d,%s" % (app.stored_name is not None, quoted(app.stored_name or ""))
