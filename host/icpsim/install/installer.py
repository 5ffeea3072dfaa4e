"""Put the firmware's files on a MicroPython board, through mpremote."""

import base64
import hashlib
import io
import itertools
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from icpboards.chips import OLDEST_MICROPYTHON, chip_name
from icpsim.errors import BoardError, require
from icpsim.image.payload import MAIN, TARGETS, USER_FOLDER, Target
from icpsim.support.progress import progress_bar

_MPY_VERSION = (6, 3)
# In the order of MicroPython's py/persistentcode.h.
_ARCHITECTURES = ("none", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp")
_OUR_FOLDERS = ("lib/icpfw", "lib/icpboards", USER_FOLDER)
_OUR_MAIN = b"# Installed by icpsim"
_SYNC = "import os\nif hasattr(os, 'sync'): os.sync()"
_BOOT, _LINE_END = "boot.py", b"\n"
_NO_DRIVE = b"import pyb; pyb.usb_mode('VCP')  # Added by icpsim: a write to the USB drive would stop the output.\n"
_CHUNK_BYTES = 3072
_RESTART_S = 5  # The watchdog's 3 s, and the time for a USB port to come back.


class Identity(NamedTuple):
    """What a board's sys.implementation and sys.platform say, and its free heap at the prompt."""

    name: str
    version: tuple[int, ...]
    machine: str
    mpy: int
    platform: str
    free_heap_bytes: int

    @property
    def runtime(self) -> str:
        return f"{self.name} {'.'.join(map(str, self.version))}"


def choose_target(board: Identity) -> Target:
    """Return the firmware that fits, or say why none does."""
    if board.name != "micropython" or board.version < OLDEST_MICROPYTHON:
        raise BoardError(f"the board runs {board.runtime}: install MicroPython 1.24 or later from micropython.org")
    chip = chip_name(board.machine)
    if chip == "RP2350-RISCV":
        raise BoardError("this Pico 2 runs MicroPython for RISC-V: install the one for Arm from micropython.org")
    for target in TARGETS:
        if board.platform == target.platform and chip in target.chips:
            break
    else:
        raise BoardError(f"{board.machine} is not supported: use a Pico, a Pico 2 or an STM32F413")
    major, minor, architecture = board.mpy & 0xFF, board.mpy >> 8 & 3, board.mpy >> 10 & 15
    if (major, minor) != _MPY_VERSION:
        raise BoardError(f"{board.runtime} loads .mpy {major}.{minor} files, not 6.3: install MicroPython 1.25")
    if not _ARCHITECTURES.index(target.architecture) <= architecture < len(_ARCHITECTURES):
        raise BoardError(
            f"this build of MicroPython is not for {target.architecture}: install the official one from micropython.org"
        )
    if board.free_heap_bytes < target.heap_bytes:
        raise BoardError(
            f"the board has {board.free_heap_bytes} bytes of heap free, and the firmware needs {target.heap_bytes}: "
            "use a Pico, or an STM32F4 with more RAM"
        )
    return target


class _NoPrompt(BoardError):
    """The port opened, but MicroPython did not answer."""


def _at_prompt(device: str, timeout_s: float) -> Any:
    """Open the port, interrupt whatever the board runs, and return mpremote's transport."""
    mpremote = require("mpremote.transport_serial", "flash")
    try:
        transport = mpremote.SerialTransport(device, timeout=timeout_s)
    except (mpremote.TransportError, ValueError) as error:
        raise BoardError(
            f"cannot open {device}: check its name, your access to it, and that nothing uses it"
        ) from error
    read_until = transport.read_until

    def read_patiently(least: int, ending: bytes, **options: Any) -> Any:
        """Read with our own time-out. mpremote allows 10 s, which is too little for an emulator."""
        return read_until(least, ending, **options | {"timeout": timeout_s, "timeout_overall": timeout_s})

    transport.read_until = read_patiently
    try:
        transport.serial.write_timeout = timeout_s
        with redirect_stdout(io.StringIO()):  # mpremote prints what it could not understand.
            transport.enter_raw_repl()
    except BaseException as error:
        with suppress(OSError):
            transport.close()
        if isinstance(error, mpremote.TransportError | OSError):
            raise _NoPrompt(f"no MicroPython prompt on {device}: install MicroPython from micropython.org") from error
        raise
    return transport


@contextmanager
def raw_repl(device: str, timeout_s: float) -> Iterator[Any]:
    """Yield mpremote's transport to the board's prompt. Leaving starts the board's main.py."""
    mpremote = require("mpremote.transport_serial", "flash")
    try:
        transport = _at_prompt(device, timeout_s)
    except _NoPrompt:
        # A user's classifier may have hung. The watchdog then resets the board, which answers once its port is back.
        time.sleep(min(timeout_s, _RESTART_S))
        transport = _at_prompt(device, timeout_s)
    try:
        try:
            yield transport
        finally:
            transport.exit_raw_repl()
            transport.serial.write(b"\x04")
        transport.read_until(1, b"soft reboot\r\n")
    except (mpremote.TransportError, OSError) as error:
        cause = (str(error).strip().splitlines() or ["no answer"])[-1]
        if cause in ("OSError: 28", "OSError: [Errno 28] ENOSPC"):
            raise BoardError("the board's flash is full: remove files with mpremote, then flash again") from error
        raise BoardError(f"the installation failed ({cause}): plug the board in afresh and flash again") from error
    finally:
        with suppress(OSError):
            transport.close()


def identify(transport: Any) -> Identity:
    transport.exec("import gc, sys\ni = sys.implementation\ngc.collect()\nfree = gc.mem_free()")
    fields = "i.name, i.version[:3], getattr(i, '_machine', '?'), getattr(i, '_mpy', 0), sys.platform, free"
    return Identity(*transport.eval(f"({fields})"))


def check_socket(transport: Any) -> None:
    """Refuse a NUCLEO's ST-LINK socket. It shows the prompt, but the firmware answers only on the STM32's socket."""
    transport.exec("import pyb")
    if not transport.eval("pyb.USB_VCP().isconnected()"):
        raise BoardError(
            "this port is the ST-LINK's, on which the firmware does not answer: connect the board's user USB socket "
            "(CN13 on a NUCLEO-F413ZH) as well, and flash through that port"
        )


def turn_drive_off(transport: Any) -> bool:
    """Have an STM32 start without its USB drive, by a last line in boot.py. Return whether the drive is still on.

    A computer's write to the drive erases flash, which stops the CPU for longer than the queued samples last.
    """
    boot = bytes(transport.fs_readfile(_BOOT)) if transport.fs_exists(_BOOT) else b""
    transport.exec("import pyb")
    is_on = "MSC" in str(transport.eval("pyb.usb_mode()"))
    if is_on and _NO_DRIVE.strip() not in boot:
        transport.exec(f"with open({_BOOT!r}, 'ab') as f: f.write({_LINE_END + _NO_DRIVE!r})")
        transport.exec(_SYNC)
    return is_on


def install(transport: Any, files: Mapping[str, bytes], *, progress: bool) -> tuple[list[str], str | None]:
    """Make the board hold `files`. Return those that had to be written, and where a user's own main.py went.

    main.py is removed first and written last, so an interrupted installation never starts.
    """
    present = {path for folder in _OUR_FOLDERS for path in _walk(transport, folder)}
    present |= {path for path in files if not path.startswith(_OUR_FOLDERS) and transport.fs_exists(path)}
    changed = [path for path in files if path not in present or not _holds(transport, path, files[path])]
    stale = sorted(present - files.keys())
    if not changed and not stale:
        return [], None

    backup = _clear_main(transport) if MAIN in present else None
    for path in stale:
        transport.fs_rmfile(path)
    for folder in sorted(_folders(stale) - _folders(files), reverse=True):
        if not transport.fs_listdir(folder):
            transport.fs_rmdir(folder)
    changed = [*(path for path in changed if path != MAIN), MAIN]
    for folder in sorted(_folders(changed)):
        if not transport.fs_exists(folder):
            transport.fs_mkdir(folder)
    with progress_bar(sum(len(files[path]) for path in changed), "Installing", show=progress, unit="B") as bar:
        for path in changed:
            _write(transport, path, files[path])
            bar.update(len(files[path]))
    transport.exec(_SYNC)
    return changed, backup


def _folders(paths: Iterable[str]) -> set[str]:
    return {str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]}


