"""A scenario's settings and timeline. They are kept outside the core, so that one can be built while another plays."""

import struct

import icpcore

from ..scpi.status import OUT_OF_RANGE, TOO_MUCH_DATA, CommandError
from ..table import MAX_CUES, PARAMETERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

MAX_NAME = 64
CUE_SET, CUE_EVENT, CUE_STOP = range(3)

# A cue holds its time in ms, an action, a target, a value and a duration in ms.
_CUE = "<iBBii"
_CUE_BYTES = 14
_CUES_AT = 4 * len(PARAMETERS)  # An int32 for each setting comes first.
_UNSET = -0x3FFFFFFF
SCENARIO_BYTES = _CUES_AT + MAX_CUES * _CUE_BYTES


def check(result: int) -> None:
    """Raise a CommandError if the result of a call into the core is a refusal."""
    if result:
        raise CommandError(
            OUT_OF_RANGE, "that %s is not allowed here" % ("time or duration" if result == 3 else "value")
        )


class Scenario:
    """A scenario in a buffer of SCENARIO_BYTES. Buffers are made at start-up, so that they do not split the heap."""

    def __init__(self, buffer: bytearray, name: str = "") -> None:
        self.name = name
        self.buffer = buffer
        self._end = _CUES_AT
        icpcore.copy(buffer, 0, struct.pack("<i", _UNSET), 0, _CUES_AT)

    def put(self, parameter: int, value: int) -> None:
        struct.pack_into("<i", self.buffer, 4 * parameter, value)

    def schedule(self, at_ms: int, action: int, target: int, value: int, duration_ms: int) -> None:
        if self._end == SCENARIO_BYTES:
            raise CommandError(TOO_MUCH_DATA, "a timeline holds %d entries" % MAX_CUES)
        struct.pack_into(_CUE, self.buffer, self._end, at_ms, action, target, value, duration_ms)
        self._end += _CUE_BYTES

    def settings(self) -> "Iterator[tuple[int, int]]":
        for at in range(0, _CUES_AT, 4):
            (value,) = struct.unpack_from("<i", self.buffer, at)
            if value != _UNSET:
                yield at // 4, value

    def cues(self) -> "Iterator[tuple[int, ...]]":
        for at in range(_CUES_AT, self._end, _CUE_BYTES):
            yield struct.unpack_from(_CUE, self.buffer, at)

    def load_into(self, source: bytearray) -> None:
        icpcore.reset(source)
        for parameter, value in self.settings():
            check(icpcore.put(source, parameter, value))
        for cue in self.cues():
            check(icpcore.schedule(source, *cue))
