"""A patient who is stepped in the caller's process, so that a controller can close the loop."""

from collections.abc import Mapping

import numpy as np

import icpcore
from icpref.parameters import STATE_NAMES
from icpref.records import RECORD_WORDS
from icpsim.recording import Recording
from icpsim.scenario import ScenarioLike, load_scenario
from icpsim.scenario.dial import Pressure, dial_settings, dialled, dialled_channel
from icpsim.scenario.setting import Value, parse_event, setting_id, setting_value
from icpsim.signals.drained import ML_PER_COUNT, Drained
from icpsim.signals.truth import MMHG_PER_COUNT, Truth
from icpsim.simulation import check_fs, started_core
from icpsim.simulation.control import RunChecks, checked_changes, warn_if_unplayable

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

    def set(self, key: str | Mapping[str, Pressure], value: Pressure = None) -> float:
        """Change settings from the next sample on.

        A lone setting that crosses a pair gives a warning, and the old pair plays until the other one follows.

        Args:
            key: The setting, such as "heart_rate". Or a mapping of settings to their values: these are checked
                first, and then all act at one sample.
            value: A number, a choice, or text with a unit. Leave it out with a mapping.

        Returns:
            The time of the first sample made with it.

        Raises:
            InputError: A key is unknown, a value is out of range, or a mapping cannot be played. Nothing changes then.
        """
        changes = checked_changes(key, value, self.get)
        for index, raw in changes.items():
            icpcore.put(self._core, index, raw)
        warn_if_unplayable(changes, self.get)
        self._checks.check_settings(changes, self.get)
        return self.time_s

    def dial(self, channel: str, pressure: Pressure, wave: str | None = None) -> float:
        """Play a pressure exactly on one channel, whatever the other plays.

        Args:
            channel: "icp" or "abp".
            pressure: A level from -30 to 300 mmHg, or a pair such as "120/80" or (120, 0). Text may end in a unit.
                None gives the channel back to the patient.
            wave: "icp", "arterial", "ventricular", "pulmonary" or "venous". By default the channel's own.

        Returns:
            The time of a level's step. A wave starts at the next beat from then on.

        Raises:
            InputError: The channel, the pressure or the wave is not valid. Nothing changes then.
        """
        return self.set(dial_settings(channel, pressure, wave))

    def get(self, key: str) -> Value:
        """Read a setting.

        Args:
            key: The setting. "dial.icp" and "dial.abp" give text, such as "120/80" or "off".

        Returns:
            Its present value, which the timeline may have moved.

        Raises:
            InputError: The key is unknown.
        """
        if channel := dialled_channel(key):
            return dialled(channel, self.get)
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
