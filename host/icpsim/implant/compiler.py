"""Find the two C compilers, run them, and put what they complain of into one line."""

import importlib.util
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from icpsim.errors import IcpsimError, InputError
from icpsim.implant.sources import C_FOLDER

_TIMEOUT_S = 300
# Each of these mistakes is only a warning to older compilers, and gives wrong answers.
_ERRORS = ("implicit-function-declaration", "incompatible-pointer-types", "int-conversion", "return-type")
_FLAGS = ["-std=gnu11", "-g", "-Dmain=icp_unused_main", *(f"-Werror={name}" for name in _ERRORS)]
_UNDEFINED = re.compile(r"(?:(?P<place>[^\n]+?:\d+):(?:\(\S+\):)? )?undefined reference to [`'](?P<name>\w+)'")
_FIRST_ERROR = re.compile(r"^.*(?:\berror:|multiple definition of|duplicate symbol|Undefined symbols).*", re.M | re.I)
# newlib asks the system for these, on behalf of malloc, printf and their kin.
_SYSTEM_CALL = re.compile(r"_(sbrk|write|read|open|close|lseek|fstat|isatty|exit|kill|getpid|times|gettimeofday)")


def host_compiler() -> str:
    """Return the C compiler for this computer."""
    for name in ("cc", "gcc", "clang"):
        if path := shutil.which(name):
            return path
    raise IcpsimError(
        "there is no C compiler for this computer: install gcc or clang, with apt install build-essential on Debian, "
        "xcode-select --install on macOS, or MinGW-w64 on Windows"
    )


def arm_tool(name: str) -> str:
    """Return a program of the GNU toolchain for Arm, such as "gcc"."""
    if path := shutil.which(f"arm-none-eabi-{name}"):
        return path
    raise IcpsimError(
        f"arm-none-eabi-{name} is not on the PATH: install the Arm GNU Toolchain from developer.arm.com, "
        "or on Debian run apt install gcc-arm-none-eabi libnewlib-arm-none-eabi"
    )


def source_flags(files: Sequence[Path]) -> list[str]:
    """Return what both compilers need in order to read these files. They find emlearn's headers if it is installed."""
    folders = list(dict.fromkeys(file.parent for file in files))
    if (emlearn := importlib.util.find_spec("emlearn")) and emlearn.origin:
        libraries = ["-isystem", os.path.dirname(emlearn.origin)]
    else:
        libraries = []
    headers = [word for folder in (*folders, C_FOLDER) for word in ("-I", argument(folder))]
    return [*_FLAGS, *headers, *libraries, "-include", str(C_FOLDER / "icp_classify.h")]


def argument(path: Path) -> str:
    """Write a path so that a compiler does not take it for an option."""
    return f".{os.sep}{path}" if str(path).startswith(("-", "@")) else str(path)


def run(*command: str | Path) -> str:
    """Run a compiler or one of its tools, and return what it printed."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"LC_ALL": "C"},
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{Path(command[0]).name} took over {_TIMEOUT_S} s: make the classifier smaller") from None
    if done.returncode:
        raise InputError(_complaint(done.stderr))
    return done.stdout


def _complaint(printed: str) -> str:
    if undefined := _UNDEFINED.search(printed):
        name = undefined["name"]
        if name == "icp_classify":
            return "no file defines int icp_classify(const int16_t *window, int count): write it, or name its file too"
        if _SYSTEM_CALL.fullmatch(name):
            return f"the classifier needs {name}, which the chip lacks: leave out malloc, printf, files, time and exit"
        place = f"{undefined['place'].rpartition('ld: ')[2]}: " if undefined["place"] else ""
        return f"{place}{name} is used, but no file defines it: name the .c file that does"
    if re.search(r"(nano\.specs|cannot find -lc)", printed):
        return "arm-none-eabi-gcc has no C library: on Debian run apt install libnewlib-arm-none-eabi"
    first = _FIRST_ERROR.search(printed)
    return f"the classifier does not compile: {(first[0] if first else printed).rpartition('ld: ')[2].strip()[:500]}"
