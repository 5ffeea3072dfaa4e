"""Read and change what the board keeps over a power cut: the DAC, the calibrations, and what to start."""

from ..board import ADC_HIGH_MMHG, ADC_LOW_MMHG
from ..output.converter import CHANNELS, Converter
from ..output.sync import SYNC_SOURCES
from ..scpi.status import STORAGE, CommandError
from ..table import MAX_FS, MIN_FS, SCALE
from .rows import add_row, plausible
from .store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from ..app import App
    from ..output.converter import Calibration, Calibrations
    from .scenario import Scenario
    from .store import Row

    # A scenario, its sample rate, and the sync pin's trigger.
    Startup = tuple[Scenario, int, int]
    # The last part is the scale of the ADC, if the board is to classify that in place of playing a scenario.
    Settings = tuple[Converter, Startup | None, tuple[int, int] | None]

# The first word of a row is its kind.
CONVERTER_KINDS = ("dac", "calibration")
SCENARIO_KINDS = ("scenario", "setting", "cue")


def _calibration(dac: str, zero: object, gain: object, date: object = "", against: object = "") -> "Calibration":
    low_zero, high_zero, low_gain, high_gain = Converter(dac, {}).limits()
    return plausible(zero, low_zero, high_zero), plausible(gain, low_gain, high_gain), str(date), str(against)


def _read(app: "App") -> "Settings":
    store = Store(app.board.settings_folder, lambda: None)
    store.open()
    dac, startup, scenario = app.board.dacs[0], None, app.new_scenario()
    calibrations: Calibrations = {}
    adc_scale = None
    for kind, *row in store.rows():
        if kind == "dac" and row[0] in app.board.dacs:
            dac = row[0]
        elif kind == "dac":
            raise ValueError("they name another board's DAC")
        elif kind == "calibration" and row[1] in CHANNELS:
            calibrations.setdefault(row[0], {})[row[1]] = _calibration(row[0], *row[2:6])
        elif kind == "scenario" and row[3:4] == ["adc"]:
            low, high = [plausible(end, ADC_LOW_MMHG * SCALE, ADC_HIGH_MMHG * SCALE) for end in row[4:6]]
            adc_scale = low, high
        elif kind == "scenario":
            scenario.name = str(row[0])
            startup = scenario, plausible(row[1], MIN_FS, MAX_FS), SYNC_SOURCES.index(row[2])
        else:
            add_row(scenario, [kind] + row)
    scenario.load_into(app.source)  # The core checks each value.
    return Converter(dac, calibrations), startup, adc_scale


def read_settings(app: "App") -> "Settings":
    """Return the stored settings. If any is unusable, return the defaults and put the cause in `app.damage`."""
    try:
        return _read(app)
    except (CommandError, LookupError, OSError, TypeError, ValueError) as error:
        app.damage = str(error) if isinstance(error, ValueError) else repr(error)
        return Converter(app.board.dacs[0], {}), None, None


def _next_row(rows: "Iterator[Row]") -> "Row | None":
    """Return the next row or None. Before 1.25, MicroPython's `next` takes no default."""
    for row in rows:
        return row
    return None


def _holds(store: Store, kinds: "tuple[str, ...]", rows: "Iterator[Row]") -> bool:
    is_same = True
    for row in store.rows():  # The loop runs to the end, because only that closes the file.
        if is_same and row[0] in kinds:
            is_same = row == _next_row(rows)
    return is_same and _next_row(rows) is None


def replace_rows(app: "App", kinds: "tuple[str, ...]", new_rows: "Callable[[], Iterator[Row]]") -> None:
    """Replace the stored rows of those kinds, and keep the others."""
    store = Store(app.board.settings_folder, app.prepare_for_flash)

    def all_rows() -> "Iterator[Row]":
        for row in store.rows():
            if row[0] not in kinds:
                yield row
        yield from new_rows()

    if not app.damage:
        try:
            store.open()
            # Flash wears out, so a script that sets the same values again must not write.
            if _holds(store, kinds, new_rows()):
                return
        except (OSError, ValueError) as error:
            app.damage = str(error)
            app.stored_name = app.stored_adc_scale = None
            raise CommandError(STORAGE, "the stored settings are damaged; repeat this to replace them") from None
    app.prepare_for_flash()
    app.board.pause(True)
    try:
        store.write(all_rows)
    except (OSError, ValueError) as error:
        raise CommandError(STORAGE, "the settings could not be written: %s" % error) from None
    finally:
        app.board.pause(False)
    app.damage = ""
