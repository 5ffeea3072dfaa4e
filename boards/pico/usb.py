"""The USB serial port, without waiting.

MicroPython's write waits half a second for a host that is not reading, and on some versions for ever while the bus
is suspended. Its poll promises room for one byte only. So `send` asks the USB controller whether the bus is awake and
the last packet has gone.
"""

import sys
from time import ticks_ms  # type: ignore[attr-defined]

from machine import mem16, mem32

from ..console import Console

# A chunk is under half of TinyUSB's buffer, so that it fits even if the last chunk has not quite gone.
# A multiple of 64 would cost an empty packet.
_CHUNK_BYTES = 127

# RP2040 datasheet, 4.1.2.7.2; the RP2350 has the same. MicroPython's serial port sends on endpoint 2.
_LAST_REQUEST, _LAST_REQUEST_VALUE = 0x50100000, 0x50100002
_FIRST_BUFFER, _SECOND_BUFFER = 0x50100090, 0x50100092
_FRAME_NUMBER, _FRAME_MASK = 0x50110048, 0x7FF
_AVAILABLE = 1 << 10
_SET_CONTROL_LINE_STATE, _DTR = 0x2221, 1


def _packet_waits() -> bool:
    return bool((mem16[_FIRST_BUFFER] | mem16[_SECOND_BUFFER]) & _AVAILABLE)


def _port_closed() -> bool:
    return mem16[_LAST_REQUEST] == _SET_CONTROL_LINE_STATE and not mem16[_LAST_REQUEST_VALUE] & _DTR


class Usb(Console):
    def __init__(self) -> None:
        super().__init__()
        self._frame = self._lag_ms = 0

    def send(self, buffer: bytearray, start: int, count: int) -> int:
        sent = 0
        self._poll(0)  # Lets TinyUSB hand over its next packet, if it has one.
        if _packet_waits():
            if _port_closed():
                sent = count
        elif self._is_new_frame():
            sent = min(count, _CHUNK_BYTES)
            sys.stdout.buffer.write(buffer, start, sent)  # type: ignore[call-overload]
        return self._note_sent(sent, count)

    def _is_new_frame(self) -> bool:
        """Return whether the bus is awake, which it is if a new USB frame has begun just now.

        An awake bus starts a frame each millisecond, so the frame number keeps a steady lag behind our clock. A
        suspended or unplugged bus starts none. TinyUSB then offers no packet, and its buffer would fill unseen.
        """
        frame = mem32[_FRAME_NUMBER] & _FRAME_MASK
        if frame == self._frame:
            return False
        lag_ms = (ticks_ms() - frame) & _FRAME_MASK
        is_steady: bool = (lag_ms - self._lag_ms + 1) & _FRAME_MASK <= 2
        self._frame, self._lag_ms = frame, lag_ms
        return is_steady
