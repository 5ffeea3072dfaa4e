"""The command language: headers, numbers, errors and checked lines."""

import re
from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpboards.virtual.commands  # noqa: F401
import icpcore
from icpfw import VERSION, table
from icpfw.digest import DIGEST
from icpfw.scpi import headers, syntax
from icpfw.storage import catalog
from icpref.parameters import PARAMETERS
from tests.firmware.runtimes import ROOT
from tests.firmware.wire import checked


def test_identity_has_four_fields_and_the_packages_version(bench):
    assert bench.ask("*idn?") == f"icpsim,bench,0,{VERSION}+{DIGEST}"


@pytest.mark.parametrize(
    "header",
    ["TREND:OUTFLOW:RESISTANCE", "tren:outf:res", ":Sour:Trend:OUTF:Resistance", "trend.outflow_resistance"],
)
def test_long_and_short_forms_in_any_case(bench, header):
    bench.tell(f"{header}\t 9.005e2 ")
    assert bench.ask(f"{header}?") == bench.ask("trend.outflow_resistance?") == "900.5"


@pytest.mark.parametrize("parameter", PARAMETERS, ids=lambda parameter: parameter.key)
def test_every_parameter_has_its_default_and_its_range(bench, parameter):
    key = parameter.key
    if parameter.choices:
        assert bench.ask(f"{key}?") == parameter.choices[0]
        assert [bench.ask(f"{key} {name.upper()};:{key}?") for name in parameter.choices] == list(parameter.choices)
        return
    assert float(bench.ask(f"{key}? min")) == parameter.low
    assert float(bench.ask(f"{key}? MAXIMUM")) == parameter.high
    assert float(bench.ask(f"{key}?")) == parameter.default
    assert float(bench.ask(f"{key} MIN;:{key}?")) == parameter.low
    assert float(bench.ask(f"{key} {parameter.high};:{key}?")) == parameter.high
    for value in (parameter.low - 0.0001, parameter.high + 0.0001):
        assert bench.refusal(f"{key} {value:.4f}").startswith(f'-222,"Data out of range;{key} is')
    assert float(bench.ask(f"{key}?")) == parameter.high


def test_compound_line_follows_the_branch_and_then_the_root(bench):
    assert bench.ask("ABP:MEAN 90;*OPC?;BREATH 3;BREATH?;:BREATH:RATE 20;ICP 12;ICP?;ABP:MEAN?;") == "1;3;12;90"


def test_failed_command_drops_the_rest_of_its_line(bench):
    assert bench.ask("ICP 20;ICP?;BOGUS;ICP 30") == "20"
    assert bench.ask("SYST:ERR?;:ICP?") == '-113,"Undefined header;BOGUS";20'


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (b"ICP 2\xff0", -101),
        (b"ICP 2\x000", -101),
        ('SCEN:BEG "open', -102),
        ('SCEN:BEG "a"b', -102),
        ("ICP high", -104),
        ("ICP nan", -104),
        ("ICP 1_0", -104),
        ("ICP 0x10", -104),
        ("ICP 1 0", -104),
        ("ICP --1", -104),
        ("ICP 1e", -104),
        ("ICP 12,5", -108),
        ("ICP? 1", -108),
        ("ICP? MIN,MAX", -108),
        ("PULS:SHAP? MAX", -108),
        ("ICP", -109),
        ("EVEN:FIRE flush,,2", -109),
        ("HEA:RATE 80", -113),
        ("SYSTE:ERR?", -113),
        ("*IDN", -113),
        ("*IDN??", -113),
        ("SOUR 1", -113),
        (":", -113),
        ("EVEN:FIRE flush", -221),
        ("SAMP:ADV 5", -221),
        ("DATA:END", -221),
        ("INIT ADC,FAST", -221),
        ("INIT CLAS,REAL", -221),
        ("ICP 1e999999999999", -222),
        ("SEED 1.5", -222),
        ("SAMP:RATE 99", -222),
        ("DAC:CODE 65536", -222),
        (";".join(["*IDN?"] * 100), -223),
        ("PULSE:SHAPE round", -224),
        ("DAC:TYPE dac8", -224),
        ("EVEN:FIRE dra", -224),
        ("STR:FIEL FRAM", -241),
        (checked("a", "ICP 25").replace("25", "35"), -360),
        (checked("a", "ICP 25;ICP 26")[3:], -360),
        ("ICP 20" + " " * 1019, -363),
        ("ICP 20;" * 5000, -363),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusal_has_the_standard_code_and_changes_nothing(bench, line, code):
    everything = "ICP?;SEED?;PULS:SHAP?;:SAMP:RATE?;:DAC:TYPE?;:STR:FIEL?;:STAT:RUN?"
    before = bench.ask(everything)
    assert re.fullmatch(rf'{code},"[^;]+;.+"', bench.refusal(line))
    assert bench.ask(everything) == before


def test_longest_line_and_every_line_end(bench):
    assert bench.send_bytes(b"ICP 20".ljust(1024) + b"\r\nICP?\rICP?\n\n\rICP 2\x15ICP?\n") == ["20"] * 3


