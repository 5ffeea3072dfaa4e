"""Start MicroPython and CPython on the firmware."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import serial

from tests import needs

ROOT = Path(__file__).parents[2]
_PATH = (ROOT / "host/icpsim/image/native/x64", ROOT / "firmware", ROOT / "boards", ROOT / "tests/firmware")


def micropython(*arguments, library=None):
    """Return the `subprocess` arguments that start MicroPython. It looks in `library` before it looks in the source.

    The heap is twice a Pico's, because objects are twice as large on a 64-bit computer.
    """
    program = Path(sys.executable).with_name("micropython")
    if not program.exists():
        needs.missing("MicroPython is not installed")
    return {
        "args": [program, "-X", "heapsize=480K", *map(str, arguments)],
        "env": {**os.environ, "MICROPYPATH": ":".join(map(str, (library, *_PATH) if library else _PATH))},
    }


@contextmanager
def virtual_board(runtime, folder, library=None):
    """Start a virtual board, and yield a function that opens a port to it. `library` may hold a linked image."""
    if runtime == "micropython":
        program = "import linked_main" if library else "from virtual.main import main; main()"
        start = micropython("-c", program, 0, folder, library=library)
    else:
        start = {"args": [sys.executable, "-c", "from icpboards.virtual.main import main; main()", "0", folder]}
    with subprocess.Popen(**start, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            greeting = process.stdout.readline()
            assert greeting.startswith("listening"), greeting + process.stdout.read()
            url = f"socket://127.0.0.1:{greeting.split()[1]}"
            yield lambda: Port(serial.serial_for_url(url, timeout=60))
            process.stdin.close()
            assert process.wait(60) == 0
        finally:
            process.kill()


class Port:
    def __init__(self, port):
        self.serial = port
        self.lines = []  # The lines of the stream.
        self._pending = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.serial.close()

    def send(self, line):
        self.serial.write(line.encode() + b"\n")

    def read_line(self):
        while b"\n" not in self._pending:
            self.serial.timeout = 60
            first = self.serial.read(1)
            assert first, "the board is silent"
            self.serial.timeout = 0
            self._pending += first + self.serial.read(16384)
        line, self._pending = self._pending.split(b"\n", 1)
        return line

    def ask(self, line):
        self.send(line)
        while (reply := self.read_line()).startswith(b"@"):
            self.lines.append(reply)
        return reply.decode()

    def wait_until(self, query, is_done):
        while not is_done(reply := self.ask(query)):
            pass
        return reply
