"""The files that bioread's acq2mat and acq2hdf5 make of an AcqKnowledge recording."""

import h5py
import numpy as np
import pytest
import scipy.io

from icpsim import InputError, read
from tests.host.formats.exports import CMH2O, COUNT, FS, ICP, TIME_S, assert_is

# Name, unit, values, and how many times slower than the fastest channel it is sampled.
CHANNELS = [
    ("RESP - RSP100C", "Volts", np.ones(2), 512),
    ("Arterial pressure", "mmHg", 80 + np.arange(4 * COUNT + 3) / (4 * FS), 1),
    ("ICP - DA100C", "cmH2O", ICP * CMH2O, 4),
    ("Digital input", "", np.zeros(4 * COUNT + 3), 1),
]


def fields(name, unit, divider):
    return {"name": name, "units": unit, "frequency_divider": divider, "samples_per_second": 4 * FS / divider}


def save_mat(path, channels, dtype="f8"):
    structs = [{"data": values.astype(dtype)} | fields(name, unit, divider) for name, unit, values, divider in channels]
    markers = [{"label": "Segment 1", "sample_index": 0, "channel": "Global"}] * 2
    scipy.io.savemat(
        path,
        {"samples_per_second": 4.0 * FS, "channels": np.array(structs), "event_markers": np.array(markers)}
        | {"journal": "Blood gases in kPa"},
    )
    return path


def save_hdf5(path, channels, scale=1.0, offset=0.0, dtype="f8"):
    with h5py.File(path, "w") as file:
        file.attrs.update(samples_per_second=4.0 * FS, journal="", byte_order="<")
        for n, (name, unit, values, divider) in enumerate(channels):
            dataset = file.create_dataset(f"channels/channel_{n}", data=((values - offset) / scale).astype(dtype))
            dataset.attrs.update(fields(name, unit, divider), scale=scale, offset=offset, channel_number=n)
        file.create_group("event_markers/marker_0")["channel"] = dataset
    return path


@pytest.mark.parametrize(
    ("save", "options"),
    [
        (save_mat, {}),
        (save_mat, {"dtype": "f4"}),
        (save_hdf5, {}),
        (save_hdf5, {"scale": 0.0001, "offset": 3.5, "dtype": ">i4"}),
        (save_hdf5, {"scale": -0.0001, "offset": 20.0, "dtype": "<i4"}),
    ],
)
def test_each_channel_has_its_own_name_unit_and_rate(tmp_path, save, options):
    path = save(tmp_path / "a", CHANNELS, **options)
    for unit in (None, "cmH2O"):
        assert_is(recording := read(path, unit=unit))
    np.testing.assert_allclose(recording.abp[1:], 80 + TIME_S[1:], atol=0.001)


def test_a_scale_above_1_multiplies(tmp_path):
    path = save_hdf5(tmp_path / "a.h5", [("ICP", "Pa", np.full(COUNT, 1600.0), 4)], scale=4.0, dtype="i2")
    assert_is(read(path), np.full(COUNT, 12.001))


@pytest.mark.parametrize("save", [save_mat, save_hdf5])
def test_a_lone_channel_in_volts(tmp_path, save):
    path = save(tmp_path / "a", [("ICP", "Volts", ICP / 100, 4)])
    with pytest.raises(InputError, match=r"'Volts'.*mmHg/V"):
        read(path)
    assert_is(read(path, unit="100 mmHg"))