def _walk(transport: Any, folder: str) -> Iterator[str]:
    if transport.fs_isdir(folder):
        for entry in transport.fs_listdir(folder):
            path = f"{folder}/{entry.name}"
            yield from _walk(transport, path) if entry.st_mode & 0x4000 else [path]


def _holds(transport: Any, path: str, content: bytes) -> bool:
    return bool(transport.fs_hashfile(path, "sha256") == hashlib.sha256(content).digest())


def _clear_main(transport: Any) -> str | None:
    if transport.fs_readfile(MAIN).startswith(_OUR_MAIN):
        transport.fs_rmfile(MAIN)
        return None
    names = (f"main.{number}.bak" for number in itertools.count(1))
    backup = next(name for name in names if not transport.fs_exists(name))
    transport.exec(f"import os\nos.rename({MAIN!r}, {backup!r})")
    return backup


def _write(transport: Any, path: str, content: bytes) -> None:
    """Write a file and check it. Base64 is less than half the size of what mpremote's own copy sends for an .mpy."""
    transport.exec(f"from binascii import a2b_base64\nf = open({path!r}, 'wb')")
    for start in range(0, len(content), _CHUNK_BYTES):
        transport.exec(f"f.write(a2b_base64({base64.b64encode(content[start : start + _CHUNK_BYTES])!r}))")
    transport.exec("f.close()")
    if not _holds(transport, path, content):
        raise BoardError(f"{path} reads back wrong from the board: try another cable, then flash again")
