"""Models of the DACs on the emulated pins. They follow the parts' frame formats, and share no code with the drivers."""

from typing import Any, NamedTuple

from rp2040py.gpio_pin import GPIOPinState

from icpboards.pico import pins

_HIGH, _LOW = GPIOPinState.HIGH, GPIOPinState.LOW
_MCP_OUTPUT_B = 0x8000
_MCP_GAIN_1_AND_ON = 0x3000


class Update(NamedTuple):
    """A DAC output took a new code."""

    time_ns: float
    code: int
    sync: bool


class Converters:
    """The parts on both chip selects. `updates` holds a list for each channel, ICP first.

    `icp_output` is the level of the ICP channel's DAC, as a share of its reference.
    """

    def __init__(self, mcu: Any, part: str) -> None:
        self.part = part
        self.updates: tuple[list[Update], list[Update]] = ([], [])
        self.bad_frames = 0
        self.icp_output = 0.0
        self._clock = mcu.clock
        self._data = mcu.gpio[pins.DATA]
        self._sync = mcu.gpio[pins.SYNC]
        self._shifted = self._bits = 0
        self._held = _LOW
        self._held_since_ns = self._sampled_ns = -1.0
        mcu.gpio[pins.CLOCK].add_listener(self._on_clock)
        self._data.add_listener(self._on_data)
        mcu.gpio[pins.SELECT_ICP].add_listener(lambda level, before: self._on_select(0, level, before))
        mcu.gpio[pins.SELECT_ABP].add_listener(lambda level, before: self._on_select(1, level, before))

    def forget(self) -> None:
        for updates in self.updates:
            updates.clear()

    def _on_data(self, level: GPIOPinState, _before: GPIOPinState) -> None:
        self._held, self._held_since_ns = level, self._clock.nanos
        self._check_timing()

    def _on_clock(self, level: GPIOPinState, _before: GPIOPinState) -> None:
        if level is (_LOW if self.part == "dac8551" else _HIGH):
            self._shifted = self._shifted << 1 | (self._held is _HIGH)
            self._bits += 1
            self._sampled_ns = self._clock.nanos
            self._check_timing()

    def _check_timing(self) -> None:
        """Spoil the frame if the data changed on the sampling edge, which means that the SPI mode is wrong."""
        if self._held_since_ns == self._sampled_ns:
            self._bits += 1

    def _on_select(self, select: int, level: GPIOPinState, before: GPIOPinState) -> None:
        if level is _LOW:
            self._shifted = self._bits = 0
        elif level is _HIGH and before is _LOW:
            self._latch(select, self._shifted)

    def _latch(self, channel: int, frame: int) -> None:
        if self.part == "dac8551":
            valid, code = self._bits == 24 and frame >> 16 == 0, frame
        elif self.part in ("mcp4921", "mcp4922"):
            valid, code = self._bits == 16 and frame & _MCP_GAIN_1_AND_ON == _MCP_GAIN_1_AND_ON, frame & 0xFFF
            if self.part == "mcp4922":
                valid, channel = valid and channel == 0, int(bool(frame & _MCP_OUTPUT_B))
            else:
                valid = valid and not frame & _MCP_OUTPUT_B
        else:
            valid, code = self._bits == 16, frame
        if valid:
            self.updates[channel].append(Update(self._clock.nanos, code, self._sync.value is _HIGH))
            if channel == 0:
                self.icp_output = code / (1 << 12 if self.part.startswith("mcp") else 1 << 16)
        else:
            self.bad_frames += 1
