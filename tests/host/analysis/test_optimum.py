"""Optimal perfusion pressure, on patients whose PRx is a known function of perfusion pressure."""

import numpy as np
import pytest

from icpsim import analyze
from tests.host.analysis.patients import patient
from tools.studies import cppopt as study

PARABOLA = study.WITH_OPTIMUM["a parabola"]


@pytest.mark.parametrize("shape", study.WITH_OPTIMUM)
def test_a_known_optimum_is_found(shape):
    errors = study.errors(study.WITH_OPTIMUM[shape], patients=5)
    assert np.isfinite(errors).mean() >= 0.75 and np.nanmax(np.abs(errors)) <= 2.5


@pytest.mark.parametrize("shape", study.WITHOUT_OPTIMUM)
def test_a_curve_without_a_minimum_gives_none(shape):
    assert np.isnan(study.errors(study.WITHOUT_OPTIMUM[shape], patients=5)).all()


def test_it_follows_an_optimum_that_moves():
    trend = study.trend(*np.hstack([study.means(PARABOLA, best, 10, seed=1) for best in (68, 88)]))
    assert np.nanmedian(trend[60:96]) == pytest.approx(68, abs=2)
    assert np.nanmedian(trend[-24:]) == pytest.approx(88, abs=2)


def test_it_ends_when_the_data_do():
    abp, icp = study.means(PARABOLA, 75, 14, seed=1)
    icp[8 * 360 :] = np.nan
    trend = study.trend(abp, icp)
    assert trend[72] == pytest.approx(75, abs=2) and np.isnan(trend[-20:]).all()


@pytest.mark.slow
def test_a_recording_gives_the_trend_the_curve_and_the_report(tmp_path):
    recording = study.recording(*study.means(study.WITH_OPTIMUM["a V"], 78, 5, seed=2))
    result = analyze(recording, report=tmp_path / "report.html")
    trend, optimum = result["cppopt_mmhg"], result.optimum
    assert np.isnan(trend[result["end_s"] < 2 * 3600]).all() and np.nanmax(np.abs(trend - 78)) <= 3
    assert (optimum.cpp_mmhg, optimum.end_s) == (trend[-1], 5 * 3600)
    assert optimum.curve["cpp_mmhg"][optimum.curve["prx"].argmin()] == pytest.approx(78, abs=3)
    assert optimum.bins["prx"].min() < 0 < optimum.bins["prx"][0] and 0.9 < optimum.bins["share"].sum() < 1.001
    assert f"{optimum.cpp_mmhg:.0f} mmHg at 5:00:00" in (tmp_path / "report.html").read_text()


def test_a_short_recording_says_how_long_it_must_be():
    result = analyze(patient(300))
    assert result.optimum is None and "2 h" in result.left_out["optimal perfusion pressure"]
