"""The board interface, in software."""

from icpfw.board import NO_EDGE, NO_FAULT, Board
from icpfw.dacs import DACS

from .converters import RING_SAMPLES, Adc, Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from icpfw.app import App
    from icpfw.dacs import Dac

    from .connection import Connection

_IDLE_MS = 10
_DEFAULT_DAC = "ad5543"


class VirtualBoard(Board):
    name = "virtual"
    dacs = (_DEFAULT_DAC,) + tuple(sorted(name for name in DACS if name != _DEFAULT_DAC))
    capacity = RING_SAMPLES
    block_samples = 128
    block_ms = 1280
    send_buffer_bytes = 32768
    records_frames = True

    def __init__(self, connection: "Connection", folder: str) -> None:
        self._connection = connection
        self.settings_folder = folder + "/"
        self.output = Output()
        self.adc = Adc()
        self.is_button_down = False
        self.is_led_on = False
        self.level = 0
        self.planned_edges: list[tuple[int, int, int]] = []  # The run's number, the sample, the level.
        self._fault = NO_FAULT

    def attach(self, app: "App") -> None:
        self._app = app
        self.planned_edges.clear()

    def start(self, dac: "Dac", fs: int) -> None:
        self.output.start(fs)

    def write(self, icp_codes: "array[int]", abp_codes: "array[int]", sync: bytearray, count: int) -> bool:
        return self.output.write(icp_codes, abp_codes, sync, count)

    def queued(self) -> int:
        return self.output.queued()

    def code_at_pins(self, channel: int) -> int:
        return self.output.abp_code if channel else self.output.icp_code

    def halt(self) -> None:
        self.output.halt()

    def receive(self, buffer: bytearray) -> int:
        self._connection.wait(0)
        return self._connection.receive(buffer)

    def send(self, buffer: bytearray, start: int, count: int) -> int:
        return self._connection.send(buffer, start, count)

    def idle(self) -> None:
        self._connection.wait(max(1, _IDLE_MS // self.output.clock.speed))

    def button(self) -> bool:
        return self.is_button_down

    def led(self, on: bool) -> None:
        self.is_led_on = on

    def input_level(self) -> int:
        return self.level

    def edge(self) -> int:
        """Hand the planned edges that are due straight to the engine, so that they keep their index at every pace."""
        engine = self._app.engine
        while self.planned_edges and engine.edges.has_room():
            run, index, level = self.planned_edges[0]
            if run == engine.run.number:
                if index > engine.clock():
                    break
                if level != self.level:
                    self.level = level
                    engine.edges.add(index & 0xFFFF, level)
            self.planned_edges.pop(0)
        return NO_EDGE

    def adc_start(self) -> None:
        self.adc.start()

    def adc_read(self, readings: "array[int]") -> int:
        return self.adc.read(readings)

    def adc_stop(self) -> None:
        """Do nothing, because readings are made only when they are read."""

    def kick_watchdog(self) -> None:
        """Do nothing, because only VIRTual:FAULt trips this watchdog."""

    def remember(self, fault: int) -> None:
        self._fault = fault

    def recall(self) -> int:
        return self._fault

    def close(self) -> None:
        self.halt()
