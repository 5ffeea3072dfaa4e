import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpsim.signals.onsets import find_beats
from tests.host.estimation.arterial import arterial


@pytest.mark.parametrize("fs", [50, 125, 1000])
@pytest.mark.parametrize("rate_bpm", [35, 72, 190])
def test_each_beat_is_found_once_despite_a_tall_dicrotic_wave(fs, rate_bpm):
    abp, onsets = arterial(40, fs, rate_bpm, dicrotic=0.45)
    beats = find_beats(abp, fs)
    assert len(onsets) - 2 <= len(beats) <= len(onsets) - 1
    assert np.abs(beats.foot_s - onsets[: len(beats)]).max() < 0.025


@pytest.mark.parametrize("fs", [50, 125, 500])
def test_noise_has_no_beats(fs):
    assert not len(find_beats(np.random.default_rng(1).normal(80, 10, 120 * fs), fs))


@pytest.mark.parametrize("artefact", [np.nan, 0, 95, 300])
def test_an_artefact_costs_only_the_beats_that_it_touches(artefact):
    abp, _ = arterial(60)
    abp[20 * 125 : 25 * 125] = artefact
    covered = find_beats(abp, 125).covered(len(abp))
    assert not covered[21 * 125 : 24 * 125].any()
    assert covered[125 : 19 * 125].all() and covered[27 * 125 : 58 * 125].all()


@settings(max_examples=60)
@given(st.integers(0, 1500), st.integers(0, 1500), st.integers(0, 400), st.floats(-500, 500) | st.just(np.nan))
def test_beats_never_overlap_and_reduce_over_their_own_samples(length, start, span, level):
    abp = arterial(12)[0][:length]
    abp[start : start + span] = level
    beats = find_beats(abp, 125)
    assert (beats.start < beats.end).all() and (beats.end[:-1] <= beats.start[1:]).all()
    assert beats.mean(abp) == pytest.approx([abp[a:b].mean() for a, b in zip(beats.start, beats.end, strict=True)])
