"""A Pico that boots the official MicroPython image, advanced step by step in emulated time."""

from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from littlefs import LittleFS, UserContext
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.rp2040 import RP2040
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from icpsim.board.emulator.converters import Converters
from icpsim.board.emulator.pio import CYCLE_NS, run_from_clock
from icpsim.board.emulator.uf2 import read_image
from icpsim.board.emulator.usb import UsbPort
from icpsim.errors import BoardError

_BLOCK_BYTES = 4096
_ADC_STEPS = 4096
# The official images have their USB port up within 0.1 s, and the firmware has started within 1 s.
_USB_LIMIT_S, _BOOT_LIMIT_S = 0.3, 5


def _file_system(files: Mapping[str, bytes], size: int) -> bytes:
    """Make a littlefs image. No content is stored in a folder's log, because each import reads that log four times."""
    context = UserContext(buffsize=size)
    disk = LittleFS(
        context=context,
        block_size=_BLOCK_BYTES,
        block_count=size // _BLOCK_BYTES,
        prog_size=_BLOCK_BYTES,
        inline_max=1,
        disk_version=0x20000,
    )
    for name, content in files.items():
        disk.makedirs(str(PurePosixPath("/", name).parent), exist_ok=True)
        with disk.open(name, "wb") as file:
            file.write(content)
    disk.unmount()
    return bytes(context.buffer)


class _Loop:
    """What rp2040py's execute_batch runs: a CPU and its clock, until `stopped`.

    After each instruction it would also look at the chip's PIO blocks, which takes over a quarter of its time. Ours
    run from the clock, so it is shown the CPU in a chip that has none.
    """

    __slots__ = ("clock", "rp2040", "stopped")

    def __init__(self, mcu: Any) -> None:
        self.rp2040: Any = RP2040()
        self.rp2040.core, self.rp2040.pio = mcu.core, []
        self.clock, self.stopped = mcu.clock, False

    def stop(self) -> None:
        self.stopped = True


class Chip:
    """`files` are on the flash at power-up, and `dac` names the parts that are wired to the pins."""

    def __init__(self, image: Path, files: Mapping[str, bytes], dac: str = "ad5543") -> None:
        self.rp2040: Any = RP2040()
        self.clock = self.rp2040.clock
        self._loop = _Loop(self.rp2040)

        mcu: Any = self.rp2040
        mcu.simulator = self
        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        mcu.load_bootrom(BOOTROM_B1)
        flash, disk = read_image(image)
        mcu.flash[: len(flash)] = flash
        if files:
            mcu.flash[disk.start : disk.stop] = _file_system(files, len(disk))
        run_from_clock(mcu)
        # The compiled CPU looks these up at each access. Binding them once makes it a third faster.
        for access in ("read_uint8", "read_uint16", "read_uint32", "write_uint8", "write_uint16", "write_uint32"):
            setattr(mcu, access, getattr(mcu, access))
        self.usb = UsbPort(mcu)
        self.dacs = Converters(mcu, dac)
        self._deadline = self.clock.create_alarm(self._loop.stop)
        mcu.leave_reset()

    @property
    def time_s(self) -> float:
        return float(self.clock.nanos) / 1e9

    @property
    def busy_s(self) -> float:
        """The time that the CPU has spent awake."""
        return int(self.rp2040.core.cycles) * CYCLE_NS / 1e9

    def boot(self) -> None:
        """Run until the USB port is up and the CPU has gone to sleep."""
        start_s = self.time_s
        while not (self.usb.enumerated and self.rp2040.core.waiting):
            if self.time_s - start_s > (_BOOT_LIMIT_S if self.usb.enumerated else _USB_LIMIT_S):
                raise BoardError("the image does not boot: use an official one for the Pico or the Pico W")
            self.run(0.001)

    def wire_adc(self, level: Callable[[], float]) -> None:
        """At each conversion, the ADC pin stands at `level()`, as a share of full scale."""
        adc = self.rp2040.adc

        def convert(channel: int) -> None:
            adc.channel_values[channel] = min(max(round(level() * _ADC_STEPS), 0), _ADC_STEPS - 1)
            adc._default_on_adc_read(channel)

        adc.on_adc_read = convert

    def run(self, duration_s: float) -> None:
        self._loop.stopped = False
        self._deadline.schedule(round(duration_s * 1e9 / CYCLE_NS) * CYCLE_NS)
        while not self._loop.stopped:
            execute_batch(self._loop, 1)  # type: ignore[arg-type]
