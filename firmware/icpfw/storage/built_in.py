"""The built-in scenarios. They stay in flash, in a file of the rows that also store a scenario.

The file's second row lists their names. A row ["scenario", name] comes before each one's own rows.
"""

import json

from ..runtime import PACKAGE_FOLDER
from .rows import add_row
from .scenario import MAX_NAME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    from ..app import App
    from .scenario import Scenario

_PATH = PACKAGE_FOLDER + "scenarios.txt"
_HEADING = b'["scenario","'
_WINDOW_BYTES = 512


def built_in_names() -> "list[str]":
    with open(_PATH, "rb") as file:
        file.readline()
        names: list[str] = json.loads(file.readline())[1:]
        return names


def _seek(file: "BinaryIO", text: bytes) -> bool:
    """Go to the line after that text, and return whether it was found. `readline` is too slow for a search."""
    while True:
        window = file.read(_WINDOW_BYTES)
        if text in window:
            file.seek(window.index(text) - len(window), 1)
            return bool(file.readline())
        if len(window) < _WINDOW_BYTES:
            return False
        file.seek(-len(text), 1)


def read_built_in(app: "App", name: str) -> "Scenario | None":
    with open(_PATH, "rb") as file:
        if len(name) > MAX_NAME or not _seek(file, _HEADING + name.encode() + b'"]'):
            return None
        scenario = app.new_scenario(name)
        while (line := file.readline()).startswith(b"[") and not line.startswith(_HEADING):
            app.keep_up()
            add_row(scenario, json.loads(line))
        return scenario
