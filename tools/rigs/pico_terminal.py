"""A terminal on the emulated Pico, in this process and in emulated time, so that a session repeats exactly."""

import itertools
from collections.abc import Callable, Mapping
from pathlib import Path

from icpsim.board.emulator import find_image
from icpsim.board.emulator.chip import Chip
from icpsim.board.link import commands, wire
from icpsim.image import payload
from icpsim.scenario import Scenario

_PICO_W_IMAGE = "RPI_PICO_W-20260406-v1.28.0.uf2"
# The budgets: the least heap that must stay free, on a Pico W even during a replay.
LEAST_HEAP_KIB = {"Pico": 72, "Pico W": 24}


def image_of(board: str) -> Path:
    """Return the official image of the "Pico" or the "Pico W". BoardError says where to get one that is missing."""
    return find_image() if board == "Pico" else find_image(_PICO_W_IMAGE, "ICPSIM_PICO_W_UF2")


class Terminal:
    """A booted Pico with the firmware on it. The packets of its stream gather in `packets`.

    `files` replace the firmware's own files or are added to them. `patience_s` is the longest wait for a reply.
    """

    def __init__(
        self, files: Mapping[str, bytes] | None = None, *, image: Path | None = None, patience_s: float = 2
    ) -> None:
        self._patience_s = patience_s
        self.chip = Chip(image or find_image(), payload.compiled(payload.PICO) | dict(files or {}))
        self.packets: list[wire.Packet] = []
        self.damaged_lines = 0
        self._replies: list[str] = []
        self._tags = itertools.count()
        self.chip.boot()

    def run(self, duration_s: float) -> None:
        self.chip.run(duration_s)
        received = self.chip.usb.received
        *lines, rest = bytes(received).split(b"\n")
        received[:] = rest
        for line in lines:
            if not line.startswith(b"@"):
                self._replies.append(line.decode(errors="replace").strip())
            elif packet := wire.parse_packet(line):
                self.packets.append(packet)
            else:
                self.damaged_lines += 1

    def stall(self, duration_s: float) -> None:
        """Let time pass for all but the CPU, as in a hang with interrupts off."""
        self.chip.clock.tick(round(duration_s * 1e6) * 1000)

    def until(self, condition: Callable[[], object], *, limit_s: float = 2, step_s: float = 0.002) -> None:
        end_s = self.chip.time_s + limit_s
        while not condition():
            if self.chip.time_s > end_s:
                raise TimeoutError(f"the board said only {self._replies} and {bytes(self.chip.usb.received)!r}")
            self.run(step_s)

    def ask(self, line: str) -> str:
        """Execute a line, and return its replies. A refusal raises RuntimeError."""
        self._replies.clear()
        tag = str(next(self._tags))
        self.chip.usb.send(wire.checked_line(tag, line))
        self.until(lambda: self._replies and self._replies[-1].startswith(f"!{tag} "), limit_s=self._patience_s)
        code, _, replies = self._replies[-1].removeprefix(f"!{tag} ").rpartition("*")[0].partition(",")
        if code != "0":
            raise RuntimeError(f"{line}: {replies}")
        return replies

    def play(self, scenario: Scenario, fs: int = 500) -> None:
        for line in commands.scenario_lines(scenario):
            self.ask(line)
        self.ask(f"SCEN:COMM;:SAMP:RATE {fs};:INIT")
