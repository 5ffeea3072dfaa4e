"""The pyboard, as the application sees it."""

import machine
import pyb

from icpfw.board import ADC_FS, NO_FAULT, WATCHDOG
from icpfw.dacs import DACS, Dac

from ..physical import WATCHDOG_MS, PhysicalBoard
from . import pins
from .output import CAPACITY, Output
from .usb import Usb

_TICK_TIMER = 4
_WATCHDOG_TICKS = WATCHDOG_MS * ADC_FS // 1000
_RTC_LAST_BACKUP_REGISTER = 0x4000289C  # RM0090, 26.6.20.


class Pyboard(PhysicalBoard):
    """The watchdog is a timer's interrupt. The STM32's own cannot be stopped, so it would reset the REPL."""

    name = "pyboard"
    dacs = ("onchip", "ad5543", "dac8811", "dac8551", "mcp4921", "mcp4922")
    capacity = CAPACITY
    host_samples = 512

    def __init__(self) -> None:
        output = self._output = Output(DACS[self.dacs[0]])
        super().__init__(pins.INPUT, pins.ADC, output.sample_at_pins, _RTC_LAST_BACKUP_REGISTER)
        usb = Usb()
        self.write, self.queued, self.halt = output.write, output.queued, output.halt  # type: ignore[method-assign]
        self.receive, self.send, self.idle = usb.receive, usb.send, usb.idle  # type: ignore[method-assign]
        self.button = pyb.Switch().value  # type: ignore[method-assign]
        self._led = pyb.LED(pins.LED)
        self._sampling = False
        self._ticks_left = 0  # The ticks until the watchdog resets the board, or 0 while it is not armed.
        self._ticker = pyb.Timer(_TICK_TIMER, freq=ADC_FS, callback=self._on_tick)
        if machine.reset_cause() == machine.PWRON_RESET:
            self.remember(NO_FAULT)  # A coin cell would keep the register across a power cut.

    def start(self, dac: Dac, fs: int) -> None:
        self._output.start(dac, fs)
        self._edges.clear()

    def code_at_pins(self, channel: int) -> int:
        return self._output.code_at_pins(channel)

    def pause(self, on: bool) -> None:
        self._output.pause(on)

    def led(self, on: bool) -> None:
        if on:
            self._led.on()
        else:
            self._led.off()

    def adc_start(self) -> None:
        self._sampling = False
        self._readings.clear()
        self._sampling = True

    def adc_stop(self) -> None:
        self._sampling = False

    def kick_watchdog(self) -> None:
        self._ticks_left = _WATCHDOG_TICKS

    def close(self) -> None:
        self._ticker.deinit()
        self._output.halt()
        super().close()

    def _on_tick(self, timer: "pyb.Timer") -> None:
        if self._sampling:
            self._readings.tick(timer)
        if self._ticks_left:
            self._ticks_left -= 1
            if not self._ticks_left:
                self.remember(WATCHDOG)
                machine.reset()
