"""Clock both DACs and the sync pin out of a ring, by DMA and PIO. The CPU has no part in the timing."""

from array import array
from time import sleep_us  # type: ignore[attr-defined]

from machine import Pin, disable_irq, enable_irq, mem32
from rp2 import DMA, PIO, StateMachine
from uctypes import addressof

from icpfw.dacs import FAULT_CODE, Dac

from . import pins, programs, ring

CAPACITY = ring.SAMPLES - 8

_FIFO_WORDS = 4
# With fewer samples queued, DMA has the stop mark in the FIFO already, or may take it at any moment.
_FEWEST_QUEUED = 3
_FEWEST_AT_START = 5
_HALT_FS = 4000

# RP2040 datasheet, 2.5.3.1, 2.5.7 and 3.7. The RP2350 has the same.
_DREQ_PIO0_TX0 = 0
_DMA_READ_ADDRESS_TRIGGER, _DMA_CHANNEL_BYTES = 0x5000003C, 0x40
_PIO0_LEVELS = 0x5020003C
_SELECTS = 1 << pins.SELECT_ICP | 1 << pins.SELECT_ABP


class Output:
    """The methods are those of icpfw.board.Board."""

    def __init__(self, dac: Dac) -> None:
        self._ring = array("I", bytes(8 * ring.SAMPLES))
        self._address: int = addressof(self._ring)
        self._rewind_to = array("I", [self._address])
        self._layout = array("I", bytes(4 * 5))
        self._machine = StateMachine(0)
        self._reader, self._rewinder = DMA(), DMA()
        self._loaded: "Dac | None" = None
        self._program: object = None
        self.start(dac, 0)

    def start(self, dac: Dac, fs: int) -> None:
        # The old samples play on until the first write, so that a hang in between still ends at their stop mark.
        self._running = self._dry = False
        self._dac, self._fs = dac, fs
        self._written = 0  # The samples written, modulo 65536. The ring's length divides that.

    def write(self, icp_codes: "array[int]", abp_codes: "array[int]", sync: bytearray, count: int) -> bool:
        if self._dry or not count:
            return not self._dry
        if not self._running and not self._written:
            self._load(self._fs)
        ring.pack(self._ring, self._written, count, icp_codes, abp_codes, sync, self._layout)
        interrupts = disable_irq()
        self._dry = self._running and self.queued() < _FEWEST_QUEUED
        if not self._dry:
            ring.publish(self._ring, self._written, self._layout)
            self._written = (self._written + count) & 0xFFFF
        enable_irq(interrupts)
        if not self._running and self._written >= _FEWEST_AT_START:
            self._run()
        return not self._dry

    def queued(self) -> int:
        if not self._running:
            return self._written
        # DMA keeps the FIFO full, even past the stop mark, so its address says what the machine has taken.
        taken: int = ((self._reader.read - self._address >> 2) - _FIFO_WORDS) >> 1
        queued = (self._written - taken) % ring.SAMPLES
        return queued if queued <= CAPACITY else 0

    def sample_at_pins(self) -> int:
        return (self._written - self.queued() - 1) & 0xFFFF if self._running else 0

    def code_at_pins(self, channel: int) -> int:
        word = self._ring[2 * (self.sample_at_pins() % ring.SAMPLES) + channel]
        return word >> self._layout[2] & self._dac.max_code

    def halt(self) -> None:
        self._running, self._dry, self._written = False, True, 0
        self._load(_HALT_FS)
        self._machine.put(self._layout[0])
        self._machine.put(self._layout[1])
        self._machine.active(1)
        sleep_us(1_000_000 // _HALT_FS)

    def close(self) -> None:
        self.halt()
        self._machine.active(0)
        PIO(0).remove_program(self._program)
        self._reader.close()
        self._rewinder.close()

    def _load(self, fs: int) -> None:
        """Leave the machine stopped at the start of the present DAC's program, with an empty FIFO."""
        self._stop_between_frames()
        for channel in (self._rewinder, self._reader):
            channel.ctrl = 0  # Each is disabled first, so that neither can restart the other.
            channel.active(0)
        dac = self._dac
        if dac is not self._loaded:
            if self._loaded:
                PIO(0).remove_program(self._program)
            self._program, self._loaded = programs.frames(dac), dac
            shift = self._layout[2] = 31 - 8 * dac.frame_bytes
            for index in (0, 1):
                self._layout[index] = (dac.commands[index] | FAULT_CODE) << shift
        self._machine.init(
            self._program,
            freq=fs * programs.CYCLES_PER_SAMPLE,
            out_base=Pin(pins.DATA),
            set_base=Pin(pins.SYNC),
            sideset_base=Pin(pins.CLOCK),
        )

    def _stop_between_frames(self) -> None:
        """Stop the machine while both chip selects are high. A DAC would take a cut frame for some other code."""
        while self._machine.active():
            self._machine.active(0)
            if mem32[_PIO0_LEVELS] & _SELECTS != _SELECTS:
                self._machine.active(1)
                sleep_us(50)

    def _run(self) -> None:
        """Start the output. One DMA channel reads the ring to its end, and the other then restarts that channel."""
        reader, rewinder = self._reader, self._rewinder
        rewinder.config(
            read=self._rewind_to,
            write=_DMA_READ_ADDRESS_TRIGGER + _DMA_CHANNEL_BYTES * reader.channel,
            count=1,
            ctrl=rewinder.pack_ctrl(inc_read=False, inc_write=False),
        )
        reader.config(
            read=self._ring,
            write=self._machine,
            count=len(self._ring),
            ctrl=reader.pack_ctrl(inc_write=False, treq_sel=_DREQ_PIO0_TX0, chain_to=rewinder.channel),
            trigger=True,
        )
        self._running = True
        self._machine.active(1)
