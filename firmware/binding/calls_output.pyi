"""The calls that make DAC codes, bus frames and lines of the stream.

Any buffer can serve as a ring, in which the first byte follows the last. Positions in a ring count bytes. A call that
writes to a ring returns the position after the last byte that it wrote.
"""

from typing import Any

def codes(scale: Any, count: int, samples: Any, codes: Any, /) -> int:
    """Turn int32 in mmHg x 65536 into the nearest uint16 codes, held within the DAC's range.

    `scale` is three int32: the code of 0 mmHg x 4096, the codes for each mmHg x 4096, and the highest code.
    Return 0, or 2 and write nothing unless that zero is 0 to 65535 and that gain is 0 to under 512.
    """

def frames(ring: Any, at: int, codes: Any, count: int, command: int, frame_bytes: int, /) -> int:
    """Write `command | code` for each uint16 code, as up to 4 bytes, MSB first."""

def copy(ring: Any, at: int, from_ring: Any, from_at: int, size: int, /) -> int:
    """Copy `size` bytes from the second ring to the first. Unlike a slice, it allocates nothing."""

def encode_line(ring: Any, at: int, packet: Any, size: int, /) -> int:
    """Append the CRC-32 to the packet's first `size` bytes, and write "@", their base64 and a newline."""
