"""One-minute summaries, and the waveform that is rebuilt from them."""

from dataclasses import replace

import numpy as np
import pytest

from icpsim import Recording, estimate, read
from icpsim.estimation import MinuteSummary, summarize
from tests.host.estimation.arterial import arterial, patient


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tbi_icp_abp.hdf5", "abp_cbfv.csv"])
@pytest.mark.parametrize("model", ["one-way", "two-way"])
def test_bare_summaries_of_real_pressure_come_within_1_mmhg(data, name, model):
    recording = read(data / name, need=("abp",))
    full = estimate(recording, model).nicp_mmhg
    brief = estimate(replace(summarize(recording), shape=None, mean_mmhg=None), model).nicp_mmhg
    assert np.sqrt(np.mean((full - brief) ** 2)) < 1


@pytest.mark.parametrize("rate_bpm", [40, 75, 150])
@pytest.mark.parametrize(("given", "mean"), [(np.nan, 86), (200, 86), (82, 82), (92, 92)])
def test_a_rebuilt_beat_climbs_in_a_tenth_of_a_second_and_has_the_charted_mean(rate_bpm, given, mean):
    abp = (
        MinuteSummary(systolic_mmhg=[120], diastolic_mmhg=[70], heart_rate_bpm=[rate_bpm], mean_mmhg=[given])
        .waveform()
        .abp
    )
    assert abp[:40].argmax() == pytest.approx(9, abs=1)
    assert (abp.max(), abp.min(), abp.mean()) == pytest.approx((120, 70, mean), abs=0.3)


def test_a_rebuilt_waveform_has_the_summarys_figures():
    minutes = replace(summarize(patient(180)), shape=None, heart_rate_bpm=np.array([50, np.nan, 120]))
    again = summarize(minutes.waveform())
    assert again.heart_rate_bpm == pytest.approx([50, np.nan, 120], rel=0.01, nan_ok=True)
    assert again.systolic_mmhg[::2] == pytest.approx(minutes.systolic_mmhg[::2], abs=0.5)
    assert again.diastolic_mmhg[::2] == pytest.approx(minutes.diastolic_mmhg[::2], abs=0.5)


def test_a_lent_shape_is_the_one_that_summarize_keeps():
    recording = Recording(125, {"abp": arterial(120, dicrotic=0)[0]})
    bare = replace(summarize(recording), shape=None)
    lent = estimate(bare, "one-way", shape=recording).nicp_mmhg
    assert lent == pytest.approx(estimate(recording, "one-way", summary=True).nicp_mmhg)
    assert lent != pytest.approx(estimate(bare, "one-way").nicp_mmhg, abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "Time (min);ABP Sys [mmHg];ABP Dia [mmHg];HR (bpm)\r\n0;120,0;70,0;60\r\n1;130,0;75,0;80\r\n",
        "timestamp,HR,SBP,DBP,SpO2\n2024-03-01 23:59:00,60,120,70,97\n2024-03-02 00:00:00,80,130,75,93\n",
        "sp,dp,hr\n120,70,60\n130,75,80\n",
        "minute,systolic_kpa,diastolic_kpa,pulse\n1,15.99869,9.332567,60\n2,17.33191,9.999179,80\n",
    ],
)
def test_summary_tables_as_people_save_them(tmp_path, text):
    (tmp_path / "chart.csv").write_text(text)
    expected = estimate(
        MinuteSummary(systolic_mmhg=[120, 130], diastolic_mmhg=[70, 75], heart_rate_bpm=[60, 80]), "one-way"
    )
    assert estimate(tmp_path / "chart.csv", "one-way").nicp_mmhg == pytest.approx(expected.nicp_mmhg, abs=1e-3)


@pytest.mark.parametrize("label", ["MAP", "ABPm", "ART Mean (mmHg)", "mean"])
def test_a_charted_mean_is_used_and_is_not_taken_for_icp(tmp_path, label):
    (tmp_path / "chart.csv").write_text(f"sys,dia,hr,{label},ICP mean\n120,70,60,93,9\n")
    result = estimate(tmp_path / "chart.csv", "one-way")
    chart = MinuteSummary(systolic_mmhg=[120], diastolic_mmhg=[70], heart_rate_bpm=[60])
    assert result.nicp_mmhg == pytest.approx(estimate(replace(chart, mean_mmhg=[93]), "one-way").nicp_mmhg)
    assert result.nicp_mmhg > estimate(chart, "one-way").nicp_mmhg + 1
    assert result.columns["icp_mmhg"].tolist() == [9]
