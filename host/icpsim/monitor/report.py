"""What the reports of both tests share: the verdict's rows, the two files, and the errors that keep the readings."""

import itertools
import time
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from icpsim.board.link.reports import BoardInfo
from icpsim.errors import IcpsimError, InputError, require
from icpsim.formats.guard import check_outputs
from icpsim.monitor.model import ModelMonitor
from icpsim.support.atomic import replacing
from icpsim.support.escapes import readable
from icpsim.support.html import write_report

PRINT_DPI = 200
NOT_MEASURED = "not measured"


class Result(Protocol):
    """The result of either test."""

    def to_json(self) -> str: ...

    def readings(self) -> str: ...


class ReportError(InputError, OSError):
    """A test has run, but its report could not be saved. A traceback lists the readings.

    Args:
        message: The file and the cause.
        result: The `MonitorResult` or `AlarmResult`. It is kept as the attribute `result`.
    """

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message)
        self.result = result
        self.add_note(result.readings())

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.result)


class MonitorInterrupt(KeyboardInterrupt):
    """Ctrl-C during `monitor_test`, or while `alarm_test` saves its report. A traceback lists the readings.

    Args:
        result: What was measured until then. It is kept as the attribute `result`.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
        self.add_note(result.readings())


class Row(NamedTuple):
    """One row of the verdict's table. `passed` is None where nothing was judged."""

    name: str
    label: str
    measured: str
    required: str = ""
    passed: bool | None = None


def row_lines(rows: Iterable[Row]) -> list[str]:
    """Lay the rows out as lines of text for a terminal."""
    marks = {True: "ok", False: "FAIL", None: ""}
    cells = [(marks[row.passed], row.label, row.measured, row.required) for row in rows]
    width = max([len(NOT_MEASURED), *(len(measured) for _, _, measured, _ in cells)])
    return [
        f"  {mark:4}  {label:18}  {measured:{width}}  {required}".rstrip() for mark, label, measured, required in cells
    ]


def as_shown(value: float | None) -> float | None:
    """Round a figure as the report prints it, so that the verdict agrees with what the reader sees."""
    return None if value is None else round(float(value), 2) + 0.0


def local_time() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def caveat_for(board: BoardInfo, model: ModelMonitor | None, what: str) -> str | None:
    """Say why a result tells nothing about a real monitor, or return None. `what` names the part that a model gave."""
    if model:
        return f"No device was tested: {what} came from a model monitor ({model})."
    return "The board is virtual: it has no analogue output." if board.board == "virtual" else None


def unused_name(command: str) -> Path:
    """Return a dated name in the working folder, under which neither file of a report exists."""
    stem = time.strftime(f"{command}-%Y%m%d-%H%M%S")
    paths = (Path(f"{stem}-{number}.html" if number > 1 else f"{stem}.html") for number in itertools.count(1))
    return next(path for path in paths if not path.exists() and not path.with_suffix(".json").exists())


def check_report(path: Path) -> None:
    """Refuse a report that could not be written. Call this before the test, which takes minutes."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write a report as {path}: end the name in .html")
    for module in ("matplotlib", "jinja2"):
        require(module, "plot")
    check_outputs({"--report": path, "the report's JSON": path.with_suffix(".json")})


def save_report(result: Result, path: Path, template: Path, values: Callable[[], Mapping[str, Any]]) -> None:
    """Write the JSON, and then the page, whose `values` take seconds to draw.

    Whatever stops that is raised as a ReportError or a MonitorInterrupt, which carries the result.
    """
    file = json_path = path.with_suffix(".json")
    try:
        with replacing(json_path) as scratch:
            scratch.write_text(result.to_json() + "\n", encoding="utf-8")
        file = path
        write_report(path, template, **values())
    except KeyboardInterrupt:
        raise MonitorInterrupt(result) from None
    except Exception as error:
        message = _cause_in(file, error) + (f"; the readings are saved in {json_path}" if file == path else "")
        raise ReportError(readable(message), result) from error


def _cause_in(file: Path, error: Exception) -> str:
    if isinstance(error, IcpsimError) and file.name in str(error):
        return str(error)
    return f"cannot write {file}: {error.strerror if isinstance(error, OSError) and error.strerror else repr(error)}"
