"""icpsim score: a user's callable or command, rated beside ours."""

import contextlib
import json
import os
import shlex
import signal
import sys
from dataclasses import replace

import numpy as np
import pytest

import icpsim
from icpsim import InputError
from icpsim.corpus.plot import draw
from icpsim.corpus.result import Rating
from tests.process import started

SMALL = {"patients": 5, "duration": 21}


def always_two(icp_mmhg):
    return [2] * (len(icp_mmhg) // 512)


@pytest.mark.slow
def test_our_classifier_scores_well_and_worse_in_noise():
    scores = icpsim.score()
    assert scores.yours is None
    assert scores.ours.accuracy >= 0.95
    assert np.sum(scores.ours.confusion, axis=1).min() >= 10
    assert scores.ours.noise_mmhg[1.0] < scores.ours.accuracy - 0.05
    assert scores.ours.adc_bits[6] < scores.ours.adc_bits[12] - 0.05


@pytest.mark.slow
@pytest.mark.parametrize("population", ["classic", "lifelike"])
def test_our_classifier_loses_at_most_3_points_at_25_hz(population):
    accuracy = icpsim.score(population=population, patients=100, duration=31, seed=7).ours.rate_hz
    assert accuracy[25] >= accuracy[100] - 0.03 >= 0.8


@pytest.mark.parametrize("level_mmhg", [0, 20])
def test_a_flat_second_stays_undecided_at_25_hz(level_mmhg):
    icp = icpsim.simulate("steady", 10.24, 100, settings={"icp": 10, "pulse.height": 5}).icp[::4]
    icp[100:128] = level_mmhg
    assert icpsim.classify(icp, fs=25).pattern[0] == 0


@pytest.mark.parametrize("bursts", [None, "6s/8s"])
def test_the_sweep_of_rates_scores_as_a_slower_sensor_does(bursts):
    fast, slow = (icpsim.score(**SMALL, fs=fs, bursts=bursts, population="lifelike").ours for fs in (100, 20))
    assert list(fast.rate_hz) == [100, 50, 40, 25, 20]
    assert slow.rate_hz == {20: slow.accuracy}
    assert fast.rate_hz[20] == slow.accuracy != fast.rate_hz[100] == fast.accuracy


def test_the_table_and_the_plot_show_the_rates_unless_a_rating_has_none():
    scores = icpsim.score(patients=1, duration=11, fs=40)
    assert "Sample rate (Hz)              40      25      20\n" in str(scores)
    assert draw(scores).axes[-1].get_xlabel() == "Sample rate (Hz)"
    earlier = replace(scores, ours=Rating(1, scores.ours.confusion, {0: 1}, {70: 1}, {8: 1}))
    assert "Sample rate" not in str(earlier)


def test_absolute_pressure_scores_as_any_other(tmp_path):
    (tmp_path / "labels.csv").write_text("start_s,end_s,pattern\n0,21,3")
    icp = icpsim.simulate("steady", 21, 100, settings={"pulse.pattern": 3}).icp
    rating = icpsim.score(recordings=[(icpsim.Recording(100, {"icp": icp + 720}), tmp_path / "labels.csv")]).ours
    assert rating.accuracy == rating.adc_bits[10] == rating.rate_hz[40] == 1


@pytest.mark.slow
def test_the_lifelike_patients_are_those_that_dataset_writes(cli, tmp_path):
    options = {"population": "lifelike", "patients": 3, "duration": 21, "seed": 4}
    icpsim.dataset(tmp_path / "corpus", format="npz", **options)
    stored = icpsim.score(corpus=tmp_path / "corpus")
    done = cli("score", *(word for key, value in options.items() for word in (f"--{key}", value)))
    assert (done.stdout, done.stderr) == (f"{stored}\n", "")
    assert stored != icpsim.score(**options | {"population": "classic"})


def test_a_constant_guess_fills_one_column():
    scores = icpsim.score(always_two, **SMALL)
    true_counts = np.sum(scores.ours.confusion, axis=1)
    assert np.array_equal(scores.yours.confusion, np.outer(true_counts, np.arange(6) == 2))
    assert scores.windows == true_counts.sum()
    assert {scores.yours.accuracy, *scores.yours.adc_bits.values()} == {true_counts[2] / scores.windows}


def test_the_classifier_gets_the_stated_noise_steps_and_rates_and_cannot_spoil_them():
    seen = []

    def spy(icp_mmhg):
        seen.append(icp_mmhg.copy())
        icp_mmhg[:] = 0
        return always_two(icp_mmhg)

    rating = icpsim.score(spy, patients=1).yours
    noisy, coarse, slow = seen[:5], seen[5:10], seen[10:]
    assert [np.std(each - seen[0]) for each in noisy] == pytest.approx(list(rating.noise_mmhg), rel=0.05)
    assert [np.diff(np.unique(each)).min() for each in coarse] == [128 / 2**bits for bits in rating.adc_bits]
    for fs, each in zip(sorted(rating.rate_hz)[:-1], slow, strict=True):
        power = np.abs(np.fft.rfft(np.hanning(len(each)) * (each - seen[0]))) ** 2
        assert 0 < np.std(each - seen[0]) < 0.3 * np.std(seen[0])
        assert power[: len(power) * fs // 400].sum() < 0.2 * power.sum()  # The error is in the high frequencies.


def test_a_result_of_ours_is_taken_as_it_is():
    scores = icpsim.score(lambda icp: icpsim.classify(icp, fs=100, engine="float"), **SMALL)
    assert scores.yours == scores.ours


@pytest.mark.slow
@pytest.mark.parametrize(
    "printed", ["print(*[2] * n, sep='\\n')", "print([2] * n)", "print('start_s;Pattern' + '\\r\\n0,0;2' * n)"]
)
def test_a_command_scores_as_the_same_callable_does(tmp_path, printed):
    script = tmp_path / "my classifier; v2.py"
    script.write_text(f"import sys\nn = (len(open(sys.argv[1]).readlines()) - 1) // 512\n{printed}")
    options = {"patients": 2, "duration": 11}
    assert icpsim.score(shlex.join([sys.executable, str(script)]), **options) == icpsim.score(always_two, **options)


@pytest.mark.parametrize(
    ("classifier", "message"),
    [
        (lambda icp: None, "gave None"),
        (lambda icp: [1], "1 values for 4 windows"),
        (lambda icp: [1, 2, 6, 1], "the pattern 6"),
        (lambda icp: [1, 2, 2.5, 1], "the pattern 2.5"),
        (lambda icp: [1, 2, np.nan, 1], "the pattern nan"),
        ("", "no program"),
        ("./no-such-classifier {}", "no program './no-such-classifier'"),
        ("'open", "close its quotes"),
        ([sys.executable, "-c", "exit('out of memory')"], r"status 1 \(out of memory\)"),
        ([sys.executable, "-c", "print('hello')"], "hello"),
    ],
)
def test_a_faulty_classifier_is_told_why(classifier, message):
    with pytest.raises(InputError, match=message):
        icpsim.score(classifier, **SMALL)


def test_a_command_that_hangs_is_stopped():
    with pytest.raises(InputError, match=r"took over 0\.2 s"):
        icpsim.score([sys.executable, "-c", "import time; time.sleep(100)"], timeout_s=0.2, **SMALL)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_command_that_cannot_run_is_told_why(tmp_path):
    (tmp_path / "mine").write_text("print(2)")
    (tmp_path / "mine").chmod(0o755)
    with pytest.raises(InputError, match="put its interpreter first"):
        icpsim.score(tmp_path / "mine", **SMALL)
    with pytest.raises(InputError, match="ended by signal 15"):
        icpsim.score([sys.executable, "-c", "import signal; signal.raise_signal(15)"], **SMALL)
    with pytest.raises(InputError, match="at most 86,400 s"):
        icpsim.score(sys.executable, timeout_s=np.inf)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "jobs", "message"),
    [
        ("import sys\nsys.exit()", 1, "cannot load mine.py:guess: SystemExit"),
        ("import sys\ndef guess(icp): sys.exit()", 1, "raised SystemExit"),
        ("import os\ndef guess(icp): os._exit(1)", 2, "a worker crashed"),
    ],
)
def test_a_function_that_ends_its_process_is_no_success(cli, tmp_path, source, jobs, message):
    (tmp_path / "mine.py").write_text(source)
    assert message in cli("score", "--python", "mine.py:guess", "--patients", 1, "--jobs", jobs, status=2).stderr


