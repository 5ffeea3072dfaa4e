"""Which measurements make each column, which faults empty it, and the reason that is then given."""

import copy
import functools

import numpy as np
import pytest

from icpsim import Recording
from icpsim.analysis.faults import Fault
from icpsim.analysis.indices import Indices
from icpsim.analysis.judging import judge
from icpsim.analysis.measuring import measure
from icpsim.analysis.stretches import Cutter
from icpsim.analysis.windows import Spacing, Windows
from tests.host.analysis.patients import FS, ecg_of, simulated
from tools.studies import cppopt as cppopt_study

ALL = ("icp", "abp", "cbfv", "ecg")
DRIVEN = {"abp.wave_rate": 6, "abp.wave_amplitude": 6, "heart.baroreflex": 12, "heart.sinus_arrhythmia": 0}
OF_ICP = {"mean ICP", "pulse amplitude", "pulse pattern", "P2/P1 ratio", "slow waves", "RAP"}
OF_ABP = {"mean arterial pressure", "Mx", "baroreflex slope", "alpha index"}
OF_BOTH = {"perfusion pressure", "PRx", "optimal perfusion pressure", "transfer function"}
TRANSIT = {"transit time", "distensibility"}
TOO_SHORT = {"optimal perfusion pressure": "it needs 2 h of recording or more"}


@functools.cache
def _measured():
    truth = simulated(300, DRIVEN)
    icp = truth.icp + np.sin(truth.time_s / 9)
    channels = {"icp": icp, "abp": truth.abp, "cbfv": 0.6 * truth.abp - icp, "ecg": ecg_of(truth, 0.1)}
    found = measure(Cutter([Recording(FS, channels)], 10), 10, screen=True)
    judge(found, ALL, [], screen=True)
    return found


def measured(channels=ALL, **spoilt):
    """One window of 30 blocks. Each keyword names the blocks of a channel that are spoilt."""
    found = copy.deepcopy(_measured())
    found.faults = {name: found.faults[name] for name in channels}
    for name, blocks in spoilt.items():
        found.faults[name][blocks] = Fault.SPIKE
    return found


def table(found, blocks=30):
    return Indices(found, Windows(Spacing(10, blocks, blocks), len(found)))


