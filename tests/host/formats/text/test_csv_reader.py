"""Tables as monitors and loggers export them give the right channel, unit, rate and gaps, or are refused."""

import logging

import numpy as np
import pytest

import icpsim
from icpsim import IcpsimWarning, InputError
from tests.host.formats.exports import (
    ABP,
    COUNT,
    FIRST,
    FS,
    ICP,
    RATE,
    SECOND,
    WITH_GAP,
    assert_is,
    kept,
    rows,
    short,
)


def test_analyze_takes_a_lone_column_for_icp(tmp_path):
    np.savetxt(tmp_path / "a.txt", icpsim.simulate("steady", 60, 100, settings={"icp": 21}).icp, "%.2f")
    icpsim.analyze(tmp_path / "a.txt", fs=100)
    assert icpsim.read(tmp_path / "a.txt", fs=100, need=(), optional=("icp", "abp")).icp.mean() == pytest.approx(
        21, 0.02
    )


@pytest.mark.parametrize(("delimiter", "mark"), [",.", ";,", ";.", "\t,"])
@pytest.mark.parametrize("whole", ["11", "0"])
def test_a_whole_number_does_not_make_thousands_of_the_others(load, delimiter, mark, whole):
    values = [whole if n == 9 else f"{value + 0.001:.3f}" for n, value in enumerate(ICP)]
    lines = [f"{8 * n}{delimiter}{value}" for n, value in enumerate(values)]
    recording = load(f"ms{delimiter}icp\n" + "\n".join(lines).replace(".", mark))
    np.testing.assert_array_equal(recording.icp, list(map(float, values)))


def test_grouped_pascals_are_thousands(load):
    pascals = np.round(1000 + 200 * np.sin(np.arange(100) / 9))
    recording = load("ICP (Pa)\n" + "".join(f"{value:,.0f}\n" for value in pascals), fs=FS)
    np.testing.assert_allclose(recording.icp, pascals / 133.3224, rtol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "time,ICP (0.01 mmHg)\n" + rows("{t},{code}"),
        "time,ICP [mmHg x 100]\n" + rows("{t},{code}"),
        "time,ICP (mmHg)/100\n" + rows("{t},{code}"),
        "time,cmH2O ICP\n" + rows("{t},{cm}"),
        "time,ICP\ns,0.01 mmHg\n" + rows("{t},{code}"),
        "Unit: 1/100 mmHg\ntime,ICP\n" + rows("{t},{code}"),
        "Scale factor: 0.01\ntime,ICP (mmHg)\n" + rows("{t},{code}"),
        "Resolution: 0.01 mmHg/LSB\ntime,ICP\n" + rows("{t},{code}"),
        "Time (8 ms),ICP (kilopascal)\n" + rows("{n},{kpa}"),
        "Unit: kPa\n" + RATE + rows("{kpa}"),
        "Unit: kPa\ntime,ICP (cmH2O),ABP\n" + rows("{t},{cm},12"),
        "time,icp,unit\n" + rows("{t},{cm},cmH2O"),
        "time;Einheit;icp\n" + rows("{t};cm H₂O;{cm}").replace(".", ","),
        "time,abp,unit,icp,unit\n" + rows("{t},{abp},mmHg,{kpa},kPa"),
        "time,unit,icp,unit\n" + rows("{ms},ms,{kpa},kPa"),
        "time,icp,abp,abp_unit,icp_unit\n" + rows("{t},{kpa},{abp},mmHg,kPa"),
        "time,icp,unit\n" + rows("{t},{kpa},kPa", [0]) + rows("{t},{kpa},", range(1, COUNT)),
        "time,icp,unit\n" + rows("{t},{icp},mmHg", FIRST) + rows("{t},{cm},cmH2O", SECOND),
        "time,value,unit\n" + rows("{t},{code},0.01 mmHg"),
        rows("{t},{cm},cmH2O"),
    ],
    ids=short,
)
def test_a_unit_with_a_factor_or_in_a_column(load, text):
    assert_is(load(text))


def test_the_flag_takes_a_factor(load):
    assert_is(load("time,ICP (ADC)\n" + rows("{t},{code}"), unit="0.01 mmHg"))


