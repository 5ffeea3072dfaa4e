"""A table as people really save it gives the clean file's result, or a message that names cause and cure."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from icpsim import InputError, read, read_pieces
from icpsim.formats import read_table
from icpsim.formats.text import cells

FS = 125
TIME_S = np.arange(400) / FS
ICP = np.round(2 + 4 * np.sin(7 * TIME_S), 2)
ABP = np.round(90 + 20 * np.cos(7 * TIME_S), 2)


def table(header="time_s,icp,abp", row="{t:.3f},{icp:.2f},{abp:.2f}", start="2024-02-01T23:59:58.400"):
    lines = [header] if header else []
    for n, (t, icp, abp) in enumerate(zip(TIME_S, ICP, ABP, strict=True)):
        clock = (np.datetime64(start) + 8 * n).item()
        lines.append(row.format(n=n + 1, t=t, ms=8 * n, icp=icp, abp=abp, clock=clock, day=45323 + t / 86400))
    return "\n".join(lines) + "\n"


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def with_line(text, number, line):
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


CLEAN = table()
SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": continental(CLEAN),
    "semicolons and points": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": continental(CLEAN).replace(";", "\t"),
    "spaces": table("Time (s)  ICP (mm Hg)  ABP", "  {t:.3f}  {icp:6.2f}  {abp:.2f}"),
    "spaces and decimal commas": continental(CLEAN).replace(";", " "),
    "padded": CLEAN.replace(",", " , "),
    "quoted": table('"time","icp","abp"', '"{t:.3f}","{icp}","{abp}"'),
    "quoted decimal commas": table('"time","icp","abp"', '"{t:.3f}","{icp}","{abp}"').replace(".", ","),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "code page": ("Gerät 3, 37 °C\n" + CLEAN).encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "no final newline": CLEAN.rstrip(),
    "title": "ICP export, bed 4\nRecorded,2024-02-01 12:00:00\nAge,54\n\n" + CLEAN,
    "title padded by a spreadsheet": "ICP recording,,\nPatient,17,\n,,\n" + CLEAN,
    "title named like a channel": "ICP\n" + CLEAN,
    "separator hint": "sep=;\n" + continental(CLEAN),
    "commented header": "# made with savetxt\n# " + CLEAN,
    "units row": table("Time,ICP,ABP\ns,mmHg,mmHg"),
    "units row in milliseconds": continental(table("Zeit,ICP,ART\n[ms],[mmHg],[mmHg]", "{ms},{icp},{abp}")),
    "rule under the header": table("time,icp,abp\n----,---,---"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n", 30) + "\n,,\n",
    "repeated header": CLEAN.replace("\n1.000,", "\n\ufefftime_s,icp,abp\n1.000,"),
    "footer": CLEAN + "End of export\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "letter case": table("TIME_S,Icp_MMHG,aBp"),
    "long names": table("Elapsed time [s],Intracranial Pressure (mmHg),Arterial blood pressure"),
    "camel case": table("timeMs,icpMmHg,abpMmHg", "{ms},{icp},{abp}"),
    "derived columns": table("t,ICP mean,ICP_min,ICP,ABP sys,ABP", "{t:.3f},9,8,{icp},120,{abp}"),
    "other order": table("abp,icp,time", "{abp},{icp},{t:.3f}"),
    "pandas index": table(",time,icp,abp", "{n},{t},{icp},{abp}"),
    "R row names": table('"time","icp","abp"', '"{n}",{t},{icp},{abp}'),
    "notes": table("time,note,icp,abp", "{t:.3f},,{icp},{abp}").replace("1.000,,", '1.000,"coughs, then\nrests",'),
    "exponents": table(row="{t:.6e},{icp:.6E},{abp:+.2f}"),
    "full-width digits": with_line(CLEAN, 2, "0.000,2.00,110".translate({n: n + 0xFEE0 for n in b".0123456789"})),
    "typographic minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "milliseconds": table("time_ms,icp,abp", "{ms},{icp},{abp}"),
    "milliseconds with no unit": table("time,icp,abp", "{ms},{icp},{abp}"),
    "grouped milliseconds": table("time_ms\ticp\tabp", "{ms:,}\t{icp}\t{abp}"),
    "grouped with points": table("ms;icp;abp", "{ms:,};{icp};{abp}").translate(str.maketrans(",.", ".,")),
    "microseconds since 1970": table("timestamp,icp,abp", "1706831998{ms:04}000,{icp},{abp}"),
    "spreadsheet days": table("DateTime,icp[mmHg],abp[mmHg]", "{day:.10f},{icp},{abp}"),
    "ISO stamps": table("timestamp,icp,abp", "{clock:%Y-%m-%dT%H:%M:%S.%f}+01:00,{icp},{abp}"),
    "stamps that drop zeros": table("when,icp,abp", "{clock},{icp},{abp}"),
    "day first": table("Datum;ICP;ABP", "{clock:%d.%m.%Y %H:%M:%S,%f};{icp};{abp}"),
    "month first": table("Time,ICP,ABP", "{clock:%m/%d/%Y %I:%M:%S.%f %p},{icp},{abp}"),
    "month by name": table("Time,ICP,ABP", "{clock:%d-%b-%Y %H:%M:%S.%f},{icp},{abp}"),
    "date and time apart": table("Date,Time,ICP,ABP", "{clock:%Y-%m-%d,%H:%M:%S.%f},{icp},{abp}"),
    "stamps between spaces": table("time icp abp", "{clock:%Y-%m-%d %H:%M:%S.%f} {icp} {abp}"),
    "minutes and seconds": table("Time,ICP,ABP", "{clock:%M:%S.%f},{icp},{abp}"),
    "whole seconds": table("Time,ICP,ABP", "{clock:%H:%M:%S},{icp},{abp}"),
    "microseconds apart": table("Time,us,ICP,ABP", "{clock:%H:%M:%S,%f},{icp},{abp}"),
    "rdsamp": table("'Elapsed time','ICP','ABP'\n'hh:mm:ss.mmm','mmHg','mmHg'", "'{clock:%H:%M:%S.%f}',{icp},{abp}"),
    "rate above the header": table("Sample rate: 125 Hz\nicp,abp", "{icp},{abp}"),
}


@pytest.mark.parametrize("name", SAVED)
def test_gives_the_clean_result(load, name):
    recording = load(SAVED[name])
    assert recording.fs == FS
    np.testing.assert_array_equal(recording.icp, ICP)
    np.testing.assert_array_equal(recording.abp, ABP)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("", "{icp}"), {"fs": FS}),
        (table("ICP", "{icp}").replace(".", ","), {"fs": FS}),
        (table("Bed 4, left side\nICP\nmmHg\n", "{icp}").replace(".", ","), {"fs": FS}),
        (table("ICP, mmHg", "{icp}").replace(".", ","), {"fs": FS}),
        (table("", "{t:.3f},{icp}"), {}),
        (table("time,pressure", "{t:.3f},{icp}"), {}),
        (table("", "{t:.3f},{abp},{icp}"), {"channel": "3"}),
        (table("time,ICP1,ICP2", "{t:.3f},{abp},{icp}"), {"channel": "icp2"}),
        (table("time,P left (mmHg),P right (mmHg)"), {"channel": "p left"}),
        (table("time,icp", "{n},{icp}"), {"fs": FS}),
        (table("time,icp", "{ms}0,{icp}"), {"fs": FS}),
    ],
)
def test_a_lone_column_or_a_flag_settles_it(load, text, options):
    recording = load(text, **options)
    assert recording.fs == FS
    np.testing.assert_array_equal(recording.icp, ICP)


@pytest.mark.parametrize(
    ("header", "options", "mmhg"),
    [
        ("time,ICP (cmH2O),abp", {}, 0.735559),
        ("time,ICP [cm H\N{SUBSCRIPT TWO}O],abp", {}, 0.735559),
        ("time,icp_kpa,abp", {}, 7.500616),
        ("time,ICPkPa,abp", {}, 7.500616),
        ("time,icp,abp\ns,kPa,mmHg", {}, 7.500616),
        ("time,icp,abp\n,cmH2O,", {}, 0.735559),
        ("time,icp,abp", {"unit": "cmH2O"}, 0.735559),
        ("time,icp (mV),abp", {"unit": {"icp": "mmHg"}}, 1),
    ],
)
def test_units_are_converted(load, header, options, mmhg):
    recording = load(table(header), **options)
    np.testing.assert_allclose(recording.icp, ICP * mmhg, rtol=1e-6)
    np.testing.assert_array_equal(recording.abp, ABP)


@pytest.mark.parametrize("cell", ["", "NaN", "NA", "#N/A", "null", "-", "inf"])
@pytest.mark.parametrize("row", [0, 200])
def test_a_missing_value_is_a_gap(load, cell, row):
    recording = load(with_line(CLEAN, row + 2, f"{TIME_S[row]},{cell},{ABP[row]}"))
    np.testing.assert_array_equal(recording.icp, np.where(np.arange(400) == row, np.nan, ICP))
    np.testing.assert_array_equal(recording.abp, ABP)


@pytest.mark.parametrize("cell", ['""', "nan", "NA", "#DIV/0!"])
def test_a_lone_column_keeps_its_gaps(load, cell):
    np.testing.assert_array_equal(load(f"icp\n{cell}\n1\n\n{cell}\n2\n", fs=100).icp, [np.nan, 1, np.nan, 2])


@pytest.mark.parametrize(("delimiter", "cell"), [("\t", "12,345"), (";", "12.345"), (",", '"12,345"')])
def test_a_decimal_mark_that_first_shows_late_is_not_taken_for_grouping(load, delimiter, cell):
    rows = [f"{8 * n}{delimiter}{cell if n == 1500 else 0}" for n in range(2000)]
    assert load("\n".join([f"time_ms{delimiter}icp", *rows, "End"])).icp.max() == 12.345


def test_a_row_without_its_time_keeps_its_place(load):
    text = with_line(with_line(CLEAN, 2, f"#N/A,{ICP[0]},1"), 50, f",{ICP[48]},1")
    np.testing.assert_array_equal(load(text).icp, ICP)


@pytest.mark.filterwarnings("ignore:.*which is not likely")
def test_a_slower_column_is_joined_up_but_its_gaps_stay(load):
    rows = [f"{n / 500},{n if n % 4 == 0 and not 100 < n < 120 else ''},0" for n in range(150_001)]
    expected = np.arange(150_001.0)
    expected[101:120] = np.nan
    np.testing.assert_array_equal(load("time,icp,ecg\n" + "\n".join(rows)).icp, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("icp,abp", "{icp},{abp}"), "no sample rate.*--fs"),
        (table("time,icp", "{n},{icp}"), "no unit.*--fs"),
        (table("time,ICP left,ICP right"), "'ICP left'.*'ICP right'.*--channel"),
        (table("time,icp,icp"), "number 2.*number 3.*--channel"),
        (table("time,CVP,ABP"), "no ICP channel.*'CVP', 'ABP'.*--channel"),
        (table("time,ABP", "{t},{abp}"), "no ICP channel.*'ABP'"),
        (table("time,icp (mV),abp"), "'mv'.*--unit"),
        (table("time,ICP [counts],abp"), "'counts'.*--unit"),
        (table("time,icp (furlong),abp\ns,inch,mmHg"), "'inch'.*--unit"),
        (table("time,icp_mmhg,abp\ns,kPa,mmHg"), "contradicts.*--unit"),
        (table("time_s,icp", "{n}0,{icp}"), "0.1 Hz is outside 1"),
        ("fs = 250\n" + CLEAN, "states 250 Hz.*125 Hz.*--fs"),
        (CLEAN.replace(".", ","), "commas both between cells and in numbers"),
        (with_line(CLEAN, 100, "0.784,1,25,90.5"), "line 100 has more cells"),
        (with_line(CLEAN, 100, "0.784,high,90"), "line 100 has 'high' for 'icp'"),
        (with_line(CLEAN, 2, "0.000,about 2,90"), "line 2 has 'about 2'"),
        (with_line(SAVED["whole seconds"], 9, "noon,1,2"), "line 9 has 'noon'"),
        (with_line(CLEAN, 300, "0.5,1,90"), "time goes back.*--fs 125"),
        ("time,icp,abp\n" + "\n".join(CLEAN.split("\n")[:0:-1]), "runs backwards"),
        (CLEAN + "900000,1,90\n", "jumps by 10.4 days"),
        (CLEAN[:-10], "truncated"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (gzip.compress(CLEAN.encode())[:-200], "truncated"),
        ("time,icp\n", "no rows of numbers"),
        ("", "empty"),
        ("1," * 100_000, "longer than 65,536"),
        (bytes(range(256)) * 10, "not a text table"),
    ],
    ids=lambda value: value if isinstance(value, str) and 0 < len(value) < 50 else "",
)
def test_refusals_name_cause_and_cure(load, text, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        load(text)


def test_a_doubtful_channel_stops_only_those_who_want_it(load):
    text = table("time,icp,ABP,ART", "{t},{icp},{abp},1")
    assert list(load(text).channels) == ["icp"]
    with pytest.raises(InputError, match="--abp"):
        load(text, optional=["abp"])
    np.testing.assert_array_equal(load(text, abp="abp").abp, ABP)


def test_other_channels_by_their_usual_names(load):
    text = table("time,art,MCAv (m/s),CBF (ml/min),EKG", "{t},{abp},0.5,600,1")
    means = {name: samples.mean() for name, samples in load(text, need=["abp"]).channels.items()}
    assert means == pytest.approx({"abp": ABP.mean(), "cbfv": 50, "flow": 10, "ecg": 1})


@pytest.mark.slow
def test_a_fault_deep_in_a_long_file_is_found_by_its_line(tmp_path):
    lines = ["time_s,icp"] + [f"{n / 100},{n % 7}" for n in range(200_000)]
    lines[150_000] = "1499.99,x1"
    (tmp_path / "long.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 150001 has 'x1'"):
        list(read_pieces(tmp_path / "long.csv"))


def test_read_table_gives_the_columns_of_numbers(tmp_path):
    (tmp_path / "minutes.csv").write_text("Bed 4\nnote;minute;icp\nasleep;1;9,5\nawake;2;\n;3;11\n")
    columns = read_table(tmp_path / "minutes.csv")
    np.testing.assert_equal(columns, {"minute": [1, 2, 3], "icp": [9.5, np.nan, 11]})


@given(st.decimals(-(10**7), 10**7, places=3), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_in_any_locale(value, marks):
    assert cells.number(f"{value:,}".translate(str.maketrans(",.", marks)), marks[1]) == float(value)


WORDS = [
    "time",
    "icp",
    "1",
    "0.5",
    "12:00",
    "s",
    "unit",
    "kPa",
    "fs",
    "ChannelTitle=",
    "1/2/2024",
    *'"(): #,,;\t\n\n\n',
]


@hypothesis_settings(max_examples=150)
@given(st.lists(st.sampled_from(WORDS), max_size=40))
def test_any_text_is_read_or_refused_on_purpose(tmp_path_factory, words):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(words))
    try:
        assert read(path, fs=100).fs == 100
    except InputError as error:
        assert "damaged" not in str(error), "an unforeseen exception"
