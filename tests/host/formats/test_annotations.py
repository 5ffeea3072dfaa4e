"""Beats and events come back from the files that hold them."""

import datetime
from dataclasses import replace

import edfio
import numpy as np
import pytest
import wfdb

import icpsim
from icpsim import Event, InputError, Recording, read, read_pieces, write
from icpsim.recording import join
from tests.host.formats import example

NAMES = ["a.edf", "a.hea", "a.npz"]


def assert_same_events(found, expected, tolerance_s):
    found, expected = (sorted(each, key=lambda event: (event.name, event.start_s)) for each in (found, expected))
    assert [(event.name, event.amount) for event in found] == [(event.name, event.amount) for event in expected]
    times = [[(event.start_s, event.end_s) for event in each] for each in (found, expected)]
    np.testing.assert_allclose(*times, rtol=0, atol=tolerance_s)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_long_recording_opens_whole(tmp_path, name):
    scenario = icpsim.load_scenario("artefacts", {"heart_rate": 170})
    expected = icpsim.simulate(scenario, 5500)
    write(tmp_path / name, icpsim.simulate_pieces(scenario, 5500))
    pieces = list(read_pieces(tmp_path / name))
    for found in (read(tmp_path / name), join(pieces)):
        assert_same_events(found.events, expected.events, 0.0081)
        for column in expected.beats.dtype.names:
            is_kept = name == "a.npz" or column in ("onset_s", "pattern", "premature")
            np.testing.assert_allclose(found.beats[column], expected.beats[column] if is_kept else np.nan, atol=1e-6)
    for piece in pieces:
        instants_s = np.array([*piece.beats["onset_s"], *(event.end_s for event in piece.events)]) - piece.start_s
        assert -1e-6 <= instants_s.min() < 1 and piece.duration_s - 1 < instants_s.max() <= piece.duration_s + 1e-6


@pytest.mark.parametrize("name", NAMES)
def test_annotations_stay_at_their_samples(tmp_path, name):
    beats = example.recording().beats
    beats["onset_s"] += 100
    write(tmp_path / name, replace(example.recording(), start_s=100, beats=beats, events=[Event("cough", 101.2, 102)]))
    for fs, scale in ((None, 1), (250, 0.5)):
        found = read(tmp_path / name, fs=fs)
        assert found.beats["onset_s"] == pytest.approx([0, 0.8 * scale, 1.6 * scale])
        assert_same_events(found.events, [Event("cough", 1.2 * scale, 2 * scale)], 1e-9)
    bare = read(tmp_path / name, annotations=False)
    assert (len(bare.beats), bare.events) == (0, [])


@pytest.mark.parametrize("name", NAMES)
def test_a_burst_at_the_very_end_is_kept(tmp_path, name):
    events = [Event(f"event {n}", 0.5, 1, float(f"-{n}e-7") or None) for n in range(40)]
    write(tmp_path / name, Recording(100, {"icp": np.ones(100)}, events=events))
    assert_same_events(read(tmp_path / name).events, events, 0.0101)


@pytest.mark.filterwarnings("ignore:.*which is not likely")  # Its values count the samples.
def test_intervals_in_another_programs_edf_are_events(tmp_path):
    notes = [(1, 2.5, "Spülung"), (2, None, "a remark"), (4, 3, "infusion amount=1.5"), (8, 1, "gap")]
    signal = edfio.EdfSignal(np.arange(1000.0), 100, label="ICP")
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf([signal], annotations=annotations, starttime=datetime.time(8, 0, 0, 250_000)).write(tmp_path / "a.edf")
    assert read(tmp_path / "a.edf").events == [
        Event("Spülung", 1, 3.5),
        Event("infusion", 4, 7, 1.5),
        Event("gap", 8, 9),
    ]


@pytest.mark.filterwarnings("ignore:.*which is not likely")  # Its values count the samples.
def test_another_programs_wfdb_gives_events_and_no_r_waves(tmp_path):
    folder = {"write_dir": str(tmp_path)}
    wfdb.wrsamp("a", 100, ["mmHg"], ["ICP"], np.arange(3000.0)[:, None], fmt=["16"], **folder)
    marks = {"symbol": list("(N))"), "aux_note": ["bolus amount=2", "", "", "bolus amount=2"]}
    wfdb.wrann("a", "atr", np.array([200, 300, 400, 5000]), chan=np.arange(4), fs=200, **marks, **folder)
    found = read(tmp_path / "a.hea")
    assert (len(found.beats), found.events) == (0, [Event("bolus", 1, 25, 2)])


def test_truncated_annotations_are_refused_only_where_they_are_needed(tmp_path):
    write(tmp_path / "a.hea", example.recording(125, 6))
    whole = (tmp_path / "a.atr").read_bytes()
    for length in range(0, len(whole), 7):
        (tmp_path / "a.atr").write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"a\.atr is truncated.*move it away"):
            read(tmp_path / "a.hea")
    assert len(icpsim.classify(tmp_path / "a.hea")) == 1
