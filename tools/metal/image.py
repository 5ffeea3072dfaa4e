"""Compile the core as the shipped modules are compiled, and link it for a bare chip."""

import shutil
import struct
import subprocess
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from tools.build import native

HERE = Path(__file__).parent
FIRMWARE = native.CORE.parent

# Both chips have at least 128 KiB of RAM at this address. The stack has what the arena leaves.
ARENA, ARENA_BYTES, STACK_TOP = 0x2000_0000, 112 * 1024, 0x2002_0000
RP2040_FLASH, STM32_FLASH = 0x1000_0000, 0x0800_0000


class Call(NamedTuple):
    signature: str
    address: int


class Frame(NamedTuple):
    function: str
    file: str
    line: int


def _run(command: list[str], folder: Path, text: str = "") -> str:
    done = subprocess.run(command, cwd=folder, input=text, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stderr}")
    return done.stdout


def _name(field: bytes) -> str:
    return field.rstrip(b"\0").decode()


def _loaded_bytes(object_file: Path) -> int:
    with object_file.open("rb") as file:
        sections = ELFFile(file).iter_sections()
        return sum(section["sh_size"] for section in sections if section["sh_flags"] & SH_FLAGS.SHF_ALLOC)


class Image:
    """The core built for `arch`, from a folder that holds core/ and binding/. An STM32's image can boot by itself."""

    def __init__(self, arch: str, *, stm32: bool = False, firmware: Path = FIRMWARE) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="icpsim-metal-"))
        weakref.finalize(self, shutil.rmtree, self._folder)  # The files are needed for as long as the image is.
        self.path = self._folder / "core.elf"
        self.flash = STM32_FLASH if stm32 else RP2040_FLASH
        core = sorted((firmware.resolve() / "core").glob("*.c"))
        start_up = [HERE / "stm32.c"] if stm32 else []
        self._build(arch, firmware.resolve(), [*core, HERE / "directory.c", *start_up])

        self.file_bytes = {source.name: _loaded_bytes(self._folder / f"{source.stem}.o") for source in core}
        with self.path.open("rb") as file:
            elf: Any = ELFFile(file)
            self.code: bytes = elf.get_section_by_name(".text").data()
            self._symbols = [
                (each.name, each["st_info"]["type"], each["st_value"], each["st_size"])
                for each in elf.get_section_by_name(".symtab").iter_symbols()
            ]
        self.entries = {address & ~1 for _, kind, address, _ in self._symbols if kind == "STT_FUNC"}
        self.symbol_bytes = [(name, size) for name, _, _, size in self._symbols if size]
        self.calls = {
            _name(name): Call(_name(signature), address)
            for name, signature, address in struct.iter_unpack("<32s12sI", self._table("call_directory"))
        }
        self.constants: dict[str, int] = {
            _name(name): value for name, value in struct.iter_unpack("<32si", self._table("constant_directory"))
        }

    def _build(self, arch: str, firmware: Path, sources: list[Path]) -> None:
        program, *flags = native.compiler(arch)
        # -g changes no instruction. It lets a profile name the functions that were inlined.
        headers = [f"-I{firmware / 'core'}", f"-I{firmware / 'binding'}"]
        _run([program, *headers, *flags, "-g", "-c", *map(str, sources)], self._folder)
        places = {"flash": self.flash, "arena": ARENA, "stack_top": STACK_TOP}
        link = ["arm-none-eabi-ld", *(f"--defsym={name}={address}" for name, address in places.items())]
        objects = [f"{source.stem}.o" for source in sources]
        _run([*link, "-T", str(HERE / "memory.ld"), "-o", str(self.path), *objects], self._folder)

    def _table(self, symbol: str) -> bytes:
        start, size = next((address - self.flash, size) for name, _, address, size in self._symbols if name == symbol)
        return self.code[start : start + size]

    def frames(self, addresses: Iterable[int]) -> dict[int, tuple[Frame, ...]]:
        """Find the place in the C code of each address: its function first, then those that were inlined into it."""
        command = ["arm-none-eabi-addr2line", "-afis", "-e", str(self.path)]
        lines: Iterator[str] = iter(_run(command, self._folder, "\n".join(map(hex, addresses))).splitlines())
        found: dict[int, tuple[Frame, ...]] = {}
        for line in lines:
            if line.startswith("0x"):
                address = int(line, 16)
            else:
                file, number = next(lines).split()[0].rsplit(":", 1)
                frame = Frame(line.partition(".")[0], file, int(number) if number.isdigit() else 0)
                found[address] = (frame, *found.get(address, ()))
        return found
