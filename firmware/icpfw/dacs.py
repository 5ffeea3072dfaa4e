"""The converters that a board can drive: the frame that each takes, and its nominal scale.

Code 0 reads about -50 mmHg on all of them, which is no patient's pressure, so a fault sends FAULT_CODE.
"""

FAULT_CODE = 0


class Dac:
    """One kind of converter. A frame is `commands[channel] | code`, sent MSB first; channel 0 is ICP, 1 arterial.

    The nominal code is `zero_code + codes_per_mmhg * mmHg`, until a calibration replaces it.
    """

    def __init__(
        self,
        name: str,
        *,
        bits: int,
        zero_code: float,
        codes_per_mmhg: float,
        frame_bytes: int = 2,
        spi_mode: int = 0,
        commands: "tuple[int, int]" = (0, 0),
        selects: "tuple[int, int]" = (0, 1),
    ) -> None:
        self.name = name
        self.bits = bits
        self.max_code = (1 << bits) - 1
        self.zero_code = zero_code
        self.codes_per_mmhg = codes_per_mmhg
        self.frame_bytes = frame_bytes
        self.spi_mode = spi_mode
        self.commands = commands
        self.selects = selects  # Which of the two chip selects each channel is on.

    def frame(self, channel: int, code: int) -> bytes:
        """Return the bytes that set one channel to a code."""
        if not 0 <= code <= self.max_code:
            raise ValueError("code out of range")
        return (self.commands[channel] | code).to_bytes(self.frame_bytes, "big")


def _reference_circuit(name: str) -> Dac:
    return Dac(name, bits=16, zero_code=7837, codes_per_mmhg=158.217)


def _twelve_bit(name: str, commands: "tuple[int, int]", selects: "tuple[int, int]") -> Dac:
    """Describe a 12-bit DAC, which covers the same pressures as the DAC8551 with a sixteenth of its codes."""
    return Dac(name, bits=12, zero_code=8012 / 16, codes_per_mmhg=160.156 / 16, commands=commands, selects=selects)


# The MCP49xx command bits are: output B, buffered reference, gain of 1, output on.
DACS = {
    dac.name: dac
    for dac in (
        _reference_circuit("ad5543"),
        _reference_circuit("dac8811"),
        Dac("dac8551", bits=16, zero_code=8012, codes_per_mmhg=160.156, frame_bytes=3, spi_mode=1),
        _twelve_bit("mcp4921", commands=(0x3000, 0x3000), selects=(0, 1)),
        _twelve_bit("mcp4922", commands=(0x3000, 0xB000), selects=(0, 0)),
        _twelve_bit("onchip", commands=(0, 0), selects=(0, 1)),
    )
}
