"""The class `Board`, through which a test or a script drives a board. The modules here are jobs that use one."""

import contextlib
import math
import threading
from collections.abc import Iterator, Mapping
from typing import Self

from icpfw.board import ADC_HIGH_MMHG, ADC_LOW_MMHG
from icpfw.output.sync import SYNC_SOURCES
from icpfw.scpi.status import CONFLICT
from icpref.parameters import BOARD_FS, EVENTS, PARAMETERS
from icpsim.board.link import commands, ports, reports
from icpsim.board.link.connection import Connection, RefusedError
from icpsim.board.link.current import CurrentRun, not_running
from icpsim.board.link.follower import Edge, Follower, Pattern
from icpsim.board.link.recorder import FIELDS, Recorder
from icpsim.board.link.reports import BoardInfo, Status
from icpsim.errors import BoardError, InputError
from icpsim.recording import Recording, join
from icpsim.scenario import DRAINS, ScenarioLike, load_scenario, run_length_s
from icpsim.scenario.dial import Pressure, dial_settings, dialled, dialled_channel, is_off
from icpsim.scenario.setting import Value, parse_event, setting_id, setting_value
from icpsim.simulation import check_fs
from icpsim.simulation.control import RunChecks, checked_changes, warn_if_unplayable
from icpsim.support.duration import parse_duration
from icpsim.support.quantity import parse_pressure

MAX_RECORD_SAMPLES = 50_000_000


