"""The files that make up the firmware of each kind of board."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import icpboards
import icpfw
from icpboards import pyboard
from icpsim.errors import IcpsimError, require
from icpsim.image.linker import link

MAIN = "main.py"
_CORE, _BUILT_INS = "icpcore.mpy", "scenarios.txt"
_FIRMWARE = Path(icpfw.__file__).parent
_BOARDS = Path(icpboards.__file__).parent


class Target(NamedTuple):
    """A kind of board that the firmware can be installed on.

    Attributes:
        name: Its folder under boards/.
        platform: What MicroPython's `sys.platform` must be on such a board.
        chips: The chips that such a board may have.
        architecture: The instruction set of the machine code. A later Arm core also runs an earlier core's code.
        heap_bytes: The least free heap that `flash` accepts.
    """

    name: str
    platform: str
    chips: tuple[str, ...]
    architecture: str
    heap_bytes: int


PICO = Target("pico", "rp2", ("RP2040",), "armv6m", 160_000)
PICO_2 = Target("pico", "rp2", ("RP2350",), "armv6m", 160_000)
PYBOARD = Target("pyboard", "pyboard", pyboard.CHIPS, "armv7emsp", 170_000)
TARGETS = (PICO, PICO_2, PYBOARD)


def library(target: Target) -> dict[str, Path]:
    """Return the source of each file in the board's lib folder, by its name there."""
    files = {
        _CORE: Path(__file__).parent / "native" / target.architecture / _CORE,
        f"icpfw/{_BUILT_INS}": _FIRMWARE / _BUILT_INS,
    }
    for package, folder, pattern in (
        ("icpfw", _FIRMWARE, "**/*.py"),
        ("icpboards", _BOARDS, "*.py"),
        ("icpboards", _BOARDS, f"{target.name}/**/*.py"),
    ):
        paths = [path for path in sorted(folder.glob(pattern)) if path.name != MAIN]
        files |= {f"{package}/{path.relative_to(folder).as_posix()}": path for path in paths}
    return files


def linked(target: Target) -> tuple[str, dict[str, str]]:
    """Return the linked text of the board's main.py, and of each Python file in its lib folder by its name there."""
    sources = {name: path.read_text("utf-8") for name, path in library(target).items() if path.suffix == ".py"}
    return link((_BOARDS / target.name / MAIN).read_text("utf-8"), sources)


def compiled(target: Target) -> dict[str, bytes]:
    """Return every file to install, by its path on the board. Compiled files save the board time and memory."""
    main, modules = linked(target)
    files = {f"lib/{name}": path.read_bytes() for name, path in library(target).items() if path.suffix != ".py"}
    for name, text in modules.items():
        files[f"lib/{name.removesuffix('.py')}.mpy"] = compile_module(text, name, target)
    return files | {MAIN: main.encode()}


def compile_module(text: str, name: str, target: Target) -> bytes:
    """Compile a module to .mpy. Optimisation level 3 leaves out line numbers, which would take 3 KiB of heap."""
    mpy_cross = require("mpy_cross", "flash")
    # The module's name also serves as the name of its source file, so that the board keeps one string and not two.
    module = name.removesuffix(".py").replace("/", ".")
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        source.write_text(text, "utf-8")
        arguments = ("-O3", f"-march={target.architecture}", "-s", module, "-o", str(output), str(source))
        with mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True) as compiler:
            complaint = compiler.communicate()[1]
        if compiler.returncode:
            raise IcpsimError(f"mpy-cross cannot compile {name}: {complaint}")
        return output.read_bytes()