@pytest.mark.parametrize(
    "text",
    [
        *(f"time,{name}\n" for name in ("ICP (ADC)", "ICP [a.u.]", "icp_counts", "ICP (V)", "ICP (%)", "ICP (cm)")),
        *(
            f"time,{name}\n"
            for name in (
                "ICP (raw)",
                "ICP (DN)",
                "ICP (100 mmHg)",
                "ICP (mmHg/s)",
                "ICP (feet of water)",
                "ICP (0.1 mV)",
            )
        ),
        *(f"{line}\ntime,ICP\n" for line in ("Unit: mV", "ICP in ADC counts", "Gain: 100", "Unit: kPa\nUnit: mmHg")),
        "time,ICP\ns,ADC\n",
    ],
    ids=short,
)
def test_a_unit_that_is_no_pressure_is_refused(load, text):
    with pytest.raises(InputError, match=r"--unit .*mmHg"):
        load(text + rows("{t},{code}"))


def test_values_that_cannot_be_mmhg_get_a_warning(load):
    with pytest.warns(IcpsimWarning, match="about 12.* mmHg, which is not likely"):
        assert load("time,ICP\n" + rows("{t},{code}")).icp[0] == 1200


def test_columns_with_rates_of_their_own(load):
    heading = "ABP sample rate: 250 Hz\nICP sample rate: 125 Hz\nABP,ICP\n"
    fast = np.interp(np.arange(2 * COUNT) / 2, np.arange(COUNT), ABP)
    packed = load(heading + "".join(f"{abp},{ICP[n] if n < COUNT else ''}\n" for n, abp in enumerate(fast)))
    assert_is(packed)
    np.testing.assert_allclose(packed.abp[:-1], ABP[:-1], atol=0.02)
    for cell in (lambda n: "" if n % 2 else ICP[n // 2], lambda n: ICP[n // 2]):
        recording = load(heading + "".join(f"{abp},{cell(n)}\n" for n, abp in enumerate(fast)))
        assert recording.fs == 250
        np.testing.assert_array_equal(recording.icp[::2], ICP)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,bed,icp\n" + rows("{t},1,{icp}\n{t},2,{abp}"), "time"),
        ("time,icp\n" + rows("{t},{icp}\n{t},{cm}\n{t},{abp}"), "3 recordings.*time"),
        ("time,icp\n" + rows("{ms},{icp}\n{ms}.5,{abp}"), "2 recordings.*time"),
        ("time,Patient ID,icp\n" + rows("{t},A,{icp}", FIRST) + rows("{t},B,{icp}", SECOND), "'A' and 'B'.*time"),
        ("time,parameter,value\n" + rows("{t},ICP,{icp}\n{t},ABP,{abp}"), "'ICP' and 'ABP'.*time"),
        (RATE + "room,icp\n" + rows("A,{icp}\nB,{icp}"), "'A' and 'B'"),
        (RATE + "n,icp\n" + rows("{n},{icp}\n{n},{cm}"), "take turns"),
        ("time,icp,unit\n0,1,furlong\n" + rows("{t},{icp},mmHg", SECOND), "'furlong'.*--unit"),
        (RATE + "bed,icp\n" + rows("1,{icp}\n2,{icp}"), "'1' and '2'"),
        ("ECG sample rate: 500 Hz\nICP\n" + rows("{icp}"), "no sample rate"),
        ("Sample rate: 500 Hz\nExport sample rate: 125 Hz\nICP\n" + rows("{icp}"), "500 and 125.*--fs"),
        ("Sample rate,500,125\nECG,ICP\n" + rows("{abp},{icp}"), "125 Hz for 'ICP' and 500.*--fs"),
        ("time,icp,unit\n" + rows("{t},{icp},mmHg", FIRST) + rows("{t},{icp},mV", SECOND), "unit changes"),
        ("time,icp,unit\n" + rows("{t},{icp},mV"), "--unit"),
        ("time,ICP,ICP left\n" + rows("{t},{icp},{abp}"), "several channels"),
    ],
    ids=short,
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_two_beds_are_not_read_as_one_at_the_rate_of_each(load):
    with pytest.raises(InputError, match="take turns"):
        load("time,icp\n" + rows("{t},{icp}\n{t},{abp}"), fs=FS)


@pytest.mark.parametrize(
    "text",
    [
        RATE + "icp,abp\n" + rows("{icp},{abp}", lost=","),
        RATE + "icp;abp\n" + rows("{icp};{abp}", lost=";").replace(".", ",") + ";\n;\n\n",
        RATE + "icp\tabp\n" + rows("{icp}\t{abp}", lost="\t"),
        RATE + "icp,abp\n" + rows('"{icp}","{abp}"', lost='"",""'),
        RATE + "icp\n" + rows("{icp}", lost="") + "\n\n",
        RATE + "icp,abp\n" + rows("{icp},{abp}", lost=""),
        RATE + "packet,icp\n" + "".join(f"{n // 10},{ICP[n]}\n" for n in kept()),
        "ICP (125 Hz)\n" + rows("{icp}", lost="NaN"),
        "ICP,ABP\nmmHg,mmHg\n125 Hz,125 Hz\n" + rows("{icp},{abp}", lost=","),
        "Time,ICP\n" + rows("{clock},{icp}", kept()) + "Total,2400\n",
        RATE + "sample,icp\n" + rows("{n},{icp}", kept()),
        RATE + "icp,Zähler\n" + rows("{icp},7{n:03}", kept()),
        RATE + ",icp\n" + rows("{n},{icp}", kept()),
        RATE + "tick,icp\n" + rows("{ms},{icp}", kept()),
        RATE + "seq,icp\n" + "".join(f"{(n + 140) % 256},{ICP[n]}\n" for n in kept()),
        RATE + "seq,icp\n" + "".join(f"{(n + 65_500) % 65_536},{ICP[n]}\n" for n in kept()),
        RATE + "seq,icp\n" + "".join(f"{n % 80 + 1},{ICP[n]}\n" for n in kept()),
        "'sample interval','ICP'\n'0.008 sec','mmHg'\n" + rows("{n},{icp}", lost="{n},-"),
        "Missing value: -1\ntime,icp\n" + rows("{t},{icp}", lost="{t},-1"),
        *("time,icp\n" + rows("{t},{icp}", lost="{t}," + cell) for cell in ("-1.#IND", "1.#QNAN0", "-nan(ind)", "***")),
        "time;icp\n" + rows("{t};{icp}", lost="{t};-1.#IND00").replace(".", ","),
    ],
    ids=short,
)
def test_lost_samples_keep_their_place(load, text):
    assert_is(load(text), WITH_GAP)


def test_a_long_run_of_empty_rows_at_the_start(load):
    assert_is(load(RATE + "icp,abp\n" + ",\n" * 3000 + rows("{icp},{abp}")), np.r_[[np.nan] * 3000, ICP])


def test_empty_rows_across_the_blocks_of_a_long_file(load):
    recording = load("icp,abp\n" + ("1,2\n" * 200_000 + ",\n" * 200_000) * 2, fs=FS)
    np.testing.assert_array_equal(recording.icp, np.repeat([1, np.nan, 1], 200_000))


@pytest.mark.parametrize("text", ["icp\n" + rows("{icp}\n"), "icp,abp\n" + rows("{icp},{abp}", lost="\n{icp},{abp}")])
def test_blank_lines_that_only_space_the_rows(load, text):
    assert_is(load(text, fs=FS))


@pytest.mark.parametrize("code", ["-99999", "-9998.0", "-999.9", "9999", "-32768", "32767", "-327.68", "9.97e36"])
@pytest.mark.parametrize(("header", "row"), [("icp", "{icp}"), ("icp_cmh2o", "{cm}")])
def test_a_code_for_a_lost_sample(load, code, header, row):
    with pytest.warns(IcpsimWarning, match="for a lost sample"):
        assert_is(load(f"{header}\n" + rows(row, lost=code), fs=FS), WITH_GAP)


def test_a_true_value_is_no_code(load):
    assert load("ICP (Pa)\n-999\n9999\n1200\n", fs=FS).icp == pytest.approx([-7.4931, 74.9987, 9.0007], abs=1e-4)
    assert load("icp\n" + "10\n" * 9 + "-97\n-98\n-99\n", fs=FS).icp[-1] == -99


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("time_s,icp_mmhg\n" + rows("{t},{icp}"), {}, None),
        ("left,right\n" + rows("{icp},{abp}"), {"fs": FS, "channel": "left", "unit": "mmHg"}, None),
        ("time_s,ICP (EVD)\n" + rows("{t},{icp}"), {}, "'ICP (EVD)' as ICP in mmHg (assumed), at 125 Hz"),
        ("time_s,IVP (cm of water)\n" + rows("{t},{cm}"), {}, "'IVP (cm of water)' as ICP in cmH2O, at 125 Hz"),
        (rows("{icp}"), {"fs": FS, "unit": "kPa"}, "column 1 as ICP in kPa, at 125 Hz"),
        (
            "time,ICP (mmHg*100),BP\n" + rows("{ms},{code},{abp}"),
            {},
            "'ICP (mmHg*100)' as ICP in steps of 0.01 mmHg (assumed) and 'BP' as arterial pressure in mmHg (assumed), "
            "at 125 Hz (its times are taken to be in ms)",
        ),
    ],
    ids=short,
)
def test_one_line_says_what_was_guessed(load, caplog, tmp_path, text, options, said):
    with caplog.at_level(logging.INFO, "icpsim"):
        load(text, **options)
    assert caplog.messages == ([f"{tmp_path / 'table.csv'}: read {said}"] if said else [])


