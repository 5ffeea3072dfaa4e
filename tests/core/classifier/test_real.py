"""The classifier on public recordings."""

from pathlib import Path

import numpy as np
import pytest

import icpsim
from tools.studies import classifier as study

ROOT = Path(__file__).parents[3]


@pytest.mark.slow
@pytest.mark.parametrize("rows", [study.pulse_rows, study.recording_rows])
def test_the_manual_gives_the_measured_figures(data, rows):
    lines = (ROOT / "docs/classifier.md").read_text(encoding="utf-8").splitlines()
    stated = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    measured = list(rows(data))
    assert len(measured) >= 3
    assert [row for row in measured if row not in stated] == [], "run python -m tools.studies.classifier"


def test_the_labelled_pulses_are_named_rightly_in_98_percent(data):
    pulses = study.labelled_pulses(data)
    accuracy, *recalls, _ = study.scores(pulses, study.named_groups(pulses))
    assert accuracy >= 0.975
    assert min(recalls) >= 0.935


def test_a_tall_first_peak_at_a_fast_rate(data):
    result = icpsim.classify(data / "bsp_icp.mat")
    assert (result.pattern == 1).mean() >= 0.995
    assert np.nanmedian(result.heart_rate_bpm) == pytest.approx(131, abs=1)


def test_small_coarse_pulses_give_the_arterial_rate(data):
    recording = icpsim.read(data / "tbi_icp_abp.hdf5")
    errors = np.abs(study.heart_rate_errors(recording))
    assert errors.max() <= 0.05
    assert np.median(errors) < 0.0035


def test_the_pattern_rises_where_the_peaks_merge(data):
    result = icpsim.classify(data / "bsp_composite.mat")
    piece = result.pattern[(result.start_s >= 480) & (result.start_s < 635)]
    assert np.median(piece[:10]) == 2
    assert np.median(piece[-10:]) == 5