def test_error_queue_keeps_the_oldest_and_marks_the_overflow(bench):
    bench.send_bytes(b"".join(b"BAD%d\n" % i for i in range(30)))
    errors = [bench.ask("SYST:ERR:NEXT?") for _ in range(17)]
    assert errors[:15] == [f'-113,"Undefined header;BAD{i}"' for i in range(15)]
    assert errors[15].startswith('-350,"Queue overflow')
    assert errors[16] == '0,"No error"'


def test_status_registers(bench):
    assert bench.ask("*ESR?;*ESR?;*STB?;*TST?") == "128;0;0;0"
    bench.send_bytes(b"*ESE 16;*SRE 32;*WAI;*OPC\nBOGUS\nICP 999\n")
    assert bench.ask("*STB?;*ESE?;*SRE?;*ESR?;*STB?;*CLS;*STB?") == "100;16;32;49;4;0"


def test_reset_restores_the_defaults(bench):
    everything = "ICP?;SAMP:RATE?;:STR?;STR:FIEL?;:SYNC:SOUR?;:ADC:SCAL?;:SCEN:NAME?"
    defaults = bench.ask(everything)
    bench.tell("SCEN:BEG x;COMM;:ICP 30;SAMP:RATE 200;:STR ON;STR:FIEL NONE;:SYNC:SOUR OFF;:ADC:SCAL 1,2;:INIT")
    assert bench.ask(everything) == '30;200;1;none;off;1,2;"x"'
    assert bench.ask(f"*RST;{everything}") == defaults
    assert bench.state() == "zero"


def test_name_stays_text(bench):
    bench.tell('SCEN:BEG "it\'s ""a"";*RST, b";COMM')
    assert bench.ask("SCEN:NAME?") == '"it\'s ""a"";*RST, b"'


def test_checked_line_answers_once_and_keeps_its_error_out_of_the_queue(bench):
    assert bench.ask(checked("7", "ICP 25")) == checked("7", "0,")
    assert bench.ask(checked("8", "ICP?;*OPC?").upper()) == checked("8", "0,25;1")
    assert bench.ask(checked("9", "ICP 999")) == checked("9", '-222,"Data out of range;icp is -10 to 150"')
    assert bench.ask("SYST:ERR:COUN?") == "0"


def test_repeated_checked_line_is_not_executed_again(bench):
    replies = [bench.ask(checked(tag, "INIT SCEN,STEP;:STAT:RUN?")) for tag in "aab"]
    assert [reply.split(",")[4] for reply in replies] == ["1", "1", "2"]


def test_no_single_damaged_byte_gets_through_a_checked_line(bench):
    line = checked("k3", "ICP 25;:ABP:MEAN 120;:HEART:RATE 100").encode()
    for at in range(len(line)):
        for damage in sorted({b"", b"\n", b";", bytes([line[at] ^ 1]), bytes([line[at] ^ 4])} - {line[at : at + 1]}):
            assert bench.send_bytes(line[:at] + damage + line[at + 1 :] + b"\n") == []
    assert bench.ask("ICP?;ABP:MEAN?;:HEART:RATE?") == "9.5;100;72"


@pytest.mark.slow
@given(st.from_regex(r"[+-]?([0-9]{1,9}\.?[0-9]{0,9}|\.[0-9]{1,9})([eE][+-]?[01]?[0-9])?", fullmatch=True))
def test_decimal_is_exact(text):
    counts = syntax.decimal(text, "it")
    assert counts == (Decimal(text) * 10000).to_integral_value(ROUND_HALF_UP)
    assert Decimal(syntax.written(counts)) * 10000 == counts


def test_every_command_is_documented_with_its_true_short_form():
    page = (ROOT / "docs/protocol.md").read_text()
    documented = set(re.findall(r"`(\*?[A-Za-z:]+\??)[ `]", page))
    for header, *_ in headers.COMMANDS.values():
        assert header in documented
        words = header.rstrip("?").split(":")
        for word in words:
            assert re.sub("[a-z]", "", word) == syntax.short_form(word.upper())


def test_every_parameter_is_found_by_its_short_form_and_ramps_just_as_the_core_allows(bench):
    source = bytearray(icpcore.SOURCE_BYTES)
    for at, (key, low, high, scale, choices) in enumerate(table.PARAMETERS):
        path = [syntax.short_form(node) for node in syntax.nodes(key)]
        assert catalog.find_parameter(path) == at
        assert catalog.parameter_entry(at) == (key, low, high, scale, list(choices))
        for seconds in (0, 1):
            icpcore.reset(source)
            is_refused = icpcore.schedule(source, 0, 0, at, low, 1000 * seconds) != 0
            bench.send_bytes(f"SCEN:BEG;RAMP 0,{key},{choices[0] if choices else 'MIN'},{seconds}\n".encode())
            assert bench.ask("SYST:ERR?").startswith("-222" if is_refused else "0,"), key
