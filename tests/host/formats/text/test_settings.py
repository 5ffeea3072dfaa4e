"""A line above a table is either a statement that is wholly understood, or a remark that changes nothing."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import icpsim
from icpsim import IcpsimWarning, InputError
from tests.host.formats.exports import (
    ABP,
    FS,
    ICP,
    RATE,
    assert_is,
    rows,
    short,
)


@pytest.mark.parametrize(
    "heading",
    [
        *("Unit: cmH2O", "# units = cm H2O", "Unit,cmH2O,", "Einheit: cm Wassersäule", "Unité : cm d'eau"),
        *("All pressures in cmH2O", "ICP [cmH2O]", "Y_Unit_Label,cmH2O", "Time unit: s\nPressure unit: cmH2O"),
        *("ECG unit: mV\nICP unit: cmH2O", "Units: ABP=mmHg, ICP=cmH2O", "Units: mmHg (ABP), cmH2O (ICP)"),
        *("Units,s,cmH2O", "Units: s, cmH2O", "s,cmH2O", "fs=125 unit=cmH2O", "ICP in cmH2O at 125 Hz"),
        *("PressureUnit: cmH2O", "Measured in cmH2O"),
        "[ABP]\nUnit: mmHg\n[ICP]\nUnit: cmH2O",
        "Channel 1: ABP\nChannel 2: ICP\nChannel 1 unit: mmHg\nChannel 2 unit: cmH2O",
        "Channel,ECG,ABP,ICP\nUnit,mV,mmHg,cmH2O",
        "Alarm limit: 20 mmHg\nUnit: Neuro ICU\nUnits: cmH2O",
    ],
    ids=short,
)
def test_a_unit_above_the_table(load, heading):
    assert_is(load(f"{heading}\ntime,ICP\n" + rows("{t},{cm}")))


@pytest.mark.parametrize(
    "heading",
    [
        *("EVD height: 10 cmH2O", "Drain level (cmH2O): 10", "Unit: ICU 3", "Philadelphia, PA", "ABP unit: kPa"),
        "Analogue output: 1 V = 100 mmHg",
        *("Resolution: 0.01 mmHg", "Gain: 1000", "Barometric pressure: 1013 hPa", "Opening pressure,18,cmH2O"),
        *("Filter: 50 Hz notch", "Heart rate: 72", "Mains frequency: 60 Hz", "Missing samples: 12"),
    ],
)
def test_a_heading_that_says_nothing_of_the_values(load, heading):
    assert_is(load(f"{heading}\n{RATE}ICP,HR\n" + rows("{icp},70")))


@pytest.mark.parametrize(
    "heading",
    [
        "ECG sample rate: 500 Hz\nICP sample rate: 125 Hz",
        "Sample rate (ECG): 500\nSample rate (ICP): 125",
        "fs_ecg=500\nfs_icp=125",
        "Sample rates: ECG 500, ICP 125",
        "Sampling frequency: 500 Hz (ECG), 125 Hz (ICP)",
        "ECG: 500 Hz; ICP: 125 Hz",
        "Video sample rate: 60 Hz\nResp sample rate: 62.5 Hz\nSample rate: 125 Hz",
        "Channel: ECG\nSample rate: 500 Hz\nChannel: ICP\nSample rate: 125 Hz",
        "Channel 1: ECG, 500 Hz\nChannel 2: ICP, 125 Hz",
        "Signal,ECG,ICP\nSample rate,500,125",
        "Original sample rate: 1,000 Hz\nDownsampled to 125 Hz",
        *("Sampling interval: 8 ms", "dt = 0.008", "Sample rate (kHz): 0,125", "Abtastrate;125;", "125 samples/s"),
    ],
    ids=short,
)
def test_the_rate_of_icp_among_others(load, heading):
    assert_is(load(f"{heading}\nICP\n" + rows("{icp}")))


@pytest.mark.parametrize(
    "line",
    [
        *("Sample rate: 7500 samples/min", "Sample rate: 7500 /min", "Sample rate (per minute): 7500"),
        *("Sample rate: 0.125 kS/s", "Sample rate: 125 Sa/s", "Sample rate: 125, heart rate: 70 /min"),
        "Heart rate: 70 /min, sample rate: 125",
    ],
)
def test_a_rate_in_another_unit(load, line):
    assert_is(load(f"{line}\nICP (mmHg)\n" + rows("{icp}")))


@pytest.mark.parametrize(
    "line",
    [
        *("All values are in cmH2O.", "ICP and ABP in cmH2O", "Y-axis unit: cmH2O", "Physical dimension: cmH2O"),
        *("CH1 units,cmH2O", '{"unit": "cmH2O", "fs": 125}', "Time (s), ICP (cmH2O)", "CSF pressure in cm of water"),
    ],
)
def test_the_note_quotes_the_line_that_sets_the_unit(load, notes, line):
    assert_is(load(f"{line}\ntime_s,ICP\n" + rows("{t},{cm}")))
    assert f"applied {line!r}" in notes.messages[0]


@pytest.mark.parametrize(
    "line",
    [
        *("# fs=125", "SamplingRate=125", "sampling_rate_hz: 125", "Sampled at 125 Hz", "ICP @ 125 Hz", "125 Hz"),
        *("Sample period (ms): 8", "Sample interval: 8000 µs", "Fréquence d'échantillonnage : 125 Hz"),
        *("Patient 12, fs=125 Hz, 16 bit", "Sample rate: 125 1/s per channel; Date: 2024-03-01"),
    ],
)
def test_the_note_quotes_the_line_that_sets_the_rate(load, notes, line):
    assert_is(load(f"{line}\nicp_mmhg\n" + rows("{icp}")))
    assert f"at 125 Hz (from {line!r})" in notes.messages[0]


@pytest.mark.parametrize("options", [{}, {"unit": "mmHg"}])
@pytest.mark.parametrize("line", ["Scale factor: 0.01", "Resolution: 0.01 mmHg", "Values in hundredths of mmHg"])
def test_a_stated_scale_is_quoted_and_survives_the_unit_flag(load, notes, line, options):
    assert_is(load(f"{line}\ntime_s,ICP\n" + rows("{t},{code}"), **options))
    assert f"applied {line!r}" in notes.messages[0]


def test_a_step_keeps_its_unit(load):
    assert load("Resolution: 0.01 kPa\nicp\n200\n200\n", fs=FS).icp == pytest.approx(15.0012, abs=1e-4)


def test_the_resolution_of_values_with_decimals_is_not_their_unit(load):
    assert_is(load("Resolution: 0.01 kPa\ntime,icp\n" + rows("{t},{icp}")))


@pytest.mark.parametrize(
    "line",
    [
        *("# Blood gases in kPa", "# EVD set to 10 cmH2O", "# ICP recorded in kPa, converted to mmHg"),
        *("EVD in cmH2O", "PEEP 5cmH2O", "Opening pressure: 18 cm of water", "Recorded in PA", "ABP unit: kPa"),
        "Analogue output: 1 V = 100 mmHg",
    ],
)
def test_a_remark_with_another_unit_changes_nothing_and_is_quoted(load, notes, line):
    assert_is(load(f"{line}\ntime_s,icp\n" + rows("{t},{icp}")))
    assert f"in mmHg (assumed), at 125 Hz; did not apply {line!r}" in notes.messages[0]


@pytest.mark.parametrize(
    ("line", "row"),
    [
        ("Unit: cmH2O (zeroed at the tragus)", "{icp}"),
        ("The nurse wrote all values down in kPa", "{icp}"),
        ("Pressure measured in water", "{icp}"),
        ("Divide by 10 to get mmHg", "120"),
        ("1 count = 0.1 mmHg", "120"),
        ("Offset: -5", "120"),
        ("Scale factor: 0.1", "120.0"),
        ("Missing samples are written as -1", "-1"),
    ],
)
def test_an_unused_line_that_is_likely_about_the_values_gives_a_warning(load, line, row):
    text = f"{line}\ntime_s,icp\n" + rows("{t}," + row)
    with pytest.warns(IcpsimWarning, match="was not applied.*--unit"):
        doubted = load(text)
    assert doubted.icp[0] == float(row.format(icp=ICP[0]))
    assert_is(load(text, unit="mmHg"), doubted.icp)


def test_an_unused_line_about_the_rate_gives_a_warning(load):
    text = "Sample rate: 500 Hz\nDecimated by 4\nicp\n" + rows("{icp}")
    with pytest.warns(IcpsimWarning, match="'Decimated by 4' was not used.*--fs"):
        assert load(text).fs == 500
    assert_is(load(text, fs=FS))


@pytest.mark.parametrize(
    "heading",
    [
        *("# Power frequency: 50 Hz", "Ventilator sample rate: 50 Hz", "Sample rate: 500 Hz before filtering"),
        *("ECG in mV at 500 Hz", "[ECG]\nSample rate: 500"),
    ],
)
def test_a_rate_that_is_not_that_of_the_samples_is_not_used(load, heading):
    with pytest.raises(InputError, match="--fs"):
        load(f"{heading}\nicp\n" + rows("{icp}"))
    assert_is(load(f"{heading}\ntime_s,icp\n" + rows("{t},{icp}")))


@pytest.mark.parametrize(
    "heading",
    ["[ABP]\nUnit: kPa", "Frequency: 50 Hz", "Channel 1: ICP\nChannel 2: ABP\nSample rate: 125", "Data: 5 min"],
)
def test_a_statement_holds_only_for_what_it_names(load, heading):
    assert_is(load(f"{heading}\ntime_s,icp\n" + rows("{t},{icp}")))


def test_the_rate_of_icp_serves_the_other_columns(load):
    assert_is(load("ICP sample rate: 125 Hz\nicp,abp\n" + rows("{icp},{abp}")), abp=ABP)


KNOWN = ["ICP", "EVD", "unit", "Units:", "in", "kPa", "cmH2O", "mmHg", "mV", "sample rate", "fs", "frequency", "Hz"]
KNOWN += ["scale", "gain", "missing value", "interval", "ms", "0.1", "10", "50", "12", ":", "=", ",", "(", ")", "all"]
UNKNOWN = ["blood gases", "set by hand", "power supply", "was not", "ventilator circuit", "on day two"]
REMARKS = st.tuples(st.lists(st.sampled_from(KNOWN), max_size=6), st.sampled_from(UNKNOWN), st.integers(0, 6)).map(
    lambda drawn: " ".join([*drawn[0][: drawn[2]], drawn[1], *drawn[0][drawn[2] :]])
)
FEW = range(40)
# Each table comes with the number of lines that stand above its row of names.
TABLES = [
    ("time,icp\n" + rows("{t},{icp}", FEW), 0),
    ("Unit: cmH2O\ntime,icp\n" + rows("{t},{cm}", FEW), 1),
    ("Time;ICP\nms;kPa\n" + rows("{ms};{kpa}", FEW).replace(".", ","), 0),
    (RATE + "Scale: 0.01\nicp\n" + rows("{code}", FEW), 2),
    (RATE + "icp\n" + rows("{icp}\n", FEW), 1),
    (RATE + "sample\tABP\tICP\n" + rows("{n}\t{abp}\t{icp}", FEW), 1),
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*the line .* was not (applied|used)")
@settings(max_examples=200)
@given(st.sampled_from(TABLES), REMARKS, st.integers(0, 8), st.booleans())
def test_inserting_any_remark_changes_nothing(tmp_path_factory, table, remark, place, is_comment):
    """A comment may stand anywhere, and a plain remark anywhere above the row of names."""
    lines = table[0].split("\n")
    lines.insert(place if is_comment else min(place, table[1]), f"# {remark}" if is_comment else remark)
    path = tmp_path_factory.getbasetemp() / "remark.csv"
    path.write_text("\n".join(lines))
    assert_is(icpsim.read(path), ICP[FEW])
