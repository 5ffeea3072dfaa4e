"""MATLAB, HDF5 and netCDF files as devices and lab software lay them out."""

import errno
import warnings

import h5py
import numpy as np
import pytest
import scipy.io

from icpsim import IcpsimError, IcpsimWarning, InputError, read
from tests.host.formats.exports import (
    ABP,
    CMH2O,
    CODES,
    COUNT,
    FS,
    ICP,
    KPA,
    TIME_S,
    WITH_GAP,
    assert_is,
    kept,
    lost_as,
    with_break,
)
from tests.host.formats.test_arrays import INDEX, save_matlab_73

HALF = COUNT // 2
LABCHART = {
    "data": np.r_[ABP[:HALF], ICP[:HALF] * CMH2O, ABP[HALF:], ICP[HALF:]],
    "datastart": [[1, 251], [126, 376], [-1, -1]],
    "dataend": [[125, 375], [250, 500], [-1, -1]],
    "samplerate": [[125, 125], [125, 125], [0, 0]],
    "titles": ["ABP", "ICP", "ICP spare"],
    "unittext": ["cmH2O", "mmHg"],
    "unittextmap": [[2, 2], [1, 2], [-1, -1]],
    "blocktimes": 739312.5 + np.array([0, 5]) / 86400,
}


@pytest.mark.parametrize("save", [scipy.io.savemat, save_matlab_73])
def test_labchart_blocks(tmp_path, save):
    is_text = {"titles", "unittext"}.__contains__
    save(
        tmp_path / "a.mat", {key: value if is_text(key) else np.array(value, float) for key, value in LABCHART.items()}
    )
    assert_is(read(tmp_path / "a.mat"), with_break(ICP, 4), with_break(ABP, 4))


@pytest.mark.parametrize(
    "arrays",
    [
        {"data": CODES - 7, "datastart": 1, "dataend": COUNT, "samplerate": FS, "titles": "ICP"}
        | {"scaleunits": 0.01, "scaleoffset": 7},
        {"data": np.r_[np.zeros(4 * COUNT), ICP], "datastart": [[1], [1001]], "dataend": [[1000], [1250]]}
        | {"samplerate": [[500], [125]], "titles": ["ECG", "ICP"], "tickrate": 500},
        {"data_block1": [ABP, ICP * KPA], "ticktimes_block1": TIME_S, "titles_block1": ["ABP", "ICP"]}
        | {"units_block1": ["mmHg", "kPa"]},
        {"data": np.c_[ABP, ICP * CMH2O], "labels": ["ABP", "ICP - DA100C"], "units": ["mmHg", "cmH2O"]}
        | {"isi": 8, "isi_units": "ms", "start_sample": 0},
        {"data": ICP[:, None] * KPA, "labels": "ICP", "units": "kPa", "isi": 0.008, "isi_units": "sec"},
        {"rec": {"icp": ICP * CMH2O, "unit": "cmH2O", "fs": FS}, "unit": "mmHg"},
        {"icp": {"values": ICP * KPA, "units": "kPa", "interval": 0.008, "scale": 0.3}, "ecg": {"units": "mV"}},
        {"icp": ICP * KPA, "abp": ABP, "units": {"abp": "mmHg", "icp": "kPa"}, "info": {"Fs": FS}},
        {"icp": ICP * KPA, "t": TIME_S * 1000, "meta": {"icpUnit": "kPa", "time_unit": "ms", "ecg": {"fs": 500}}},
        {"ch": np.array([{"name": "ABP", "data": ABP, "fs": FS}, {"name": "ICP", "data": ICP, "fs": FS}])},
        {"rec": {"data": CODES, "unit": "0.01 mmHg", "name": "Smith", "rate": "125 Hz"}},
        {"icp": ICP * KPA, "abp": ABP, "names": ["icp", "abp"], "units": ["kPa", "mmHg"], "fs": FS},
        {"data": np.array([ABP[:100], ICP], object), "labels": ["ABP", "ICP"], "fs": [50, FS]},
        {"rec": {"icp": ICP * KPA, "UnitName": "kPa", "SampleRate": FS, "heart": {"rate": 70}}},
        {"t_abp": TIME_S / 2, "abp": ABP, "t_icp": TIME_S, "icp": ICP},
        {"abp": {"t": TIME_S / 2, "y": ABP}, "icp": {"t": TIME_S, "y": ICP}},
    ],
    ids=lambda arrays: " ".join(arrays)[:40],
)
def test_matlab_layouts(tmp_path, arrays):
    scipy.io.savemat(tmp_path / "a.mat", arrays)
    assert_is(read(tmp_path / "a.mat"))


def save_hdf5(path, items):
    """Save each item as a dataset, or as an attribute if its name has an @."""
    with h5py.File(path, "w") as file:
        for name, value in items.items():
            if "@" in name:
                file[name.partition("@")[0] or "/"].attrs[name.partition("@")[2]] = value
            else:
                file[name] = value


NWB = "acquisition/ICP"


