"""What icpsim writes can be read back, by icpsim and by other libraries, however the writing ends."""

import csv
import signal
import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from icpsim import Event, InputError, Recording, read, write
from icpsim.formats import write_beats, write_events, write_table
from icpsim.formats.destination import uninterrupted
from icpsim.formats.text.digits import csv_rows
from tests.host.formats import example

HALF_STEPS = {"a.csv": 0.00005, "a.tsv": 0.00005, "a.edf": 0.005, "a.hea": 0.005, "a.npz": 0}
NAMES = list(HALF_STEPS)


def assert_same(found, expected, name):
    assert found.fs == expected.fs
    assert list(found.channels) == ["icp", "trend", "abp"]
    for channel, samples in expected.channels.items():
        np.testing.assert_allclose(found.channels[channel], samples, rtol=0, atol=HALF_STEPS[name] * 1.0001)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("fs", [50, 62.5, 125, 1000 / 3, 360])
@pytest.mark.parametrize("name", NAMES)
def test_round_trip_in_pieces(tmp_path, name, fs):
    recording = example.recording(fs, 20.3)
    write(tmp_path / name, example.pieces(recording, 777))
    assert_same(read(tmp_path / name), recording, name)


@pytest.mark.parametrize("name", NAMES)
def test_round_trip_of_a_long_piece(tmp_path, name):
    recording = example.recording(125, 600)
    write(tmp_path / name, recording)
    assert_same(read(tmp_path / name), recording, name)


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.hea", "a.npz"])
def test_the_first_format_still_opens(name):
    found, expected = read(Path(__file__).parent / "samples" / name), example.recording()
    assert_same(found, expected, name)
    if name != "a.csv":
        assert found.events == expected.events
        assert found.beats[["onset_s", "pattern", "premature"]].tolist() == [(0, 1, 0), (0.8, 2, 1), (1.6, 3, 0)]


def test_csv_columns(capsys):
    write("-", example.recording())
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["time_s,icp_mmhg,trend_mmhg,abp_mmhg", "0.000,3.0000,3.0000,110.0000"]
    assert lines[126] == "1.000,,3.0100,105.0780"


@given(st.lists(st.floats(), min_size=1, max_size=8) | st.lists(st.floats(-1e6, 1e6), min_size=1), st.integers(1, 9))
def test_numbers_print_to_their_last_decimal(values, decimals):
    lines = csv_rows([np.array(values)], [decimals]).decode().split("\n")[:-1]
    expected = np.where(np.isfinite(values), values, np.nan)
    np.testing.assert_allclose([float(line or "nan") for line in lines], expected, 1e-15, 0.500001 * 10**-decimals)
    assert not any(line.lstrip("-").startswith("0") and line.lstrip("-")[1] != "." for line in lines)


def test_wfdb_reads_ours(tmp_path):
    recording = example.recording(125, 30)
    recording.beats = np.delete(recording.beats, slice(4, 30))
    write(tmp_path / "a.hea", example.pieces(recording, 100))
    record = wfdb.rdrecord(str(tmp_path / "a"))
    assert (record.fs, record.sig_name, record.units) == (125, ["ICP", "trend", "ABP"], ["mmHg"] * 3)
    expected = np.column_stack([recording.icp, recording.trend, recording.abp])
    np.testing.assert_allclose(record.p_signal, expected, rtol=0, atol=0.00501)
    digital = wfdb.rdrecord(str(tmp_path / "a"), physical=False)
    assert [total % 65536 for total in digital.checksum] == digital.calc_checksum()
    notes = wfdb.rdann(str(tmp_path / "a"), "atr")
    assert list(zip(notes.sample, notes.symbol, notes.subtype, notes.aux_note, strict=True))[:9] == [
        (0, "N", 1, ""),
        (50, "(", 0, "cough amount=30"),
        (100, "V", 2, ""),
        (130, "(", 0, "drop"),
        (150, ")", 0, "drop"),
        (200, "N", 3, ""),
        (250, ")", 0, "cough amount=30"),
        (300, "N", 4, ""),
        (3000, "N", 1, ""),
    ]


def test_both_edf_libraries_read_ours(tmp_path):
    recording = example.recording()
    write(tmp_path / "a.edf", example.pieces(recording, 100))
    edf = edfio.read_edf(tmp_path / "a.edf")
    known = np.isfinite(recording.icp)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as other:
        assert other.getSignalLabels() == list(edf.labels) == ["ICP", "trend", "ABP"]
        assert other.getSampleFrequency(0) == 125
        for icp in (other.readSignal(0), edf.signals[0].data):
            np.testing.assert_allclose(icp[: len(known)][known], recording.icp[known], rtol=0, atol=0.00501)
        assert sorted(other.readAnnotations()[2]) == sorted(note.text for note in edf.annotations)
    assert [tuple(note) for note in edf.annotations] == [
        (0, None, "beat pattern=1"),
        (0.4, 1.6, "cough amount=30"),
        (0.8, None, "beat pattern=2 premature"),
        (1, 0.2, "gap"),
        (1.04, 0.16, "drop"),
        (1.6, None, "beat pattern=3"),
        (2.496, None, "Recording ends"),
    ]


def test_edf_loses_no_annotation_in_a_burst(tmp_path):
    events = [Event(f"event\x14{n}", 0.5, 1) for n in range(200)]
    write(tmp_path / "a.edf", Recording(100, {"icp": np.ones(100)}, events=events))
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as other:
        assert set(other.readAnnotations()[2]) == {"Recording ends", *(f"event_{n}" for n in range(200))}
    assert len(read(tmp_path / "a.edf")) == 100


