"""The reasons for leaving out a block of a channel, and the runs of blocks that are left out."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Faults = NDArray[np.int8]


class Fault(IntEnum):
    """Why a block is left out. If several faults apply, the one with the lowest number is reported."""

    NONE = 0
    GAP = 1
    FLAT = 2
    OUT_OF_RANGE = 3
    CLIPPED = 4
    DAMPED = 5
    STRAIN = 6
    MOVEMENT = 7
    SPIKE = 8
    NO_PULSE = 9
    MARKED = 10
    WEAK_PULSE = 11  # The mean is still used.
    BURST = 12  # The block holds part of a burst, whose mean is still used.

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Rejection:
    """Consecutive blocks of one channel that were left out for one cause.

    Attributes:
        channel: "icp", "abp", "cbfv" or "ecg".
        start_s: The start of the first block.
        end_s: The end of the last block.
        cause: "gap", "flat", "out of range", "clipped", "damped", "strain", "movement", "spike", "no pulse", "marked",
            "weak pulse" or "burst". With the last two, the mean is still used.
    """

    channel: str
    start_s: float
    end_s: float
    cause: str


def first_fault(found: dict[Fault, Mask]) -> Faults:
    order = sorted(found)
    return np.select([found[fault] for fault in order], order, Fault.NONE).astype(np.int8)


def rejections(faults: dict[str, Faults], block_s: float, duration_s: float) -> list[Rejection]:
    """Join consecutive blocks that have the same fault. Return those runs in order of their starts."""
    found = []
    for channel, codes in faults.items():
        edges = np.flatnonzero(np.diff(codes, prepend=-1, append=-1)).tolist()
        found += [
            Rejection(channel, first * block_s, min(end * block_s, duration_s), str(Fault(codes[first])))
            for first, end in pairwise(edges)
            if codes[first]
        ]
    return sorted(found, key=lambda rejection: rejection.start_s)
