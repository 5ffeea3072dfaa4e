"""MATLAB, NumPy and HDF5 files."""

import h5py
import numpy as np
import pytest
import scipy.io

from icpsim import InputError, read, read_pieces
from icpsim.formats import limits

ICP = 10 + np.sin(np.arange(70_000) / 9)
ABP = 90 + 20 * np.cos(np.arange(70_000) / 9)
TIME_S = np.arange(70_000) / 125
INDEX = [("startidx", "<i8"), ("starttime", "<u8"), ("length", "<i8"), ("frequency", "<f8")]


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        for name, value in arrays.items():
            file[name] = np.char.encode(value) if np.asarray(value).dtype.kind == "U" else value


def save_matlab_73(path, arrays):
    """HDF5 after a 512-byte header, with every array transposed and text as UTF-16 codes."""
    with h5py.File(path, "w", userblock_size=512) as file:

        def store(name, value):
            if isinstance(value, list):
                kind, data = "cell", np.array([[store(f"#refs#/{name}{n}", text) for n, text in enumerate(value)]])
            elif isinstance(value, str):
                kind, data = "char", np.array([[ord(char) for char in value]], "u2")
            else:
                kind, data = "double", np.atleast_2d(value)
            dataset = file.create_dataset(name, data=data.T, dtype=h5py.ref_dtype if kind == "cell" else None)
            dataset.attrs["MATLAB_class"] = np.bytes_(kind)
            return dataset.ref

        for name, value in arrays.items():
            store(name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "a.mat": scipy.io.savemat,
    "packed.mat": lambda path, arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "v4.mat": lambda path, arrays: scipy.io.savemat(path, arrays, format="4"),
    "v73.mat": save_matlab_73,
    "a.npz": lambda path, arrays: np.savez(path, **arrays),
    "packed.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "a.h5": save_hdf5,
}
LAYOUTS = {
    "vectors": {"ICP": ICP, "art": ABP, "Fs": 125.0, "onsets": np.arange(9.0)},
    "time vector": {"t": TIME_S, "icp": ICP, "abp": ABP},
    "columns": {"data": np.column_stack([ABP, ICP]), "labels": ["ABP", "ICP"], "sampling_rate": 125.0},
    "rows": {"data": np.vstack([ABP, ICP]), "labels": ["ABP", "ICP"], "fs_hz": 125.0},
    "units": {"icp": ICP / 0.73555924, "icp_unit": "cmH2O", "abp_kpa": ABP / 7.50061576, "fs": 125.0},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", SAVERS)
def test_every_layout_in_every_container(tmp_path, name, layout):
    SAVERS[name](tmp_path / name, LAYOUTS[layout])
    recording = read(tmp_path / name)
    assert recording.fs == 125
    np.testing.assert_allclose(recording.icp, ICP, rtol=1e-6)
    np.testing.assert_allclose(recording.abp, ABP, rtol=1e-6)


@pytest.mark.parametrize("name", SAVERS)
def test_a_truncated_file_is_refused_before_the_first_piece(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, LAYOUTS["vectors"])
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(InputError, match="truncated"):
        next(read_pieces(path))


def test_a_matlab_struct(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"patient": {"icp": {"data": ICP, "fs": 125}, "name": "x"}})
    recording = read(tmp_path / "a.mat")
    assert recording.fs == 125
    np.testing.assert_array_equal(recording.icp, ICP)


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (ICP, {"fs": 125}),
        (ICP.astype(">f8")[:, None], {"fs": 125}),
        (np.column_stack([TIME_S, ICP]), {}),
        (np.vstack([TIME_S, ICP]), {}),
        (np.vstack([TIME_S, ICP]).T, {}),
        (np.column_stack([ABP, ICP]).T, {"fs": 125, "channel": "2"}),
        (np.rec.fromarrays([TIME_S, ICP], names="time_s,icp"), {}),
    ],
)
def test_npy(tmp_path, array, options):
    np.save(tmp_path / "a.npy", array)
    recording = read(tmp_path / "a.npy", **options)
    assert recording.fs == 125
    np.testing.assert_array_equal(recording.icp, ICP)


