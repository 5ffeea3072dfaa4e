import copy
import csv
import pickle
import re
import tracemalloc

import numpy as np
import pytest
from pytest import approx

import icpsim
from icpsim import InputError
from icpsim.recording import Recording, join
from icpsim.simulation import PIECE_SAMPLES
from icpsim.simulation.files import simulate_to_files
from icpsim.simulation.plot import RunOverview


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
@pytest.mark.parametrize("name", icpsim.scenarios())
def test_a_built_in_reaches_no_limit_and_its_beats_tile_the_run(name):
    recording = icpsim.simulate(name)
    assert recording.duration_s == icpsim.load_scenario(name).duration_s
    assert [event for event in recording.events if event.name.startswith("limit-")] == []
    if name in ("sine", "square", "steps"):
        assert len(recording.beats) == 0
        return
    ends_s = recording.beats["onset_s"] + recording.beats["duration_s"]
    gaps = ~np.isclose(recording.beats["onset_s"], [0, *ends_s[:-1]], rtol=1e-9)
    resumed_s = [event.end_s for event in recording.events if event.name == "asystole"]
    assert recording.beats["onset_s"][gaps] == approx(resumed_s, abs=0.3)
    assert recording.beats["onset_s"][-1] < recording.duration_s <= ends_s[-1] + 1e-9


def test_basal_and_plateau_are_the_published_cases():
    assert icpsim.simulate("basal", "2h").trend[-1] == approx(9.4281, abs=0.001)
    trend = icpsim.simulate("plateau").trend
    assert [trend[1000 * 125 :].min(), trend.max()] == approx([23.70, 57.89], abs=0.02)
    assert trend[: 1300 * 125].argmax() / 125 == approx(979, abs=1)


def test_pieces_join_to_the_whole_and_each_holds_its_own_beats():
    pieces = list(icpsim.simulate_pieces("artefacts", "30m", 1000))
    whole, joined = icpsim.simulate("artefacts", "30m", 1000), join(pieces)
    assert all(np.array_equal(joined.channels[name], samples) for name, samples in whole.channels.items())
    assert joined.beats.tobytes() == whole.beats.tobytes()
    assert joined.events == whole.events
    for piece in pieces:
        assert piece.start_s <= piece.beats["onset_s"][0] and piece.beats["onset_s"][-1] <= piece.time_s[-1] + 1e-9


def test_the_float_engine_gives_the_same_run():
    fixed, reference = (
        icpsim.simulate("artefacts", 140, engine=engine, settings={"sensor.step": 0}) for engine in ("fixed", "float")
    )
    assert 0 < abs(fixed.icp - reference.icp).max() < 0.05
    assert fixed.events == reference.events


def test_beats_are_reported_only_while_icp_plays_the_patient(cli):
    timeline = [{"at": 10, "set": {"output": "sine"}}, {"at": 20, "set": {"output": "patient"}}]
    onsets_s = icpsim.simulate(icpsim.Scenario(settings={"heart_rate": 61}, timeline=timeline), 30).beats["onset_s"]
    assert np.histogram(onsets_s, [0, 10, 20, 30])[0].tolist() == [11, 0, 10]
    assert icpsim.simulate_to_files("sine", 5).beats == 0
    assert not re.search(r"[1-9]\d* beats", cli("simulate", "steps", "--out", "steps.csv").stderr)


@pytest.mark.parametrize("piece_samples", [700, 22_500])
def test_the_plot_shows_the_lowest_and_the_highest_sample(piece_samples):
    recording, view = icpsim.simulate("artefacts"), RunOverview(180)
    for first in range(0, len(recording), piece_samples):
        view.add(Recording(125, {"icp": recording.icp[first : first + piece_samples]}, start_s=first / 125))
    lowest, highest = view.draw("artefacts").axes[-2:]
    assert lowest.get_title() == "Lowest ICP: 0.0 mmHg, at 35.0 s"
    assert highest.get_title().startswith(f"Highest ICP: {recording.icp.max():.1f} mmHg, at 56.")
    assert [lowest.lines[0].get_ydata().min(), highest.lines[0].get_ydata().max()] == [0, recording.icp.max()]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"heart.ectopy": 0.3, "abp.noise": 5, "breath.mode": "ventilator", "breath.wander": 0},
        {"abp.systolic": 300, "abp.diastolic": 200, "abp.slow_waves": 15, "heart.variability": 0.2},
        {"output": "square", "test.channel": "abp", "test.level": 300, "test.amplitude": 100},
        {"output": "sine", "test.channel": "icp"},
    ],
)
@pytest.mark.filterwarnings("ignore:.* has no effect here:icpsim.errors.IcpsimWarning")
@pytest.mark.filterwarnings("ignore:.* not played as asked:icpsim.errors.IcpsimWarning")
def test_a_whole_run_equals_its_pieces_where_the_output_clips_too(settings):
    whole = icpsim.simulate("normal", 1000, 100, settings=settings)
    joined = join(icpsim.simulate_pieces("normal", 1000, 100, settings=settings))
    assert (whole.beats.tobytes(), whole.events) == (joined.beats.tobytes(), joined.events)
    assert all(np.array_equal(whole.channel(name), samples) for name, samples in joined.channels.items())
    assert ("limit-output" in str(whole.events)) == ("abp.systolic" in settings or "test.level" in settings)


