"""Which code this is: the number of its release, and a digest that tells apart any two states of the code."""

import hashlib
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import icpboards
import icpcore
import icpfw
import icpref

_DIGITS = 8
# What an installed package is made of. An editor's backups and Python's caches are not.
_BINARY_SUFFIXES = {".mpy", ".npz"}
_SUFFIXES = {
    *_BINARY_SUFFIXES,
    ".c",
    ".css",
    ".csv",
    ".h",
    ".html",
    ".js",
    ".json",
    ".ld",
    ".py",
    ".pyi",
    ".toml",
    ".txt",
}
# Only a checkout has the circuit's design here, and only an installed package has these copies of the core's files.
_LEFT_OUT = ("icpboards/frontend", "icpsim/implant/c/own")
_RELEASE = re.compile(r"(\d{1,9})\.(\d{1,9})\.(\d{1,9})", re.ASCII)


@cache
def version() -> str:
    """Name the code that runs on this computer, as every report does.

    Returns:
        The release and a digest of the installed code, as in "0.2.0+3fa85f64". The same code gives the same digest on
        every computer.
    """
    files = package_files(Path(__file__).parents[1], "icpsim")
    for package in (icpboards, icpfw, icpref):
        files |= package_files(Path(package.__path__[0]), package.__name__)
    # The extension's bytes depend on the compiler, so a digest of its C source counts in their place.
    return f"{icpfw.VERSION}+{digest(files, str(icpcore.SOURCE_DIGEST))}"


def digest(files: Mapping[str, Path], *more: str) -> str:
    """Return a short hash of the files' names and contents, and of `more`. Line ends do not count."""
    whole = hashlib.sha256(repr(more).encode())
    for name, path in sorted(files.items()):
        content = path.read_bytes()
        if path.suffix not in _BINARY_SUFFIXES:
            content = content.replace(b"\r\n", b"\n")
        whole.update(f"{name} {len(content)}\n".encode() + content)
    return whole.hexdigest()[:_DIGITS]


def is_older(other: str) -> bool:
    """Whether a version, such as a board's, is of an earlier release than this one."""
    theirs, ours = _RELEASE.match(other), _RELEASE.match(icpfw.VERSION)
    assert ours, "a release is three numbers"
    return theirs is not None and [*map(int, theirs.groups())] < [*map(int, ours.groups())]


def package_files(folder: Path, name: str) -> dict[str, Path]:
    """Return the files that belong to the package in a folder, by their paths from the package's `name` on."""
    files: dict[str, Path] = {}
    for path in folder.iterdir():
        if path.is_dir():
            if f"{name}/{path.name}" not in _LEFT_OUT:
                files |= package_files(path, f"{name}/{path.name}")
        elif path.suffix in _SUFFIXES and not path.name.startswith("."):
            files[f"{name}/{path.name}"] = path
    return files
