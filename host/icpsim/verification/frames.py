"""Read DAC frames as the converters do. Nothing here comes from the firmware, which is what it checks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import BoardError
from icpsim.recording import Samples


class _Converter(NamedTuple):
    frame_bytes: int
    data_bits: int
    # What the bits above the data must be, for the ICP and the arterial channel.
    control: tuple[int, int] = (0, 0)


# The DAC8551's top byte is 0 for normal operation. An MCP49xx's top bits are: output B, buffered, gain of 1, on.
_CONVERTERS = {
    "ad5543": _Converter(2, 16),
    "dac8811": _Converter(2, 16),
    "dac8551": _Converter(3, 16),
    "mcp4921": _Converter(2, 12, (0b0011, 0b0011)),
    "mcp4922": _Converter(2, 12, (0b0011, 0b1011)),
    "onchip": _Converter(2, 12),
}


def decode_frames(dac: str, frames: NDArray[np.uint8]) -> Samples:
    """Return the codes in frames of shape [sample, channel, byte], with NaN where a frame would not set its output."""
    if dac not in _CONVERTERS:
        raise BoardError(f"this icpsim cannot decode the frames of the DAC {dac!r}: update icpsim")
    converter = _CONVERTERS[dac]
    if frames.shape[2] != converter.frame_bytes:
        return np.full(frames.shape[:2], np.nan)
    words = np.zeros(frames.shape[:2], np.int64)
    for byte in range(converter.frame_bytes):
        words = words << 8 | frames[:, :, byte]
    control, codes = np.divmod(words, 1 << converter.data_bits)
    return np.where(control == converter.control, codes, np.nan)
