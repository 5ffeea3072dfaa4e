"""Cross-compile the core with Zig's Clang, which brings each system's C library with it."""

import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from tools.build.native import BINDING, CORE, ROOT

BUILD = ROOT / "build/cross"
HERE = Path(__file__).parent

# Without 128-bit integers the core takes the arithmetic that MSVC gets. MSVC has no arrays of variable length either.
_AS_MSVC = ["-std=c11", "-U__SIZEOF_INT128__", "-Werror=vla"]
_FLAGS = ["-O2", "-Wall", "-Wextra", "-pedantic-errors", f"-I{CORE}"]


def core_sources() -> list[Path]:
    return sorted(CORE.glob("*.c"))


def build(target: str | None, output: Path, arguments: Sequence[str | Path]) -> Path:
    """Compile and link the core with these sources and flags, for a target of Zig's. None is this computer's `cc`."""
    compiler = [sys.executable, "-m", "ziglang", "cc", "-target", target, "-s"] if target else ["cc"]
    dialect = _AS_MSVC if target and "windows" in target else ["-std=c99"]
    output.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run([*compiler, *dialect, *_FLAGS, *core_sources(), *arguments, "-o", output], check=True)
    return output


def build_extension(target: str, output: Path, linking: Sequence[str | Path]) -> Path:
    """The stable ABI's headers are the same on every system, except for the one that pyconfig.h stands in for."""
    headers = BUILD / "include"
    shutil.copytree(sysconfig.get_path("include"), headers, dirs_exist_ok=True)
    shutil.copy(HERE / "pyconfig.h", headers)
    flags = ["-shared", "-DPy_LIMITED_API=0x030B0000", "-isystem", str(headers)]
    return build(target, output, [*flags, BINDING / "cpython.c", *linking])
