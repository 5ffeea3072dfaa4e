"""The C files of a classifier: a user's, and icpsim's own."""

import os
from collections.abc import Sequence
from pathlib import Path

from icpsim.errors import InputError
from icpsim.support.atomic import File, replacing

CFiles = File | Sequence[File]

C_FOLDER = Path(__file__).parent / "c"
_EXAMPLE = "classify.c"
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")


def c_files(given: CFiles) -> list[Path]:
    """List the files to compile. A folder stands for the .c files in it."""
    files: dict[Path, Path] = {}
    for path in map(Path, [given] if isinstance(given, str | os.PathLike) else given):
        if not path.exists():
            raise InputError(f"there is no file {path}: check its name")
        if path.is_file() and path.suffix != ".c":
            raise InputError(f"{path} is no .c file: name only those, as headers are found beside them")
        for file in sorted(path.glob("[!.]*.c")) if path.is_dir() else [path]:
            with file.open("rb") as text:
                if text.read(2) in _UTF_16_MARKS:
                    raise InputError(f"{file} is saved as UTF-16, which a C compiler cannot read: save it as UTF-8")
            files.setdefault(file.resolve(), file)
    if not files:
        raise InputError("there is no .c file to compile: name the file that defines icp_classify, or its folder")
    return list(files.values())


def own_files() -> list[Path]:
    """List the files that `export_classifier` writes. setup.py copies those of a checkout into a wheel."""
    files = [*C_FOLDER.glob("icp_classify.[ch]"), *C_FOLDER.glob("own/*")]
    if not (C_FOLDER / "own").is_dir():
        root = Path(__file__).parents[3]
        core = root / "firmware/core"
        files += [*core.glob("classifier*.[ch]"), *core.glob("resampler.[ch]"), root / "examples" / _EXAMPLE]
    return sorted(files, key=lambda file: file.name)


def own_classifier() -> list[Path]:
    """List the files that make icpsim's own classifier into an `icp_classify`."""
    return [file for file in own_files() if file.match("classifier*.c") or file.name == "icp_classify.c"]


def export_classifier(folder: File) -> list[Path]:
    """Write icpsim's classifier as C files, with an example program, for use in your own firmware.

    Args:
        folder: Where the files go. It is made if it does not exist.

    Returns:
        The files.

    Raises:
        InputError: The folder cannot be written, or it holds a changed file of one of these names.
    """
    copies = {Path(folder, file.name): file.read_bytes() for file in own_files()}
    for path, content in copies.items():
        if path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path} differs from icpsim's file, and would be lost: choose another folder")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder} ({error.strerror}): choose another") from None
    for path, content in copies.items():
        with replacing(path, quiet=True) as new:
            new.write_bytes(content)
    return list(copies)
