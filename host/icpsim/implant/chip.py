"""A user's classifier, compiled and linked for a Cortex-M0+."""

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from icpsim.implant import compiler
from icpsim.implant.answers import name_of
from icpsim.implant.sources import C_FOLDER

_CPU = ["-mthumb", "-mcpu=cortex-m0plus", "-mfloat-abi=soft"]
_FLAGS = ["-Os", "-ffunction-sections", "-fdata-sections"]
_LINK = ["-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections", "-T", str(C_FOLDER / "chip.ld")]


class Image(NamedTuple):
    """The code with the first values of its static data, and the address of each symbol."""

    content: bytes
    symbols: dict[str, int]

    @property
    def flash_bytes(self) -> int:
        """The size of the classifier's code, constants and first values, with the library functions that it calls."""
        return len(self.content) - (self.symbols["icp_own_code"] - self.symbols["icp_code"])

    @property
    def ram_bytes(self) -> int:
        return self.symbols["icp_stack_limit"] - self.symbols["icp_data_start"]


class ChipProgram:
    """The compiled files, which `link` places at any address."""

    def __init__(self, files: Sequence[Path]) -> None:
        self.name = name_of(files)
        self._gcc, self._folder = compiler.arm_tool("gcc"), Path(tempfile.mkdtemp(prefix="icpsim-c-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        sources = {self._folder / f"{number}.o": file for number, file in enumerate(files)}
        sources[self._folder / "icp_start.o"] = C_FOLDER / "chip.c"
        flags = [*_CPU, *_FLAGS, *compiler.source_flags(files)]
        for output, file in sources.items():
            # An assert holds its file's path. Without the folder, the same code gives the same image wherever it lies.
            without_folder = f"-fmacro-prefix-map={file.parent}/="
            compiler.run(self._gcc, *flags, without_folder, "-c", compiler.argument(file), "-o", output)
        self._objects = list(sources)

    def link(self, code: int, ram: int = 0) -> Image:
        """Link the image for the address `code`. Its static data lie at `ram`, or else just after the image."""
        elf, content = self._folder / "classifier.elf", self._folder / "classifier.bin"
        places = f"-Wl,--defsym=icp_code={code},--defsym=icp_ram={ram}"
        compiler.run(self._gcc, *_CPU, places, *_LINK, *self._objects, "-lm", "-o", elf)
        compiler.run(compiler.arm_tool("objcopy"), "-O", "binary", elf, content)
        rows = map(str.split, compiler.run(compiler.arm_tool("nm"), "--defined-only", "-g", elf).splitlines())
        return Image(content.read_bytes(), {name: int(address, 16) for address, _, name in rows})
