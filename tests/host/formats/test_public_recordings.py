"""The public recordings, which are in the folder that ICPSIM_DATA names."""

import numpy as np
import pyedflib.highlevel
import pytest
import wfdb

from icpsim import InputError, read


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
@pytest.mark.filterwarnings("ignore:.*which is not likely")  # These test signals are no pressures.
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
