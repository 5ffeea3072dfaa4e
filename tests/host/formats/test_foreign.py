"""A binary format that icpsim does not read is named, with the way to export it."""

import gzip

import pytest

from icpsim import InputError, read
from tests.host.formats.exports import assert_is, rows

BINARY = bytes(range(256)) * 8


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.acq", b"\0\0\0\0\0\x84" + BINARY, "AcqKnowledge file.*export it.*acq2mat"),
        ("A.ADICHT", BINARY, "LabChart file.*export it"),
        ("a.tdms", b"TDSm" + BINARY, "TDMS file.*export it"),
        ("renamed.bin", b"TDSm" + BINARY, "TDMS file"),
        ("a.vital", gzip.compress(b"VITA" + BINARY), "Vital Recorder file.*export the"),
        ("renamed.gz", gzip.compress(b"VITA" + BINARY), "Vital Recorder file"),
        ("a.smrx", BINARY, "Spike2 file.*export it"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_the_format_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path / name)
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["a.acq", "a.csv"])
def test_a_text_table_is_read_whatever_its_suffix_and_first_word(tmp_path, name, encoding, pack):
    (tmp_path / name).write_bytes(pack(("VITAL SIGNS\ntime_s,icp_mmhg\n" + rows("{t},{icp}")).encode(encoding)))
    assert_is(read(tmp_path / name))
