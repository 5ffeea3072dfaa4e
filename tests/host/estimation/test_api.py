"""`estimate` and its command: the inputs that they take, and what they refuse."""

import io

import numpy as np
import pytest

from icpsim import IcpsimWarning, InputError, Recording, estimate, write
from tests.host.estimation.arterial import arterial

ABP = arterial(20)[0]
TABLE = "time_s,systolic,diastolic,heart_rate,icp\n0,120,70,60,9\n60,130,75,80,11\n180,150,90,72,14\n"


@pytest.mark.slow
def test_a_summary_table_goes_to_standard_output_with_its_scores_and_the_notice(cli, tmp_path):
    (tmp_path / "chart.csv").write_text(TABLE)
    done = cli("estimate", "chart.csv", "--model", "two-way", "--scales", "0.8,1,0.84,0.93,1", "--plot", "e.png")
    table = np.genfromtxt(io.StringIO(done.stdout), delimiter=",", names=True)
    assert table.dtype.names[:2] == ("time_s", "nicp_mmhg") and "not_for_diagnosis" in table.dtype.names[-1]
    assert table["time_s"].tolist() == [30, 90, 150, 210]
    assert np.isnan(table["nicp_mmhg"]).tolist() == [False, False, True, False]
    assert all(word in done.stderr for word in ("r1", "r2", "r3", "constant guess", "not for diagnosis"))
    assert (tmp_path / "e.png").stat().st_size > 10_000


def test_the_readers_flags_are_obeyed_or_refused_on_a_summary_table(tmp_path):
    (tmp_path / "chart.csv").write_text(TABLE.replace("icp", "bolt"))
    assert estimate(tmp_path / "chart.csv", "one-way", channel="bolt").columns["icp_mmhg"][:2].tolist() == [9, 11]
    for flag in ({"channel": "drain"}, {"unit": {"abp": "kPa"}}, {"abp": "pressure"}):
        with pytest.raises(InputError, match=f"--{next(iter(flag))}"):
            estimate(tmp_path / "chart.csv", "one-way", **flag)


@pytest.mark.parametrize("kind", [list, lambda abp: abp.astype(np.uint8), lambda abp: abp.astype(np.float32)])
def test_samples_of_any_number_type_give_the_same_estimate(kind):
    plain, other = (estimate(Recording(100, {"abp": abp}), "one-way") for abp in (ABP.round(), kind(ABP.round())))
    assert other.nicp_mmhg.tolist() == plain.nicp_mmhg.tolist()


def test_bare_samples_are_refused():
    with pytest.raises(InputError, match="a Recording"):
        estimate(ABP, "one-way")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_s,sys,dia\n0,120,70\n60,120,70\n", "add heart_rate"),
        ("time_s,sys,dia,hr\n60,120,70,60\n0,120,70,60\n", "in order"),
        ("time_s,sys,dia,hr\n0,70,120,60\n60,70,120,60\n", "no usable row"),
        ("time_s,sys,dia,hr\n0,120,70,60\n60,120,70,60\n1e12,120,70,60\n", "limit"),
        ("time_s,art sys,nibp sys,dia,hr\n0,120,120,70,60\n", "several columns"),
        ("sys,dia,hr,icp (V)\n120,70,60,0.9\n", r"'icp \(V\)' is not in a unit of pressure"),
        ("sys [counts],dia [counts],hr\n120,70,60\n", "not in a unit of pressure"),
        ("time_s,icp\n0,9\n0.01,9\n0.02,9\n", "no arterial pressure"),
        ("time_s,abp\n0,90\n0.2,100\n0.4,90\n0.6,80\n", "5 Hz"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, words):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        estimate(tmp_path / "bad.csv", "one-way")


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("kashif", {}, "--flow or --cbfv"),
        ("oneway", {}, "did you mean 'one-way'"),
        ("kashif", {"beats": 0}, "--beats"),
        ("kashif", {"delay_s": np.nan}, "--delay"),
        ("kashif", {"summary": True}, "not for kashif"),
        ("one-way", {"delay_s": 0}, "--delay is for kashif"),
        ("one-way", {"window": 1}, "--window"),
        ("one-way", {"window": 10, "update": 20}, "--update"),
        ("two-way", {"feedback": 2}, "--feedback"),
        ("one-way", {"gain": [0.2]}, "0.15"),
        ("one-way", {"gain": 0.2}, "0.15"),
        ("one-way", {"scales": (1, 1, 1, 1, 1)}, "give a Scales"),
        ("one-way", {"gain_every": 60}, "no gain"),
        ("one-way", {"fit_gain": True}, "measured ICP"),
        ("one-way", {"shape": "x.csv"}, "summary input"),
        ("one-way", {"out": "x.edf"}, "csv"),
    ],
)
def test_a_bad_option_is_refused(model, options, words):
    with pytest.raises(InputError, match=words):
        estimate(Recording(125, {"abp": ABP}), model, **options)


@pytest.mark.parametrize("model", ["kashif", "one-way", "two-way", "six", "six-two-way"])
@pytest.mark.parametrize(
    ("fs", "abp", "words"),
    [(10, ABP, "10 Hz"), (125, ABP[:0], "no pulse"), (125, ABP[:50], "no pulse"), (125, ABP * 0 + 90, "no pulse")],
)
def test_a_useless_pressure_is_refused(model, fs, abp, words):
    with pytest.raises(InputError, match=words):
        estimate(Recording(fs, {"abp": abp, "flow": abp}), model)


def test_the_input_is_never_overwritten(tmp_path):
    write(tmp_path / "x.csv", Recording(125, {"abp": ABP}))
    before = (tmp_path / "x.csv").read_bytes()
    with pytest.raises(InputError, match="would overwrite the input"):
        estimate(tmp_path / "x.csv", "one-way", out=tmp_path / "x.csv")
    with pytest.raises(InputError, match="would overwrite the input"):
        estimate(
            Recording(125, {"abp": ABP}), "one-way", summary=True, shape=tmp_path / "x.csv", out=tmp_path / "x.csv"
        )
    assert (tmp_path / "x.csv").read_bytes() == before


def test_absolute_icp_is_not_compared_and_a_warning_says_so():
    with pytest.warns(IcpsimWarning, match="the recorded ICP is absolute"):
        estimate(Recording(100, {"icp": np.full(len(ABP), 770.0), "abp": ABP}), "one-way")
