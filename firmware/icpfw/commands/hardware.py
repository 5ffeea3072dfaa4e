"""The commands for the DAC, its calibration, the pins and the classifier."""

from ..block import MISSING
from ..board import ADC_HIGH_MMHG, ADC_LOW_MMHG
from ..output.converter import CHANNELS, Converter
from ..output.sync import SYNC_SOURCES
from ..scpi import syntax
from ..scpi.headers import command
from ..scpi.status import ILLEGAL_VALUE, CommandError, quoted
from ..scpi.syntax import NOT_A_NUMBER, written
from ..storage.settings import CONVERTER_KINDS, replace_rows
from ..table import SCALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..app import App
    from ..storage.store import Row

_CLASSIFIER_SCALE = 64
_REFERENCES = ("unknown", "meter", "monitor")


def _rows(converter: Converter) -> "Iterator[Row]":
    yield ["dac", converter.dac.name]
    for dac, by_channel in sorted(converter.calibrations.items()):
        for channel, (zero, gain, date, against) in sorted(by_channel.items()):
            yield ["calibration", dac, channel, zero, gain] + ([date, against] if date or against else [])


def _adopt(app: "App", converter: Converter) -> None:
    """Store the converter and then use it, so that one that cannot be stored is never used."""
    replace_rows(app, CONVERTER_KINDS, lambda: _rows(converter))
    app.engine.use(converter)


def _date(text: str) -> str:
    date = syntax.string(text)
    if date and ([len(part) for part in date.split("-")] != [4, 2, 2] or not date.replace("-", "").isdigit()):
        raise CommandError(ILLEGAL_VALUE, "write a date as 2026-01-31")
    return date


def _calibrate(app: "App", channel: str, zero: str, gain: str, date: str = "", against: str = "unknown") -> None:
    converter = app.engine.converter
    low_zero, high_zero, low_gain, high_gain = converter.limits()
    by_channel = {name: converter.calibration(name) for name in CHANNELS if converter.is_calibrated(name)}
    reference = syntax.choice(against, _REFERENCES, "the reference")
    by_channel[channel] = (
        syntax.number(zero, "the zero", low_zero, high_zero),
        syntax.number(gain, "the gain", low_gain, high_gain),
        _date(date),
        _REFERENCES[reference] if reference else "",
    )
    _adopt(app, converter.with_calibrations(by_channel))


def _calibration(app: "App", channel: str) -> str:
    zero, gain, _, _ = app.engine.converter.calibration(channel)
    return "%s,%s,%d" % (written(zero), written(gain), app.engine.converter.is_calibrated(channel))


@command("DAC:TYPE", 1)
def set_dac(app: "App", name: str) -> None:
    dacs = app.board.dacs
    # syntax.choice would accept a short form, which a part number does not have.
    if syntax.string(name).lower() not in dacs:
        raise CommandError(ILLEGAL_VALUE, "the DAC is one of " + " ".join(dacs))
    _adopt(app, Converter(syntax.string(name).lower(), app.engine.converter.calibrations))


@command("DAC:TYPE?")
def dac_name(app: "App") -> str:
    return app.engine.converter.dac.name


@command("DAC:CATalog?")
def dac_names(app: "App") -> str:
    return ",".join(app.board.dacs)


@command("DAC:SCALe?")
def dac_scale(app: "App") -> str:
    converter = app.engine.converter
    zero, gain = converter.nominal
    return "%d,%d,%s,%s" % (converter.dac.bits, converter.dac.frame_bytes, written(zero), written(gain))


@command("DAC:CODE", 1, 2)
def hold_codes(app: "App", *texts: str) -> None:
    converter = app.engine.converter
    codes = [syntax.whole(text, "a code", 0, converter.dac.max_code) for text in texts]
    app.engine.hold_codes(codes[0], codes[1] if len(codes) > 1 else converter.zero_code(1))


@command("CALibration:ICP", 2, 4)
def calibrate_icp(app: "App", *texts: str) -> None:
    _calibrate(app, "icp", *texts)


@command("CALibration:ABP", 2, 4)
def calibrate_abp(app: "App", *texts: str) -> None:
    _calibrate(app, "abp", *texts)


@command("CALibration:ICP?")
def icp_calibration(app: "App") -> str:
    return _calibration(app, "icp")


@command("CALibration:ABP?")
def abp_calibration(app: "App") -> str:
    return _calibration(app, "abp")


@command("CALibration:ORIGin?", 1)
def calibration_origin(app: "App", channel: str) -> str:
    _, _, date, against = app.engine.converter.calibration(CHANNELS[syntax.choice(channel, CHANNELS, "a channel")])
    return "%s,%s" % (quoted(date), against or _REFERENCES[0])


@command("CALibration:CLEar")
def clear_calibration(app: "App") -> None:
    _adopt(app, app.engine.converter.with_calibrations({}))


@command("CALibration:STATe?")
def calibration_state(app: "App") -> str:
    if app.engine.converter.is_calibrated("icp"):
        return "calibrated"
    return "corrupt" if app.damage else "uncalibrated"


@command("SYNC:SOURce", 1)
def set_sync(app: "App", trigger: str) -> None:
    app.engine.sync.trigger = syntax.choice(trigger, SYNC_SOURCES, "the sync source")


@command("SYNC:SOURce?")
def sync_trigger(app: "App") -> str:
    return SYNC_SOURCES[app.engine.sync.trigger]


@command("INPut:LEVel?")
def input_level(app: "App") -> int:
    return app.board.input_level()


@command("INPut:EDGE?")
def last_edge(app: "App") -> str:
    edges = app.engine.edges
    return "%d,%s,%d" % (edges.count, edges.last_index(), edges.level)


@command("ADC:SCALe", 2)
def set_adc_scale(app: "App", *texts: str) -> None:
    low, high = [syntax.number(text, "a pressure", ADC_LOW_MMHG * SCALE, ADC_HIGH_MMHG * SCALE) for text in texts]
    if low == high:
        raise CommandError(ILLEGAL_VALUE, "the two pressures must differ")
    app.adc_scale = (low, high)


@command("ADC:SCALe?")
def adc_scale(app: "App") -> str:
    return ",".join([written(end) for end in app.adc_scale])


@command("PATTern?")
def last_pattern(app: "App") -> str:
    patterns = app.engine.patterns
    if patterns.window < 0:
        return "-1,0,0,0,0"
    words = list(patterns.result)
    figures = [NOT_A_NUMBER if word == MISSING else written(word, _CLASSIFIER_SCALE) for word in words[1:4]]
    return "%d,%d,%s" % (patterns.window, words[0], ",".join(figures))