@pytest.mark.parametrize("name", ["a.edf", "a.hea"])
def test_a_value_past_16_bits_widens_the_scale_or_is_refused(tmp_path, name):
    recording = Recording(100, {"icp": np.r_[np.ones(200), 900]})
    with pytest.raises(InputError, match=r"icp reaches 900 at 2\.000 s.*\.csv"):
        write(tmp_path / name, example.pieces(recording, 100))
    write(tmp_path / name, recording)
    np.testing.assert_allclose(read(tmp_path / name).icp, recording.icp)


def test_time_that_pieces_skip_is_a_gap(tmp_path):
    write(tmp_path / "a.hea", [Recording(100, {"icp": np.ones(10)}, start_s=start_s) for start_s in (5, 5.3)])
    np.testing.assert_array_equal(read(tmp_path / "a.hea").icp, [1] * 10 + [np.nan] * 20 + [1] * 10)


def interrupted(recording):
    yield from example.pieces(recording, 100)
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", NAMES)
def test_an_interrupted_recording_is_readable(tmp_path, name):
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / name, interrupted(example.recording()))
    assert_same(read(tmp_path / name), example.recording(), name)


@pytest.mark.parametrize("name", NAMES)
def test_only_a_finished_recording_replaces_a_file(tmp_path, name, capsys):
    write(tmp_path / name, example.recording(50))
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / name, interrupted(example.recording()))
    assert before.items() < contents(tmp_path).items()
    partial = tmp_path / name.replace("a.", "a_partial.")
    assert str(partial) in capsys.readouterr().err

    names = contents(tmp_path).keys()
    write(tmp_path / name, example.recording(360))
    assert contents(tmp_path).keys() == names
    assert_same(read(tmp_path / name), example.recording(360), name)
    assert_same(read(partial), example.recording(), name)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("name", NAMES)
def test_a_private_file_stays_private(tmp_path, name):
    write(tmp_path / name, example.recording())
    (tmp_path / name).chmod(0o600)
    write(tmp_path / name, example.recording(50))
    assert (tmp_path / name).stat().st_mode & 0o777 == 0o600


def test_a_killed_recording_is_readable(tmp_path):
    script = """
import os, numpy as np
from icpsim import Recording
from icpsim.formats import recording_writer
with recording_writer("a.csv") as a, recording_writer("a.edf") as b, recording_writer("a.hea") as c:
    with recording_writer("a.npz") as d:
        for add in (a, b, c, d):
            add(Recording(100, {"icp": np.full(350, 7.0)}))
        os._exit(9)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    for name, count in (("a.csv", 350), ("a.edf", 300), ("a.hea", 350)):
        np.testing.assert_allclose(read(tmp_path / name).icp, [7] * count)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as other:
        assert other.getNSamples() == [300]
    assert not (tmp_path / "a.npz").exists()


def test_ctrl_c_waits_for_a_write_to_end(request):
    # A script's background job starts with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    done = []
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        signal.raise_signal(signal.SIGINT)
        done.append(True)
    assert done


@pytest.mark.parametrize(
    ("name", "pieces", "message"),
    [
        ("a.xlsx", [example.recording()], r"end the name in \.csv"),
        ("absent/a.csv", [example.recording()], "does not exist"),
        ("my record.hea", [example.recording()], "letters, digits"),
        ("a.edf", [example.recording(100 * np.pi)], "cannot state a rate"),
        ("a.csv", [], "no samples"),
        *((name, Recording(100, {"icp": np.ones(0)}), "no samples") for name in NAMES),
        ("a.csv", np.ones(2), "give a recording"),
        *(("a.npz", Recording(100, {"icp": [1], name: [2]}), "is taken") for name in ("fs", "beats", "icp_mmhg")),
        ("a.csv", [Recording(100, {"icp": np.ones(2), "abp": np.ones(3)})], "one length"),
    ],
)
def test_refusals_leave_no_file(tmp_path, name, pieces, message):
    with pytest.raises(InputError, match=message):
        write(tmp_path / name, pieces)
    assert not contents(tmp_path)


def test_beats_and_events(capsys):
    write_beats("-", example.pieces(example.recording(), 100))
    write_events("-", example.pieces(example.recording(), 100))
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("onset_s,duration_s,amplitude_mmhg,pattern,premature,p1_s,p2_s,p3_s")
    assert lines[2].startswith("0.8,0,0,2,1,0,0,,")
    assert lines[4:] == ["event,start_s,end_s,amount", "drop,1.04,1.2,", "cough,0.4,2.0,30.0"]


def test_table_cells(tmp_path):
    chunks = [
        {"time_s": np.array([863_999.9995, np.nan]), "note": ["=1+1", 'a,"b"']},
        {"time_s": [-2e-8], "note": [None]},
    ]
    write_table(tmp_path / "a.csv", chunks)
    with open(tmp_path / "a.csv", newline="") as file:
        assert list(csv.reader(file)) == [["time_s", "note"], ["863999.9995", "'=1+1"], ["", 'a,"b"'], ["-2e-08", ""]]


def test_a_failed_table_leaves_the_old_one(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(InputError, match="differ in length"):
        write_table(tmp_path / "a.csv", [{"a": [1], "b": [2]}, {"a": [1], "b": []}])
    assert contents(tmp_path) == {"a.csv": b"old"}


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.hea", "a.npz"])
def test_drained_volume_is_carried(tmp_path, name):
    drained = np.r_[np.linspace(-20, 6000, 249), np.nan]
    write(tmp_path / name, Recording(125, {"icp": np.ones(250), "drained": drained}))
    np.testing.assert_allclose(read(tmp_path / name).channel("drained"), drained, atol=0.05)
