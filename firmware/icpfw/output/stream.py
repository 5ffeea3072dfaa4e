"""Pack a block into one line of the stream, as docs/protocol.md lays it out."""

import icpcore

from ..block import MAX_EDGES, SOURCE_RECORDS, uint16s
from ..scpi.link import RESERVE_BYTES, line_bytes
from ..table import RECORD_WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block
    from ..board import Board
    from ..dacs import Dac
    from ..scpi.link import Link
    from .run import Run

FIELD_NAMES = ("icp", "abp", "trend", "codes", "frames", "sync", "unrounded")
ICP, ABP, TREND, CODES, FRAMES, SYNC, UNROUNDED = 1, 2, 4, 8, 16, 32, 64
ENDED, BY_FAULT, RECORDS_LOST = 1, 2, 4

_HEADER_BYTES = 20
_RECORD_BYTES = 4 * RECORD_WORDS
_CRC_BYTES = 4
_MAX_FRAME_BYTES = 3


class Stream:
    def __init__(self, link: "Link", board: "Board") -> None:
        self._link = link
        self._header = uint16s(_HEADER_BYTES // 2)
        sample_bytes = 4 * 4 + 2 * 2 + 1 + (2 * _MAX_FRAME_BYTES if board.records_frames else 0)
        records = SOURCE_RECORDS + MAX_EDGES + 1
        most = _HEADER_BYTES + records * _RECORD_BYTES + board.block_samples * sample_bytes
        self._packet = bytearray(most + _CRC_BYTES)
        self._full_room = line_bytes(most) + RESERVE_BYTES
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.fields = ICP | ABP

    def takes_any_block(self) -> bool:
        return not self.on or self._link.room >= self._full_room

    def send(self, run: "Run", block: "Block", count: int, dac: "Dac", queued: int, flags: int) -> bool:
        """Queue a packet of the block, whose first sample is `run.made`. Return False if the send buffer is full."""
        packet = self._packet
        fields = self.fields & run.feed.fields if count else 0
        records = block.source_count
        if records > SOURCE_RECORDS:
            records = SOURCE_RECORDS
            flags |= RECORDS_LOST

        header = self._header
        header[0] = run.number
        header[1] = fields | flags << 8
        header[2] = count
        header[3] = records + block.own_count | dac.frame_bytes << 8
        header[4] = queued
        header[5] = run.fs
        header[6] = run.made.low
        header[7] = run.made.high & 0xFFFF
        header[8] = run.made.high >> 16
        size = icpcore.copy(packet, 0, header, 0, _HEADER_BYTES)
        if records:
            size = icpcore.copy(packet, size, block.source_records, 0, records * _RECORD_BYTES)
        if block.own_count:
            size = icpcore.copy(packet, size, block.own_records, 0, block.own_count * _RECORD_BYTES)
        size = self._add_fields(size, fields, block, count, dac)

        if line_bytes(size) + (0 if flags & ENDED else RESERVE_BYTES) > self._link.room:
            return False
        self._link.queue_packet(packet, size)
        return True

    def _add_fields(self, size: int, fields: int, block: "Block", count: int, dac: "Dac") -> int:
        packet = self._packet
        if fields & ICP:
            size = icpcore.copy(packet, size, block.icp, 0, 4 * count)
        if fields & ABP:
            size = icpcore.copy(packet, size, block.abp, 0, 4 * count)
        if fields & TREND:
            size = icpcore.copy(packet, size, block.trend, 0, 4 * count)
        if fields & CODES:
            size = icpcore.copy(packet, size, block.icp_codes, 0, 2 * count)
            size = icpcore.copy(packet, size, block.abp_codes, 0, 2 * count)
        if fields & FRAMES:
            size = icpcore.frames(packet, size, block.icp_codes, count, dac.commands[0], dac.frame_bytes)
            size = icpcore.frames(packet, size, block.abp_codes, count, dac.commands[1], dac.frame_bytes)
        if fields & SYNC:
            size = icpcore.copy(packet, size, block.sync, 0, count)
        if fields & UNROUNDED:
            size = icpcore.copy(packet, size, block.unrounded, 0, 4 * count)
        return size
