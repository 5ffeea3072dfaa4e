"""The C calls on the way out, against the standard library and exact arithmetic."""

import base64
import subprocess
import zlib
from array import array
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpcore
from icpfw.dacs import DACS
from icpfw.scpi.link import line_bytes
from tests import needs
from tests.core.checked import SANITIZED
from tests.firmware.runtimes import ROOT


@given(
    zero=st.integers(0, 65535 << 12),
    gain=st.integers(0, (512 << 12) - 1),
    sample=st.integers(-(2**31), 2**31 - 1) | st.integers(-50 << 16, 360 << 16),
    highest=st.sampled_from([4095, 65535]),
)
def test_code_is_the_nearest_within_the_range(zero, gain, sample, highest):
    codes = array("H", [1])
    assert icpcore.codes(array("i", [zero, gain, highest]), 1, array("i", [sample]), codes) == 0
    mmhg = min(max(Fraction(sample, 65536), -511), 511)
    assert abs(codes[0] - min(max((zero + gain * mmhg) / 4096, 0), highest)) <= 0.51


@pytest.mark.parametrize("scale", [(-1, 0), (65536 << 12, 0), (0, -1), (0, 512 << 12)])
def test_scale_that_would_overflow_is_refused(scale):
    codes = array("H", [1])
    assert icpcore.codes(array("i", [*scale, 65535]), 1, array("i", [0]), codes) == 2
    assert codes[0] == 1


@pytest.mark.parametrize("dac", DACS.values(), ids=DACS)
@pytest.mark.parametrize("channel", [0, 1])
def test_frames_are_the_drivers(dac, channel):
    codes = array("H", [*range(0, dac.max_code, 97), dac.max_code])
    bus = bytearray(len(codes) * dac.frame_bytes)
    icpcore.frames(bus, 0, codes, len(codes), dac.commands[channel], dac.frame_bytes)
    assert bus == b"".join(dac.frame(channel, code) for code in codes)


@given(data=st.binary(max_size=100), at=st.integers(0, 199))
def test_line_is_base64_with_a_crc_wherever_the_ring_wraps(data, at):
    ring = bytearray(200)
    end = icpcore.encode_line(ring, at, bytearray(data + bytes(4)), len(data))
    line = b"@" + base64.b64encode(data + zlib.crc32(data).to_bytes(4, "little")) + b"\n"
    assert (ring * 2)[at : at + len(line)] == line
    assert end == (at + line_bytes(len(data))) % 200 == (at + len(line)) % 200


@given(at=st.integers(0, 19), source_at=st.integers(0, 12), size=st.integers(0, 20))
def test_copy_wraps_on_both_sides(at, source_at, size):
    ring, source = bytearray(20), bytes(range(1, 14))
    assert icpcore.copy(ring, at, source, source_at, size) == (at + size) % 20
    assert (ring * 2)[at : at + 20] == (source * 3)[source_at : source_at + size] + bytes(20 - size)


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        ("copy", (bytearray(4), 4, b"a", 0, 1)),
        ("copy", (bytearray(4), -1, b"a", 0, 1)),
        ("copy", (bytearray(4), 0, b"", 0, 1)),
        ("copy", (bytearray(4), 0, b"a", 0, 5)),
        ("encode_line", (bytearray(64), 0, bytearray(7), 4)),
        ("encode_line", (bytearray(64), 0, bytearray(7), -1)),
        ("frames", (bytearray(64), 0, array("H", [0]), 2, 0, 2)),
        ("frames", (bytearray(64), 0, array("H", [0]), 1, 0, 5)),
        ("codes", (array("i", [0, 0]), 1, array("i", [0]), array("H", [0]))),
        ("codes", (array("i", [0, 0, 0]), 2, array("i", [0, 0]), array("H", [0]))),
    ],
)
def test_no_call_leaves_its_buffers(call, arguments):
    with pytest.raises(ValueError, match="buffer"):
        getattr(icpcore, call)(*arguments)


@pytest.mark.slow
def test_the_corners_are_clean_under_the_sanitizers(tmp_path):
    core = ROOT / "firmware/core"
    sources = [ROOT / "tests/firmware/output_corners.c", core / "output.c", core / "line.c"]
    subprocess.run(
        [needs.tool("cc"), "-std=c99", *SANITIZED, f"-I{core}", *sources, "-o", tmp_path / "run"], check=True
    )
    done = subprocess.run([tmp_path / "run"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert int(done.stdout) > 50_000
