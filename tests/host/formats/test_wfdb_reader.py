"""WFDB records as the wfdb package, PhysioNet and devices write them."""

import os
import struct
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import wfdb

from icpsim import IcpsimWarning, InputError, read, read_pieces
from icpsim.formats.guard import check_outputs
from tests.host.formats.exports import (
    CODES,
    COUNT,
    FS,
    ICP,
    LONG_ICP,
    LONG_TIME_S,
    assert_is,
)


def save_with_wfdb(folder, name, signals, fmt="16"):
    values, count = np.column_stack(list(signals.values())), len(signals)
    wfdb.wrsamp(name, 100, ["mmHg"] * count, list(signals), values, fmt=[fmt] * count, write_dir=folder)


@pytest.mark.parametrize("fmt", ["16", "212", "80", "24", "516"])
@pytest.mark.parametrize("name", ["a", "a.hea", "a.dat"])
def test_wfdb_matches_its_own_library(tmp_path, name, fmt):
    save_with_wfdb(
        tmp_path, "a", {"CVP": LONG_ICP / 2, "ICP": np.where(LONG_TIME_S // 1 == 655, np.nan, LONG_ICP)}, fmt
    )
    icp = read(tmp_path / name).icp
    np.testing.assert_array_equal(icp, wfdb.rdrecord(str(tmp_path / "a")).p_signal[:, 1])
    assert np.isnan(icp).sum() == 100


def test_wfdb_that_states_no_length(tmp_path):
    save_with_wfdb(tmp_path, "a", {"ICP": LONG_ICP})
    (tmp_path / "a.hea").write_text((tmp_path / "a.hea").read_text().replace(" 80000", ""))
    np.testing.assert_allclose(read(tmp_path / "a").icp, LONG_ICP, atol=0.001)


def test_wfdb_segments_with_a_changing_layout(tmp_path):
    save_with_wfdb(tmp_path, "s1", {"ABP": 9 * LONG_ICP[:200]})
    save_with_wfdb(tmp_path, "s2", {"ICP": LONG_ICP[:300], "ABP": 9 * LONG_ICP[:300]})
    save_with_wfdb(tmp_path, "s3", {"ICP": LONG_ICP[:100]})
    (tmp_path / "lay.hea").write_text("lay 2 100 0\n~ 0 1/mmHg 8 0 0 0 0 ABP\n~ 0 1/mmHg 8 0 0 0 0 ICP\n")
    (tmp_path / "a.hea").write_text("a/5 2 100 650\nlay 0\ns1 200\ns2 300\n~ 50\ns3 100\n")
    recording = read(tmp_path / "a.hea")
    expected = wfdb.rdrecord(str(tmp_path / "a")).p_signal
    np.testing.assert_array_equal(np.column_stack([recording.abp, recording.icp]), expected)
    assert np.isnan(recording.icp).sum() == 250


def test_wfdb_with_a_short_or_missing_signal_file(tmp_path):
    save_with_wfdb(tmp_path, "a", {"ICP": LONG_ICP})
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:-2])
    with pytest.raises(InputError, match=r"truncated: a\.dat has 159,998 bytes of 160,000"):
        next(read_pieces(tmp_path / "a.hea"))
    (tmp_path / "a.dat").unlink()
    with pytest.raises(InputError, match=r"a\.dat is missing"):
        read(tmp_path / "a.hea")


def save_wfdb(folder, record="a 1 125 250", signal="a.dat 16 100/mmHg 16 0 0 0 0 ICP", name="a.dat", codes=CODES):
    (folder / name).write_bytes(codes.tobytes())
    (folder / "a.hea").write_bytes(f"{record}\n{signal}\n".encode())
    return folder / "a.hea"


