import numpy as np
import pytest

from icpsim import analyze, read
from icpsim.analysis import Rejection
from tests.host.analysis.patients import restless
from tools.studies import screening as screening_study


def test_prx_is_that_of_clintools(data):
    assert analyze(data / "tbi_icp_abp.hdf5")["prx"][:2] == pytest.approx([0.6735, 0.1885], abs=0.005)


def test_mx_is_that_of_clintools(data):
    assert analyze(data / "abp_cbfv.csv")["mx"][0] == pytest.approx(-0.2565, abs=0.005)


def test_real_artefacts_are_left_out_and_clean_pieces_kept(data):
    """The recording is six pieces of 16 blocks. Where two are joined, the pressure jumps."""
    empty = np.isnan(analyze(data / "bsp_composite.mat").blocks["icp_mmhg"]).reshape(6, 16)
    assert not empty[:4, 1:-1].any() and empty[4:].sum() >= 20


@pytest.mark.slow
@pytest.mark.parametrize(("place", "found", "kept"), [(0, 0.89, 0.98), (1, 0.87, 0.98), (2, 0.95, 0.99)])
def test_added_artefacts_are_found_and_the_rest_is_kept(data, place, found, kept):
    name, channel = screening_study.CHANNELS[place]
    score = screening_study.score(read(data / name), channel)
    assert score.found_share >= found and score.kept.mean() >= kept


def test_a_strain_of_3_mmhg_on_a_pulse_of_1_is_found(data):
    recording = read(data / "tbi_icp_abp.hdf5")
    recording.icp[20300:20700] += 3
    assert Rejection("icp", 200, 210, "strain") in analyze(recording).rejections


def test_clean_rounded_beats_after_a_restless_spell_are_not_damped(data):
    recording = read(data / "tbi_icp_abp.hdf5")
    for start_s in (900, 1800):
        recording.icp[start_s * 100 : (start_s + 240) * 100] += restless(240, 100)
    empty = np.isnan(analyze(recording).blocks["icp_mmhg"])
    assert empty[90:114].mean() > 0.95 and empty[115:179].mean() < 0.05 and empty[205:].mean() < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("tbi_icp_abp.hdf5", "Transit time"),
        ("abp_cbfv.csv", "impaired autoregulation"),
        ("bsp_icp.mat", "poor reserve"),
        ("bsp_composite.mat", "Blocks of ICP"),
        ("formats/wfdb/03700181.hea", "Alpha index, low band"),
        ("formats/wfdb/a103l.hea", "Heart rate"),
        ("formats/wfdb/041s01.hea", "shorter than one block"),
    ],
)
def test_each_recording_gives_a_report(data, tmp_path, name, shown):
    analyze(data / name, report=tmp_path / "report.html")
    assert shown in (tmp_path / "report.html").read_text()
