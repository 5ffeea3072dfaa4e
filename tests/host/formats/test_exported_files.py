"""Binary files as devices and lab software write them: MATLAB, HDF5, netCDF, EDF and WFDB."""

import errno

import edfio
import h5py
import numpy as np
import pytest
import scipy.io

from icpsim import Event, IcpsimError, IcpsimWarning, InputError, Recording, read, write
from icpsim.formats.guard import check_outputs
from tests.host.formats.exports import (
    ABP,
    CMH2O,
    COUNT,
    FS,
    ICP,
    KPA,
    LOST,
    TIME_S,
    WITH_GAP,
    assert_is,
    kept,
    with_break,
)
from tests.host.formats.test_array_files import INDEX, save_matlab_73

CODES = np.round(100 * ICP).astype("<i2")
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
    """A name with @ is an attribute."""
    with h5py.File(path, "w") as file:
        for name, value in items.items():
            if "@" in name:
                file[name.partition("@")[0] or "/"].attrs[name.partition("@")[2]] = value
            else:
                file[name] = value


def lost_as(code, values=CODES):
    return np.where(np.isnan(WITH_GAP), code, values).astype(values.dtype)


NWB = "acquisition/ICP"


@pytest.mark.parametrize(
    "items",
    [
        {"p/icp": WITH_GAP * CMH2O, "p@unit": "cmH2O", "p@fs": FS, "q/abp": ABP, "q@unit": "kPa", "q@fs": 500},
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


SPARE = {"label": "ABP", "physical": ("0", "0"), "digital": ("", "")}


def save_edf(path, *, codes=CODES, records="10", record_s="0.2", stamps=None, notes=b"", pad=" ", spare=None, **icp):
    """Ten data records of 25 samples, with header fields that may break the standard."""
    signals = [{"label": "ICP", "physical": ("-327.68", "327.67"), "digital": ("-32768", "32767")} | icp]
    signals += [spare] if spare else []
    signals += [{"label": "EDF Annotations", "physical": ("-1", "1"), "digital": ("-32768", "32767")}] * bool(stamps)
    fields = [("0", 8), ("X", 80), ("X", 80), ("31/13/yy", 8), ("25:61", 8), ("0", 8), ("EDF+C" * bool(stamps), 44)]
    fields += [(records, 8), (record_s, 8), (str(len(signals)), 4)]
    columns = [(each["label"], "", "mmHg", *each["physical"], *each["digital"], "", "25", "") for each in signals]
    for n, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(column[n], width) for column in columns]
    stored = "".join(text.ljust(width, pad) for text, width in fields).encode()
    for n, record in enumerate(codes.reshape(10, 25)):
        stored += record.tobytes() + bytes(50 * bool(spare))
        stored += (f"+{stamps[n]}\x14\x14\0".encode() + notes * (n == 0)).ljust(50, b"\0") if stamps else b""
    path.write_bytes(stored)
    return path


STAMPS = [f"{n / 5:g}" for n in range(10)]


@pytest.mark.parametrize(
    "fields",
    [
        {"physical": ("-327,68", "327,67"), "record_s": "0,2", "stamps": [each.replace(".", ",") for each in STAMPS]},
        {"digital": ("-32768.0", "+32767"), "records": "10.0"},
        *({"records": count} for count in ("0", "-1", "")),
        {"pad": "\0", "stamps": STAMPS},
        {"spare": SPARE},
        {"spare": SPARE | {"label": "ICP"}},
        {"stamps": ["0"] * 10},
        {"stamps": [f"{n / 5 + 0.004 * (n % 2):.3f}" for n in range(10)]},
        {"codes": -CODES, "physical": ("327.67", "-327.67"), "digital": ("-32767", "32767")},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_edf_headers(tmp_path, fields):
    assert_is(read(save_edf(tmp_path / "a.edf", **fields)))


@pytest.mark.parametrize("records", ["4", "3600"])
def test_a_stale_count_of_records(tmp_path, records):
    with pytest.warns(IcpsimWarning, match="the 10 that it holds were read"):
        assert_is(read(save_edf(tmp_path / "a.edf", records=records)))


def test_unused_room_after_the_records(tmp_path):
    path = save_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes() + bytes(512))
    assert_is(read(path))


def test_a_last_record_that_is_cut_short(tmp_path):
    path = save_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.warns(IcpsimWarning, match="last data record is cut short"):
        assert_is(read(path), ICP[:-25])


def test_an_uncalibrated_channel_stops_only_those_who_need_it(tmp_path):
    path = save_edf(tmp_path / "a.edf", spare=SPARE)
    with pytest.warns(IcpsimWarning, match="left out.*'ABP' has no calibration"):
        assert list(read(path, need=(), optional=("icp", "abp")).channels) == ["icp"]
    with pytest.raises(InputError, match="no calibration"):
        read(path, need="abp")


def test_edf_stamps_overrule_the_word_continuous(tmp_path):
    later = [f"{n / 5 + 4 * (n > 4):g}" for n in range(10)]
    assert_is(read(save_edf(tmp_path / "a.edf", stamps=later)), with_break(ICP, 4))
    with pytest.raises(InputError, match="time goes back"):
        read(save_edf(tmp_path / "a.edf", stamps=STAMPS[:5] + STAMPS[2:7]))


@pytest.mark.parametrize(
    "fields",
    [
        {"codes": lost_as(-32768)},
        {"codes": lost_as(-32768), "physical": ("0", "100"), "digital": ("0", "10000")},
        {"codes": lost_as(-12345), "physical": ("-123.45", "100"), "digital": ("-12345", "10000")},
        {"codes": lost_as(1000), "physical": ("10", "14"), "digital": ("1000", "1400"), "stamps": STAMPS}
        | {"notes": f"+{LOST[0] / FS}\x15{len(LOST) / FS}\x14gap\x14\0".encode()},
    ],
    ids=["lowest code", "outside the range", "impossible minimum", "annotation"],
)
@pytest.mark.filterwarnings("ignore:.*for a lost sample")
def test_gap_codes_in_edf(tmp_path, fields):
    assert_is(read(save_edf(tmp_path / "a.edf", **fields)), WITH_GAP)


def test_our_own_edf_after_anonymising(tmp_path):
    events = [Event("cough", 0.2, 0.4)]
    write(tmp_path / "a.edf", Recording(FS, {"icp": WITH_GAP[:-9], "abp": ABP[:-9]}, events=events))
    edf = edfio.read_edf(tmp_path / "a.edf")
    edf.recording = edfio.Recording()
    edf.write(tmp_path / "b.edf")
    assert b"icpsim" not in (tmp_path / "b.edf").read_bytes()
    recording = read(tmp_path / "b.edf")
    assert_is(recording, WITH_GAP[:-9], ABP[:-9])
    assert recording.events == events
    edf.set_annotations([])
    edf.write(tmp_path / "c.edf")
    np.testing.assert_allclose(read(tmp_path / "c.edf").icp[:-9], WITH_GAP[:-9], atol=0.001)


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
@pytest.mark.filterwarnings("error::icpsim.IcpsimWarning")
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


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.hea", "a.npz"])
def test_drained_volume_is_carried(tmp_path, name):
    drained = np.r_[np.linspace(-20, 6000, COUNT - 1), np.nan]
    write(tmp_path / name, Recording(FS, {"icp": ICP, "drained": drained}))
    np.testing.assert_allclose(read(tmp_path / name).channel("drained"), drained, atol=0.05)


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "Cannot allocate memory")])
def test_lack_of_memory_is_not_blamed_on_the_file(tmp_path, monkeypatch, error):
    def fail(*_, **__):
        raise error

    scipy.io.savemat(tmp_path / "a.mat", {"icp": ICP, "fs": FS})
    monkeypatch.setattr(scipy.io, "loadmat", fail)
    with pytest.raises(IcpsimError, match=r"a\.mat: this computer ran out of memory"):
        read(tmp_path / "a.mat")