@pytest.mark.parametrize(
    "use",
    [
        dict,
        copy.copy,
        copy.deepcopy,
        lambda channels: pickle.loads(pickle.dumps(channels)),
        lambda channels: {**channels},
        lambda channels: channels | {},
        lambda channels: {} | channels,
    ],
)
def test_a_copy_of_a_long_run_has_every_channel(use):
    channels = icpsim.simulate("normal", 1000).channels
    copied = use(channels)
    assert (type(channels), list(copied)) == (dict, ["icp", "trend", "abp"])
    assert all(np.array_equal(copied[name], samples) for name, samples in channels.items())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fs": 99}, "100 to 1000"),
        ({"fs": 125.5}, "whole number"),
        ({"engine": "double"}, "fixed or float"),
        ({"duration": "-1"}, "not a duration"),
        ({"duration": "400d"}, "365 d"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_raise_before_the_first_piece(options, message):
    with pytest.raises(InputError, match=message):
        icpsim.simulate_pieces("normal", **options)


def test_a_run_too_long_for_memory_points_to_pieces():
    with pytest.raises(InputError, match="simulate_pieces"):
        icpsim.simulate("normal", "300d")


@pytest.mark.slow
def test_the_command_writes_samples_ground_truth_and_a_plot(cli, tmp_path):
    files = ["--out", "run.csv", "--beats", "beats.csv", "--events", "events.csv", "--plot", "run.png"]
    done = cli("simulate", "artefacts", "--duration", "1m", "--set", "icp=20", "--seed", 3, "--flow", *files)
    expected = icpsim.simulate("artefacts", 60, settings={"icp": 20}, seed=3, flow=True)
    assert done.stdout == ""
    samples = rows(tmp_path / "run.csv")
    assert list(samples[0])[:4] == ["time_s", "icp_mmhg", "trend_mmhg", "abp_mmhg"]
    assert [float(row["icp_mmhg"]) for row in samples] == approx(expected.icp, abs=0.001)
    assert icpsim.read(tmp_path / "run.csv").channel("flow") == approx(expected.channel("flow"), abs=0.001)
    beats = rows(tmp_path / "beats.csv")
    assert [float(row["onset_s"]) for row in beats] == approx(expected.beats["onset_s"])
    assert [row["p2_s"] for row in beats if row["premature"] == "1"] == [""]
    assert [row["event"] for row in rows(tmp_path / "events.csv")] == ["premature", "cough", "cough", "drop", "flush"]
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_limit_is_reported_beside_the_samples_and_not_among_them(cli):
    done = cli("simulate", "steady", "--duration", 2, "--set", "icp=120", "--out", "-")
    assert len(done.stdout.splitlines()) == 1 + 250
    assert "warning: limit-height, first at 0.0 s, for 2.0 s" in done.stderr


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"beats": "kept.csv"}, "would overwrite the output"),
        ({"beats": "absent/beats.csv"}, "does not exist"),
        ({"events": "events.png"}, "events.png"),
        ({"plot": "plot.doc"}, r"\.png"),
    ],
)
def test_a_bad_output_is_refused_before_another_is_touched(tmp_path, monkeypatch, files, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.csv").write_text("old")
    with pytest.raises(InputError, match=message):
        simulate_to_files("normal", "300d", out="kept.csv", **files)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept.csv": "old"}


@pytest.mark.slow
def test_streaming_holds_no_more_for_a_longer_run(tmp_path):
    def peak_bytes(pieces):
        tracemalloc.start()
        try:
            files = {name: tmp_path / f"{name}.csv" for name in ("out", "beats", "events")}
            simulate_to_files("artefacts", pieces * PIECE_SAMPLES / 125, **files)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak_bytes(2)
    assert peak_bytes(6) < short + 8 * PIECE_SAMPLES
