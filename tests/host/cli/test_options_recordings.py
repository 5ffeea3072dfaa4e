"""The options of the commands that take a recording: classify, pulses, analyze, fit and estimate."""

import numpy as np
import pytest

import icpsim
from icpsim.estimation import Scales
from tests.host.analysis.patients import with_events
from tests.host.cli.tables import column, is_png, rows

FS, CMH2O_PER_MMHG = 100, 1.35951
READING = "--channel c --abp a --cbfv e --flow b --ecg d --fs 100 --unit cmH2O"


@pytest.fixture(scope="module")
def patient():
    return icpsim.simulate("normal", "3m", FS, flow=True)


@pytest.fixture(scope="module")
def bed(patient, tmp_path_factory):
    """The path of the patient's recording."""
    path = tmp_path_factory.mktemp("bed") / "bed.npz"
    icpsim.write(path, patient)
    return path


def plain_and_bare(patient, seconds, folder):
    """Write one recording twice: under its usual names, and with no names, rate or unit."""
    icp, abp, flow = (patient.channels[name][: seconds * FS] for name in ("icp", "abp", "flow"))
    cbfv, ecg = 4 * flow, np.diff(abp, prepend=abp[0])
    tables = {
        "plain": ("time_s,icp_mmhg,abp_mmhg,cbfv,flow,ecg", [np.arange(len(icp)) / FS, icp, abp, cbfv, flow, ecg]),
        "bare": ("a,b,c,d,e", [abp, flow, icp * CMH2O_PER_MMHG, ecg, cbfv]),
    }
    for name, (header, columns) in tables.items():
        np.savetxt(folder / f"{name}.csv", np.column_stack(columns), "%.6f", ",", header=header, comments="")
        (folder / f"{name}.labels.csv").write_text(f"start_s,end_s,pattern\n0,{seconds},1\n")


def numbers(text):
    words = text.replace(",", " ").split()
    return [float(word) for word in words if word.lstrip("-").replace(".", "", 1).isdigit()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "seconds"),
    [
        pytest.param(
            "classify --out -", 11, marks=pytest.mark.tries("classify --channel --abp --cbfv --flow --ecg --fs --unit")
        ),
        pytest.param(
            "pulses --out -", 11, marks=pytest.mark.tries("pulses --channel --abp --cbfv --flow --ecg --fs --unit")
        ),
        pytest.param(
            "analyze --block 6 --blocks 10",
            60,
            marks=pytest.mark.tries("analyze --channel --abp --cbfv --flow --ecg --fs --unit"),
        ),
        pytest.param(
            "estimate --model kashif",
            20,
            marks=pytest.mark.tries("estimate --channel --abp --cbfv --flow --ecg --fs --unit"),
        ),
        pytest.param("fit", 60, marks=pytest.mark.tries("fit --channel --abp --cbfv --flow --ecg --fs --unit")),
        pytest.param(
            "score --json", 11, marks=pytest.mark.tries("score --channel --abp --cbfv --flow --ecg --fs --unit")
        ),
        pytest.param(
            "replay --port virtual --out -",
            1,
            marks=[pytest.mark.realtime, pytest.mark.tries("replay --channel --abp --cbfv --flow --ecg --fs --unit")],
        ),
    ],
)
def test_the_readers_flags_make_a_bare_table_as_good_as_a_plain_one(line, seconds, call, patient, tmp_path):
    plain_and_bare(patient, seconds, tmp_path)
    expected = numbers(call(f"{line} plain.csv").out)
    assert len(expected) > 5
    assert numbers(call(f"{line} bare.csv {READING}").out) == pytest.approx(expected, rel=0.01, abs=0.02)


@pytest.mark.tries("classify --engine --out --plot")
def test_classify_on_this_computer(call, bed, tmp_path):
    call("classify --engine float --out c.csv --plot p.png", bed)
    found = column(tmp_path / "c.csv", "amplitude_mmhg")
    assert found == pytest.approx(icpsim.classify(bed, engine="float").amplitude_mmhg, abs=1e-3)
    assert found != pytest.approx(icpsim.classify(bed).amplitude_mmhg, abs=1e-3)
    assert is_png(tmp_path / "p.png")


@pytest.mark.slow
@pytest.mark.tries("pulses --out --plot")
def test_pulses(call, bed, patient, tmp_path):
    call("pulses --out b.csv --plot p.png", bed)
    assert len(rows(tmp_path / "b.csv")) == pytest.approx(len(patient.beats), abs=3)
    assert is_png(tmp_path / "p.png")


