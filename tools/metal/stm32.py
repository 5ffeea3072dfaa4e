"""The core on an STM32F405 under qemu-system-arm, which gives the right bits but counts no cycles."""

import struct
import subprocess
from typing import Self

from icpsim.implant.emulator import ChipFault
from tools.metal.binding import EmulatedCore
from tools.metal.image import Image

# The Netduino Plus 2 is QEMU's board with the pyboard's chip.
QEMU = [
    *("qemu-system-arm", "-machine", "netduinoplus2", "-nodefaults", "-display", "none"),
    *("-semihosting-config", "enable=on,target=native"),
]


class Stm32(EmulatedCore):
    """An emulated core in a QEMU process, for use in a `with` block. It sends each call to stm32.c through a pipe."""

    def __init__(self, image: Image) -> None:
        super().__init__(image)
        command = [*QEMU, "-kernel", str(image.path)]
        self._qemu = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._qemu.kill()
        self._qemu.communicate()

    def _execute(self, name: str, arena: bytes) -> tuple[int, bytes]:
        assert self._qemu.stdin and self._qemu.stdout
        self._qemu.stdin.write(struct.pack("<II", self.image.calls[name].address, len(arena)) + arena)
        self._qemu.stdin.flush()
        reply = self._qemu.stdout.read(4 + len(arena))
        if len(reply) < 4 + len(arena):
            raise ChipFault(f"QEMU ended with status {self._qemu.wait()} during {name}")
        return int.from_bytes(reply[:4], "little", signed=True), reply[4:]