@pytest.mark.parametrize(
    "fields",
    [
        *({"record": f"a 1 125 250 {when}"} for when in ("10:00:00 2006", "25:61 2024-03-01", "0:0:0 00/00/0000")),
        *({"record": line} for line in ("a 1 125 0", "a 1 125,0 250", "a 1 1.25e2/1000(0) 250", "a 1 125 0 10:00")),
        {"record": "\ufeff# Gerät 3\r\n\r\nbed.4\t1\t125\t250\r"},
        {"record": "export/2024/a 1 125 250", "signal": "C:\\my data\\a.dat 16 100/mmHg 16 0 0 0 0 ICP"},
        {"signal": "bed 4.v2.dat 16 100,0(0)/mm Hg 16 0 0 0 0 ICP 2", "name": "bed 4.v2.dat"},
        {"signal": "A.DAT 16 73.5559/cmH₂O 16 0 0 0 0 ICP"},
        {"signal": "a.dat 16 1E2/mmHg 12 50 ICP", "codes": CODES + 50},
        {"record": "a 2 125 250", "codes": np.c_[CODES, CODES]}
        | {"signal": "a.dat 16 0 16 0 0 0 0 ABP\na.dat 16 100/mmHg 16 0 0 0 0 ICP"},
        {"codes": np.r_[CODES, np.zeros(262, "<i2")]},
    ],
    ids=lambda fields: str(fields)[:60],
)
def test_wfdb_headers(tmp_path, fields):
    header = save_wfdb(tmp_path, **fields)
    assert_is(read(header))
    with pytest.raises(InputError, match="would overwrite the input"):
        check_outputs({"--out": tmp_path / fields.get("name", "a.dat")}, header)


def test_wfdb_with_a_stale_length(tmp_path):
    with pytest.warns(IcpsimWarning, match="the 250 that it holds were read"):
        assert_is(read(save_wfdb(tmp_path, "a 1 125 100")))


@pytest.mark.parametrize("gain", ["0/mmHg", "0.0(0)/mmHg", "0"])
def test_uncalibrated_wfdb(tmp_path, gain):
    header = save_wfdb(tmp_path, signal=f"a.dat 16 {gain} 16 0 0 0 0 ICP")
    with pytest.raises(InputError, match=r"not calibrated.*--unit"):
        read(header)
    assert_is(read(header, unit="0.01 mmHg"))


def save_as_wfdb2mat(folder, version, fmt, codes):
    """Save ABP and ICP as the matrix `val` of a MATLAB file, with a header that says where the codes begin."""
    matlab_type, dtype, zero = {"80": (2, "u1", 128), "16": (3, "<i2", 0), "32": (5, "<i4", 0)}[fmt]
    data = (np.c_[codes + 80, codes] + zero).astype(dtype).tobytes()
    if version == 4:
        prolog = struct.pack("<5i4s", {"80": 50, "16": 30, "32": 20}[fmt], 2, len(codes), 0, 4, b"val")
    else:
        padding = -len(data) % 8
        prolog = b"MATLAB 5.0".ljust(124, b"\0") + b"\0\1IM" + struct.pack("<2I", 14, 56 + len(data) + padding)
        prolog += struct.pack("<10I8s2I", 6, 8, 6, 0, 5, 8, 2, len(codes), 1, 3, b"val", matlab_type, len(data))
        data += bytes(padding)
    (folder / "am.mat").write_bytes(prolog + data)
    lines = [f"am 2 125 {len(codes)}"]
    for label, own in (("ABP", codes + 80), ("ICP", codes)):
        lines.append(f"am.mat {fmt}+{len(prolog)} 2(-4)/mmHg 8 0 {own[0]} {own.sum()} 0 {label}")
    (folder / "am.hea").write_text("\n".join([*lines, "#Creator: wfdb2mat", ""]))
    return folder / "am.mat"


SMALL_CODES = np.arange(COUNT - 1) % 30


@pytest.mark.parametrize("fmt", ["80", "16", "32"])
@pytest.mark.parametrize("version", [4, 5])
def test_physionet_s_mat_is_read_with_its_header(tmp_path, version, fmt):
    path = save_as_wfdb2mat(tmp_path, version, fmt, SMALL_CODES)
    for unit in (None, "mmHg"):
        assert_is(read(path, unit=unit), SMALL_CODES / 2 + 2, SMALL_CODES / 2 + 42)
    (tmp_path / "am.hea").unlink()
    with pytest.raises(InputError, match=r"PhysioNet's raw codes, and no \.hea"):
        read(path, channel="2", fs=FS)


