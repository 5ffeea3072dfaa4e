"""icpsim.classify and its command: rates, pieces, gaps, outputs and refusals."""

import csv

import numpy as np
import pytest

import icpsim
from icpsim import InputError, Recording
from icpsim.classification.plot import PatternOverview
from icpsim.signals.summary import PatternSummary
from tests.core.classifier.signals import WINDOW, pulses


def table(result):
    return np.column_stack(list(result.columns().values()))


@pytest.fixture
def file(tmp_path):
    icp = pulses(3, fs=125, windows=4)
    icp[700:710] = np.nan
    icpsim.write(tmp_path / "icp.csv", Recording(125, {"icp": icp}))
    return tmp_path / "icp.csv"


@pytest.mark.parametrize("fs", [20, 25, 33.3, 40, 49.9, 50, 62.5, 99.9, 100, 100.1, 128, 240, 1000, 20_000])
def test_any_rate_gives_the_same_patterns(fs):
    for pattern in range(1, 6):
        result = icpsim.classify(pulses(pattern, fs=fs, windows=3), fs=fs)
        assert result.pattern.tolist() == [pattern] * 3
        assert result.heart_rate_bpm == pytest.approx(75, abs=0.5)


@pytest.mark.parametrize("fs", [25, 40, 50, 100, 125, 333.3])
@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_pieces_of_any_size_give_the_whole_recordings_result(fs, engine):
    icp = pulses(4, fs=fs)
    cuts = [0, 1, 2, 2, 3, 300, 511, 512, 1900]
    pieces = (Recording(fs, {"icp": part}) for part in np.split(icp, cuts))
    whole = icpsim.classify(icp, fs=fs, engine=engine)
    assert len(whole) == 8
    assert np.array_equal(table(icpsim.classify(pieces, engine=engine)), table(whole))


@pytest.mark.parametrize("fs", [25, 50, 100, 125])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
def test_a_gap_spoils_its_own_window_alone(fs, bad):
    icp = pulses(2, fs=fs, windows=4)
    icp[7 * fs : 8 * fs] = bad
    result = icpsim.classify(icp, fs=fs)
    assert result.pattern.tolist() == [2, 0, 2, 2]
    assert np.isnan(result.mean_mmhg).tolist() == [False, True, False, False]


@pytest.mark.parametrize("fs", [20, 40])
def test_interpolation_does_not_hide_clipping(fs):
    icp = pulses(3, fs=fs, windows=3)
    for low, high in ((0, 0.6), (0.6, 1)):
        assert not icpsim.classify(np.clip(icp, *np.quantile(icp, [low, high])), fs=fs).pattern.any()


def in_bursts(fs, lengths_s, level_mmhg=0):
    """A burst of pattern 3 from 7 s into each minute."""
    icp = np.full(round(60 * fs) * len(lengths_s), np.nan)
    for minute, length_s in enumerate(lengths_s):
        start, count = round((60 * minute + 7) * fs), round(length_s * fs)
        icp[start : start + count] = pulses(3, fs=fs, windows=4)[:count] + level_mmhg
    return icp


@pytest.mark.parametrize("fs", [25, 40, 50, 100, 125])
def test_a_window_starts_where_each_burst_starts(fs):
    icp = in_bursts(fs, [6, 5.15, 3, 16])
    pieces = (Recording(fs, {"icp": part}) for part in np.split(icp, [7 * fs, 9 * fs, 13 * fs, 190 * fs]))
    with pytest.warns(icpsim.IcpsimWarning, match="1 of 4 bursts are shorter than a window"):
        result = icpsim.classify(pieces, bursts=True)
    assert result.start_s == pytest.approx([7, 67, 187, 192.12, 197.24])
    assert result.pattern.tolist() == [3] * 5
    with pytest.warns(icpsim.IcpsimWarning, match="4 bursts of 7.5. s on average: give --bursts"):
        assert len(icpsim.classify(icp, fs=fs)) == 46
    with pytest.raises(InputError, match="the longest burst lasts 4 s"):
        icpsim.classify(in_bursts(fs, [3, 4]), fs=fs, bursts=True)


def test_pieces_that_start_late_are_bursts():
    pieces = [Recording(40, {"icp": pulses(1, fs=40, windows=2)[:240]}, start_s=start_s) for start_s in (5, 65, 3605)]
    assert icpsim.classify(pieces, bursts=True).start_s.tolist() == [0, 60, 3600]


@pytest.mark.parametrize("fs", [25, 100, 125])
@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_absolute_pressure_changes_only_the_mean(fs, engine):
    icp = pulses(4, fs=fs, windows=2)
    gauge = table(icpsim.classify(icp, fs=fs, engine=engine))
    for air_mmhg in (368, 500, 760, 1520):
        absolute = table(icpsim.classify(icp + air_mmhg, fs=fs, engine=engine))
        assert absolute == pytest.approx(gauge + np.array([0, 0, 0, 0, air_mmhg]), abs=0.01)


def test_a_window_that_is_too_wide_for_the_core_is_undecided_and_keeps_its_mean():
    icp = 400 * (pulses(1, windows=1) - 10)
    result = icpsim.classify(icp, fs=100)
    assert np.ptp(icp) > 1024 and result.pattern.tolist() == [0]
    assert result.mean_mmhg == pytest.approx([icp.mean()])


@pytest.mark.tries("classify --bursts")
def test_the_command_takes_bursts(call, tmp_path):
    icpsim.write(tmp_path / "log.csv", Recording(50, {"icp": in_bursts(50, [6, 6, 6])}))
    assert "3 windows of 5.12 s, 100.0% decided" in call("classify log.csv --bursts").out


