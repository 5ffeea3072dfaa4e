"""Read the stored settings at power-up: the DAC, the calibrations, and a scenario to play."""

from ..output.converter import CHANNELS, Converter
from ..output.sync import SYNC_SOURCES
from ..scpi.status import CommandError
from ..table import MAX_FS, MIN_FS
from .rows import add_row, plausible
from .store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App
    from ..output.converter import Calibration, Calibrations
    from .scenario import Scenario

    # A scenario, its sample rate, and the sync pin's trigger.
    Startup = tuple[Scenario, int, int]


def _calibration(dac: str, zero: object, gain: object, date: object = "", against: object = "") -> "Calibration":
    low_zero, high_zero, low_gain, high_gain = Converter(dac, {}).limits()
    return plausible(zero, low_zero, high_zero), plausible(gain, low_gain, high_gain), str(date), str(against)


def _read(app: "App") -> "tuple[Converter, Startup | None]":
    store = Store(app.board.settings_folder, lambda: None)
    store.open()
    dac, startup, scenario = app.board.dacs[0], None, app.new_scenario()
    calibrations: Calibrations = {}
    for kind, *row in store.rows():
        if kind == "dac" and row[0] in app.board.dacs:
            dac = row[0]
        elif kind == "dac":
            raise ValueError("they name another board's DAC")
        elif kind == "calibration" and row[1] in CHANNELS:
            calibrations.setdefault(row[0], {})[row[1]] = _calibration(row[0], *row[2:6])
        elif kind == "scenario":
            scenario.name = str(row[0])
            startup = scenario, plausible(row[1], MIN_FS, MAX_FS), SYNC_SOURCES.index(row[2])
        else:
            add_row(scenario, [kind] + row)
    scenario.load_into(app.source)  # The core checks each value.
    return Converter(dac, calibrations), startup


def read_settings(app: "App") -> "tuple[Converter, Startup | None]":
    """Return the stored settings. If any is unusable, return the defaults and put the cause in `app.damage`."""
    try:
        return _read(app)
    except (CommandError, LookupError, OSError, TypeError, ValueError) as error:
        app.damage = str(error) if isinstance(error, ValueError) else repr(error)
        return Converter(app.board.dacs[0], {}), None
