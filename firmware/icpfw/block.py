"""The buffers that one block of samples passes through. They are allocated once."""

from array import array

import icpcore

from .table import RECORD_WORDS

MAX_BLOCK = 128
SOURCE_RECORDS = 24
MAX_EDGES = 8
WINDOW = 512  # Samples in a window of the classifier.
MISSING = -32768  # The classifier's sample for one that was lost, and its mean for a window with such a sample.

ZEROS = bytes(4 * MAX_BLOCK)


def int32s(count: int) -> "array[int]":
    return array("i", bytearray(4 * count))


def uint16s(count: int) -> "array[int]":
    return array("H", bytearray(2 * count))


class Block:
    def __init__(self, samples: int) -> None:
        self.count = 0  # Samples in the last block of this run.
        self.icp = int32s(samples)
        self.abp = int32s(samples)
        self.trend = int32s(samples)
        self.unrounded = int32s(samples)  # ICP before the sensor rounds it.
        self.icp_codes = uint16s(samples)
        self.abp_codes = uint16s(samples)
        self.sync = bytearray(samples)
        self.at_100_hz = array("h", bytearray(2 * samples))
        self.lowered_steps = 0  # What was taken off the samples of the last whole window, to make them fit.
        self.source_records = int32s(SOURCE_RECORDS * RECORD_WORDS)
        self.source_count = 0  # How many records the source made. Only SOURCE_RECORDS of them are kept.
        self.own_records = int32s((MAX_EDGES + 1) * RECORD_WORDS)
        self.own_count = 0

    def add_record(self, kind: int) -> int:
        """Begin one of the firmware's own records, and return where its next word goes."""
        at = self.own_count * RECORD_WORDS
        icpcore.copy(self.own_records, 4 * at, ZEROS, 0, 4 * RECORD_WORDS)
        self.own_records[at] = kind
        self.own_count += 1
        return at + 1
