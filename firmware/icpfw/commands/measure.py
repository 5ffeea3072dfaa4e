"""The commands that read back: the present pressures, the drained volume and the ADC pin."""

import icpcore

from ..block import uint16s
from ..output.engine import RUN
from ..output.stream import ABP, ICP, TREND
from ..scpi.headers import command
from ..scpi.status import CONFLICT, STALE_DATA, CommandError
from ..scpi.syntax import NOT_A_NUMBER, written

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..app import App

_MOST_READINGS = 128  # The most that one reply holds.


def _last_made(app: "App", field: int, samples: "array[int]") -> str:
    """Return the last of a block's samples in mmHg, if the running feed fills that field and has made any."""
    count = app.engine.block.count
    return written(samples[count - 1], 65536) if count and app.engine.run.feed.fields & field else NOT_A_NUMBER


def _pressure(app: "App", channel: int) -> str:
    engine = app.engine
    if engine.state == RUN and not engine.run.reaches_pins:
        return _last_made(app, ABP, engine.block.abp) if channel else _last_made(app, ICP, engine.block.icp)
    return written(engine.converter.pressure(channel, engine.code_at_pins(channel)))


@command("MEASure:ICP?")
def measure_icp(app: "App") -> str:
    return _pressure(app, 0)


@command("MEASure:ABP?")
def measure_abp(app: "App") -> str:
    return _pressure(app, 1)


@command("MEASure:TRENd?")
def measure_trend(app: "App") -> str:
    return _last_made(app, TREND, app.engine.block.trend)


@command("MEASure:VOLume?")
def drained(app: "App") -> str:
    return written(icpcore.drained(app.source) if app.engine.run.feed.plays_scenario else 0, 1000)


@command("ADC:STARt")
def start_adc(app: "App") -> None:
    if app.engine.run.feed.reads_adc:
        raise CommandError(CONFLICT, "a run is reading the ADC; send ABOR")
    app.board.adc_start()
    app.keeps_readings = True


@command("ADC:FETCh?")
def fetch_readings(app: "App") -> str:
    if not app.keeps_readings:
        raise CommandError(CONFLICT, "the ADC is not being read; send ADC:STAR")
    readings = uint16s(_MOST_READINGS)
    count = app.board.adc_read(readings)
    if count < 0:
        app.stop_readings()
        raise CommandError(STALE_DATA, "ADC readings were lost; send ADC:STAR, and fetch more often")
    return ",".join([str(count)] + [str(readings[at]) for at in range(count)])


@command("ADC:STOP")
def stop_adc(app: "App") -> None:
    app.stop_readings()