def test_a_vector_of_dates_shows_its_gap(tmp_path):
    numbers = np.r_[0:100, 150:300]
    np.savez(tmp_path / "a.npz", stamps=np.datetime64("2024-01-01T00:00:00.000") + 10 * numbers, icp=numbers)
    recording = read(tmp_path / "a.npz")
    assert recording.fs == 100
    np.testing.assert_array_equal(recording.icp, np.r_[0:100, [np.nan] * 50, 150:300])


@pytest.mark.filterwarnings("ignore:.*which is not likely")  # Its values count the samples.
def test_arrays_with_rates_of_their_own(tmp_path):
    np.savez(tmp_path / "a.npz", icp=np.arange(1000.0), fs_icp=100, abp=np.arange(500.0) * 2, abp_fs=50)
    recording = read(tmp_path / "a.npz")
    np.testing.assert_array_equal(recording.abp[:-1], recording.icp[:-1])


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"icp": ICP}, "no sample rate.*--fs"),
        ({"icp": ICP, "fs": 100, "rate": 125}, "100 and 125.*--fs"),
        ({"icp": ICP, "fs": 0.5}, "0.5 Hz is outside"),
        ({"icp": ICP, "fs": np.nan}, "outside"),
        ({"icp": ICP, "abp": ABP[::2], "fs": 100}, "differ in length"),
        ({"cvp": ICP, "pleth": ABP, "fs": 100}, "it has 'cvp', 'pleth'"),
        ({"icp": ICP, "fs": 100, "icpsim_format": 2}, "upgrade icpsim"),
    ],
)
def test_refusals(tmp_path, arrays, message):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.npz")


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array({"icp": ICP}))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "a.npy", fs=100)


def test_a_file_too_large_to_hold_still_comes_in_pieces(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("icp", (limits.MAX_VALUES_IN_MEMORY + 1,), "f4", chunks=(65_536,)).attrs["fs"] = 100
    with pytest.raises(InputError, match="read_pieces"):
        read(tmp_path / "a.h5")
    assert len(next(read_pieces(tmp_path / "a.h5"))) == 65_536


def test_a_recording_past_the_longest_is_refused_at_once(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("icp", (10**9,), "f4", chunks=(65_536,))
    with pytest.raises(InputError, match="116 days and the limit is 100"):
        next(read_pieces(tmp_path / "a.h5", fs=100))


@pytest.mark.parametrize("in_attribute", [False, True])
@pytest.mark.filterwarnings("ignore:.*which is not likely")  # Its values count the samples.
def test_icm_plus_runs_gaps_and_rates(tmp_path, in_attribute):
    start_us = 1_700_000_000_000_000
    icp = np.r_[0:300, 500:700].astype("f4")
    icp[7] = -99999
    waves = {
        "icp": (icp, [(0, start_us, 300, 100), (300, start_us + 5_000_000, 200, 100)]),
        "art": (np.arange(100, 800, 0.5), [(0, start_us + 1_000_000, 1400, 200)]),
    }
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        for name, (values, runs) in waves.items():
            for group in ("waves", "numerics"):
                file[f"{group}/{name}"] = values
                if in_attribute:
                    file[f"{group}/{name}"].attrs["index"] = np.array(runs, INDEX)
                else:
                    file[f"{group}/{name}.index"] = np.array(runs, INDEX)
    recording = read(tmp_path / "a.hdf5")
    assert recording.fs == 100
    np.testing.assert_array_equal(recording.icp, np.r_[0:7, np.nan, 8:300, [np.nan] * 200, 500:700])
    np.testing.assert_allclose(recording.abp, np.r_[[np.nan] * 100, 100:700], atol=0.13)


def test_a_faster_channel_does_not_fold_into_the_slower_grid(tmp_path):
    hum = np.cos(2 * np.pi * 100 * np.arange(5000) / 500)
    np.savez(tmp_path / "a.npz", icp=np.zeros(1000), fs=100, ecg=hum, fs_ecg=500)
    assert np.abs(read(tmp_path / "a.npz").channel("ecg")[1:-1]).max() < 1e-9
