"""Turn what a user types after --port into something that pyserial can open."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager

from serial.tools import list_ports

from icpsim.errors import BoardError, InputError, suggest

VIRTUAL_PORTS = ("virtual", "virtual:micropython", "virtual:cpython", "virtual:pico")
SHORT_LIVED = "a virtual board lasts only as long as this command: start icpsim serve and use its port"

# From MicroPython's ports/rp2/mpconfigport.h and ports/stm32/mpconfigboard_common.h; 0x9803 has no serial port.
_USB_IDS = {(0x2E8A, 0x0005), *((0xF055, product) for product in range(0x9800, 0x980B) if product != 0x9803)}
_ST_LINK_IDS = {(0x0483, product) for product in (0x374B, 0x374E, 0x3752, 0x3753)}
_OTHER_PORTS = ", or use --port auto or --port virtual"
# On Windows pyserial keeps the system's error only as text: could not open port 'COM3': PermissionError(13, ...).
_WINDOWS_ERROR = re.compile(r": \w+Error\((\d+), ")


def find_device() -> str:
    """Return the serial device of the one MicroPython board on USB. No port is opened to find it."""
    ports = list_ports.comports()
    devices = sorted(port.device for port in ports if (port.vid, port.pid) in _USB_IDS)
    if not devices and any((port.vid, port.pid) in _ST_LINK_IDS for port in ports):
        raise BoardError("only a NUCLEO's ST-LINK socket is plugged in: connect the board's user USB socket too")
    if not devices:
        raise BoardError(
            "no MicroPython board found on USB: plug one in, name its device with --port, or use --port virtual"
        )
    if len(devices) > 1:
        raise BoardError(f"{len(devices)} MicroPython boards found ({', '.join(devices)}): choose one with --port")
    return devices[0]


def open_failure(error: Exception) -> str:
    """Say why pyserial could not open a port, and what to do about it."""
    cause = error.__context__ or error
    number = cause.errno if isinstance(cause, OSError) else None
    if on_windows := _WINDOWS_ERROR.search(str(error)):
        number = int(on_windows[1])
    # Linux reports pyserial's lock, and macOS a port that was opened exclusively. Windows never shares a port.
    if number in (errno.EAGAIN, errno.EBUSY) or (on_windows and number == errno.EACCES):
        return "another program is using it; close that program, such as Thonny or a serial terminal"
    if isinstance(cause, PermissionError):
        return "permission denied; close other programs that use it, or on Linux join the dialout group"
    if not isinstance(cause, OSError):
        return f"it is no serial device, nor a URL such as socket://127.0.0.1:5025; check the name{_OTHER_PORTS}"
    # os.strerror has no text for the errors of Windows' sockets.
    reason = cause.strerror or (os.strerror(number) if number else cause)
    return f"{reason}; plug the board in and check the name{_OTHER_PORTS}"


def is_virtual(port: str) -> bool:
    return port.partition(":")[0] == "virtual"


def timeout_s(port: str) -> float:
    """Return how long a board may stay silent.

    A virtual board gets longer, because it must wait its turn on a busy computer. So does a URL, which may lead to one.
    """
    if port == "virtual:pico":
        return 300.0
    return 60.0 if "://" in port or is_virtual(port) else 10.0


@contextmanager
def resolve(port: str) -> Iterator[str]:
    """Yield the device or URL of `port`. A virtual board runs for as long as the block does."""
    if not is_virtual(port):
        yield find_device() if port == "auto" else port
    elif port == "virtual:pico":
        from icpsim.board.emulator import start_pico

        with closing(start_pico()) as pico:
            yield pico.url
    elif port in VIRTUAL_PORTS:
        from icpsim.board.link.virtual import VirtualBoard

        with closing(VirtualBoard(port.partition(":")[2] or None)) as board:
            yield board.url
    else:
        raise InputError(f"no port {port!r}: use one of {', '.join(VIRTUAL_PORTS)}{suggest(port, VIRTUAL_PORTS)}")
