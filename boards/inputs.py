"""The input pin and the ADC of a physical board. Both are read in hard interrupts, where nothing may allocate."""

from array import array
from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from machine import ADC, Pin

from icpfw.board import ADC_FS, NO_EDGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_EDGES = 64
_READINGS = 256
_LATE_MS = 1500 // ADC_FS


class Edges:
    """Stamps each edge of a pulled-up pin with `sample_at_pins()`."""

    def __init__(self, name: "int | str", sample_at_pins: "Callable[[], int]") -> None:
        self._sample_at_pins = sample_at_pins
        self._ring = array("i", bytes(4 * _EDGES))
        self._head = self._tail = 0
        self.pin = Pin(name, Pin.IN, Pin.PULL_UP)
        self._level = self.pin.value()
        self.pin.irq(handler=self._on_edge, trigger=Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)

    def _on_edge(self, pin: Pin) -> None:
        level = pin.value()
        if level == self._level:
            return
        self._level = level
        following = (self._head + 1) % _EDGES
        if following == self._tail:
            # A bouncing contact has filled the ring. Dropping a pair keeps the first edge and the last level.
            self._head = (self._head - 1) % _EDGES
        else:
            self._ring[self._head] = self._sample_at_pins() << 1 | level
            self._head = following

    def take(self) -> int:
        if self._tail == self._head:
            return NO_EDGE
        edge = self._ring[self._tail]
        self._tail = (self._tail + 1) % _EDGES
        return edge

    def clear(self) -> None:
        self._tail = self._head

    def close(self) -> None:
        self.pin.irq(handler=None)


class Readings:
    """Collects a reading at each `tick`, which the board calls ADC_FS times a second."""

    def __init__(self, name: "int | str") -> None:
        self._adc = ADC(Pin(name))
        self._ring = array("H", bytes(2 * _READINGS))
        self.clear()

    def clear(self) -> None:
        """Forget all readings. Call this just before the ticks begin."""
        self._head = self._tail = 0
        self._lost = False
        self._last_ms = ticks_ms()

    def tick(self, _timer: object) -> None:
        now_ms = ticks_ms()
        following = (self._head + 1) % _READINGS
        # A write to flash holds interrupts back, and ticks go missing.
        if following == self._tail or ticks_diff(now_ms, self._last_ms) > _LATE_MS:
            self._lost = True
        else:
            self._ring[self._head] = self._adc.read_u16()
            self._head = following
        self._last_ms = now_ms

    def take(self, readings: "array[int]") -> int:
        if self._lost:
            self._lost = False
            return -1
        count = min((self._head - self._tail) % _READINGS, len(readings))
        for index in range(count):
            readings[index] = self._ring[(self._tail + index) % _READINGS]
        self._tail = (self._tail + count) % _READINGS
        return count
