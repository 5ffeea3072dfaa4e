"""The emulator's process: it offers the chip's USB serial port on loopback, to one client after another."""

import argparse
import os
import select
import socket
import threading
import time
from pathlib import Path

import numpy as np

from icpsim.board.emulator.chip import Chip
from icpsim.errors import BoardError, IcpsimError
from icpsim.image import payload

# As the breadboard is wired for `icpsim selftest`: the ICP DAC drives the ADC pin, from half of the ADC's supply.
SELFTEST_REFERENCE = 0.5
_STEP_S = 0.001
_BUFFER_BYTES = 4096
_EXIT_GRACE_S = 20
_ANSWER_LIMIT_S = 1


def _exchange(chip: Chip, client: socket.socket) -> bool:
    """Move what both ends have room for. Return False once the client has gone."""
    usb = chip.usb
    try:
        readable, writable, _ = select.select([client], [client], [], 0)
        if readable and len(usb.unsent) < _BUFFER_BYTES:
            data = client.recv(_BUFFER_BYTES)
            if not data:
                return False
            usb.send(data)
        if writable and usb.received:
            del usb.received[: client.send(usb.received)]
    except OSError:
        return False
    return True


def _serve(chip: Chip, listener: socket.socket, ended: threading.Event, *, keep_updates: bool) -> None:
    client: socket.socket | None = None
    while not ended.is_set():
        due = time.monotonic() + _STEP_S
        chip.run(_STEP_S)
        if client is None:
            chip.usb.received.clear()
            if select.select([listener], [], [], 0)[0]:
                client = listener.accept()[0]
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif not _exchange(chip, client):
            client.close()
            client = None
        chip.usb.set_open(client is not None)
        chip.usb.set_reading(client is not None and len(chip.usb.received) < _BUFFER_BYTES)
        if not keep_updates:
            chip.dacs.forget()
        time.sleep(max(0, due - time.monotonic()))  # A sleeping chip would outrun real time.


def _await_firmware(chip: Chip) -> None:
    """Wait for the reply to *IDN?. After a failed start there is only MicroPython's prompt, which echoes it."""
    usb, limit_s = chip.usb, chip.time_s + _ANSWER_LIMIT_S
    usb.send(b"*IDN?\n")
    while b"icpsim," not in usb.received:
        if chip.time_s > limit_s:
            said = usb.received.decode(errors="replace").partition("MicroPython v")[0].strip().rpartition("\n")[2]
            raise BoardError(f"the firmware does not start on this image ({said or 'it says nothing'})")
        chip.run(_STEP_S)


def _end_with_parent(serving: threading.Event, ended: threading.Event) -> None:
    """End this process when standard input closes, as it does when the parent ends. Even a stuck chip ends."""
    while os.read(0, _BUFFER_BYTES):
        pass
    ended.set()
    if serving.is_set():
        time.sleep(_EXIT_GRACE_S)
    os._exit(1)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("image", type=Path)
    parser.add_argument("--blank", action="store_true")
    parser.add_argument("--trace", type=Path)
    parser.add_argument("--files", type=Path)
    options = parser.parse_args()
    serving, ended = threading.Event(), threading.Event()
    threading.Thread(target=_end_with_parent, args=(serving, ended), daemon=True).start()
    try:
        files = {} if options.blank else payload.compiled(payload.PICO)
        for path in filter(Path.is_file, options.files.rglob("*") if options.files else ()):
            files[path.relative_to(options.files).as_posix()] = path.read_bytes()
        chip = Chip(options.image, files)
        chip.boot()
        if not options.blank:
            _await_firmware(chip)
    except IcpsimError as error:
        print(" ".join(str(error).split()), flush=True)
        return

    chip.wire_adc(lambda: SELFTEST_REFERENCE * chip.dacs.icp_output)
    serving.set()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        print(f"socket://127.0.0.1:{listener.getsockname()[1]}", flush=True)
        _serve(chip, listener, ended, keep_updates=options.trace is not None)
    if options.trace:
        icp, abp = (np.array(updates, dtype=np.int64).reshape(-1, 3) for updates in chip.dacs.updates)
        np.savez(options.trace, icp=icp, abp=abp)


if __name__ == "__main__":
    main()