def test_arrays_as_people_hold_them():
    icp = pulses(1, windows=2)
    kept = icp.copy()
    for array in (icp, icp.tolist(), icp[:, None], icp.astype(np.float32), np.repeat(icp, 2)[::2]):
        assert icpsim.classify(array, fs=100).pattern.tolist() == [1, 1]
    assert icpsim.classify(np.ma.masked_where(np.arange(len(icp)) == 3, icp), fs=100).pattern.tolist() == [0, 1]
    assert np.array_equal(icp, kept)


@pytest.mark.parametrize(
    ("recording", "options", "message"),
    [
        (np.zeros(WINDOW), {}, "no sample rate"),
        (np.zeros(WINDOW), {"fs": 19.9}, "needs 20 Hz; icpsim analyze"),
        (np.zeros(WINDOW - 1), {"fs": 100}, "lasts 5.11 s"),
        ([], {"fs": 50}, "lasts 0 s"),
        (np.zeros((2, WINDOW)), {"fs": 100}, "one channel"),
        (["a"], {"fs": 100}, "one channel"),
        (iter([]), {}, "nothing to classify"),
        (iter([1.0]), {"fs": 100}, "pieces of a Recording"),
        (Recording(100, {"abp": np.zeros(WINDOW)}), {}, "no icp channel"),
        (Recording(100, {"icp": np.zeros(WINDOW)}), {"fs": 125}, "leave fs out"),
        ([Recording(fs, {"icp": np.zeros(WINDOW)}) for fs in (100, 125)], {}, "rate changes"),
        ("absent.csv", {"engine": "double"}, "fixed or float"),
        ("absent.csv", {"engine": "float", "port": "virtual"}, "only the fixed"),
    ],
)
def test_bad_input_is_named(recording, options, message):
    with pytest.raises(InputError, match=message):
        icpsim.classify(recording, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "patterns.edf"}, "end the name in .csv"),
        ({"out": "absent/patterns.csv"}, "does not exist"),
        ({"plot": "patterns.doc"}, "cannot save a plot"),
    ],
)
def test_a_bad_output_is_refused_before_the_work(options, message):
    with pytest.raises(InputError, match=message):
        icpsim.classify_to_files("absent.csv", **options)


def test_rows_leave_as_the_recording_is_read(capsys):
    lines = []

    def pieces():
        for pattern in (1, 3, 3):
            yield Recording(100, {"icp": pulses(pattern, windows=2)})
            lines.append(capsys.readouterr().out.splitlines())

    summary = icpsim.classify_to_files(pieces(), out="-")
    assert [[line.split(",")[0] for line in each] for each in lines] == [
        ["start_s", "0", "5.12"],
        ["10.24", "15.36"],
        ["20.48", "25.6"],
    ]
    assert (summary.counts, summary.windows) == ([0, 2, 0, 4, 0, 0], 6)


def test_the_summary_has_the_medians_of_the_decided_windows():
    recording = icpsim.simulate("artefacts", 900)
    rows, summary = icpsim.classify(recording), icpsim.classify_to_files(recording)
    assert summary.counts[0] > 0 and str(summary) == str(rows)
    assert summary.median_heart_rate_bpm == pytest.approx(np.nanmedian(rows.heart_rate_bpm), abs=0.1)
    assert summary.median_amplitude_mmhg == pytest.approx(np.nanmedian(rows.amplitude_mmhg), abs=0.1)


def test_the_plot_of_a_long_recording_keeps_evenly_spaced_windows():
    summary, overview = PatternSummary(), PatternOverview()
    for windows in np.array_split(np.arange(70_000), 333):
        columns = dict.fromkeys(("heart_rate_bpm", "amplitude_mmhg", "mean_mmhg"), windows * 1.0)
        columns |= {"start_s": windows * 5.12, "pattern": windows % 2}
        summary.add(columns)
        overview.add(columns)
    pressure, patterns, rate = overview.draw(summary, "").axes
    assert pressure.lines[0].get_ydata().tolist() == list(range(0, 70_000, 8))
    assert "50%" in patterns.get_yticklabels()[1].get_text()
    assert "one window in 8" in rate.get_xlabel()


@pytest.mark.slow
def test_the_command_writes_only_the_table_to_standard_output(cli, file):
    done = cli("classify", file, "--out", "-", "--plot", "patterns.png")
    rows = list(csv.reader(done.stdout.splitlines()))
    assert rows[0] == ["start_s", "pattern", "heart_rate_bpm", "amplitude_mmhg", "mean_mmhg"]
    assert [row[1] for row in rows[1:]] == ["3", "0", "3", "3"]
    assert rows[2] == ["5.12", "0", "", "", ""]
    assert "4 windows of 5.12 s, 75.0% decided" in done.stderr
    assert file.with_name("patterns.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_keeps_the_recording(cli, file):
    before = file.read_bytes()
    assert "would overwrite the input" in cli("classify", file, "--out", file.name, status=2).stderr
    assert file.read_bytes() == before


@pytest.mark.slow
def test_a_board_gives_the_hosts_result(file):
    np.testing.assert_array_equal(table(icpsim.classify(file, port="virtual")), table(icpsim.classify(file)))


@pytest.mark.realtime
def test_the_adc_pin_is_classified_live(cli):
    rows = cli("classify", "--adc", 0, 100, "--port", "virtual", "--duration", 6).stdout.splitlines()
    assert rows[0] == "start_s,pattern,heart_rate_bpm,amplitude_mmhg,mean_mmhg"
    assert len(rows) == 2
    assert "--out and --store alone" in cli("classify", "icp.csv", "--adc", 0, 100, status=2).stderr
