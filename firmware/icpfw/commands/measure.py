"""The commands that read back: the present pressures, the drained volume and the ADC pin."""

import icpcore

from ..block import uint16s
from ..output.engine import RUN
from ..output.feeds import ADC, CLASSIFIER, SCENARIO
from ..scpi.headers import command
from ..scpi.status import CONFLICT, STALE_DATA, CommandError
from ..scpi.syntax import NOT_A_NUMBER, written

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..app import App

_MOST_READINGS = 128  # In one reply.


def _last_made(app: "App", samples: "array[int]") -> str:
    count = app.engine.block.count
    return written(samples[count - 1], 65536) if count else NOT_A_NUMBER


def _pressure(app: "App", channel: int) -> str:
    engine = app.engine
    run = engine.run
    if engine.state == RUN and not run.reaches_pins:
        if run.source == CLASSIFIER or (run.source == ADC and channel):
            return NOT_A_NUMBER
        return _last_made(app, engine.block.abp if channel else engine.block.icp)
    return written(engine.converter.pressure(channel, engine.code_at_pins(channel)))


@command("MEASure:ICP?")
def measure_icp(app: "App") -> str:
    return _pressure(app, 0)


@command("MEASure:ABP?")
def measure_abp(app: "App") -> str:
    return _pressure(app, 1)


@command("MEASure:TRENd?")
def measure_trend(app: "App") -> str:
    return _last_made(app, app.engine.block.trend) if app.engine.is_running(SCENARIO) else NOT_A_NUMBER


@command("MEASure:VOLume?")
def drained(app: "App") -> str:
    return written(icpcore.drained(app.source) if app.engine.is_running(SCENARIO) else 0, 1000)


@command("ADC:STARt")
def start_adc(app: "App") -> None:
    if app.engine.is_running(ADC):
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
