"""LabVIEW's measurement files, written here to the layout that National Instruments specifies."""

import numpy as np
import pytest

from icpsim import InputError
from tests.host.formats.exports import ABP, COUNT, FIRST, FS, ICP, SECOND, assert_is, rows, with_break

ROWS = {"No": "\t{abp}\t{icp}", "One": "{t:.6f}\t{abp}\t{icp}", "Multi": "{t:.6f}\t{abp}\t{t:.6f}\t{icp}"}


def header(columns):
    return (
        "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
        f"Multi_Headings\tYes\nX_Columns\t{columns}\nTime_Pref\tRelative\nOperator\tbench\nDate\t2024/03/01\n"
        "Time\t10:00:00.25\n***End_of_Header***\t\n"
    )


def segment(columns, start_s=0.0, x0=0.0, units=("mmHg", "mmHg"), deltas=(0.008, 0.008), counts=(125, 125)):
    apart = "\t\t" if columns == "Multi" else "\t"
    lines = {
        "Samples": counts,
        "Date": ["2024/03/01"] * 2,
        "Time": [f"10:00:{start_s + 0.25:022.19f}"] * 2,
        "Y_Unit_Label": units,
        "X_Dimension": ["Time"] * 2,
        "X0": [f"{x0:.16E}"] * 2,
        "Delta_X": [f"{delta:.6f}" for delta in deltas],
    }
    fields = "".join(f"{key}\t{apart.join(map(str, values))}\t\n" for key, values in lines.items())
    names = "X_Value\tABP\tX_Value\tICP" if columns == "Multi" else "X_Value\tABP\tICP"
    return f"\t\nChannels\t2\t\t\n{fields}***End_of_Header***\t\t\t\n{names}\tComment\n"


def restarted(columns):
    """Write the second half of the samples with times that start again at zero."""
    return "".join(ROWS[columns].format(t=(n - SECOND[0]) / FS, abp=ABP[n], icp=ICP[n]) + "\n" for n in SECOND)


@pytest.mark.parametrize("columns", ROWS)
@pytest.mark.parametrize("swap", [("\n", "\r\n"), (".", ","), ("\t", ",")], ids=["tabs", "decimal commas", "commas"])
@pytest.mark.parametrize("options", [{}, {"fs": FS}])
def test_segments_that_follow_each_other(load, columns, swap, options):
    text = header(columns) + segment(columns) + rows(ROWS[columns], FIRST)
    text += segment(columns, 1, x0=1) + rows(ROWS[columns], SECOND)
    assert_is(load(text.replace(*swap), **options), abp=ABP)


@pytest.mark.parametrize("columns", ROWS)
@pytest.mark.parametrize(("start_s", "pause_s"), [(1, 0), (0.98, 0), (5, 4)])
@pytest.mark.parametrize("is_appended", [False, True])
def test_a_segment_that_starts_at_zero_stands_where_its_time_says(load, columns, start_s, pause_s, is_appended):
    text = header(columns) + segment(columns) + rows(ROWS[columns], FIRST)
    text += (header(columns) if is_appended else "") + segment(columns, start_s) + restarted(columns)
    assert_is(load(text), with_break(ICP, pause_s), with_break(ABP, pause_s))


def test_each_channel_and_segment_has_its_unit(load):
    text = header("One") + segment("One", units=("mmHg", "cmH2O")) + rows("{t}\t{abp}\t{cm}\tzeroed, 2 ml", FIRST)
    assert_is(load(text + segment("One", 1, 1, ("mmHg", "kPa")) + rows("{t}\t{abp}\t{kpa}", SECOND)), abp=ABP)


@pytest.mark.parametrize("fs", [128, 300, 1024, 6000])
def test_a_rounded_interval_gives_the_true_rate(load, fs):
    assert load(header("No") + segment("No", deltas=[1 / fs] * 2) + rows(ROWS["No"])).fs == fs


def test_the_times_overrule_the_interval_of_samples_written_one_by_one(load):
    assert_is(load(header("One") + segment("One", deltas=(1, 1), counts=(1, 1)) + rows(ROWS["One"])))


def test_the_flag_overrules_the_interval(load):
    assert_is(load(header("No") + segment("No", deltas=(1, 1), counts=(1, 1)) + rows(ROWS["No"]), fs=FS))


@pytest.mark.parametrize("columns", ROWS)
def test_a_slower_channel_fills_the_first_rows_of_each_segment(load, columns):
    text = header(columns)
    for second in range(2):
        text += segment(columns, second, second, deltas=(0.004, 0.008), counts=(250, 125))
        for n in range(COUNT):
            time, icp = (second + n / FS, ICP[FS * second + n]) if n < FS else ("", "")
            fast = "" if columns == "No" else second + n / 250
            text += f"{fast}\t90\t{time}\t{icp}\n" if columns == "Multi" else f"{fast}\t90\t{icp}\n"
    assert_is(load(text), abp=np.full(COUNT, 90))


def test_special_blocks_are_skipped(load):
    special = "***Start_Special***\nPacket_Notes\n1\t2\t3\n***End_Special***\n"
    text = header("No") + special + segment("No") + rows(ROWS["No"], FIRST) + special + rows(ROWS["No"], SECOND)
    assert_is(load(text))


def test_volts_need_the_flag(load):
    text = header("No") + segment("No", units=("Volts", "Volts")) + rows("\t1\t{code}e-4")
    with pytest.raises(InputError, match=r"'Volts'.*--unit"):
        load(text)
    assert_is(load(text, unit="100 mmHg"))


@pytest.mark.parametrize(
    ("later", "message"),
    [
        (segment("One", 9, deltas=(0.004, 0.004)), "blocks differ"),
        (segment("One", 9).replace("ABP\tICP", "ICP\tABP"), "blocks differ"),
        (segment("One", 9, units=("mmHg", "Volts")), "changes to 'Volts'"),
        (segment("One", 0.5), "time goes back"),
    ],
    ids=["rate", "channels", "unit", "overlap"],
)
def test_segments_that_do_not_fit_are_refused(load, later, message):
    with pytest.raises(InputError, match=message):
        load(header("One") + segment("One") + rows(ROWS["One"]) + later + rows(ROWS["One"]))


def test_a_spectrum_is_refused(load):
    with pytest.raises(InputError, match="X_Dimension is not Time"):
        load(header("One") + segment("One").replace("Time\tTime", "Frequency\tFrequency") + rows(ROWS["One"]))
