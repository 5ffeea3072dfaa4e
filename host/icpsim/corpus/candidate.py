"""A user's classifier, as a Python callable or as a command."""

import importlib
import importlib.util
import inspect
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import FS, WINDOW
from icpsim.corpus.patients import PATTERNS
from icpsim.corpus.pattern_table import find_rows, read_lines
from icpsim.errors import InputError
from icpsim.formats import write
from icpsim.formats.text import cells
from icpsim.recording import Recording, Samples
from icpsim.support.atomic import File

Candidate = Callable[[Samples], Any]
PLACEHOLDER = "{}"
MAX_TIMEOUT_S = 86_400


class Command:
    """Runs a program, without a shell, on a CSV file of time_s and icp_mmhg.

    The file's path replaces each {}, or else comes last. The program prints a table with a `pattern` column,
    or the patterns alone.
    """

    def __init__(self, command: str | Sequence[File], timeout_s: float) -> None:
        try:
            words = _split(command) if isinstance(command, str) else [os.fspath(word) for word in command]
        except ValueError as error:
            raise InputError(f"cannot read the command {command!r}: {error}; close its quotes") from None
        if not words or not shutil.which(words[0]):
            raise InputError(f"no program {''.join(words[:1])!r} can be run: give its path, as in ./classify")
        if not 0 < timeout_s <= MAX_TIMEOUT_S:
            raise InputError(f"the time-out cannot be {timeout_s!r}: give more than 0 and at most {MAX_TIMEOUT_S:,} s")
        self.words = words if any(PLACEHOLDER in word for word in words) else [*words, PLACEHOLDER]
        self._timeout_s = timeout_s

    def __call__(self, icp_mmhg: Samples) -> list[int]:
        with tempfile.TemporaryDirectory(prefix="icpsim-score-", ignore_cleanup_errors=True) as folder:
            path, printed = Path(folder) / "icp.csv", Path(folder) / "printed.txt"
            write(path, Recording(FS, {"icp": icp_mmhg}))
            with printed.open("wb") as output:
                self._run([word.replace(PLACEHOLDER, str(path)) for word in self.words], output)
            try:
                return _printed_patterns(read_lines(printed))
            except InputError as error:
                raise InputError(f"cannot read what {self.words[0]} printed: {error}") from None

    def _run(self, words: list[str], output: IO[bytes]) -> None:
        try:
            done = subprocess.run(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, timeout=self._timeout_s
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"{words[0]} took over {self._timeout_s:g} s on one file: raise --timeout") from None
        except OSError as error:
            cure = "put its interpreter first, as in python mine.py"
            raise InputError(f"{words[0]} cannot be started ({error.strerror}): {cure}") from None
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
            end = f"exited with status {done.returncode}"
            if done.returncode < 0:
                end = f"was ended by signal {-done.returncode}, {signal.strsignal(-done.returncode)}"
            raise InputError(f"{words[0]} {end} ({last or 'no message'}): mend it")


@dataclass(frozen=True)
class Function:
    """A callable named as module:function or file.py:function. Each process loads it for itself.

    What it prints goes to standard error, so that standard output holds only the scores.
    """

    name: str

    def __post_init__(self) -> None:
        with redirect_stdout(sys.stderr):
            _load(self.name)

    def __call__(self, icp_mmhg: Samples) -> Any:
        try:
            with redirect_stdout(sys.stderr):
                return _load(self.name)(icp_mmhg)
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.name} raised {type(error).__name__}: {error}; mend it") from error


def files_of(candidate: Candidate | None) -> list[str]:
    """List the paths that may belong to a classifier, so that no output overwrites them.

    They are its Python file, or its program and every argument of that program.
    """
    if isinstance(candidate, Command):
        values = [word.partition("=")[2] for word in candidate.words]
        return [name for name in (shutil.which(candidate.words[0]), *candidate.words, *values) if name]
    files = []
    if isinstance(candidate, Function):
        files, candidate = [candidate.name.rpartition(":")[0]], _load(candidate.name)
    for each in (candidate, type(candidate)):
        with suppress(TypeError, OSError):
            files.append(inspect.getfile(each))  # type: ignore[arg-type]
    return files


def patterns_from(candidate: Candidate, icp_mmhg: Samples) -> NDArray[np.int64]:
    """Run a classifier and check its answer. An entry for an unfinished last window is allowed, and dropped."""
    answer = candidate(icp_mmhg.copy())
    if hasattr(answer, "pattern"):
        answer = answer.pattern
    count = len(icp_mmhg) // WINDOW
    rule = f"it must give one pattern, 0 to {PATTERNS}, for each {WINDOW} samples"
    try:
        patterns = np.array(list(answer), np.float64)
    except (TypeError, ValueError):
        raise InputError(f"the classifier gave {answer!r:.60}: {rule}") from None
    if patterns.shape not in ((count,), (-(-len(icp_mmhg) // WINDOW),)):
        raise InputError(f"the classifier gave {patterns.size} values for {count} windows: {rule}")
    if len(wrong := np.flatnonzero(~np.isin(patterns, range(PATTERNS + 1)))):
        raise InputError(f"the classifier gave the pattern {patterns[wrong[0]]:g} at index {wrong[0]}: {rule}")
    return patterns[:count].astype(np.int64)


def _split(command: str) -> list[str]:
    # On Windows a backslash is part of a path.
    return shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)


def _printed_patterns(lines: list[str]) -> list[int]:
    rows = find_rows(lines)
    if rows is None:
        found = [(number, word) for number, line in enumerate(lines, 1) for word in re.findall(r"[^\s,;\[\]\"]+", line)]
    else:
        found = [(row.line, row.cells["pattern"]) for row in rows]
    for number, text in found:
        if not cells.is_number(text) or cells.number(text) not in range(PATTERNS + 1):
            raise InputError(f"line {number} has {text[:40]!r} for a pattern: print 0 to {PATTERNS}")
    return [int(cells.number(text)) for _, text in found]


@cache
def _load(name: str) -> Candidate:
    place, _, attribute = name.rpartition(":")
    if not place or not attribute:
        raise InputError(f"{name!r} names no function: write module:function or file.py:function")
    is_file = place.endswith(".py")
    # Let the classifier import the modules beside it, as it could if Python ran it as a script or with -m.
    sys.path.insert(0, str(Path(place).absolute().parent if is_file else Path.cwd()))
    try:
        module = _run_file(place) if is_file else importlib.import_module(place)
        function: Candidate = attrgetter(attribute)(module)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {name}: {type(error).__name__}: {error}; check the name and the file") from error
    if not callable(function):
        raise InputError(f"{name} is not a function: name one that takes the samples")
    return function


def _run_file(path: str) -> Any:
    spec = importlib.util.spec_from_file_location("icpsim_candidate", path)
    assert spec and spec.loader, "every name that ends in .py has a loader"
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
