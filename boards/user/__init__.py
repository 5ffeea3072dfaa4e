"""Load and call a user's classifier on a Cortex-M. Only `icpsim flash --classifier` installs this, as `icpuser`.

code.bin lies beside it. Its first line is JSON: the classifier's name, the size of its image, and the size of the
memory that the image, its static data and its stack take together. The image follows, linked for address 0. The rest
of the file lists the places in the image that hold an address, as 32-bit words.
"""

# The inline assembler has its instructions and registers built in.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, untyped-decorator, no-untyped-def"

import json
import struct

import micropython
from uctypes import addressof

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


@micropython.asm_thumb
def _call(r0, r1, r2):  # noqa: ANN001, ANN202  (the assembler refuses annotations)
    """Call the code at the address in r2, with two arguments. A buffer is passed as its address."""
    data(2, 0x4790)  # blx r2, which the assembler does not know


class UserClassifier:
    def __init__(self) -> None:
        with open(__file__[: __file__.rfind("/")] + "/code.bin", "rb") as file:
            self.name, image_bytes, memory_bytes = json.loads(file.readline())
            # MicroPython never moves an object, and aligns it to 16 bytes.
            memory = self._memory = bytearray(memory_bytes)
            file.readinto(memoryview(memory)[:image_bytes])
            address = addressof(memory)
            while place := file.read(4):
                at = struct.unpack("<I", place)[0]
                struct.pack_into("<I", memory, at, struct.unpack_from("<I", memory, at)[0] + address)
        self._entry = address | 1  # The lowest bit marks Thumb code.
        self._stack_top = address + memory_bytes

    def reset(self) -> None:
        _call(0, self._stack_top, self._entry)

    def answer(self, window: "array[int]") -> int:
        answer: int = _call(window, self._stack_top, self._entry)
        return answer
