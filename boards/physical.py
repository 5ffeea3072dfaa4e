"""What the Pico and the pyboard have in common."""

from binascii import hexlify

import machine
import micropython

from icpfw.board import FAULT_NAMES, NO_FAULT, Board

from .inputs import Edges, Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from icpfw.app import App

WATCHDOG_MS = 3000
_OURS = 0x1C9000  # This is added to a fault's number, to tell it from whatever else the register may hold.


class PhysicalBoard(Board):
    """`fault_register` is the address of a word that outlives a reset."""

    def __init__(
        self, input_pin: "int | str", adc_pin: "int | str", sample_at_pins: "Callable[[], int]", fault_register: int
    ) -> None:
        self.serial_number = hexlify(machine.unique_id()).decode().upper()
        self._edges = Edges(input_pin, sample_at_pins)
        self._readings = Readings(adc_pin)
        self._fault_register = fault_register
        try:
            from icpuser import UserClassifier
        except ImportError:
            return
        self.classifier = UserClassifier()
        # What is left of the heap may have no gap for the usual buffers of a replay.
        self.host_samples = min(self.host_samples, 1024)

    def attach(self, app: "App") -> None:
        self.start(app.engine.converter.dac, 0)  # An early `halt` must use the frames of the stored kind of DAC.
        # Ctrl-C is turned off only now, so that it still works at the REPL if start-up fails.
        micropython.kbd_intr(-1)

    def input_level(self) -> int:
        return int(self._edges.pin.value())

    def edge(self) -> int:
        return self._edges.take()

    def adc_read(self, readings: "array[int]") -> int:
        return self._readings.take(readings)

    def remember(self, fault: int) -> None:
        machine.mem32[self._fault_register] = _OURS + fault

    def recall(self) -> int:
        fault: int = machine.mem32[self._fault_register] - _OURS
        return fault if 0 <= fault < len(FAULT_NAMES) else NO_FAULT

    def close(self) -> None:
        self.adc_stop()
        self._edges.close()
        self.led(False)
        micropython.kbd_intr(3)
