"""The C classifier and resampler: against their float twins, on each runtime and under sanitizers."""

import platform
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpcore
import icpsim
from icpref.classifier import Classifier, to_steps
from icpref.resampler import Resampler
from icpsim.classification import decode_results
from tests import needs
from tests.core.checked import SANITIZED
from tests.core.classifier.signals import WINDOW, corners, pulses

HERE = Path(__file__).parent
ROOT = HERE.parents[2]
CORE = ROOT / "firmware/core"
NATIVE = Path(icpsim.__file__).parent / "image/native/x64"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]


@pytest.fixture(scope="module")
def steps():
    return corners()


@pytest.fixture(scope="module")
def counts_file(steps, tmp_path_factory):
    """The corners in the resampler's units, then the ends of int32."""
    extremes = np.random.default_rng(0).choice([-(2**31), 2**31 - 1, 0, -1, 1023], 6000)
    path = tmp_path_factory.mktemp("classifier") / "counts.bin"
    np.concatenate([steps.astype(np.int32) << 10, extremes, np.repeat(extremes, 10)]).astype(np.int32).tofile(path)
    return path


def classify_steps(samples):
    state, words = bytearray(icpcore.CLASSIFIER_BYTES), np.zeros((len(samples) // WINDOW + 1, 4), np.int32)
    icpcore.classifier_reset(state)
    return words[: icpcore.classify(state, len(samples), samples, words)]


def drive(interpreter, path, fs, block):
    command = [interpreter, HERE / "drive.py", NATIVE, path, str(fs), str(block)]
    return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()


@pytest.mark.slow
def test_the_twin_decides_every_window_alike(steps):
    twin = Classifier()
    blocks = np.array_split(np.where(steps == -32768, np.nan, steps / 64), 1000)
    expected = np.concatenate([twin.classify(block) for block in blocks])
    found = decode_results(classify_steps(steps))
    assert np.bincount(found["pattern"]).min() >= 10
    assert np.array_equal(found["pattern"], expected["pattern"])
    for name in ("heart_rate_bpm", "amplitude_mmhg", "mean_mmhg"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1 / 128 + 1e-9)


@pytest.mark.slow
@given(offset=st.integers(-30_000, 30_000), pattern=st.integers(1, 5), seed=st.integers(0, 1000))
def test_an_offset_changes_only_the_mean(offset, pattern, seed):
    samples = to_steps(pulses(pattern) + np.random.default_rng(seed).normal(0, 0.4, 8 * WINDOW)).astype(np.int16)
    assert np.array_equal(
        classify_steps(samples + np.int16(offset)), classify_steps(samples) + np.array([0, 0, 0, offset])
    )


@pytest.mark.slow
@given(
    fs=st.integers(100, 1000),
    blocks=st.lists(st.lists(st.integers(-(2**25), 2**25) | st.integers(-(2**31), 2**31 - 1), max_size=30), max_size=6),
)
def test_the_resampler_gives_its_twins_steps(fs, blocks):
    state, twin = bytearray(icpcore.RESAMPLER_BYTES), Resampler(fs)
    assert icpcore.resampler_reset(state, fs) == 0
    for block in blocks:
        counts, samples = np.array(block, np.int32), np.zeros(len(block), np.int16)
        arisen = icpcore.resample(state, len(counts), counts, samples)
        assert samples[:arisen].tolist() == to_steps(twin.resample(counts / 65536)).tolist()


def test_the_resampler_takes_the_mean_over_each_hundredth():
    assert Resampler(125).resample([5, 0, 10, 0, 5, 1]).tolist() == [4, 4, 4, 4]
    assert np.isnan(Resampler(250).resample([1, 1, 1, 1, 1, np.nan, 1, 1, 1, 1])).tolist() == [0, 0, 1, 0]


def test_bad_rates_and_short_buffers_are_refused():
    classifier, resampler = bytearray(icpcore.CLASSIFIER_BYTES), bytearray(icpcore.RESAMPLER_BYTES)
    assert [icpcore.resampler_reset(resampler, fs) for fs in (99, 1001, -1)] == [2, 2, 2]
    samples, words = np.zeros(513, np.int16), np.zeros(8, np.int32)
    assert icpcore.resample(resampler, 8, words, samples) == 0
    for call, *arguments in (
        (icpcore.classifier_reset, classifier[:-1]),
        (icpcore.classify, classifier, 514, samples, words),
        (icpcore.classify, classifier, -1, samples, words),
        (icpcore.classify, classifier, 513, samples, words[:7]),
        (icpcore.resample, resampler, 9, words, samples),
        (icpcore.resample, resampler, 8, words, samples[:7]),
    ):
        with pytest.raises(ValueError, match="too small"):
            call(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize(("fs", "block"), [(100, 1), (100, 513), (125, 7), (997, 4096)])
def test_micropython_gives_the_same_bits_in_any_block_and_allocates_nothing(counts_file, fs, block):
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("the native module for MicroPython on the host is for x86-64 Linux")
    micropython = shutil.which("micropython", path=Path(sys.executable).parent) or needs.tool("micropython")
    expected = drive(sys.executable, counts_file, fs, 2000)
    assert len(expected) > 500
    assert drive(micropython, counts_file, fs, block) == expected


@pytest.mark.slow
def test_the_corners_are_clean_under_sanitizers(counts_file, tmp_path):
    sources = [HERE / "drive.c", CORE / "resampler.c", *CORE.glob("classifier*.c")]
    flags = [*STRICT, *SANITIZED, f"-I{CORE}"]
    subprocess.run([needs.tool("cc"), *flags, *sources, "-o", tmp_path / "drive"], check=True)
    for fs in (100, 101, 1000):
        command, counts = [tmp_path / "drive", str(fs)], counts_file.read_bytes()
        done = subprocess.run(command, input=counts, capture_output=True, env={"ASAN_OPTIONS": "detect_leaks=0"})
        assert (done.returncode, done.stderr) == (0, b"")
        assert done.stdout.split() == drive(sys.executable, counts_file, fs, 2000)
