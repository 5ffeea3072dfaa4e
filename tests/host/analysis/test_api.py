"""`analyze` and its command: the files that they write, and what they refuse."""

import csv
import io
import re

import numpy as np
import pytest

import icpsim
from icpsim import Event, InputError, Recording, analyze
from tests.host.analysis.patients import FS, patient, with_events

# Users' scripts pick these by name, so none may ever go or change its meaning.
COLUMNS = """start_s end_s icp_mmhg abp_mmhg cpp_mmhg heart_rate_bpm amplitude_mmhg peak_to_peak_mmhg pattern
slow_power_mmhg2 rap prx transit_ms transit_from_r_peak distensibility brs_ms_mmhg brs_r alpha_lf_ms_mmhg coherence_lf
alpha_hf_ms_mmhg coherence_hf gain1 phase1_deg coherence1 arma_gain4 arma_phase4_deg arma_coherence4
icp_clean abp_clean pulse_shape_index p2_p1_ratio cppopt_mmhg"""


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.slow
def test_the_table_goes_to_standard_output_with_empty_cells(cli, tmp_path):
    recording = patient(760)
    recording.icp[300 * FS : 600 * FS] = np.nan
    icpsim.write(tmp_path / "bed.csv", recording)
    done = cli("analyze", "bed.csv")
    rows = table(done.stdout)
    assert set(COLUMNS.split()) <= rows[0].keys() and "mx" not in rows[0]
    assert [(float(row["start_s"]), float(row["end_s"])) for row in rows] == [(0, 300), (300, 600), (600, 760)]
    assert float(rows[0]["prx"]) == pytest.approx(analyze(recording)["prx"][0], abs=1e-4)
    assert rows[1]["prx"] == rows[1]["icp_mmhg"] == ""
    assert "left out: Mx: the recording has no flow velocity" in done.stderr


def test_a_single_unnamed_column_is_icp(call, tmp_path):
    icp = patient(60).icp
    np.savetxt(tmp_path / "bed.csv", icp, fmt="%.2f")
    np.save(tmp_path / "bed.npy", icp)
    [row] = table(call("analyze bed.csv --fs", FS).out)
    assert [float(row["icp_mmhg"]), *analyze(tmp_path / "bed.npy", fs=FS)["icp_mmhg"]] == pytest.approx(
        [icp.mean()] * 2, abs=0.01
    )


@pytest.mark.slow
def test_flags_give_the_tests_that_a_table_cannot_carry(call, tmp_path):
    recording = with_events(tmp_path, 1500, [("bolus", 60, 2, 2), ("infusion", 600, 300, 3)])
    icpsim.write(tmp_path / "bed.csv", recording)
    flags = "--bolus 1m,2s,2 --infusion 10m,5m,3 --exclude 24m,1m --block 6 --blocks 40 --update 1m"
    files = "--out a.tsv --findings f.csv --compliance c.csv --rejected x.csv --report r.html"
    assert call(f"analyze bed.csv {flags} {files}").out == ""
    bolus, infusion = table((tmp_path / "f.csv").read_text())
    assert (bolus["kind"], infusion["kind"], infusion["vpr_mmhg_ml"]) == ("bolus", "infusion", "")
    for row, test in zip((bolus, infusion), analyze(recording).findings, strict=True):
        assert float(row["pvi_ml"]) == pytest.approx(test.pvi_ml, rel=0.02)
    curve = table((tmp_path / "c.csv").read_text())
    assert float(curve[0]["compliance_ml_mmhg"]) > float(curve[-1]["compliance_ml_mmhg"]) > 0
    last = (tmp_path / "a.tsv").read_text().splitlines()[-1].split("\t")
    assert (last[0], last[1], last[-1]) == ("1260.0", "1500.0", "0.75")
    assert {"channel": "abp", "start_s": "1440.0", "end_s": "1500.0", "cause": "marked"} in table(
        (tmp_path / "x.csv").read_text()
    )
    page = (tmp_path / "r.html").read_text()
    assert "Bolus test, 0:01:00" in page and f"{float(infusion['outflow_resistance_mmhg_min_ml']):.1f}" in page


@pytest.mark.slow
def test_the_output_names_the_flag_that_gives_the_built_in_infusion(call, tmp_path):
    icpsim.write(tmp_path / "x.csv", icpsim.simulate("infusion-test"))
    [flag] = re.findall(r"as in (--infusion [^)]*)", str(analyze(patient(20))))
    summary = call(f"analyze x.csv {flag}").err
    resistance, textbook, corrected = (
        float(re.search(rf"{label} +([\d.]+)", summary)[1]) for label in ("resistance", ", textbook", ", corrected")
    )
    assert (resistance, corrected) == pytest.approx((900 / 60, np.log(10) / 0.125), rel=0.1)
    assert textbook < corrected and "note: the textbook pressure-volume index includes the arteries" in summary


@pytest.mark.parametrize("flags", ["--infusion 5m,1.5", "--bolus 1m,2s,much", "--exclude soon,1m"])
def test_a_badly_typed_interval_is_refused_with_an_example(cli, flags):
    [line] = cli("analyze", "bed.csv", *flags.split(), status=2).stderr.splitlines()
    assert flags.split()[0] in line and "as in" in line


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"block": 1}, "3 to 60 s"),
        ({"blocks": 5}, "10 to 360"),
        ({"blocks": 30.5}, "whole number"),
        ({"update": 15}, "multiple of the block"),
        ({"update": 0}, "from 10 to 300 s"),
        ({"update": "1h"}, "from 10 to 300 s"),
        ({"out": "a.html"}, ".csv"),
        ({"report": "a.csv"}, ".html"),
        ({"out": "bed.csv"}, "would overwrite the input"),
        ({"out": "-", "findings": "-"}, "would overwrite the output of --out"),
        ({"out": "a.csv", "report": "none/a.html"}, "does not exist"),
        ({"events": [Event("infuson", 1, 5, 1)]}, "did you mean 'infusion'"),
        ({"events": [Event("infusion", 1, 5)]}, "ml/min"),
        ({"events": [Event("bolus", 1, 3, float("nan"))]}, "volume above 0"),
        ({"events": [Event("bolus", 5, 5, 1)]}, "duration above 0"),
        ({"events": [Event("bolus", 500, 502, 1)], "out": "a.csv"}, "past the recording's end"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    icpsim.write("bed.csv", patient(20))
    with pytest.raises(InputError, match=words):
        analyze("bed.csv", **options)
    assert [path.name for path in tmp_path.iterdir()] == ["bed.csv"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (np.zeros(500), "no rate or name"),
        ([], "nothing to analyze"),
        (Recording(FS, {"trend": np.zeros(500)}), "no icp, abp"),
        (Recording(FS, {"icp": np.zeros(0)}), "no samples"),
        (Recording(0.5, {"icp": np.zeros(500)}), "rate of 0.5 Hz"),
        (Recording(FS, {"icp": np.zeros(500), "abp": np.zeros(400)}), "differ in length"),
        ([Recording(fs, {"icp": np.zeros(500)}) for fs in (100, 125)], "rate changes"),
    ],
)
def test_bad_recordings_are_refused(source, words):
    with pytest.raises(InputError, match=words):
        analyze(source)
