"""EDF and WFDB files that other software wrote, and the public recordings."""

import edfio
import numpy as np
import pyedflib.highlevel
import pytest
import wfdb

from icpsim import InputError, read, read_pieces

TIME_S = np.arange(80_000) / 100
ICP = 10 + 3 * np.sin(TIME_S)


def save_edf(path):
    fast_s = np.arange(200_000) / 250
    headers = [
        pyedflib.highlevel.make_signal_header("ART", "kPa", 250, 0, 30),
        pyedflib.highlevel.make_signal_header("Pressure ICP", "cmH2O", 100, 0, 30),
    ]
    pyedflib.highlevel.write_edf(str(path), [12 + np.sin(fast_s), ICP], headers)


def save_wfdb(folder, name, signals, fmt="16"):
    values, count = np.column_stack(list(signals.values())), len(signals)
    wfdb.wrsamp(name, 100, ["mmHg"] * count, list(signals), values, fmt=[fmt] * count, write_dir=folder)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_with_mixed_rates_and_units(tmp_path, name):
    save_edf(tmp_path / name)
    recording = read(tmp_path / name)
    assert recording.fs == 100
    np.testing.assert_allclose(recording.icp, ICP * 0.735559, atol=0.001)
    np.testing.assert_allclose(recording.abp, (12 + np.sin(TIME_S)) * 7.500616, atol=0.02)


def test_discontinuous_edf_keeps_its_gap(tmp_path):
    signal = edfio.EdfSignal(ICP[:400], 100, label="ICP", physical_dimension="mmHg")
    content = edfio.Edf([signal], annotations=[edfio.EdfAnnotation(0, None, "start")]).to_bytes()
    for before, after in ((b"EDF+C", b"EDF+D"), (b"+2\x14\x14", b"+7\x14\x14"), (b"+3\x14\x14", b"+8\x14\x14")):
        content = content.replace(before, after)
    (tmp_path / "a.edf").write_bytes(content)
    np.testing.assert_allclose(read(tmp_path / "a.edf").icp, np.r_[ICP[:200], [np.nan] * 500, ICP[200:400]], atol=0.001)


def test_edf_whose_recorder_was_cut_off(tmp_path):
    save_edf(tmp_path / "a.edf")
    content = (tmp_path / "a.edf").read_bytes()
    (tmp_path / "a.edf").write_bytes(content[:236] + b"-1      " + content[244:-100])
    assert read(tmp_path / "a.edf").duration_s == 799


@pytest.mark.parametrize("kept", [10, 300, 100_000])
def test_truncated_edf(tmp_path, kept):
    save_edf(tmp_path / "a.edf")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:kept])
    with pytest.raises(InputError, match="truncated"):
        next(read_pieces(tmp_path / "a.edf"))


@pytest.mark.parametrize("fmt", ["16", "212", "80", "24", "516"])
@pytest.mark.parametrize("name", ["a", "a.hea", "a.dat"])
def test_wfdb_matches_its_own_library(tmp_path, name, fmt):
    save_wfdb(tmp_path, "a", {"CVP": ICP / 2, "ICP": np.where(TIME_S // 1 == 655, np.nan, ICP)}, fmt)
    icp = read(tmp_path / name).icp
    np.testing.assert_array_equal(icp, wfdb.rdrecord(str(tmp_path / "a")).p_signal[:, 1])
    assert np.isnan(icp).sum() == 100


def test_wfdb_that_states_no_length(tmp_path):
    save_wfdb(tmp_path, "a", {"ICP": ICP})
    (tmp_path / "a.hea").write_text((tmp_path / "a.hea").read_text().replace(" 80000", ""))
    np.testing.assert_allclose(read(tmp_path / "a").icp, ICP, atol=0.001)


def test_wfdb_segments_with_a_changing_layout(tmp_path):
    save_wfdb(tmp_path, "s1", {"ABP": 9 * ICP[:200]})
    save_wfdb(tmp_path, "s2", {"ICP": ICP[:300], "ABP": 9 * ICP[:300]})
    save_wfdb(tmp_path, "s3", {"ICP": ICP[:100]})
    (tmp_path / "lay.hea").write_text("lay 2 100 0\n~ 0 1/mmHg 8 0 0 0 0 ABP\n~ 0 1/mmHg 8 0 0 0 0 ICP\n")
    (tmp_path / "a.hea").write_text("a/5 2 100 650\nlay 0\ns1 200\ns2 300\n~ 50\ns3 100\n")
    recording = read(tmp_path / "a.hea")
    expected = wfdb.rdrecord(str(tmp_path / "a")).p_signal
    np.testing.assert_array_equal(np.column_stack([recording.abp, recording.icp]), expected)
    assert np.isnan(recording.icp).sum() == 250


def test_wfdb_with_a_short_or_missing_signal_file(tmp_path):
    save_wfdb(tmp_path, "a", {"ICP": ICP})
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:-2])
    with pytest.raises(InputError, match=r"truncated: a\.dat has 159,998 bytes of 160,000"):
        next(read_pieces(tmp_path / "a.hea"))
    (tmp_path / "a.dat").unlink()
    with pytest.raises(InputError, match=r"a\.dat is missing"):
        read(tmp_path / "a.hea")


@pytest.mark.parametrize(
    ("name", "fs", "count", "channels"),
    [
        ("bsp_icp.mat", 125, 150_000, ["icp"]),
        ("bsp_composite.mat", 125, 120_006, ["icp"]),
        ("tbi_icp_abp.hdf5", 100, 360_000, ["icp", "abp"]),
        ("labelled_pulses.npz", 400, 254_179, ["icp"]),
        ("abp_cbfv.csv", 125, 42_003, ["abp", "cbfv"]),
        ("formats/wfdb/041s.hea", 125, 2000, ["abp", "ecg"]),
        ("formats/wfdb/03700181.hea", 125, 75_000, ["abp", "ecg"]),
        ("formats/wfdb/3000003_0003.hea", 125, 1028, ["ecg"]),
        ("formats/wfdb/a103l.mat", 250, 82_500, ["ecg"]),
    ],
)
def test_public_recordings_open(data, name, fs, count, channels):
    recording = read(data / name, need=channels[:1])
    assert (recording.fs, len(recording), list(recording.channels)) == (fs, count, channels)


def test_public_files_without_icp_list_what_they_have(data):
    paths = sorted((data / "formats").glob("*/*"))
    assert paths
    for path in paths:
        with pytest.raises(InputError, match=r"no ICP channel; it has ('.*--channel|no signals)"):
            read(path)


@pytest.mark.parametrize("name", ["test_generator.bdf", "test_subsecond.edf", "test_utf8.edf"])
def test_public_edf_matches_a_second_library(data, name):
    path = data / "formats" / "edf" / name
    with pyedflib.EdfReader(str(path)) as other:
        for n in range(other.signals_in_file):
            recording = read(path, channel=str(n + 1), unit="mmHg")
            assert recording.fs == other.getSampleFrequency(n)
            np.testing.assert_allclose(recording.icp, other.readSignal(n), atol=1e-6)


@pytest.mark.parametrize("name", ["041s", "03700181"])
def test_public_wfdb_matches_its_own_library(data, name):
    path = data / "formats" / "wfdb" / name
    expected = wfdb.rdrecord(str(path), channel_names=["ABP"]).p_signal[:, 0]
    np.testing.assert_array_equal(read(path, need=["abp"]).abp, expected)
