"""EDF and BDF files as libraries and devices write them."""

import edfio
import numpy as np
import pyedflib.highlevel
import pytest

from icpsim import Event, IcpsimWarning, InputError, Recording, read, read_pieces, write
from tests.host.formats.exports import (
    ABP,
    CODES,
    FS,
    ICP,
    LONG_ICP,
    LONG_TIME_S,
    LOST,
    WITH_GAP,
    assert_is,
    lost_as,
    with_break,
)


def save_with_pyedflib(path):
    fast_s = np.arange(200_000) / 250
    headers = [
        pyedflib.highlevel.make_signal_header("ART", "kPa", 250, 0, 30),
        pyedflib.highlevel.make_signal_header("Pressure ICP", "cmH2O", 100, 0, 30),
    ]
    pyedflib.highlevel.write_edf(str(path), [12 + np.sin(fast_s), LONG_ICP], headers)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_with_mixed_rates_and_units(tmp_path, name):
    save_with_pyedflib(tmp_path / name)
    recording = read(tmp_path / name)
    assert recording.fs == 100
    np.testing.assert_allclose(recording.icp, LONG_ICP * 0.735559, atol=0.001)
    np.testing.assert_allclose(recording.abp, (12 + np.sin(LONG_TIME_S)) * 7.500616, atol=0.02)


def test_discontinuous_edf_keeps_its_gap(tmp_path):
    signal = edfio.EdfSignal(LONG_ICP[:400], 100, label="ICP", physical_dimension="mmHg")
    content = edfio.Edf([signal], annotations=[edfio.EdfAnnotation(0, None, "start")]).to_bytes()
    for before, after in ((b"EDF+C", b"EDF+D"), (b"+2\x14\x14", b"+7\x14\x14"), (b"+3\x14\x14", b"+8\x14\x14")):
        content = content.replace(before, after)
    (tmp_path / "a.edf").write_bytes(content)
    np.testing.assert_allclose(
        read(tmp_path / "a.edf").icp, np.r_[LONG_ICP[:200], [np.nan] * 500, LONG_ICP[200:400]], atol=0.001
    )


def test_edf_whose_recorder_was_cut_off(tmp_path):
    save_with_pyedflib(tmp_path / "a.edf")
    content = (tmp_path / "a.edf").read_bytes()
    (tmp_path / "a.edf").write_bytes(content[:236] + b"-1      " + content[244:-100])
    with pytest.warns(IcpsimWarning, match="last data record is cut short"):
        assert read(tmp_path / "a.edf").duration_s == 799


@pytest.mark.parametrize("kept", [10, 300, 100_000])
def test_truncated_edf(tmp_path, kept):
    save_with_pyedflib(tmp_path / "a.edf")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:kept])
    with pytest.raises(InputError, match="truncated"):
        next(read_pieces(tmp_path / "a.edf"))


SPARE = {"label": "ABP", "physical": ("0", "0"), "digital": ("", "")}


def save_edf(path, *, codes=CODES, records="10", record_s="0.2", stamps=None, notes=b"", pad=" ", spare=None, **icp):
    """Save ten data records of 25 samples, with header fields that may break the standard."""
    signals = [{"label": "ICP", "physical": ("-327.68", "327.67"), "digital": ("-32768", "32767")} | icp]
    signals += [spare] if spare else []
    signals += [{"label": "EDF Annotations", "physical": ("-1", "1"), "digital": ("-32768", "32767")}] if stamps else []
    fields = [("0", 8), ("X", 80), ("X", 80), ("31/13/yy", 8), ("25:61", 8), ("0", 8)]
    fields += [("EDF+C" if stamps else "", 44), (records, 8), (record_s, 8), (str(len(signals)), 4)]
    columns = [(each["label"], "", "mmHg", *each["physical"], *each["digital"], "", "25", "") for each in signals]
    for n, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(column[n], width) for column in columns]
    stored = "".join(text.ljust(width, pad) for text, width in fields).encode()
    for n, record in enumerate(codes.reshape(10, 25)):
        stored += record.tobytes() + bytes(50 if spare else 0)
        if stamps:
            stored += (f"+{stamps[n]}\x14\x14\0".encode() + (notes if n == 0 else b"")).ljust(50, b"\0")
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
