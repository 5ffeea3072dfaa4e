"""What --unit does to a file that has a scale of its own, or that is in volts."""

import edfio
import pytest
import scipy.io

from icpsim import InputError, read
from tests.host.formats.exports import CMH2O, CODES, FS, ICP, TIME_S, assert_is


def table(label, values):
    return f"time_s,{label}\n" + "".join(f"{t:.3f},{value:.9g}\n" for t, value in zip(TIME_S, values, strict=True))


def spike2(folder, **fields):
    """Save whole numbers as Spike2 exports a channel. A value is `values * scale + offset`."""
    channel = {"title": "ICP", "interval": 1 / FS, "offset": 0.0, "units": "Volt", "values": CODES} | fields
    scipy.io.savemat(folder / "a.mat", {"bench_Ch1": channel})
    return folder / "a.mat"


@pytest.mark.parametrize(
    "unit",
    [
        *("100 mmHg", "100mmHg", "100*mmHg", "100 * mmHg", "100 x mmHg", "1e2 mmHg", "100,0 mmHg", "mmHg*100"),
        *("x100 mmHg", "100 mmHg/V", "100 mmHg per volt", "100 mmHg / 1 V"),
    ],
)
def test_a_factor_is_the_size_of_a_volt(load, notes, unit):
    assert_is(load(table("ICP (V)", ICP / 100), unit=unit))
    assert "'ICP (V)' as ICP in units of 100 mmHg (1 V is 100 mmHg)" in notes.text


@pytest.mark.parametrize(
    ("label", "values", "unit"),
    [
        ("ICP (mV)", ICP * 10, "100 mmHg/V"),
        ("ICP (mV)", ICP * 10, "0.1 mmHg"),
        ("ICP (V)", ICP / 100, "0.1 mmHg/mV"),
        ("ICP (0.5 mV)", ICP * 20, "100 mmHg/V"),
        ("ICP (V)", ICP * CMH2O / 50, "50 cmH2O"),
        ("ICP", ICP / 100, "100 mmHg"),
        ("ICP", ICP / 100, "100*mmHg"),
        ("ICP", ICP / 100, "100 mmHg/V"),
        ("ICP", ICP * 10, "mmHg x 10"),
        ("ICP", ICP * 10, "mmHg/10"),
        ("ICP (0.1 mmHg)", ICP * 10, "mmHg"),
        ("ICP (0.1 mmHg)", ICP * 10 * CMH2O, "cmH2O"),
        ("ICP (0.1 mmHg)", ICP * 10, "0.1 mmHg"),
        ("ICP (0.1 mmHg)", ICP * 100, "0.01 mmHg"),
        ("ICP (0.1 mmHg)", ICP, "1 mmHg"),
        ("ICP (mmHg x 10)", ICP / 10, "10 mmHg"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_unit_in_the_label_and_one_from_the_user(load, label, values, unit):
    assert_is(load(table(label, values), unit=unit))


@pytest.mark.parametrize(
    ("fields", "unit", "remark"),
    [
        ({"scale": 0.01}, "mmHg", "the file's scale of 0.01 was kept"),
        ({"scale": 0.01, "offset": 5.0, "values": CODES - 500}, "mmHg", "was kept"),
        ({"scale": -0.01, "values": -CODES}, "mmHg", "was kept"),
        ({"scale": 0.01 * CMH2O, "units": "mmHg"}, "cmH2O", "was kept"),
        ({"scale": 0.01, "unit": "kPa"}, "mmHg", "was kept"),
        ({"scale": 0.0001}, "100 mmHg", "1 V is 100 mmHg, after the file's scale of 0.0001"),
        ({"scale": 0.0001, "units": ""}, "100 mmHg", "1 is 100 mmHg, after the file's scale of 0.0001"),
        ({"scale": 0.01}, "0.01 mmHg", "in place of the file's scale of 0.01"),
        ({"scale": 0.5, "units": "mmHg"}, "0.01 mmHg", "in place of the file's scale of 0.5"),
        ({"gain": 100.0, "units": "mmHg"}, "0.01 mmHg", "as --unit states"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else value,
)
def test_a_stored_scale_and_a_unit_from_the_user(tmp_path, notes, fields, unit, remark):
    assert_is(read(spike2(tmp_path, **fields), unit=unit))
    assert remark in notes.text


@pytest.mark.parametrize("unit", [None, "mmHg"])
@pytest.mark.parametrize("name", ["gain", "scale"])
def test_a_bare_unit_does_not_settle_whether_a_gain_divides(tmp_path, name, unit):
    with pytest.raises(InputError, match=r'gain or scale of 100.*--unit "0\.01 mmHg"'):
        read(spike2(tmp_path, units="mmHg", **{name: 100.0}), unit=unit)


def test_a_scale_beside_a_unit_that_has_a_factor(tmp_path):
    assert_is(read(spike2(tmp_path, units="0.01 mmHg", scale=0.01)))
    path = spike2(tmp_path, units="0.1 mmHg", scale=0.5)
    for unit in (None, "mmHg"):
        with pytest.raises(InputError, match=r"scale of 0\.5, which leaves its unit in doubt"):
            read(path, unit=unit)
    assert_is(read(path, unit="0.01 mmHg"))


def test_edf_and_wfdb_in_volts_keep_their_calibration(tmp_path):
    edfio.Edf([edfio.EdfSignal(ICP / 100, FS, label="ICP", physical_dimension="V")]).write(tmp_path / "a.edf")
    (tmp_path / "a.dat").write_bytes(CODES.tobytes())
    (tmp_path / "a.hea").write_text("a 1 125\na.dat 16 10/mV 16 0 0 0 0 ICP\n")
    for name in ("a.edf", "a.hea"):
        with pytest.raises(InputError, match='--unit "100 mmHg/V"'):
            read(tmp_path / name)
        assert_is(read(tmp_path / name, unit="100 mmHg/V"))


@pytest.mark.parametrize("unit", ["0 mmHg", "-100 mmHg", "100", "100 V", "V/mmHg", "100 mmHg/s", "1,000 mmHg"])
def test_a_factor_that_is_not_understood_is_refused(load, unit):
    with pytest.raises(InputError, match=r"not a unit of icp|ambiguous"):
        load(table("ICP (V)", ICP / 100), unit=unit)