def test_each_column_comes_from_the_clean_blocks_of_its_own_channels():
    found = measured(icp=[0, 1, 2], abp=[2, 3], cbfv=[4], ecg=[2, 5, 6, 7, 8, 9])
    found.faults["cbfv"][2] = Fault.GAP
    result, blocks = table(found), found.blocks
    icp, abp, flow = (blocks[f"{name}_mean"] for name in ("icp", "abp", "cbfv"))
    of_abp, of_flow = np.r_[0:2, 4:30], np.r_[0:2, 5:30]
    expected = {
        "start_s": 0,
        "end_s": 300,
        "icp_mmhg": icp[3:].mean(),
        "abp_mmhg": abp[of_abp].mean(),
        "cpp_mmhg": (abp - icp)[4:].mean(),
        "heart_rate_bpm": 60 * np.delete(blocks["rate_hz"], 2).mean(),
        "amplitude_mmhg": blocks["amplitude"][3:].mean(),
        "peak_to_peak_mmhg": blocks["peak_to_peak"][3:].mean(),
        "p2_p1_ratio": np.nanmedian(found.ratios["p2_p1_ratio"][found.ratios["time_s"] >= 30]),
        "rap": np.corrcoef(icp[3:], blocks["amplitude"][3:])[0, 1],
        "prx": np.corrcoef(icp[4:], abp[4:])[0, 1],
        "mx": np.corrcoef(flow[of_flow], abp[of_flow])[0, 1],
        "mx_cpp": np.corrcoef(flow[5:], (abp - icp)[5:])[0, 1],
        "transit_ms": np.median(blocks["ecg_transit"][np.r_[3:5, 10:30]]),
        "transit_from_r_peak": 1,
        "distensibility": 1,
        **{f"{name}_clean": count / 30 for name, count in zip(ALL, (27, 28, 28, 24), strict=True)},
    }
    assert {name: result.columns[name][0] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert result.columns["slow_power_mmhg2"] == pytest.approx([0.5], abs=0.15)
    assert result.left_out == TOO_SHORT and result.optimum is None


@pytest.mark.parametrize(
    ("channels", "lost", "words"),
    [
        (("abp", "cbfv", "ecg"), OF_ICP | OF_BOTH | TRANSIT | {"plateau waves"}, "ICP"),
        (("icp", "cbfv", "ecg"), OF_ABP | OF_BOTH, "arterial pressure"),
        (("icp", "abp", "ecg"), {"Mx"}, "flow velocity"),
    ],
)
def test_a_missing_channel_is_named(channels, lost, words):
    assert table(measured(channels)).left_out == TOO_SHORT | dict.fromkeys(lost, f"the recording has no {words}")


def test_every_missing_channel_is_named():
    left_out = table(measured(("cbfv",))).left_out
    assert left_out["PRx"] == "the recording has no ICP and no arterial pressure"
    assert {table(measured(("icp",))).left_out[name] for name in TRANSIT} == {
        "the recording has no arterial pressure or ECG"
    }


@pytest.mark.parametrize(
    ("channel", "lost", "words"),
    [("icp", OF_ICP | OF_BOTH | TRANSIT, "ICP"), ("abp", OF_ABP | OF_BOTH | TRANSIT, "arterial pressure")],
)
def test_a_channel_must_be_clean_in_half_of_the_blocks(channel, lost, words):
    reason = f"no window has clean {words} in half of its blocks"
    assert table(measured(ALL[:3], **{channel: slice(16)})).left_out == dict.fromkeys(lost, reason)
    assert reason not in table(measured(ALL[:3], **{channel: slice(15)})).left_out.values()


def test_two_channels_must_be_clean_at_the_same_time():
    left_out = table(measured(ALL[:2], icp=slice(10), abp=slice(20, 30))).left_out
    assert left_out["perfusion pressure"] == "no window has clean ICP and arterial pressure in half of its blocks"


@pytest.mark.parametrize(("spoilt", "from_ecg"), [(14, 1), (15, 0)])
def test_the_ecg_is_the_clock_while_it_is_clean_half_as_often_as_arterial_pressure(spoilt, from_ecg):
    found = measured(ecg=slice(spoilt))
    found.beats["r_interval_s"] *= 2
    columns = table(found).columns
    assert columns["transit_from_r_peak"] == [from_ecg]
    assert columns["transit_ms"] == pytest.approx([60 + 100 * from_ecg], abs=3)
    assert columns["brs_ms_mmhg"] == pytest.approx([12 + 12 * from_ecg], rel=0.2)


@pytest.mark.parametrize(
    ("column", "least", "index", "words"),
    [("abp_slow", 0.2, "PRx", "mean arterial pressure"), ("icp_slow", 0.05, "RAP", "mean ICP or its pulse")],
)
def test_a_correlation_needs_slow_change(column, least, index, words):
    found = measured()
    found.blocks[column] = 1.05 * least * (-1) ** np.arange(30)
    assert index not in table(found).left_out
    found.blocks[column] *= 0.9
    assert table(found).left_out[index] == f"{words} hardly changes within a window"


def test_a_correlation_needs_half_a_window():
    assert "PRx" not in table(measured(), blocks=60).left_out
    assert table(measured(), blocks=62).left_out["PRx"].startswith("the recording is shorter than half a window, 310 s")


@pytest.mark.parametrize(("decided", "pattern", "index"), [([5] * 9 + [1] * 6, 5, 3.4), ([5] * 14, np.nan, np.nan)])
def test_a_pattern_needs_a_quarter_of_the_classifiers_windows(decided, pattern, index):
    found = measured()
    found.patterns["pattern"][:] = 0
    found.patterns["pattern"][: len(decided)] = decided
    result = table(found)
    np.testing.assert_allclose([result.columns["pattern"], result.columns["pulse_shape_index"]], [[pattern], [index]])
    assert result.left_out.get("pulse pattern") == ("the classifier seldom decided" if np.isnan(index) else None)


def test_each_window_counts_its_own_patterns():
    found = measured(icp=slice(10, 15))
    start_s = found.patterns["start_s"]
    found.patterns["pattern"][:] = np.select([start_s < 100, start_s < 200, start_s < 215], [2, 4, 3])
    columns = table(found, blocks=10).columns
    np.testing.assert_equal([columns["pattern"], columns["pulse_shape_index"]], [[2, 4, np.nan]] * 2)


def test_slow_waves_need_more_clean_signal_than_a_mean():
    assert table(measured(icp=slice(7))).left_out["slow waves"].endswith("3 min or more that is 80% clean")


def test_an_artefact_is_no_slow_change_and_without_one_there_is_no_optimum():
    found = measured(abp=[3])
    found.blocks["abp_slow"] = np.where(np.arange(30) == 3, 200.0, 90.0)
    left_out = table(found).left_out
    assert "hardly changes" in left_out["PRx"] and left_out["optimal perfusion pressure"] == left_out["PRx"]


@pytest.mark.parametrize(
    ("column", "value", "index", "words"),
    [
        ("rate_hz", np.nan, "heart rate", "too few heartbeats"),
        ("amplitude", np.nan, "pulse amplitude", "too few heartbeats"),
        ("p2_p1_ratio", np.nan, "P2/P1 ratio", "both P1 and P2"),
        ("cross_power", 0, "transfer function", "not coherent"),
        ("ecg_transit", np.nan, "transit time", "no clear foot"),
        ("ecg_transit", np.nan, "distensibility", "no clear foot"),
        ("ecg_transit", 10, "distensibility", "20 ms or more"),
        ("systolic_mmhg", 120, "baroreflex slope", "3 min of regular beats"),
        ("systolic_mmhg", 120, "alpha index", "3 min of regular beats"),
        ("r_interval_s", 0.9, "baroreflex slope", "do not follow"),
        ("r_interval_s", 0.9, "alpha index", "coherence of 0.5 or less"),
    ],
)
def test_clean_signal_that_gives_no_value_has_a_reason_of_its_own(column, value, index, words):
    found = measured()
    (found.blocks | found.beats | found.ratios)[column][:] = value
    assert words in table(found).left_out[index]


@pytest.mark.parametrize("shape", ["a V", "level"])
def test_the_optimum_takes_perfusion_pressure_and_prx_from_the_blocks(shape):
    abp, icp = cppopt_study.means((cppopt_study.WITH_OPTIMUM | cppopt_study.WITHOUT_OPTIMUM)[shape], 78, 4, seed=2)
    found = measured(ALL[:2])
    found.blocks = {name: np.resize(values, (len(abp), *values.shape[1:])) for name, values in found.blocks.items()}
    found.blocks |= {"abp_mean": abp, "abp_slow": abp, "icp_mean": icp}
    found.faults = dict.fromkeys(found.faults, np.zeros(len(abp), np.int8))
    result = table(found, blocks=60)
    if shape == "level":
        assert "no clear minimum" in result.left_out["optimal perfusion pressure"]
    else:
        assert result.columns["cppopt_mmhg"][-1] == result.optimum.cpp_mmhg == pytest.approx(78, abs=3)
