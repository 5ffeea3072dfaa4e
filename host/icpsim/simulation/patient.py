"""A patient who is stepped in the caller's process, so that a controller can close the loop."""

from collections.abc import Mapping

import numpy as np

import icpcore
from icpref.parameters import STATE_NAMES
from icpref.records import RECORD_WORDS
from icpsim.recording import Recording
from icpsim.scenario import ScenarioLike, load_scenario
from icpsim.scenario.setting import Value, parse_event, parse_setting, setting_id, setting_value
from icpsim.signals.drained import ML_PER_COUNT, Drained
from icpsim.signals.truth import MMHG_PER_COUNT, Truth
from icpsim.simulation import check_fs, started_core
from icpsim.simulation.control import RunChecks

_BLOCK_SAMPLES = 4096


class Patient:
    """A simulated patient whose time moves only when you step it. Like a `Board`, it is a `PatientLike`.

    It runs the board's own integer core, so with no changes it gives the samples of `simulate`, bit for bit.
    It does not stop at the end of the scenario's duration.

    Args:
        scenario: A built-in's name, a TOML file or a `Scenario`.
        fs: Samples a second, 100 to 1000.
        settings: Values by key, which take the place of the scenario's own.
        seed: The seed of its random choices.

    Raises:
        InputError: The scenario, a setting or the rate is not valid.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        fs: int = 125,
        *,
        settings: Mapping[str, Value] | None = None,
        seed: int | None = None,
    ) -> None:
        loaded = load_scenario(scenario, settings, seed)
        check_fs(fs)
        self.fs = int(fs)
        self._core = started_core(loaded, self.fs)
        # Room for the beats, and for a full timeline of events that repeats every second.
        self._records = np.empty((3 * _BLOCK_SAMPLES, RECORD_WORDS), np.int32)
        self._truth, self._drained = Truth(self.fs), Drained(self.fs)
        self._checks = RunChecks()
        self._position = 0

    @property
    def time_s(self) -> float:
        """The time of the next sample."""
        return self._position / self.fs

    @property
    def drained_ml(self) -> float:
        """The volume that the shunt and the device have taken so far."""
        return icpcore.drained(self._core) * ML_PER_COUNT

    def step(self, duration: float | str) -> Recording:
        """Move time on. A fraction of a sample is carried over to the next step, so short steps keep time.

        Args:
            duration: Seconds, or text such as "10ms".

        Returns:
            The new samples of `icp`, `abp`, `trend` and `drained`, the beats that begin in them and the events
            that end in them.

        Raises:
            InputError: The duration is not valid, or too long to hold in memory.
        """
        first, count = self._position, self._checks.step_samples(duration, self.fs)
        counts = np.empty((3, count), np.int32)
        for start in range(0, count, _BLOCK_SAMPLES):
            size = min(_BLOCK_SAMPLES, count - start)
            arisen = icpcore.fill(
                self._core, size, counts[0, start:], counts[1, start:], counts[2, start:], self._records
            )
            if arisen:
                assert arisen <= len(self._records)
                self._truth.add(self._records[:arisen], first + start)
                self._drained.add(self._records[:arisen], first + start)
        end = self._position = first + count
        mmhg = counts * MMHG_PER_COUNT
        channels = {"icp": mmhg[0], "trend": mmhg[2], "abp": mmhg[1], "drained": self._drained.take(first, end)}
        return Recording(self.fs, channels, *self._truth.take(end), start_s=first / self.fs)

    def set(self, key: str, value: Value) -> float:
        """Change a setting from the next sample on.

        Args:
            key: The setting, such as "device.flow".
            value: A number, a choice, or text with a unit.

        Returns:
            The time of the first sample made with it.

        Raises:
            InputError: The key is unknown or the value is out of range.
        """
        index, raw = parse_setting(key, value)
        icpcore.put(self._core, index, raw)
        self._checks.check_setting(index, self.get)
        return self.time_s

    def get(self, key: str) -> Value:
        """Read a setting.

        Args:
            key: The setting.

        Returns:
            Its present value, which the timeline may have moved.

        Raises:
            InputError: The key is unknown.
        """
        index = setting_id(key)
        return setting_value(index, icpcore.get(self._core, index))

    def fire(self, event: str, *, amount: Value | None = None, duration: Value | None = None) -> float:
        """Start an event at the next sample.

        Args:
            event: Its name, such as "shunt-block".
            amount: Its size, in the event's unit. By default the event's own.
            duration: How long it lasts; 0 is until it is stopped. By default the event's own.

        Returns:
            The time at which it starts.

        Raises:
            InputError: The event is unknown, or its amount or duration is out of range.
        """
        index, raw_amount, duration_ms = parse_event(event, amount, duration)
        icpcore.fire(self._core, index, raw_amount, duration_ms)
        self._checks.check_event(index, self.get)
        return self.time_s

    def stop(self, event: str) -> float:
        """End an event early.

        Args:
            event: Its name.

        Returns:
            The time at which it ends.

        Raises:
            InputError: The event is unknown.
        """
        icpcore.stop(self._core, parse_event(event)[0])
        return self.time_s

    def active(self) -> list[str]:
        """The events and conditions in force."""
        bits = icpcore.active(self._core)
        return [name for state, name in enumerate(STATE_NAMES) if bits >> state & 1]
