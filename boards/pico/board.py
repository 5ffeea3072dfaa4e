"""The Pico, as the application sees it."""

from machine import WDT, Pin, mem32
from rp2 import PIO, StateMachine

from icpfw.board import ADC_FS, WATCHDOG
from icpfw.dacs import DACS, Dac

from ..physical import WATCHDOG_MS, PhysicalBoard
from . import CHIP, pins, programs
from .output import CAPACITY, Output
from .usb import Usb

# From pico-sdk's addressmap.h and watchdog.h. Where the RP2040 has its watchdog, the RP2350 has its USB clock.
# The boot ROMs leave the first two scratch registers alone.
_NAME, _WATCHDOG = {"RP2040": ("pico", 0x40058000), "RP2350": ("pico2", 0x400D8000)}[CHIP]
_WATCHDOG_CONTROL_CLEAR, _ENABLE = _WATCHDOG + 0x3000, 1 << 30
_WATCHDOG_REASON, _TIMED_OUT = _WATCHDOG + 0x08, 1
_SCRATCH_FAULT, _SCRATCH_ARMED = _WATCHDOG + 0x0C, _WATCHDOG + 0x10


class Pico(PhysicalBoard):
    name = _NAME
    dacs = ("ad5543", "dac8811", "dac8551", "mcp4921", "mcp4922")
    capacity = CAPACITY

    def __init__(self) -> None:
        output = self._output = Output(DACS[self.dacs[0]])
        super().__init__(pins.INPUT, pins.ADC, output.sample_at_pins, _SCRATCH_FAULT)
        usb = Usb()
        # These methods are bound directly, because each loop calls them and one more call would cost about 10 us.
        self.write, self.queued, self.halt = output.write, output.queued, output.halt  # type: ignore[method-assign]
        self.receive, self.send, self.idle = usb.receive, usb.send, usb.idle  # type: ignore[method-assign]
        self._button = Pin(pins.BUTTON, Pin.IN, Pin.PULL_UP)
        # A radio's LED is left dark: starting the radio to reach it would stall the loop.
        has_radio = hasattr(Pin.board, "WL_GPIO0")
        self._leds = [Pin(pin, Pin.OUT) for pin in ((pins.STATUS_LED,) if has_radio else (pins.STATUS_LED, pins.LED))]
        self._watchdog: "WDT | None" = None
        self._ticker = StateMachine(1, programs.ticks, freq=ADC_FS * programs.CYCLES_PER_TICK)
        self._ticker.irq(self._readings.tick, hard=True)

        # The reason register alone would mislead: it outlasts a soft reset, and the boot loader also uses the watchdog.
        if mem32[_SCRATCH_ARMED] and mem32[_WATCHDOG_REASON] & _TIMED_OUT:
            self.remember(WATCHDOG)
        mem32[_SCRATCH_ARMED] = 0

    def start(self, dac: Dac, fs: int) -> None:
        self._output.start(dac, fs)
        self._edges.clear()

    def code_at_pins(self, channel: int) -> int:
        return self._output.code_at_pins(channel)

    def button(self) -> bool:
        return not self._button.value()

    def led(self, on: bool) -> None:
        for led in self._leds:
            led.value(on)

    def adc_start(self) -> None:
        self.adc_stop()
        self._readings.clear()
        self._ticker.active(1)

    def adc_stop(self) -> None:
        self._ticker.active(0)

    def kick_watchdog(self) -> None:
        if self._watchdog is None:
            self._watchdog = WDT(timeout=WATCHDOG_MS)
            mem32[_SCRATCH_ARMED] = 1
        self._watchdog.feed()

    def close(self) -> None:
        mem32[_WATCHDOG_CONTROL_CLEAR] = _ENABLE  # machine.WDT has no way to stop.
        mem32[_SCRATCH_ARMED] = 0
        self._watchdog = None
        self._output.close()
        super().close()
        PIO(0).remove_program(programs.ticks)
