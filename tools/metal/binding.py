"""Make an emulated chip look like the icpcore module, so that one piece of Python drives the host and the chip."""

import struct
from abc import ABC, abstractmethod
from functools import partial
from typing import Any

from icpsim.implant.emulator import ChipFault
from tools.metal.image import ARENA, ARENA_BYTES, Image

BAD_BUFFER = -(2**31)
ARGUMENT = struct.Struct("<Ii")  # arg_t in call.h
GUARD = bytes(range(0xA0, 0xB0))


class EmulatedCore(ABC):
    """Buffers are copied to the chip's RAM before each call and back after it, with guard bytes between them."""

    def __init__(self, image: Image) -> None:
        self.image = image

    def __getattr__(self, name: str) -> Any:
        if name in self.image.constants:
            return self.image.constants[name]
        if name in self.image.calls:
            return partial(self._invoke, name)
        raise AttributeError(f"the core has no {name}")

    @abstractmethod
    def _execute(self, name: str, arena: bytes) -> tuple[int, bytes]:
        """Make the call with `arena` at ARENA. Return its value, and the arena as it left it."""

    def _invoke(self, name: str, *arguments: Any) -> int:
        signature = self.image.calls[name].signature
        if len(arguments) != len(signature):
            raise TypeError(f"{name} takes {len(signature)} arguments")
        arena = bytearray(ARGUMENT.size * len(arguments))
        written: list[tuple[memoryview, int]] = []
        for index, (kind, argument) in enumerate(zip(signature, arguments, strict=True)):
            if kind == "i":
                ARGUMENT.pack_into(arena, index * ARGUMENT.size, 0, argument)
                continue
            buffer = memoryview(argument)
            # The MicroPython heap aligns its blocks in the same way.
            arena += GUARD + bytes(-len(arena) % 16)
            ARGUMENT.pack_into(arena, index * ARGUMENT.size, ARENA + len(arena), buffer.nbytes)
            if kind == "w" and buffer.nbytes:
                written.append((buffer.cast("B"), len(arena)))
            arena += buffer
        arena += GUARD
        if len(arena) > ARENA_BYTES:
            raise MemoryError(f"the buffers of one call must fit in {ARENA_BYTES} bytes")

        value, after = self._execute(name, bytes(arena))
        for buffer, start in written:
            place = slice(start, start + buffer.nbytes)
            buffer[:] = arena[place] = after[place]
        if arena != after:
            raise ChipFault(f"{name} wrote outside the buffers that it may write")
        if value == BAD_BUFFER:
            raise ValueError("buffer too small or misaligned")
        return value
