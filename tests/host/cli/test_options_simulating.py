"""The options of the commands that simulate patients: scenarios, simulate, dataset and score."""

import json
import sys

import numpy as np
import pytest

import icpsim
from icpsim import InputError
from tests.host.cli.tables import column, is_png

# Both name every window 2.
PROGRAM = "import sys; print(*[2] * ((len(open(sys.argv[1]).readlines()) - 1) // 512))"
FUNCTION = "def twos(icp):\n    return [2] * (len(icp) // 512)\n"


def as_json(scores):
    return json.loads(json.dumps(scores.to_dict()))


def twos(icp):
    return [2] * (len(icp) // 512)


@pytest.mark.tries("scenarios --settings --events")
def test_scenarios_lists_settings_and_events(call):
    assert "\nheart_rate " in call("scenarios --settings").out
    assert "\ncough " in call("scenarios --events").out


@pytest.mark.tries("simulate --duration --fs --engine --set --seed --flow --out")
def test_simulate_makes_the_signal_that_was_asked_for(call):
    call("simulate normal --duration 20s --fs 200 --engine float --set icp=22 --seed 7 --flow --out a.npz")
    expected = icpsim.simulate("normal", 20, 200, engine="float", settings={"icp": 22}, seed=7)
    found = icpsim.read("a.npz")
    assert (found.fs, "flow" in found.channels) == (200, True)
    np.testing.assert_array_equal(found.icp, expected.icp)


@pytest.mark.tries("simulate --beats --events --plot")
def test_simulate_writes_the_ground_truth(call, tmp_path):
    call("simulate artefacts --duration 1m --beats b.csv --events e.csv --plot p.png")
    expected = icpsim.simulate("artefacts", 60)
    assert column(tmp_path / "b.csv", "onset_s") == pytest.approx(expected.beats["onset_s"], abs=1e-3)
    assert column(tmp_path / "e.csv", "start_s") == pytest.approx([each.start_s for each in expected.events])
    assert expected.events and is_png(tmp_path / "p.png")


@pytest.mark.slow
@pytest.mark.tries("dataset --population --patients --duration --fs --seed --format --jobs")
def test_dataset_follows_its_recipe(cli, tmp_path):
    cli(*"dataset d --population lifelike --patients 2 --duration 6s --fs 125 --seed 3 --format npz --jobs 2".split())  # noqa: SIM905
    manifest = json.loads((tmp_path / "d/manifest.json").read_text())
    assert manifest["recipe"] == {
        "seed": 3,
        "duration_s": 6,
        "fs": 125,
        "format": "npz",
        "population": "lifelike",
        "labels": 2,
    }
    assert len(icpsim.read(tmp_path / "d/patient-00001.npz")) == 750


@pytest.mark.tries("dataset --bursts --bits")
@pytest.mark.tries("score --bursts --bits")
def test_dataset_and_score_sample_as_the_same_sensor(call):
    options = "--population lifelike --patients 2 --duration 27 --fs 50 --bursts 6s/10s --bits 9"
    call("dataset d --format npz", *options.split())
    icp = icpsim.read("d/patient-00001.npz").icp
    assert np.isfinite(icp).sum() == 3 * 6 * 50 and np.nanmax(icp % 0.25) == 0
    assert call("score --json", *options.split()).out == call("score --json --corpus d").out


@pytest.mark.slow
@pytest.mark.tries("score --python --population --patients --duration --seed --jobs --json")
def test_score_rates_a_function_on_simulated_patients(cli, tmp_path):
    (tmp_path / "mine.py").write_text(FUNCTION)
    patients = ["--population", "lifelike", "--patients", 2, "--duration", "21s", "--seed", 5]
    found = json.loads(cli("score", "--python", "mine.py:twos", *patients, "--jobs", 2, "--json").stdout)
    assert found == as_json(icpsim.score(twos, population="lifelike", patients=2, duration=21, seed=5))


@pytest.mark.slow
@pytest.mark.tries("score --command --corpus --plot")
def test_score_rates_a_command_on_a_corpus(call, tmp_path):
    icpsim.dataset("corpus", patients=1, duration=21)
    (tmp_path / "twos.py").write_text(PROGRAM)
    found = json.loads(
        call("score --corpus corpus --plot p.png --json --command", f'"{sys.executable}" -S twos.py').out
    )
    assert found == as_json(icpsim.score(twos, corpus="corpus"))
    assert is_png(tmp_path / "p.png")


@pytest.mark.tries("score --timeout")
def test_score_gives_a_command_the_time_that_was_asked_for(call):
    line = f"score --patients 1 --duration 6 --command \"'{sys.executable}' -S -c 'print(1)'\" --timeout"
    assert "yours" in call(line, "2m").out
    with pytest.raises(InputError, match=r"took over 0\.001 s"):
        call(line, "1ms")


@pytest.mark.tries("score --labels")
def test_score_takes_the_labels_of_a_recording(call, tmp_path):
    icpsim.write("bed.csv", icpsim.simulate("steady", 21, settings={"pulse.pattern": 3}))
    (tmp_path / "review.csv").write_text("start_s,end_s,pattern\n5.12,21,3\n")
    found = json.loads(call("score bed.csv --labels review.csv --json").out)
    assert (found["windows"], found["unscored"], found["ours"]["confusion"][3][3]) == (3, 1, 3)