@pytest.mark.parametrize(
    "items",
    [
        {"p/icp": WITH_GAP * CMH2O, "p@unit": "cmH2O", "p@fs": FS, "q/abp": ABP * KPA, "q@unit": "kPa", "q@fs": 500},
        {"icp": lost_as(-1, CODES - 1000), "icp@scale_factor": 0.01, "icp@add_offset": 10, "icp@_FillValue": -1}
        | {"time": 8.0 * np.arange(COUNT), "time@units": "milliseconds since 2024-03-01", "time@_FillValue": 200},
        {"icp": lost_as(0), "icp@scale_factor": 0.01, "icp@valid_range": [1, 9000], "@sampling_rate": FS},
        {"icp": lost_as(5, ICP), "icp@missing_value": 5, "@fs": FS, "abp": CODES, "abp@scale_factor": 0.1},
        {f"{NWB}/data": (WITH_GAP - 2) * 10, f"{NWB}/data@conversion": 13.332239, f"{NWB}/data@offset": 266.64477}
        | {f"{NWB}/data@unit": "pascals", f"{NWB}/starting_time": 0.0, f"{NWB}/starting_time@rate": 125.0}
        | {f"{NWB}/starting_time@unit": "seconds", "acquisition/ECG/data": ABP, "acquisition/ECG/starting_time": 0.0}
        | {"acquisition/ECG/starting_time@rate": 500.0, "acquisition/ECG/data@unit": "volts"},
        {f"{NWB}/data": ICP[kept()], f"{NWB}/timestamps": TIME_S[kept()], f"{NWB}/timestamps@interval": 1}
        | {f"{NWB}/timestamps@unit": "seconds", "acquisition/ABP/data": ABP, "acquisition/ABP/timestamps": TIME_S},
        {"data": np.c_[ABP, WITH_GAP * KPA], "data@labels": ["ABP", "ICP"], "data@units": ["mmHg", "kPa"], "fs": FS},
        {"icp": ICP[kept()], "sample_index": kept(), "fs": FS},
        {"icp": lost_as(-1.1, ICP.astype("f4")), "icp@_FillValue": -1.1, "fs": FS},
        {"icp": lost_as(0, 40 * CODES), "icp@scale_factor": 1 / 4000, "icp@_Unsigned": "true", "icp@_FillValue": 0}
        | {"fs": FS},
        {"icp": lost_as(-9999, ICP), "fs": FS},
    ],
    ids=lambda items: " ".join(items)[:40],
)
@pytest.mark.filterwarnings("ignore:.*for a lost sample")
def test_hdf5_layouts(tmp_path, items):
    save_hdf5(tmp_path / "a.h5", items)
    assert_is(read(tmp_path / "a.h5"), WITH_GAP)


def test_classic_netcdf(tmp_path):
    with scipy.io.netcdf_file(tmp_path / "a.nc", "w") as file:
        file.createDimension("time", COUNT)
        time, icp = file.createVariable("time", "d", ["time"]), file.createVariable("ICP", "h", ["time"])
        time[:], time.units = TIME_S, "seconds since 2024-03-01"
        icp[:], icp.units, icp.scale_factor, icp._FillValue = lost_as(0), "mmHg", 0.01, 0
    assert_is(read(tmp_path / "a.nc"), WITH_GAP)


@pytest.mark.parametrize(
    "items", [{"g/icp": ICP, "g@units": "mV"}, {"icp": CODES, "icp@gain": 100}, {"icp": ICP, "meta/unit": "counts"}]
)
def test_arrays_that_are_no_pressure(tmp_path, items):
    save_hdf5(tmp_path / "a.h5", items | {"fs": FS})
    with pytest.raises(InputError, match="--unit"):
        read(tmp_path / "a.h5")


@pytest.mark.parametrize("second_s", [0.5, -3600])
def test_runs_that_overlap(tmp_path, second_s):
    runs = [(0, 10**10, HALF, FS), (HALF, 10**10 + second_s * 1e6, HALF, FS)]
    save_hdf5(
        tmp_path / "a.h5", {"waves/icp": ICP * KPA, "waves/icp.index": np.array(runs, INDEX), "waves@unit": "kPa"}
    )
    with pytest.raises(InputError, match=r"time goes back.*--fs 125"):
        read(tmp_path / "a.h5")
    assert_is(read(tmp_path / "a.h5", fs=FS))


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "Cannot allocate memory")])
def test_lack_of_memory_is_not_blamed_on_the_file(tmp_path, monkeypatch, error):
    def fail(*_, **__):
        raise error

    scipy.io.savemat(tmp_path / "a.mat", {"icp": ICP, "fs": FS})
    monkeypatch.setattr(scipy.io, "loadmat", fail)
    with pytest.raises(IcpsimError, match=r"a\.mat: this computer ran out of memory"):
        read(tmp_path / "a.mat")


def test_a_warning_that_is_made_an_error_is_not_blamed_on_the_file(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"icp": 100 * ICP, "fs": FS})
    with warnings.catch_warnings(action="error"), pytest.raises(IcpsimWarning, match="not likely"):
        read(tmp_path / "a.mat")