@pytest.mark.slow
def test_the_command_prints_that_line(cli, tmp_path):
    np.savetxt(tmp_path / "a.txt", np.tile(ICP, 3))
    lines = cli("classify", "a.txt", "--fs", FS, "--out", "-").stderr.splitlines()
    assert lines.count("icpsim: a.txt: read column 1 as ICP in mmHg (assumed), at 125 Hz") == 1


@pytest.mark.parametrize("row", ['{t},"{code:,}"', "{t};{code:,}"])
def test_thousands_separators_in_every_cell_go_by_the_other_columns(load, row):
    assert_is(load(row.replace("{t}", "time").replace("{code:,}", "ICP (0.01 mmHg)") + "\n" + rows(row)))


def test_thousands_separators_that_nothing_settles_give_a_warning(load):
    with pytest.warns(IcpsimWarning, match="without thousands separators"):
        load(RATE + "ICP (0.01 mmHg)\n" + rows("{code:,}"))


@pytest.mark.parametrize("code", [-999, 9999])
def test_a_gap_code_in_a_small_unit(load, code):
    with pytest.warns(IcpsimWarning, match=f"took {code}"):
        assert_is(load("time,ICP (0.01 mmHg)\n" + rows("{t},{code}", lost=f"{{t}},{code}")), WITH_GAP)


