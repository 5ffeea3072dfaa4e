"""The PIO programs. Inside a program, rp2.asm_pio replaces this module's globals with the assembler's own names."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, untyped-decorator, func-returns-value"

from rp2 import PIO, asm_pio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from icpfw.dacs import Dac

CYCLES_PER_SAMPLE = 250
CYCLES_PER_TICK = 32


def frames(dac: "Dac") -> object:
    """Send one frame to each channel in exactly CYCLES_PER_SAMPLE cycles.

    It takes two words a sample, each a flag in bit 31 and then the frame. The ICP word's flag is the level of the
    sync pin. The arterial word's flag is 1 to go on, and 0 to stop for good after this frame.
    """
    bits = 8 * dac.frame_bytes
    # Side-set bit 0 is the clock, and bits 1 and 2 are the chip selects, active low.
    idle = 0b110
    icp, abp = (idle ^ (2 << select) for select in dac.selects)
    # Mode 0 changes the data as the clock falls, and mode 1 as it rises.
    change, sample = dac.spi_mode, 1 - dac.spi_mode
    rests = (CYCLES_PER_SAMPLE - 4 * bits - 18) // 8

    def send(loop: str, select: int) -> None:
        """Shift one word's frame out, and leave its flag in y."""
        pull().side(idle)
        out(y, 1).side(idle)
        set(x, bits - 1).side(select)
        label(loop)
        out(pins, 1).side(select | change)
        jmp(x_dec, loop).side(select | sample)

    @asm_pio(out_init=PIO.OUT_LOW, set_init=PIO.OUT_LOW, sideset_init=(PIO.OUT_LOW, PIO.OUT_HIGH, PIO.OUT_HIGH))
    def program() -> None:
        wrap_target()
        send("icp_bit", icp)
        jmp(not_y, "sync_low").side(icp)
        set(pins, 1).side(icp)
        jmp("abp").side(icp)
        label("sync_low")
        set(pins, 0).side(icp).delay(1)

        label("abp")
        send("abp_bit", abp)
        nop().side(abp)
        jmp(not_y, "stop").side(idle).delay(3)

        set(x, rests - 1).side(idle).delay(3)
        label("rest")
        nop().side(idle).delay(3)
        jmp(x_dec, "rest").side(idle).delay(3)
        wrap()

        label("stop")
        wait(1, irq, 7).side(idle)  # Nothing raises this flag.

    return program


@asm_pio()
def ticks() -> None:
    """Interrupt the CPU every CYCLES_PER_TICK cycles. machine.Timer would wait for the collector."""
    irq(rel(0)).delay(31)
