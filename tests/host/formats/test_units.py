"""Every unit's factor, against values from the units' definitions, and the ways in which files spell units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim import read
from icpsim.formats import units
from icpsim.formats.units import (
    FACTORS,
    OWN_UNITS,
    SECONDS,
    Unit,
    is_unit,
    parse_label,
    parse_stated_unit,
    parse_unit,
    ratio,
    words,
)
from icpsim.support.quantity import parse_pressure

# Each row is one quantity in every unit. The first is a standard atmosphere.
ATMOSPHERE = {
    "mmHg": 760,
    "torr": 760,
    "cmHg": 76,
    "inHg": 29.92126,
    "mmH2O": 10_332.27,
    "cmH2O": 1033.227,
    "inH2O": 406.7825,
    "Pa": 101_325,
    "hPa": 1013.25,
    "kPa": 101.325,
    "mbar": 1013.25,
    "bar": 1.01325,
    "atm": 1,
    "psi": 14.69595,
}
SAME = {
    "icp": ATMOSPHERE,
    "abp": ATMOSPHERE,
    "trend": ATMOSPHERE,
    "cbfv": {"cm/s": 60, "m/s": 0.6, "mm/s": 600},
    "flow": {"ml/s": 12.5, "ml/min": 750, "l/min": 0.75},
    "ecg": {"mV": 2, "µV": 2000, "V": 0.002},
    "drained": {"ml": 40},
}
DAY = {"d": 1, "h": 24, "min": 1440, "s": 86_400, "ms": 86_400e3, "µs": 86_400e6, "ns": 86_400e9}


def test_no_unit_is_left_out():
    assert {name: {parse_unit(unit).name for unit in SAME[name]} for name in SAME} == {
        name: set(factors) for name, factors in FACTORS.items()
    }
    assert {parse_unit(unit).name for unit in DAY} == set(SECONDS)


@pytest.mark.parametrize(("channel", "unit"), [(channel, unit) for channel in SAME for unit in SAME[channel]])
def test_each_factor(tmp_path, channel, unit):
    np.savez(tmp_path / "a.npz", fs=100, unit=unit, **{channel: np.full(3, SAME[channel][unit] / 10)})
    expected = SAME[channel][OWN_UNITS[channel]] / 10
    assert read(tmp_path / "a.npz", need=channel).channel(channel) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("unit", DAY)
def test_each_unit_of_time(load, unit):
    times = (np.arange(20) / 125 * DAY[unit] / DAY["s"]).tolist()
    assert load(f"Time ({unit}),icp\n" + "".join(f"{time!r},10\n" for time in times)).fs == 125


SPELLINGS = {
    "mmhg": "mm Hg;MMHG;mm of mercury;millimetres of mercury;mm de mercure;"
    "mm Quecksilbersäule;мм рт. ст.;毫米汞柱;[mmHg]",
    "cmh2o": "cm H₂O;cmH20;cmH?O;cm of water;centimeters of water column;cmWS;Zentimeter Wassersäule;cm d'eau;"
    "cm de agua;cm d\N{RIGHT SINGLE QUOTATION MARK}acqua;cm w.c.;cmAq;см вод. ст.;cm de colonne d'eau;cm_H2O",
    "mmh2o": "mm water;mmCE;mm CSF",
    "inh2o": "inches of water;in. WC",
    "inhg": "inch Hg",
    "cmhg": "cm Hg",
    "kpa": "kilopascals;Kilo-Pascal;кПа;\N{SQUARE KPA}",
    "hpa": "Hektopascal",
    "pa": "pascals;N/m²",
    "mbar": "millibar",
    "psi": "psig",
    "s": "sec;seconds since 2024-01-01 00:00:00",
    "ms": "milliSec",
    "us": "µsec;microseconds",
    "ns": "nanoseconds",
    "min": "minutes",
    "h": "hrs",
    "d": "days",
    "cms": "cm/sec",
    "mls": "ml per s",
    "mlmin": "ml per min",
    "v": "Volts",
    "mv": "millivolts",
    "uv": "microvolt",
    "counts": "ADC counts;LSB;adu",
    "adc": "ADC;A/D units;raw values",
    "au": "a.u.;arb. units",
    "percent": "%",
    "degc": "°C;degrees Celsius",
    "": "n/a;none;-",
    "furlong": "Furlong",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name):
    for text in SPELLINGS[name].split(";"):
        assert parse_unit(text) == Unit(name), text
        assert is_unit(text) == (name not in ("", "furlong"))


@pytest.mark.parametrize(
    ("texts", "unit"),
    [
        ("0.1 mmHg;0,1mmHg;.1 mmHg;1/10 mmHg;mmHg/10;1E-1 mmHg;10^-1 mmHg;10⁻¹ mmHg;x0.1 mmHg", Unit("mmhg", 0.1)),
        (
            "tenths of a mmHg;1/10th mmHg;mmHg*0.1;0.1*mmHg;0.1 mmHg/LSB;0.1 mmHg per bit;Zehntel mmHg",
            Unit("mmhg", 0.1),
        ),
        ("hundredths of cmH2O;centi-cmH2O;cmH2O / 100;0.01_cmH2O", Unit("cmh2o", 0.01)),
        ("mmHg x 10;mmHg*10;mmHg\N{MULTIPLICATION SIGN}10;x10 mmHg", Unit("mmhg", 0.1, is_guess=True)),
        ("mmHg x 2", Unit("mmhg", 0.5, is_guess=True)),
        ("mmHg x 1", Unit("mmhg")),
        ("x10³ Pa", Unit("pa", 1000, is_guess=True)),
        ("10 Pa", Unit("pa", 10)),
        ("0.008 sec", Unit("s", 0.008)),
        ("(0.1) [mmHg]", Unit("mmhg", 0.1)),
        ("8 ms", Unit("ms", 8)),
        ("2 mmHg", Unit("2mmhg")),
        ("0 mmHg", Unit("0mmhg")),
        ("mmHg/0", Unit("mmhg0")),
        ("16 bit", Unit("16bit")),
    ],
)
def test_multiples(texts, unit):
    assert {parse_unit(text) for text in texts.split(";")} == {unit}


@pytest.mark.parametrize(
    ("label", "name", "outer", "unit"),
    [
        ("ICP (mm Hg)", "icp", "icp", Unit("mmhg")),
        ("icp_cmh2o_left", "icp left", "icp left", Unit("cmh2o")),
        ("ICP in cm of water column", "icp in", "icp in", Unit("cmh2o")),
        ("ICP/kPa", "icp", "icp", Unit("kpa")),
        ("timeMs", "time", "time", Unit("ms")),
        ("ICPmV", "icp", "icp", Unit("mv")),
        ("ICP (EVD)", "icp evd", "icp", Unit()),
        ("ICP (EVD) [kPa] left", "icp evd left", "icp left", Unit("kpa")),
        ("ICP (kPa) (mV)", "icp kpa", "icp", Unit("mv")),
        ("ICP (EVD, 0,1 mmHg)", "icp evd", "icp", Unit("mmhg", 0.1)),
        ("ICP (left in kPa)", "icp left in", "icp", Unit("kpa")),
        ("ICP (EVD;0.1 kPa)", "icp evd", "icp", Unit("kpa", 0.1)),
        ("ICP (0 to 9 kPa)", "icp 0 to 9", "icp", Unit("kpa")),
        ("kPa ICP", "icp", "icp", Unit("kpa")),
        ("sec counter", "sec counter", "sec counter", Unit()),
        ("time_msec_utc", "time utc", "time utc", Unit("ms")),
        ("ICP (0-100 cmH2O)", "icp 0 100", "icp", Unit("cmh2o")),
        ("ICP (mmHg/s)", "icp", "icp", Unit("mmhgs")),
        ("ICP (kPa/ml)", "icp", "icp", Unit("kpaml")),
        ("ICP (at 10 cmH2O)", "icp", "icp", Unit("at10cmh2o")),
        ("ICP (feet of water)", "icp", "icp", Unit("feetofwater")),
        ("ICP (125 Hz)", "icp 125 hz", "icp", Unit()),
        ("ICP 2 mmHg", "icp 2", "icp 2", Unit("mmhg")),
        ("ICP 1 kPa", "icp 1", "icp 1", Unit("kpa")),
        ("ICP_0.1mmHg", "icp", "icp", Unit("mmhg", 0.1)),
        ("ICP left,0.1 kPa", "icp left", "icp left", Unit("kpa", 0.1)),
        ("ICPx10", "icp", "icp", Unit("", 0.1, is_guess=True)),
        ("ICP x0.01 left (kPa)", "icp left", "icp left", Unit("kpa", 0.01, is_guess=True)),
        ("icp_mmhg_x100", "icp", "icp", Unit("mmhg", 0.01, is_guess=True)),
        ("ICP max10", "icp max10", "icp max10", Unit()),
        ("icp_adc", "icp", "icp", Unit("adc")),
        ("ICP adc channel", "icp adc channel", "icp adc channel", Unit()),
        ("ICP Pa side", "icp pa side", "icp pa side", Unit()),
        ("ICP kPa side", "icp side", "icp side", Unit("kpa")),
        ("kPa", "kpa", "kpa", Unit()),
    ],
)
def test_labels(label, name, outer, unit):
    found = parse_label(label)
    assert (found.name, " ".join(found.outer), found.unit) == (name, outer, unit)


def test_words():
    assert words("Débit_Moyen 5% 37°C µs") == ["debit", "moyen", "5", "percent", "37", "degc", "us"]


@pytest.mark.parametrize(
    ("unit", "wanted", "expected"),
    [
        ("kPa", "hPa", 10),
        ("0.1 kPa", "10 Pa", 10),
        ("0.1 mmHg", "0.5 mmHg", 0.2),
        ("min", "s", 60),
        ("furlong", "furlong", 1),
        ("mV", "mmHg", None),
    ],
)
def test_ratios(unit, wanted, expected):
    assert ratio(parse_unit(unit), parse_unit(wanted)) == pytest.approx(expected)


@pytest.mark.parametrize("unit", ATMOSPHERE)
def test_every_pressure_unit_of_a_file_can_be_typed(unit):
    assert parse_pressure(f"{ATMOSPHERE[unit]} {unit}") == pytest.approx(760, rel=1e-6)


@pytest.mark.slow
@given(st.floats(1e-6, 1e6), st.sampled_from(["{} mmHg", "{}mmHg", "{}*mmHg", "{} x mmHg", "{} mmHg/V"]))
def test_a_factor_that_a_user_puts_before_a_unit_multiplies(factor, form):
    stated = parse_stated_unit(form.format(f"{factor:f}"))
    assert (stated.name, stated.factor, stated.may_divide) == ("mmhg", float(f"{factor:f}"), False)


@pytest.mark.parametrize("part", ["1", "a ", "x1", "1,", "(a)", "_"])
def test_the_work_on_a_long_label_grows_only_with_its_length(monkeypatch, part):
    """Count the characters that are made plain, and see that the patterns for a factor never get a long text."""

    class Watched:
        def fullmatch(self, text):
            assert len(text) <= 100

    lengths, plain = [], units._plain
    monkeypatch.setattr(units, "_plain", lambda text: lengths.append(len(text)) or plain(text))
    monkeypatch.setattr(units, "_MULTIPLES", [Watched()])
    label = "ICP " + part * 3000 + " z"
    assert not parse_label(label).unit.name
    assert not parse_unit(label).is_known
    assert sum(lengths) < 50 * len(label)