@pytest.mark.slow
@pytest.mark.tries("analyze --block --blocks --update --out --report")
def test_analyze_makes_the_windows_that_were_asked_for(call, bed, tmp_path):
    call("analyze --block 12s --blocks 10 --update 24s --out i.csv --report r.html", bed)
    table = tmp_path / "i.csv"
    assert (column(table, "start_s"), column(table, "end_s")) == ([0, 24, 48, 72], [120, 144, 168, 180])
    assert "PRx" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.tries("analyze --exclude --rejected --no-screen")
def test_analyze_leaves_out_what_was_asked_for(call, patient, tmp_path):
    flat = patient.icp.copy()
    flat[60 * FS : 90 * FS] = 10
    icpsim.write("flat.npz", icpsim.Recording(FS, {"icp": flat}))
    call("analyze flat.npz --blocks 10 --exclude 20,10s --rejected screened.csv")
    call("analyze flat.npz --blocks 10 --exclude 20,10s --rejected unscreened.csv --no-screen")
    screened, unscreened = (column(tmp_path / name, "start_s") for name in ("screened.csv", "unscreened.csv"))
    assert {20, 60} <= set(screened)
    assert unscreened == [20]


@pytest.mark.tries("analyze --infusion --bolus --findings --compliance")
def test_analyze_finds_the_tests_that_were_named(call, tmp_path):
    recording = with_events(tmp_path, 1500, [("bolus", 60, 2, 2), ("infusion", 600, 300, 3)])
    icpsim.write("bare.npz", icpsim.Recording(recording.fs, {"icp": recording.icp}))
    call("analyze bare.npz --bolus 1m,2s,2 --infusion 10m,5m,3 --findings f.csv --compliance c.csv")
    assert column(tmp_path / "f.csv", "start_s") == [60, 600]
    assert len(rows(tmp_path / "c.csv")) > 3


@pytest.mark.tries("fit --out")
def test_fit(call, bed, patient):
    call("fit --out mine.toml", bed)
    assert icpsim.simulate("mine.toml", 180).icp.mean() == pytest.approx(patient.icp.mean(), abs=1)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        pytest.param(
            "--model kashif --beats 12 --delay -20ms --published",
            {"model": "kashif", "beats": 12, "delay_s": -0.02, "published": True},
            marks=pytest.mark.tries("estimate --model --beats --delay --published"),
        ),
        pytest.param(
            "--model two-way --window 30s --update 15s --feedback 0,3 --scales 1,1.1,1,1,0.9",
            {
                "model": "two-way",
                "window": 30,
                "update": 15,
                "feedback": 0.3,
                "scales": Scales(radius=1.1, terminal=0.9),
            },
            marks=pytest.mark.tries("estimate --window --update --feedback --scales"),
        ),
        pytest.param(
            "--model one-way --gain 0.1,-0.1 --gain-every 2m",
            {"model": "one-way", "gain": [0.1, -0.1], "gain_every": 120},
            marks=pytest.mark.tries("estimate --gain --gain-every"),
        ),
        pytest.param(
            "--model one-way --fit-gain",
            {"model": "one-way", "fit_gain": True},
            marks=pytest.mark.tries("estimate --fit-gain"),
        ),
        pytest.param(
            "--model one-way --summary --shape shape.npz",
            {"model": "one-way", "summary": True, "shape": "shape.npz"},
            marks=pytest.mark.tries("estimate --summary --shape"),
        ),
    ],
)
def test_estimate_gives_what_the_same_call_does(flags, keywords, call, bed):
    icpsim.write("shape.npz", icpsim.simulate("child", 30))
    expected = icpsim.estimate(bed, **keywords).columns["nicp_mmhg"]
    assert np.isfinite(expected).any()
    assert column(call(f"estimate {flags}", bed).out, "nicp_mmhg") == pytest.approx(expected, abs=1e-3, nan_ok=True)


@pytest.mark.slow
@pytest.mark.tries("estimate --pulseless --out --plot")
def test_estimate_takes_a_pressure_without_a_pulse(call, tmp_path):
    icpsim.write("mean.npz", icpsim.Recording(FS, {"abp": np.full(120 * FS, 90.0)}))
    call("estimate mean.npz --model six --pulseless --out e.csv --plot p.png")
    assert all(5 < mmhg < 20 for mmhg in column(tmp_path / "e.csv", "nicp_mmhg"))
    assert len(rows(tmp_path / "e.csv")) == 2 and is_png(tmp_path / "p.png")
