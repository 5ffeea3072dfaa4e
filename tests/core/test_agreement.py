"""The fixed-point core against the float reference."""

import random

import numpy as np
import pytest

from icpref.parameters import EVENT_STATES, EVENTS, PARAMETERS
from tests.core.twins import PLATEAU, TOLERANCE_MMHG, Pair, random_case, random_event, random_value, raw_settings


def check(pair):
    print(f"{pair.worst_mmhg:.4f} mmHg")
    assert pair.worst_mmhg <= TOLERANCE_MMHG
    assert pair.reference.length_error <= 1


@pytest.mark.slow
def test_a_day_of_plateau_waves():
    pair = Pair.start(125, raw_settings(PLATEAU))
    for _ in range(24):
        pair.fill(125 * 3600)
    check(pair)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_an_hour_of_random_settings(seed):
    fs, settings, _ = random_case(seed, 3600)
    pair = Pair.start(fs, settings)
    for _ in range(12):
        pair.fill(fs * 300)
    check(pair)


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_ends_of_the_ranges(seed):
    fs, settings, cues = random_case(seed, 30, corners=0.7)
    pair = Pair.start(fs, settings, cues)
    pair.fill(fs * 30)
    check(pair)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300, 330))
def test_a_random_timeline_and_its_ground_truth(seed):
    fs, settings, cues = random_case(seed, 40, cues=50)
    pair = Pair.start(fs, settings, cues)
    fixed, exact = (block.records for block in pair.fill(fs * 40))
    check(pair)
    events, exact_events = (rows[(rows[:, 0] == 2) & np.isin(rows[:, 2], EVENT_STATES)] for rows in (fixed, exact))
    assert len(events) > 5
    assert events.tolist() == exact_events.tolist()
    beats, exact_beats = (rows[rows[:, 0] == 1] for rows in (fixed, exact))
    assert beats[:, [1, 2, 3, 4, 7]].tolist() == exact_beats[:, [1, 2, 3, 4, 7]].tolist()
    assert beats[:, 5] / 65536 == pytest.approx(exact_beats[:, 5] / 65536, abs=TOLERANCE_MMHG)
    assert np.mean(beats[:, 6] == exact_beats[:, 6]) > 0.95
    assert beats[:, 8:] / 256 / fs == pytest.approx(exact_beats[:, 8:] / 256 / fs, abs=0.003)


@pytest.mark.parametrize("seed", range(400, 420))
def test_live_changes(seed):
    rng = random.Random(seed)
    fs, settings, cues = random_case(seed, 30, cues=10)
    pair = Pair.start(fs, settings, cues)
    for _ in range(80):
        pair.fill(rng.randint(1, fs // 2))
        kind, index = rng.random(), rng.randrange(len(PARAMETERS))
        if kind < 0.7:
            pair.both("put", index, random_value(rng, index, 0.2))
        elif kind < 0.9:
            pair.both("fire", *random_event(rng, 0.2))
        else:
            pair.both("stop", rng.randrange(len(EVENTS)))
    check(pair)


@pytest.mark.parametrize(
    "settings",
    [
        {"output": "sine", "test.level": 135, "test.amplitude": 150, "test.frequency": 0.01},
        {"output": "sine", "test.level": 135, "test.amplitude": 150, "test.frequency": 39.9},
        {"output": "square", "test.level": 300, "test.amplitude": 150, "test.frequency": 0.7},
        {"breath.depth": 1, "breath_rate": 60, "icp": 150, "trend.model": "steady"},
    ],
)
def test_the_tallest_waves(settings):
    pair = Pair.start(997, raw_settings(settings))
    pair.fill(997 * 100)
    check(pair)


def test_a_board_with_the_wrong_heart_rate_is_found_out():
    pair = Pair.start(500, raw_settings({"heart_rate": 72}))
    pair.core.put(*raw_settings({"heart_rate": 72.1}).popitem())
    pair.fill(500 * 30)
    assert pair.reference.length_error > 10