def test_physionet_s_mat_that_matlab_has_saved_again_is_refused(tmp_path):
    path = save_as_wfdb2mat(tmp_path, 5, "16", SMALL_CODES)
    scipy.io.savemat(path, {"val": scipy.io.loadmat(path)["val"].astype(float)})
    with pytest.raises(InputError, match="not laid out as its header says"):
        read(path)


@pytest.mark.parametrize("version", ["4", "5"])
def test_a_mat_beside_the_header_of_other_files_is_read_by_itself(tmp_path, version):
    save_wfdb(tmp_path)
    scipy.io.savemat(tmp_path / "a.mat", {"icp": ICP + 5, "fs": FS}, format=version)
    assert_is(read(tmp_path / "a.mat"), ICP + 5)


@pytest.mark.parametrize("null", ["~ 0 200/mV 16 0 0 0 0 II", "~ 0 1/mmHg 16 0 0 0 0 ABP", "b.dat 0 1 8 0 0 0 0 II"])
@pytest.mark.parametrize("is_first", [False, True])
def test_a_null_signal_is_left_out(tmp_path, null, is_first):
    lines = ["a.dat 16 100/mmHg 16 0 0 0 0 ICP", null]
    header = save_wfdb(tmp_path, "a 2 125 250", "\n".join(lines[::-1] if is_first else lines))
    assert_is(recording := read(header))
    assert list(recording.channels) == ["icp"]
    with pytest.raises(InputError, match="has no samples"):
        read(header, channel="1" if is_first else "2", unit="mmHg")


def test_a_signal_that_is_null_in_one_segment_has_a_gap_there(tmp_path):
    save_wfdb(tmp_path)
    (tmp_path / "b.hea").write_text("b 1 125 50\n~ 0 100/mmHg 16 0 0 0 0 ICP\n")
    (tmp_path / "all.hea").write_text("all/2 1 125 300\na 250\nb 50\n")
    assert_is(read(tmp_path / "all.hea"), np.r_[ICP, np.full(50, np.nan)])


@pytest.mark.parametrize("fmt", ["16", "212", "80", "24"])
def test_a_wrong_checksum_gives_a_warning(tmp_path, fmt):
    save_with_wfdb(tmp_path, "a", {"ICP": LONG_ICP}, fmt)
    stored = bytearray((tmp_path / "a.dat").read_bytes())
    stored[3000] ^= 1
    (tmp_path / "a.dat").write_bytes(stored)
    with pytest.warns(IcpsimWarning, match=r"checksum of 'ICP' is wrong, so a\.dat may be damaged") as caught:
        assert len(read(tmp_path / "a.hea")) == len(LONG_ICP)
    assert len(caught) == 1


def test_the_checksum_of_a_faster_signal_is_checked_too(tmp_path):
    frames = np.tile([1200, 9000, 9001], 70_000).astype("<i2")
    lines = "a.dat 16 100/mmHg 16 0 0 {} 0 ICP\na.dat 16x2 100/mmHg 16 0 0 {} 0 ABP"
    sums = np.array([1200 * 70_000, 18_001 * 70_000]) % 65_536
    read(save_wfdb(tmp_path, "a 2 125 70000", lines.format(*sums), codes=frames))
    with pytest.warns(IcpsimWarning, match="checksum of 'ABP'"):
        read(save_wfdb(tmp_path, "a 2 125 70000", lines.format(sums[0], sums[1] + 1), codes=frames))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no names that are not Unicode")
def test_a_record_that_is_named_in_latin_1(tmp_path):
    (tmp_path / os.fsdecode(b"ger\xe4t.dat")).write_bytes(CODES.tobytes())
    header = tmp_path / os.fsdecode(b"ger\xe4t.hea")
    header.write_bytes(b"ger\xe4t 1 125 250\nger\xe4t.dat 16 100/mmHg 16 0 0 0 0 ICP\n")
    assert_is(read(header))


@pytest.mark.slow
def test_a_program_that_turns_warnings_into_errors_reads_a_sound_record(tmp_path):
    """It runs in a new process, because wfdb gives its warning when it is first imported."""
    program = f"import icpsim; print(len(icpsim.read({str(save_wfdb(tmp_path))!r})))"
    done = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, text=True)
    assert done.stdout == f"{COUNT}\n", done.stderr
