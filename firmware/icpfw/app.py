"""The application: one loop that serves the output, the host and the front panel."""

import random

import icpcore

from . import commands  # noqa: F401  (importing it declares the commands)
from .board import EXCEPTION, FAULT_NAMES, INTERRUPT, NO_FAULT, WATCHDOG
from .output.engine import LEAD_MS, RUN, ZERO, Engine
from .output.feeds import AdcFeed, ScenarioFeed
from .output.run import REAL, Run
from .output.stream import Stream
from .output.sync import SYNC_BEAT
from .panel import Panel
from .runtime import collect_often
from .scpi import status
from .scpi.interpreter import Interpreter
from .scpi.link import MAX_LINE, Link
from .storage.scenario import SCENARIO_BYTES, Scenario
from .storage.settings import read_settings
from .table import BOARD_FS, SCALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .board import Board
    from .output.feeds import Feed

# Between the commands of one line, samples are made only if less than this is queued. So the commands of a short line
# all take effect at the same sample.
_URGENT_LEAD_MS = 150
# A sector erase stops an RP2040 for up to 400 ms, and one step of a write can take two.
_FLASH_LEAD_MS = 900
_DEFAULT_ADC_SCALE = (0, 100 * SCALE)


class App:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.status = status.Status()
        self.link = Link(board, self._take_line)
        self.stream = Stream(self.link, board)
        self.source = bytearray(icpcore.SOURCE_BYTES)  # The core's state, which holds the present scenario.
        self._interpreter = Interpreter(self)
        self._panel = Panel(board)
        self.scenario = Scenario(bytearray(SCENARIO_BYTES))
        self._spare = bytearray(SCENARIO_BYTES)
        self.draft: Scenario | None = None
        self.changes: dict[int, int] = {}  # The settings that the present line has given.
        self.adc_scale = _DEFAULT_ADC_SCALE
        self.keeps_readings = False  # Whether ADC:STARt has started the ADC, for ADC:FETCh?.
        self.boot_id = random.getrandbits(30)
        self.damage = ""  # Why the stored settings could not be used.

        converter, startup, self.stored_adc_scale = read_settings(self)
        self.engine = Engine(board, self.stream, converter, self._note_fault)
        if self.damage:
            self.status.report(status.MEMORY_LOST, "the stored settings are unusable: " + self.damage)
        scenario, self.fs, self.engine.sync.trigger = startup or (self.new_scenario(), BOARD_FS, SYNC_BEAT)
        self.stored_name = scenario.name if startup else None
        self.adopt(scenario)
        board.attach(self)

        self.engine.fault = board.recall()
        if self.engine.fault == WATCHDOG:
            suspect = board.classifier.name + " or the firmware" if board.classifier else "the firmware"
            self.engine.fail(WATCHDOG, "%s hung, and the board was reset" % suspect)
        elif startup or self.stored_adc_scale:
            self._start_by_itself()
        else:
            self.engine.hold_zero()
        collect_often(False)

    def step(self) -> bool:
        """Run one turn of the loop. Return whether there may be more to do at once."""
        engine = self.engine
        try:
            self.board.kick_watchdog()
            is_busy = engine.work()
            self.link.flush()
            if self._panel.was_pressed():
                self._toggle()
            shows_pattern = engine.run.feed.reads_adc and engine.patterns.window >= 0
            self._panel.show(engine.state, self.damage != "", engine.patterns.result[0] if shows_pattern else 0)
            return self.link.receive() or is_busy
        except Exception as error:
            engine.fail(EXCEPTION, repr(error))
            return False

    def keep_up(self, lead_ms: int = _URGENT_LEAD_MS) -> None:
        """Kick the watchdog and queue samples. Long work calls this, so that the output does not run dry."""
        self.board.kick_watchdog()
        self.engine.keep_up(lead_ms)

    def prepare_for_flash(self) -> None:
        self.board.kick_watchdog()
        self.engine.top_up(_FLASH_LEAD_MS)
        self.link.flush()

    def start_run(self, feed: "Feed", pace: int = REAL, limit: int = 0) -> None:
        """End any run, and start one from a new feed. It ends after `limit` samples, unless that is 0."""
        self.engine.hold_zero()
        feed.open(self)
        self.engine.begin(Run(feed, pace, feed.fixed_fs or self.fs, limit))

    def stop_readings(self) -> None:
        if self.keeps_readings:
            self.keeps_readings = False
            self.board.adc_stop()

    def new_scenario(self, name: str = "") -> Scenario:
        """Return an empty scenario. It takes over the draft's buffer, so any draft is abandoned."""
        self.draft = None
        return Scenario(self._spare, name)

    def adopt(self, scenario: Scenario) -> None:
        """Make that scenario the present one, and end any run."""
        scenario.load_into(self.source)
        self.changes = {}
        self.scenario, self._spare = scenario, self.scenario.buffer
        if self.engine.state == RUN:
            self.engine.hold_zero()

    def reset(self) -> None:
        self.engine.hold_zero()
        self.engine.fault = NO_FAULT
        self.engine.fault_detail = ""
        self.board.remember(NO_FAULT)
        self.engine.sync.trigger = SYNC_BEAT
        self.stream.reset()
        self.stop_readings()
        self.adopt(self.new_scenario())
        self.fs = BOARD_FS
        self.adc_scale = _DEFAULT_ADC_SCALE

    def _start_by_itself(self) -> None:
        self.adc_scale = self.stored_adc_scale or self.adc_scale
        self.start_run(AdcFeed() if self.stored_adc_scale else ScenarioFeed())

    def _toggle(self) -> None:
        if self.engine.state == ZERO:
            self._start_by_itself()
        else:
            self.engine.hold_zero()

    def _take_line(self, line: bytes) -> None:
        self.keep_up(LEAD_MS)
        if len(line) > MAX_LINE:
            self._interpreter.refuse(status.INPUT_OVERRUN, "a line holds at most %d characters" % MAX_LINE)
            return
        collect_often(True)
        try:
            reply = self._interpreter.execute(line)
        finally:
            collect_often(False)
        if reply and not self.link.queue_reply(reply):
            self.status.report(status.DEADLOCKED, "the host is not reading, so a reply was dropped")
        self.link.flush()

    def _note_fault(self, fault: int, detail: str) -> None:
        # The board reports a watchdog reset by itself. If we remembered it too, the reset button would not clear it.
        self.board.remember(NO_FAULT if fault == WATCHDOG else fault)
        self.status.report(status.DEVICE, "%s: %s" % (FAULT_NAMES[fault], detail))


def main(board: "Board") -> None:
    """Run until Ctrl-C. However it ends, the output is left out of range and the REPL is free."""
    app = None
    try:
        app = App(board)
        while True:
            if not app.step():
                board.idle()
    except KeyboardInterrupt:
        board.remember(INTERRUPT)
        if app:
            app.engine.fail(INTERRUPT, "Ctrl-C")
            app.link.flush()
    except Exception:
        board.remember(EXCEPTION)
        raise
    finally:
        board.close()
