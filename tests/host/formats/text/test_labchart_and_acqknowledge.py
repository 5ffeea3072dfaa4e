"""The text exports of LabChart and AcqKnowledge, and the table that bioread makes."""

import numpy as np
import pytest

from icpsim import IcpsimWarning, InputError
from tests.host.formats.exports import ABP, COUNT, FIRST, FS, ICP, SECOND, assert_is, rows, with_break


def labchart(start_s=0, titles="ABP\tICP", units="mmHg\tmmHg", interval="0.008 s", clock="StartOfBlock"):
    day = "" if start_s is None else f"ExcelDateTime=\t{45352.5 + start_s / 86400:.16e}\t03/01/24 12:00:00.000000\n"
    ranges = "\t".join(["10.000 V"] * len(titles.split("\t")))
    return (
        f"Interval=\t{interval}\n{day}TimeFormat=\t{clock}\nDateFormat=\t\nChannelTitle=\t{titles}\nRange=\t{ranges}\n"
        f"UnitName=\t{units}\nTopValue=\t900.00\t900.00\nBottomValue=\t-300.00\t-300.00\n"
    )


def acqknowledge(titles, counts, units="mmHg", interval="8 msec"):
    return (
        f"C:\\bench 2.acq\nRecording on: 2024-03-01 10:00:00.000\n{interval}/sample\n2 channels\n"
        f"ABP\nmmHg\nICP, left - DA100C\n{units}\n{titles}\n{counts}\n"
    )


TIMED, UNTIMED = "{t:.3f}\t{abp}\t{icp}", "{abp}\t{icp}"
MINUTES = "".join(f"{n / FS / 60:.6g}\t{ABP[n]}\t{ICP[n]}\t\n" for n in range(COUNT))


@pytest.mark.parametrize(
    "text",
    [
        labchart() + rows(TIMED),
        labchart() + rows(UNTIMED),
        "Rat 4\n" + labchart() + rows(UNTIMED),
        labchart(interval="8 ms") + rows(UNTIMED, lost=UNTIMED + "\t#* bolus 2,5 ml"),
        labchart(interval="125 Hz", units="mmHg\tcmH2O") + rows("43{t:.3f}\t{abp}\t{cm}"),
        (labchart() + rows(TIMED)).replace(".", ",").replace("\n", "\r\n"),
        (labchart() + rows(TIMED)).replace("\t", ","),
        labchart(units="*\t*").replace("10.000 V\t10.000 V", "200 mmHg\t10 kPa") + rows("{abp}\t{kpa}"),
        labchart(clock="TimeOfDay") + rows("{clock:%H:%M:%S.%f}\t{clock:%m/%d/%Y}\t{abp}\t{icp}"),
        acqknowledge("sec\tCH1\tCH2\t", "\t250\t250\t") + rows(TIMED + "\t"),
        acqknowledge("CH1\tCH40\t", "250\t250\t") + rows(UNTIMED + "\t"),
        acqknowledge("min\tCH1\tCH2\t", "\t250\t250\t") + MINUTES,
        acqknowledge("milliSec,CH1,CH2,", ",250 samples,250 samples,", "cmH2O") + rows("{ms},{abp},{cm},"),
        acqknowledge("sec\tCH1\tCH2", "\t250\t250", interval="0,008 sec") + rows(TIMED).replace(".", ","),
        acqknowledge("", "").rstrip() + "\n" + rows(UNTIMED),
    ],
    ids=lambda text: text[:8],
)
@pytest.mark.parametrize("options", [{}, {"fs": FS}])
def test_labchart_and_acqknowledge(load, text, options):
    assert_is(load(text, **options), abp=ABP)


def test_labchart_with_an_empty_last_channel(load):
    assert_is(load(labchart(titles="ICP\tABP") + rows("{t}\t{icp}\t")))


def test_a_lone_labchart_channel(load):
    assert_is(load(labchart(titles="Channel 1", units="mmHg") + rows("{icp}")))


def test_a_slower_acqknowledge_channel_that_fills_the_first_rows(load):
    text = acqknowledge("sec\tCH1\tCH2\t", "\t500\t250\t", interval="4 msec")
    assert_is(load(text + "".join(f"{n / 250}\t90\t{ICP[n] if n < COUNT else ''}\t\n" for n in range(500))))


@pytest.mark.parametrize(
    "text",
    [
        labchart() + rows(UNTIMED, FIRST) + labchart(5) + rows(UNTIMED, SECOND),
        labchart() + rows(TIMED, FIRST) + labchart(4) + rows(TIMED, SECOND),  # A selection, from 1 s into its block.
        labchart(clock="StartOfFile") + rows(TIMED, FIRST) + labchart(5, clock="StartOfFile") + rows(TIMED, SECOND),
        labchart() + rows(UNTIMED, FIRST) + "\n" + labchart(5, units="mmHg\tkPa") + rows("{abp}\t{kpa}", SECOND),
    ],
    ids=["untimed", "selection", "running time", "another unit"],
)
def test_labchart_blocks_stand_where_their_dates_say(load, text):
    assert_is(load(text), with_break(ICP, 4), with_break(ABP, 4))


def test_labchart_blocks_without_dates_are_joined_with_a_warning(load):
    with pytest.warns(IcpsimWarning, match="joined with no gap"):
        assert_is(load((labchart(None) + rows(TIMED)) * 2), np.tile(ICP, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (labchart(units="mmHg\t*") + rows(TIMED), "'V'.*--unit"),
        (acqknowledge("CH1\tCH2", "250\t250", "Volts") + rows(UNTIMED), "'Volts'.*--unit"),
        (labchart() + rows(TIMED) + labchart(9, interval="4 ms") + rows(TIMED), "blocks differ"),
        (labchart() + rows(TIMED) + labchart(9, titles="ICP\tABP") + rows(TIMED), "blocks differ"),
        (labchart() + rows(TIMED) + labchart(9, units="mmHg\t*") + rows(TIMED), "changes to 'V'"),
        (labchart() + rows(TIMED) + labchart(1) + rows(TIMED), "time goes back"),
        (labchart() + rows(TIMED) + labchart(9) + "0\t1\t2\n0.008\t1\tx\n", "line 270 has 'x'"),
        (labchart(), "no rows of numbers"),
    ],
    ids=lambda value: value[:20],
)
def test_refused_exports(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("divider", [1, 4])
@pytest.mark.parametrize("missing", ["", "NA"])
def test_bioread_stretches_its_times_by_one_sample(load, divider, missing):
    count = divider * COUNT
    lines = ["time (s)\tECG - ECG100C (mV)\tICP - DA100C (mmHg)"]
    for n, time_s in enumerate(np.linspace(0, COUNT / FS, count).tolist()):
        lines.append(f"{time_s}\t0.5\t{missing if n % divider else ICP[n // divider]}")
    recording = load("\r\r\n".join(lines) + "\r\r\n")
    assert (recording.fs, len(recording)) == (divider * FS, count)
    np.testing.assert_array_equal(recording.icp[::divider], ICP)