@pytest.fixture
def stuck(tmp_path):
    """A score command whose two workers are in jobs that do not end."""
    if os.name == "nt":
        pytest.skip("needs POSIX signals")
    (tmp_path / "mine.py").write_text("import time\ndef guess(icp):\n print(end='.', flush=True)\n time.sleep(1e4)")
    with started("score", "--python", "mine.py:guess", "--jobs", 2, cwd=tmp_path, start_new_session=True) as process:
        try:
            assert process.stderr.read(2) == ".."
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_the_workers_jobs(stuck):
    os.killpg(stuck.pid, signal.SIGINT)
    assert stuck.communicate(timeout=60)[1].split() == ["icpsim:", "interrupted"]
    assert stuck.returncode == 130


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_no_worker_outlives_the_command(stuck, ending):
    stuck.send_signal(getattr(signal, ending))
    # The workers share its pipes, which close only when the last of them has gone.
    assert "Traceback" not in stuck.communicate(timeout=60)[1]
    assert stuck.returncode == -getattr(signal, ending)


@pytest.mark.slow
def test_the_command_line_loads_a_function_in_each_process(cli, tmp_path):
    (tmp_path / "mine.py").write_text("def guess(icp):\n    print('thinking')\n    return [2] * (len(icp) // 512)")
    options = ["--patients", 5, "--duration", 21]
    done = cli("score", "--python", "mine.py:guess", *options, "--json", "--jobs", 2, "--plot", "scores.png")
    expected = icpsim.score(always_two, **SMALL)
    assert json.loads(done.stdout) == json.loads(json.dumps(expected.to_dict()))
    assert "--population lifelike" in done.stderr
    assert (tmp_path / "scores.png").stat().st_size > 10_000
    assert cli("score", "--python", "mine:guess", *options).stdout == f"{expected}\n"
    assert "has no attribute 'gues'" in cli("score", "--python", "mine.py:gues", status=2).stderr


def test_the_json_keeps_every_key_of_format_1(request):
    stored = json.loads(request.path.with_name("scores-format-1.json").read_text())
    fresh = json.loads(json.dumps(icpsim.score(always_two, **SMALL).to_dict()))
    assert fresh["format"] == stored["format"]
    assert fresh.keys() >= stored.keys()
    assert {key: type(fresh["yours"][key]) for key in stored["yours"]} == {
        key: type(value) for key, value in stored["yours"].items()
    }
