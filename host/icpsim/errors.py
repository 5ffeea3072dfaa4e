"""The errors that a user can cure. Each message is one line that names the cause and the cure."""

import difflib
import importlib
import sys
from collections.abc import Iterable
from types import ModuleType


class IcpsimError(Exception):
    """The base of icpsim's errors. The command line prints the message and exits with status 2."""


class InputError(IcpsimError, ValueError):
    """A bad value, key or file."""


class BoardError(IcpsimError):
    """No board, a board that does not answer, or one that refused a command."""


class IcpsimWarning(UserWarning):
    """The work goes on, but its result may not be what the user meant."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        cure = f'run pip install ".[{extra}]" in the icpsim folder'
        if module == "h5py" and sys.version_info >= (3, 15):
            cure = "run pip install h5py, or use Python 3.14 or earlier if that finds no wheel"
        raise IcpsimError(f"{module} is not installed: {cure}") from error


def suggest(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the nearest known word, or nothing when none is near."""
    nearest = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
