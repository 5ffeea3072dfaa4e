"""icpsim.pulses and its command: long recordings, outputs and refusals."""

import csv

import numpy as np
import pytest

import icpsim
from icpsim import IcpsimWarning, InputError, Recording
from icpsim.classification import pulses as module
from icpsim.classification.pulses_plot import PulseOverview
from tests.core.classifier.signals import pulses as humps


@pytest.fixture
def file(tmp_path):
    icpsim.write(tmp_path / "icp.csv", Recording(125, {"icp": humps(3, fs=125, windows=4)}))
    return tmp_path / "icp.csv"


@pytest.mark.parametrize("fs", [100, 333.3])
def test_no_beat_is_lost_or_doubled_at_a_seam(fs, monkeypatch):
    icp = humps(2, fs=fs, windows=40)
    whole = icpsim.pulses(icp, fs=fs)
    # The first seam falls on an onset, and the others at any phase.
    monkeypatch.setattr(module, "_STRETCH_S", whole.onset_s[45])
    cuts = [0, 1, 1, 3000, 3001, 15_000]
    pieces = icpsim.pulses(Recording(fs, {"icp": part}) for part in np.split(icp, cuts))
    assert np.array_equal(np.rint(whole.onset_s[-255:] / 0.8), np.arange(1, 256))
    for name in ("onset_s", "duration_s", "p1_s", "p2_s", "p3_s"):
        np.testing.assert_allclose(getattr(pieces, name), getattr(whole, name), atol=0.002)


@pytest.mark.slow
def test_the_command_writes_the_calls_table_and_a_plot(call, file):
    done = call("pulses --out - --plot peaks.png", file)
    header, *rows = csv.reader(done.out.splitlines())
    assert ",".join(header) == "onset_s,duration_s,p1_s,p2_s,p3_s,p1_mmhg,p2_mmhg,p3_mmhg,p2_p1_ratio,quality"
    result = icpsim.pulses(file)
    written = [[float(cell or "nan") for cell in row] for row in rows]
    np.testing.assert_array_equal(written, np.column_stack(list(result.columns().values())))
    assert f"{len(rows)} beats" in done.err
    assert f"median P2/P1 {np.nanmedian(result.p2_p1_ratio):.2f}" in done.err
    assert file.with_name("peaks.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_shows_the_lowest_and_the_highest_pressure():
    overview = PulseOverview(100)
    icp = humps(3, windows=2)
    beats = icpsim.pulses(icp, fs=100).columns()
    for level in (10, 0, 30, 20):
        overview.add(icp + level, 0, beats)
    lowest, highest = overview.draw(beats, "").axes[:2]
    assert [round(axes.lines[0].get_ydata().min()) for axes in (lowest, highest)] == [10, 40]


@pytest.mark.slow
def test_a_recording_without_beats_still_gives_its_files(tmp_path):
    with pytest.warns(IcpsimWarning, match="no beats"):
        result = icpsim.pulses(np.zeros(1000), fs=100, out=tmp_path / "none.csv", plot=tmp_path / "none.svg")
    assert str(result) == "no beats"
    assert (tmp_path / "none.csv").read_text().split() == [",".join(result.columns())]
    assert "No usable beat" in (tmp_path / "none.svg").read_text()


@pytest.mark.parametrize(
    ("recording", "options", "message"),
    [
        (np.zeros(500), {}, "no sample rate"),
        (np.zeros(500), {"fs": 19}, "needs 20 Hz; icpsim analyze"),
        ([], {"fs": 100}, "holds no samples"),
        (Recording(100, {"abp": np.zeros(500)}), {}, "no icp channel"),
        ("absent.csv", {"out": "peaks.edf"}, "end the name in .csv"),
        ("absent.csv", {"plot": "peaks.doc"}, "cannot save a plot"),
    ],
)
def test_bad_input_is_named(recording, options, message):
    with pytest.raises(InputError, match=message):
        icpsim.pulses(recording, **options)


def test_the_recording_is_never_overwritten(file):
    before = file.read_bytes()
    with pytest.raises(InputError, match="would overwrite the input"):
        icpsim.pulses(file, out=file)
    assert file.read_bytes() == before


@pytest.mark.parametrize(("fs", "air_mmhg"), [(20, 0), (40, 760), (100, 760)])
def test_an_implants_rate_and_absolute_pressure_give_the_same_peaks(fs, air_mmhg):
    icp = icpsim.simulate("normal", 20, 200).icp
    usual, found = icpsim.pulses(icp, fs=200), icpsim.pulses(icp[:: 200 // fs] + air_mmhg, fs=fs)
    assert len(found) == len(usual)
    for name, most in (("p1_s", 0.01), ("p2_s", 0.01), ("p3_s", 0.01), ("p2_p1_ratio", 0.05)):
        assert np.nanmedian(np.abs(found.columns()[name] - usual.columns()[name])) < most
