import base64
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim import BoardError, InputError
from icpsim.board.link import wire
from icpsim.verification.frames import decode_frames

PRINTABLE = st.text(st.characters(min_codepoint=32, max_codepoint=126), max_size=60)


def line_of(body):
    return b"@" + base64.b64encode(body + struct.pack("<I", zlib.crc32(body)))


LINE = line_of(
    struct.pack("<HBBHBBHHQ", 7, 1 | 8 | 32, 0, 2, 1, 2, 50, 500, 2**33)
    + struct.pack("<11i2i4H2B", *range(11), -65536, 3, 10, 11, 20, 21, 0, 1)
)


def test_a_packet_is_read_as_the_protocol_lays_it_out():
    packet = wire.parse_packet(LINE)
    assert (packet.run, packet.index, packet.count, packet.clock) == (7, 2**33, 2, 2**33 - 48)
    assert packet.records.tolist() == [list(range(11))]
    fields = {name: values.tolist() for name, values in packet.fields.items()}
    assert fields == {"icp": [-65536, 3], "codes": [[10, 20], [11, 21]], "sync": [0, 1]}


def test_no_flipped_bit_or_dropped_byte_changes_a_packet():
    for at in range(1, len(LINE)):
        flipped = [LINE[:at] + bytes([LINE[at] ^ 1 << bit]) + LINE[at + 1 :] for bit in range(8)]
        for line in (*flipped, LINE[:at] + LINE[at + 1 :]):
            # The spare bits of base64's last character carry nothing.
            assert wire.parse_packet(line) is None or base64.b64decode(line[1:]) == base64.b64decode(LINE[1:])


@given(st.binary(max_size=200))
def test_any_bytes_with_a_right_crc_give_a_whole_packet_or_none(body):
    packet = wire.parse_packet(line_of(body))
    assert packet is None or all(len(values) == packet.count for values in packet.fields.values())


@given(st.text(max_size=40))
def test_a_command_is_one_line_or_is_refused(text):
    try:
        line = wire.checked_line("12", text)
    except InputError:
        assert any(not " " <= character <= "~" for character in text)
    else:
        assert wire.parse_checked(line.removesuffix(b"\n")) == ("12", text)


@given(st.lists(st.lists(PRINTABLE, min_size=1, max_size=3), min_size=1, max_size=3))
def test_strings_in_replies_come_back_whole(replies):
    text = ";".join(",".join(wire.quoted(field, 64) for field in reply) for reply in replies)
    assert [wire.reply_fields(reply) for reply in wire.split_replies(text)] == replies


@pytest.mark.parametrize(
    ("dac", "frames", "codes"),
    [
        ("ad5543", "1e9d ffff", [7837, 65535]),
        ("dac8551", "001f4c 011f4c", [8012, np.nan]),
        ("dac8551", "1f4c 1f4c", [np.nan, np.nan]),
        ("mcp4921", "31f5 11f5", [501, np.nan]),
        ("mcp4922", "3fff b001", [4095, 1]),
        ("mcp4922", "b001 3001", [np.nan, np.nan]),
    ],
)
def test_frames_are_decoded_as_the_converter_would(dac, frames, codes):
    raw = np.frombuffer(bytes.fromhex(frames), np.uint8).reshape(1, 2, -1)
    assert np.array_equal(decode_frames(dac, raw), [codes], equal_nan=True)


def test_an_unknown_converter_is_not_guessed():
    with pytest.raises(BoardError, match="cannot decode"):
        decode_frames("dac8550", np.zeros((1, 2, 3), np.uint8))
