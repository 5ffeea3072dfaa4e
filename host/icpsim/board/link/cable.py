"""A port that survives unplugging. It is opened again if the same board comes back and has not restarted."""

import contextlib
import os
import re
import select
import threading
import time
from collections.abc import Callable
from typing import TypeVar

import serial
from serial.tools import list_ports

from icpsim.board.link.ports import open_failure
from icpsim.board.link.wire import DISCARD_LINE
from icpsim.errors import BoardError
from icpsim.support.notices import note

POLL_S = 0.05
# A computer that has slept needs a moment to find its USB devices again, and a person longer to plug one in.
WAKING_S, REPLUGGING_S, RECONNECTING_S = 3, 60, 2
_RETRY_S = 0.25
_READ_BYTES = 1 << 16
_BOOT_ID = re.compile(rb"(boot-\d+)\r?\n")
_Result = TypeVar("_Result")


class LostError(BoardError):
    """The port has gone. It may come back."""


class Cable:
    """The port to a board. One thread may read while another writes.

    `boot_id` is the board's reply to SYST:BOOT?. While it is None, a restart cannot be detected, so a lost port is not
    opened again.
    """

    def __init__(self, url: str, name: str, timeout_s: float) -> None:
        self.boot_id: str | None = None
        self._url, self._name, self._timeout_s = url, name, timeout_s
        self._is_device = "://" not in url
        self._port: serial.Serial | None = _open_port(url, timeout_s)
        self._usb_serial = _usb_serial(url) if self._is_device else None
        self._mending = threading.Lock()
        self._cause = ""
        self._unread = b""
        self._is_closed = False

    @property
    def is_lost(self) -> bool:
        """Whether the port has gone, and has not come back yet."""
        return self._port is None

    def close(self) -> None:
        self._is_closed = True
        with self._mending:
            self._drop()

    def write(self, data: bytes) -> None:
        self._use(lambda port: port.write(data))

    def read(self) -> bytes:
        """Return all the bytes that have come, after waiting at most POLL_S for the first."""
        data = self._use(_read_some)
        with self._mending:
            data, self._unread = self._unread + data, b""
        return data

    def await_return(self) -> None:
        """After a LostError, wait for the board to come back. Raise LostError again if it does not."""
        patience_s = REPLUGGING_S if self._is_device else RECONNECTING_S
        if self.boot_id and self._is_device:
            note(f"lost the board on {self._name}: waiting {patience_s} s for it to come back")
        self._mend(patience_s)

    def _use(self, action: Callable[[serial.Serial], _Result]) -> _Result:
        patience_s = 0
        for _ in range(2):
            port = self._port or self._mend(patience_s)
            try:
                return action(port)
            except Exception as error:
                with self._mending:
                    # pyserial fails in many ways on a port that another thread has just closed.
                    if port is self._port:
                        if not isinstance(error, OSError):
                            raise
                        self._cause = str(error)
                        self._drop()
            patience_s = WAKING_S if self._is_device else 0
        raise self._lost()

    def _mend(self, patience_s: float) -> serial.Serial:
        for attempt in range(round(patience_s / _RETRY_S) + 1):
            if attempt:
                time.sleep(_RETRY_S)
            with self._mending:
                if self._is_closed:
                    raise BoardError(f"the connection to {self._name} is closed: open a new Board")
                try:
                    if self._port is None and self.boot_id:
                        self._reopen()
                except (OSError, BoardError):
                    continue
                if self._port:
                    return self._port
                break
        raise self._lost()

    def _reopen(self) -> None:
        """Open the port again, or raise if the board is not there yet.

        A USB device may come back under another name.
        """
        url = self._url
        if self._usb_serial:
            url = next((each.device for each in list_ports.comports() if each.serial_number == self._usb_serial), "")
        if not url:
            raise self._lost()
        with contextlib.ExitStack() as opened:
            port = _open_port(url, self._timeout_s)
            opened.callback(_close_port, port)
            heard = b"\n"  # This ends the line that the unplugging cut short.
            for poll in range(round(self._timeout_s / POLL_S) + 1):
                if poll % round(1 / POLL_S) == 0:
                    # A plain line, as a checked one would make the board forget the command that may be repeated.
                    port.write(DISCARD_LINE + b"SYST:BOOT?\n")
                heard += _read_some(port)
                if (found := _BOOT_ID.search(heard)) or self._is_closed:
                    break
            if found and found[1].decode() == self.boot_id:
                self._port, self._unread = port, heard
                opened.pop_all()
            elif found:
                self.boot_id, self._cause = None, "it has restarted since"

    def _drop(self) -> None:
        port, self._port = self._port, None
        if port:
            _close_port(port)

    def _lost(self) -> LostError:
        return LostError(f"lost the board on {self._name} ({self._cause}): check its cable and connect again")


def _usb_serial(device: str) -> str | None:
    names = (device, os.path.realpath(device))
    return next((each.serial_number for each in list_ports.comports() if each.device in names), None)


def _open_port(url: str, timeout_s: float) -> serial.Serial:
    try:
        port = serial.serial_for_url(url, baudrate=115200, exclusive=True, do_not_open=True)
        port.timeout = 0 if _can_select(port) else POLL_S
        # pyserial's RFC 2217 client refuses a write time-out, and has one of its own.
        if not url.lower().startswith("rfc2217:"):
            port.write_timeout = timeout_s
        port.open()
    except (OSError, ValueError) as error:
        raise BoardError(f"cannot open the port {url}: {open_failure(error)}") from error
    return port


def _close_port(port: serial.Serial) -> None:
    # pyserial leaves a URL's socket open if the other end has already hung up.
    link = getattr(port, "_socket", None)
    with contextlib.suppress(OSError):
        port.close()
    if link:
        link.close()


def _read_some(port: serial.Serial) -> bytes:
    if port.timeout:
        return port.read(max(1, port.in_waiting))
    ready, _, _ = select.select([port], [], [], POLL_S)
    return port.read(_READ_BYTES) if ready else b""


def _can_select(port: serial.Serial) -> bool:
    return type(port).fileno is not serial.SerialBase.fileno