class Board:
    """Attach to the board on `port`, without disturbing what it is doing.

    Times are seconds on the board's clock, from the start of the run. Each call raises BoardError when the board
    is unplugged, or has not answered for `timeout` seconds. One thread may stream while others send commands.
    Like a `Patient`, a board is a `PatientLike`.

    Args:
        port: "auto", "virtual", a serial device or a pyserial URL.
        timeout: The seconds after which a silent board is given up. The default depends on the port.

    Raises:
        BoardError: No board answers on that port.
        InputError: The time-out is not a number of seconds above 0.
    """

    def __init__(self, port: str = "auto", *, timeout: float | None = None) -> None:
        if timeout is None:
            timeout = ports.timeout_s(port)
        if not 0 < timeout < math.inf:
            raise InputError(f"timeout cannot be {timeout!r}: give a number of seconds above 0")
        with contextlib.ExitStack() as opened:
            url = opened.enter_context(ports.resolve(port))
            self.port = port if ports.is_virtual(port) else url
            self._connection = opened.enter_context(contextlib.closing(Connection(url, self.port, timeout)))
            reports.check_protocol(self._connection)
            self._opened = opened.pop_all()
        self._run, self._checks = CurrentRun(self._connection), RunChecks()
        self._drafting = threading.Lock()  # The board has one draft, which a scenario or a mapping fills line by line.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the port. A physical board goes on as it is; a virtual one that was started here ends."""
        with self._opened, contextlib.suppress(BoardError):
            self._connection.ask("STR OFF", timeout_s=4 * self._connection.retry_s)

    def info(self) -> BoardInfo:
        """The board, its firmware, DAC and calibration, and what it starts at power-up."""
        return reports.read_info(self._connection)

    def status(self) -> Status:
        """What the board is doing, and its last fault."""
        return reports.read_status(self._connection)

    def command(self, line: str) -> str:
        """Execute one line of the wire protocol, and never execute it twice.

        Args:
            line: One or more SCPI commands, joined by semicolons.

        Returns:
            The replies to its queries.

        Raises:
            BoardError: The board refuses a command, does not answer, or restarts before it has answered.
        """
        return self._connection.ask(line)

    def load(
        self,
        scenario: ScenarioLike,
        *,
        settings: Mapping[str, Value] | None = None,
        seed: int | None = None,
        fs: int = BOARD_FS,
        duration: float | str | None = None,
        realtime: bool = True,
    ) -> None:
        """Start a scenario at time 0.

        Args:
            scenario: A built-in's name, a TOML file or a `Scenario`.
            settings: Values by key, which take the place of the scenario's own.
            seed: The seed of its random choices.
            fs: Samples a second, 100 to 1000.
            duration: How long it plays. By default it plays until something ends it.
            realtime: If false, the pins stay at 0 mmHg, and the clock moves only in `step`, `wait`, `record` and
                `stream`, as fast as the link allows.

        Raises:
            InputError: The scenario, a setting, the rate or the duration is not valid.
            BoardError: The board does not answer.
        """
        loaded = load_scenario(scenario, settings, seed)
        check_fs(fs)
        total = 0 if duration is None else max(1, round(run_length_s(duration) * fs))
        pace = "REAL" if realtime else "STEP"
        with self._drafting:
            self._run.begin(
                lambda: Follower.play(self._connection, loaded, pace, FIELDS, total, fs),
                "scenario",
                drains=loaded.drains,
            )
        self._checks = RunChecks()

    def sample_adc(self, *, low_mmhg: float | str = 0, high_mmhg: float | str = 100, store: bool = False) -> None:
        """Start a run that reads and classifies the ADC pin.

        Args:
            low_mmhg: The pressure at 0 V.
            high_mmhg: The pressure at full scale.
            store: Have the board also start such a run at power-up, in place of a stored scenario.

        Raises:
            InputError: The two are equal, or outside -100 to 1600 mmHg.
            BoardError: The board does not answer, or its firmware is too old for the request.
        """
        low_mmhg, high_mmhg = parse_pressure(low_mmhg), parse_pressure(high_mmhg)
        if low_mmhg == high_mmhg or not all(ADC_LOW_MMHG <= end <= ADC_HIGH_MMHG for end in (low_mmhg, high_mmhg)):
            raise InputError(
                f"the ADC's scale cannot be {low_mmhg:g} to {high_mmhg:g}: "
                f"give two different pressures from {ADC_LOW_MMHG} to {ADC_HIGH_MMHG} mmHg"
            )
        scale = f"ADC:SCAL {low_mmhg:.4f},{high_mmhg:.4f}"
        if store:
            self.command(f"{scale};:MEM:STOR ADC")
        self._run.begin(lambda: Follower.start(self._connection, "ADC", "REAL", FIELDS, first=scale), "adc")

    def zero(self) -> None:
        """End the run, or a fault, and hold a flat 0 mmHg on both channels."""
        self.command("ABOR")

    def reset(self) -> None:
        """Hold 0 mmHg, and forget the scenario, the last fault and the pins' settings. What is stored stays."""
        self.command("*RST;*CLS")
        self._run.recorder = None

    def set(self, key: str | Mapping[str, Pressure], value: Pressure = None) -> float | None:
        """Change settings.

        A lone setting that crosses a pair gives a warning, and the old pair plays until the other one follows.

        Args:
            key: The setting, such as "heart_rate". Or a mapping of settings to their values: these are checked
                first, and then all act at one sample.
            value: A number, a choice, or text with a unit. Leave it out with a mapping.

        Returns:
            The time of the first sample made with it, or None outside a run.

        Raises:
            InputError: A key is unknown, a value is out of range, or a mapping cannot be played. Nothing changes then.
            BoardError: The board does not answer, or its firmware is too old.
        """
        changes = checked_changes(key, value, self._get_or_default)
        if self._run.recorder and any(raw and PARAMETERS[index].key in DRAINS for index, raw in changes.items()):
            self._run.recorder.drains = True
        *lines, last = commands.change_lines(changes)
        with self._drafting:
            for line in lines:
                self.command(line)
            try:
                time_s = self._change(last)
            except RefusedError as error:
                if error.code != CONFLICT or len(changes) != 1:
                    raise
                time_s = self._change("*WAI")  # The board has kept the setting, and the warning follows.
        warn_if_unplayable(changes, self._get_or_default)
        if time_s is not None:
            self._checks.check_settings(changes, self._get_or_default)
        return time_s

    def dial(self, channel: str, pressure: Pressure, wave: str | None = None) -> float | None:
        """Play a pressure exactly on one channel, whatever the other plays.

        A board that holds 0 mmHg starts its present scenario for this, in real time.

        Args:
            channel: "icp" or "abp".
            pressure: A level from -30 to 300 mmHg, or a pair such as "120/80" or (120, 0). Text may end in a unit.
                None gives the channel back to the patient.
            wave: "icp", "arterial", "ventricular", "pulmonary" or "venous". By default the channel's own.

        Returns:
            The time of a level's step. A wave starts at the next beat from then on. Giving a channel back outside a
            run returns None.

        Raises:
            InputError: The channel, the pressure or the wave is not valid. Nothing changes then.
            BoardError: The board has a fault, is busy with other samples, does not answer, or its firmware is too old.
        """
        settings, status = dial_settings(channel, pressure, wave), self.status()
        if is_off(pressure) or (status.state, status.source) == ("run", "scenario"):
            return self.set(settings)
        if status.state != "zero":
            raise BoardError("the board has a fault, or plays something other than a scenario: load one, or zero it")
        self.set(settings)
        self._run.begin(lambda: Follower.start(self._connection, "SCEN", "REAL", FIELDS), "scenario")
        self._checks = RunChecks()
        return 0.0

    def get(self, key: str) -> Value:
        """Read a setting.

        Args:
            key: The setting. "dial.icp" and "dial.abp" give text, such as "120/80" or "off".

        Returns:
            Its present value, which the timeline may have moved.

        Raises:
            InputError: The key is unknown.
            BoardError: The board does not answer.
        """
        if channel := dialled_channel(key):
            return dialled(channel, self.get)
        parameter = PARAMETERS[setting_id(key)]
        reply = self.command(f"{parameter.key}?")
        if parameter.choices:
            return reply
        return int(reply) if parameter.whole else float(reply)

    def fire(self, event: str, *, amount: Value | None = None, duration: Value | None = None) -> float | None:
        """Start an event in the running scenario.

        Args:
            event: Its name, such as "flush".
            amount: Its size, in the event's unit. By default the event's own.
            duration: How long it lasts; 0 is until it is stopped. By default the event's own.

        Returns:
            The time at which it starts.

        Raises:
            InputError: The event is unknown, or its amount or duration is out of range.
            BoardError: The board is not running, stops with a fault, or does not answer.
        """
        index, raw_amount, duration_ms = parse_event(event, amount, duration)
        time_s = self._change(f"EVEN:FIRE {commands.event_text(index, raw_amount, duration_ms)}")
        if time_s is not None:
            self._checks.check_event(index, self._get_or_default)
        return time_s

    def stop(self, event: str) -> float | None:
        """End an event early.

        Args:
            event: Its name.

        Returns:
            The time at which it ends.

        Raises:
            InputError: The event is unknown.
            BoardError: The board is not running, stops with a fault, or does not answer.
        """
        return self._change(f"EVEN:STOP {EVENTS[parse_event(event)[0]].name}")

    def active(self) -> list[str]:
        """The events and conditions in force."""
        return [name for name in self.command("EVEN:ACT?").split(",") if name != "none"]

    def store(self) -> None:
        """Have the present scenario, live changes included, start at power-up."""
        self.command("MEM:STOR")

    def clear_stored(self) -> None:
        """Have the board start at a flat 0 mmHg."""
        self.command("MEM:CLE")

    @property
    def time_s(self) -> float:
        """The board's clock: how much of the run has reached the pins."""
        return self.status().time_s

    @property
    def drained_ml(self) -> float:
        """The volume that the shunt and the device have taken in this run, up to the last sample made."""
        return float(self.command("MEAS:VOL?"))

    def step(self, duration: float | str) -> Recording:
        """Move time on, as `Patient.step` does. Consecutive steps leave no sample out.

        After `load(realtime=False)` the board makes just these samples. In real time the call returns when they
        have reached the pins.

        Args:
            duration: Seconds, or text such as "10ms". A fraction of a sample is carried over to the next step.

        Returns:
            The new samples of `icp`, `abp`, `trend` and `drained`, the beats that begin in them and the events
            that end in them. Lost samples are NaN. The step is shorter if the run ends.

        Raises:
            InputError: The duration is not valid, or too long to hold in memory.
            BoardError: The board is not running, or does not answer.
        """
        recorder = self._run.recorder
        if recorder is None or recorder.follower.ended:
            recorder = self._run.latest()
        follower = recorder.follower
        if follower.exhausted:
            raise not_running(self.status())
        until = follower.position + self._checks.step_samples(duration, follower.fs)
        piece = recorder.piece(list(follower.packets(until)), drains=True)
        follower.await_clock(until)
        return piece

    def wait(self, duration: float | str) -> None:
        """Return when the board's clock has moved on by `duration`, or the run has ended.

        Args:
            duration: Seconds, or text such as "5m".

        Raises:
            InputError: The duration is not valid.
            BoardError: The board is not running, stops with a fault, or does not answer.
        """
        seconds = parse_duration(duration)
        recorder = self._run.running()
        recorder.wait(recorder.follower.clock + round(seconds * recorder.follower.fs))

    def record(self, duration: float | str) -> Recording:
        """Record what the board plays next.

        Args:
            duration: Seconds, or text such as "5m".

        Returns:
            The samples with their beats and events. The recording is shorter if the run ends.

        Raises:
            InputError: The duration is not valid, or is more than 50 million samples.
            BoardError: The board is not running, stops with a fault, or does not answer.
        """
        if parse_duration(duration) * self.status().fs > MAX_RECORD_SAMPLES:
            raise InputError(f"{duration} is more than {MAX_RECORD_SAMPLES:,} samples: use stream")
        pieces = list(self.stream(duration))
        if not pieces:
            raise not_running(self.status())
        return join(pieces)

    def stream(self, duration: float | str | None = None) -> Iterator[Recording]:
        """Follow the output as it is made. In real time, a piece comes up to 0.2 s before it reaches the pins.

        Args:
            duration: Seconds, or text such as "5m". By default, until the run ends.

        Returns:
            An iterator over consecutive pieces. Lost samples are NaN.

        Raises:
            InputError: The duration is not valid.
            BoardError: The board is not running, stops with a fault, or does not answer.
        """
        seconds = None if duration is None else run_length_s(duration)
        recorder = self._run.running()
        if seconds is None:
            return recorder.pieces()
        return recorder.pieces(recorder.follower.position + max(1, round(seconds * recorder.follower.fs)))

    @property
    def lost_samples(self) -> int:
        """Samples of this run that `wait`, `record` or `stream` should have received, and did not."""
        return self._run.recorder.follower.lost_samples if self._run.recorder else 0

    def patterns(self) -> list[Pattern]:
        """What the board's classifier has said in this run, since it was loaded or joined."""
        return list(self._run.latest().follower.patterns)

    def edges(self) -> list[Edge]:
        """The changes of the input pin in this run, since it was loaded or joined."""
        follower = self._run.latest().follower
        count, index, level = map(int, self.command("INP:EDGE?").split(",")[:3])
        follower.absorb()
        edges = list(follower.edges)
        # The last edge may be waiting for its packet, or have been lost with it.
        if count and (last := Edge(index / follower.fs, bool(level))) not in edges:
            edges.append(last)
        return sorted(edges, key=lambda edge: edge.time_s)

    def input_level(self) -> bool:
        """Whether the input pin is high now."""
        return self.command("INP:LEV?") == "1"

    def sync(self, source: str) -> None:
        """Choose when the sync pin gives its pulse of 10 ms.

        Args:
            source: "beat", "event" or "off".

        Raises:
            InputError: The source is none of these.
            BoardError: The board does not answer.
        """
        if (word := str(source).strip().lower()) not in SYNC_SOURCES:
            raise InputError(f"the sync source cannot be {source!r}: give {', '.join(SYNC_SOURCES)}")
        self.command(f"SYNC:SOUR {word}")

    def _change(self, command: str) -> float | None:
        """Send a change, and return the time of the first sample made with it, or None outside a run."""
        index, state, _, _, _, fs, *_ = self.command(f"{command};:SAMP:CHAN?;:STAT:RUN?").replace(";", ",").split(",")
        return int(index) / int(fs) if state == "run" and int(index) >= 0 else None

    def _get_or_default(self, key: str) -> Value:
        """Read a setting. Firmware that is too old to have the setting acts as if it had its default."""
        try:
            return self.get(key)
        except RefusedError:
            index = setting_id(key)
            return setting_value(index, PARAMETERS[index].raw(PARAMETERS[index].default))


def connection_of(board: Board) -> Connection:
    """Return a board's connection, for a job that starts a kind of run that `Board` has no call for."""
    return board._connection


def recorder_of(board: Board) -> Recorder:
    """Return the recorder of the run that is under way. It resumes at the first sample that it has not handed out."""
    return board._run.latest()
