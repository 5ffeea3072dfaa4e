"""Random numbers by counter, in whole numbers, so that the reference and the core draw the same ones."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Each use of random numbers has a stream of its own. The core's random.h says what each is for.
LENGTH, STRENGTH, ECTOPY, FIBRILLATION, WAVE, BREATH_RATE, BREATH_DEPTH, ICP_NOISE, ABP_NOISE = range(9)
PATIENT, SHAPE, MOVEMENT, WANDER = range(9, 13)  # WANDER is the first of six streams, one for each random wave

_STRIDE, _MASK = 0x9E3779B9, 0xFFFFFFFF
_BELL_SD = math.sqrt(4 * (256**2 - 1) / 12)


def _mix(x: Any) -> Any:
    """The finaliser of MurmurHash3, on an int or a uint64 array."""
    x = x & _MASK
    x = (x ^ x >> 16) * 0x85EBCA6B & _MASK
    x = (x ^ x >> 13) * 0xC2B2AE35 & _MASK
    return x ^ x >> 16


def _bits(seed: int, stream: int, index: Any) -> Any:
    return _mix(_mix(_mix(seed + _STRIDE) + stream) + (index & _MASK) * _STRIDE)


def _bell(bits: Any) -> Any:
    return (sum(bits >> shift & 255 for shift in (0, 8, 16, 24)) - 510.0) / _BELL_SD


def draw(seed: int, stream: int, index: int) -> int:
    """Draw a whole number from 0 to 65535."""
    return int(_bits(seed, stream, index) >> 16)


def uniform(seed: int, stream: int, index: int) -> float:
    """Draw a number from -1 to 1."""
    return (2 * draw(seed, stream, index) - 65535) / 65536


def normal(seed: int, stream: int, index: int) -> float:
    """The sum of four random bytes, scaled to a mean of 0 and an SD of 1."""
    return float(_bell(_bits(seed, stream, index)))


def noise(seed: int, stream: int, first: int, count: int) -> NDArray[np.float64]:
    """Draw as `normal` does, for `count` consecutive indices."""
    return np.asarray(_bell(_bits(seed, stream, np.arange(first, first + count, dtype=np.uint64))))
