"""Change one part of what the board keeps over a power cut, and leave the rest."""

from ..scpi.status import STORAGE, CommandError
from .store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from ..app import App
    from .store import Row

# The first word of a row is its kind.
CONVERTER_KINDS = ("dac", "calibration")
SCENARIO_KINDS = ("scenario", "setting", "cue")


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
            app.stored_name = None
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