def test_a_signal_that_passes_through_a_codes_value_keeps_it(load):
    codes = np.arange(9900, 10100)
    assert_is(load(RATE + "ICP (0.01 mmHg)\n" + "".join(f"{code}\n" for code in codes)), codes / 100)


def test_a_name_with_a_comma_in_its_brackets(load):
    assert_is(load("time_s,ICP (EVD, cmH2O)\n" + rows("{t},{cm}")))


@pytest.mark.parametrize(
    ("facts", "zero_mmhg"), [({"resolution": 0.01}, 0), ({"slope": 0.01, "intercept": 10.0}, 10)], ids=["step", "line"]
)
def test_other_names_for_the_scale_of_whole_numbers(tmp_path, facts, zero_mmhg):
    np.savez(tmp_path / "a.npz", icp=np.rint(100 * (ICP - zero_mmhg)).astype("i2"), fs=FS, units="mmHg", **facts)
    assert_is(icpsim.read(tmp_path / "a.npz"))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (RATE + "icp_mmhg\n" + rows("{icp}", lost=""), "blank lines in a table without times were taken for lost"),
        ("time_s,icp,unit\n" + rows("{t},{kpa},kPa"), "took the unit from column 3"),
        ("time_s,icp_mmhg\n" + "".join(f"{n / 250},{'' if n % 2 else 12}\n" for n in range(99)), "every 2 rows"),
    ],
    ids=["blank lines", "column of units", "slower column"],
)
def test_a_note_tells_of_what_was_inferred(load, caplog, text, said):
    with caplog.at_level(logging.INFO, "icpsim"):
        load(text)
    assert said in " ".join(caplog.messages)


@pytest.mark.parametrize(("name", "per_mmhg"), [("ICP", 1), ("ICP abs (hPa)", 1.33322), ("pressure_kPa", 0.133322)])
def test_absolute_pressure_is_read_as_it_is_and_its_codes_are_told(load, notes, name, per_mmhg):
    icp = 770 + np.sin(np.arange(300) / 5)
    cells = [f"{value * per_mmhg:.4f}" for value in icp]
    cells[7], icp[7] = "-999", np.nan
    with pytest.warns(IcpsimWarning, match="took -999"):
        recording = load("\n".join([name, *cells]), fs=25)
    assert recording.icp == pytest.approx(icp, abs=0.01, nan_ok=True)
    assert "about 770 mmHg, and is taken for absolute pressure" in notes.text


def test_a_slow_rate_in_the_heading(load):
    assert load("Sample interval: 200 ms\nICP\n" + "12.5\n" * 20).fs == 5
    with pytest.warns(IcpsimWarning, match="is read as 5000 Hz; else give --fs 5"):
        load("Sample rate: 5.000 Hz\nICP\n" + "12.5\n" * 20)
