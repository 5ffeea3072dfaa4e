"""The calls by which a controller drives either a `Patient` or a `Board`, and the checks that the two share."""

from collections.abc import Callable, Mapping
from typing import Protocol, runtime_checkable

from icpref.parameters import EVENTS, NEEDS, PARAMETER_IDS, PARAMETERS, RULE_DEFAULTS, RULES
from icpsim.errors import InputError
from icpsim.recording import Recording
from icpsim.scenario.dial import Pressure, dialled_channel
from icpsim.scenario.effect import conflict, keys_in, warn_if_idle, warn_if_too_open
from icpsim.scenario.setting import Value, parse_setting, setting_value
from icpsim.scenario.timeline import parse_settings
from icpsim.simulation import MAX_SAMPLES_IN_MEMORY
from icpsim.support.duration import Stepper
from icpsim.support.notices import warn

Get = Callable[[str], Value]
_DECIDING = {PARAMETER_IDS[key] for key in keys_in(need for _, need in NEEDS)}


@runtime_checkable
class PatientLike(Protocol):
    """The calls that `Patient` and `Board` have in common. Use it as the type of what your controller drives.

    While a scenario runs, both give the same samples and answers. A bad value raises the same `InputError` on both,
    and a change that can have no effect gives the same `IcpsimWarning`. A board may also raise `BoardError`.
    """

    @property
    def time_s(self) -> float:
        """The seconds since the start of the run."""

    @property
    def drained_ml(self) -> float:
        """The volume that the shunt and the device have taken in this run."""

    def step(self, duration: float | str) -> Recording:
        """Move time on, and return the new samples.

        Args:
            duration: Seconds, or text such as "10ms". A fraction of a sample is carried over to the next step.
        """

    def set(self, key: str | Mapping[str, Pressure], value: Pressure = None) -> float | None:
        """Change settings, and return the time at which they act. A board that is not running returns None.

        Args:
            key: The setting, such as "heart_rate". Or a mapping of settings to their values: these are checked
                first, and then all act at one sample.
            value: A number, a choice, or text with a unit. Leave it out with a mapping.
        """

    def dial(self, channel: str, pressure: Pressure, wave: str | None = None) -> float | None:
        """Play a pressure exactly on one channel. Return the time of a level's step; a wave starts at the next beat.

        Args:
            channel: "icp" or "abp".
            pressure: A level from -30 to 300 mmHg, or a pair such as "120/80" or (120, 0). Text may end in a unit.
                None gives the channel back to the patient.
            wave: "icp", "arterial", "ventricular", "pulmonary" or "venous". By default the channel's own.
        """

    def get(self, key: str) -> Value:
        """Return a setting's present value.

        Args:
            key: The setting.
        """

    def fire(self, event: str, *, amount: Value | None = None, duration: Value | None = None) -> float | None:
        """Start an event, and return the time at which it starts.

        Args:
            event: Its name, such as "shunt-block".
            amount: Its size, in the event's unit. By default the event's own.
            duration: How long it lasts; 0 is until it is stopped. By default the event's own.
        """

    def stop(self, event: str) -> float | None:
        """End an event early, and return the time at which it ends.

        Args:
            event: Its name.
        """

    def active(self) -> list[str]:
        """Return the names of the events and conditions in force."""


def checked_changes(key: str | Mapping[str, Pressure], value: Pressure, get: Get) -> dict[int, int]:
    """Return the arguments of `set` as raw values by id, in the order in which a board takes them."""
    if isinstance(key, str) and isinstance(value, int | float) and not dialled_channel(key):
        return dict([parse_setting(key, value)])  # A control loop comes here at each step.
    if not isinstance(key, Mapping):
        changes = parse_settings({str(key): value})
    elif value is not None:
        raise InputError("a mapping holds its own values: give set no value with it")
    elif reason := _conflict(changes := parse_settings(key), get):
        raise InputError(f"{reason}, which cannot be played: nothing was changed")
    return dict(sorted(changes.items()))


def warn_if_unplayable(changes: Mapping[int, int], get: Get) -> None:
    """Warn if a lone change, which has been made, cannot be played with the other settings."""
    if len(changes) == 1 and (reason := _conflict(changes, get)):
        warn(f"{reason}, which is not played as asked: change the other too, or give set a mapping of both")


def _conflict(changes: Mapping[int, int], get: Get) -> str | None:
    def raw_of(index: int) -> int:
        key = PARAMETERS[index].key
        return changes[index] if index in changes else parse_setting(key, get(key))[1]

    keys = [PARAMETERS[index].key for index in changes if index in RULE_DEFAULTS]
    return conflict(raw_of, (rule for rule in RULES if any(key in rule for key in keys))) if keys else None


class RunChecks:
    """The checks of a controller's calls that depend on the run. `scenario.setting` checks each value on its own.

    What a setting or an event needs is looked up only once, because a control loop repeats its changes and a board
    answers slowly. It is looked up again after a change that could meet or undo a need.
    Each check takes `get`, which reads one of the run's settings.
    """

    def __init__(self) -> None:
        self._stepper = Stepper()
        self._checked: set[str] = set()
        self._deciding: dict[int, int] = {}

    def step_samples(self, duration: float | str, fs: int) -> int:
        """Return the number of samples in the next step, or refuse its duration."""
        return self._stepper.samples(duration, fs, MAX_SAMPLES_IN_MEMORY)

    def check_settings(self, changes: Mapping[int, int], get: Get) -> None:
        """Warn of each of these changes that has no effect on the run."""
        for index in changes.keys() & _DECIDING:
            state = changes[index] if PARAMETERS[index].choices else bool(changes[index])
            if self._deciding.get(index) != state:
                self._deciding[index] = state
                self._checked.clear()
        for index, raw in changes.items():
            key = PARAMETERS[index].key
            if PARAMETERS[index].acts == "start":
                warn(f"{key} has no effect here: it acts at the start, so give it in the settings of a new run")
            elif (key, raw) != ("abp.diastolic", 0):  # That is only the second half of turning the pair off.
                self._check_needs(key, get)
            if key == "shunt.resistance":
                warn_if_too_open([setting_value(index, raw)])

    def check_event(self, index: int, get: Get) -> None:
        """Warn if this event has no effect on the run."""
        self._check_needs(EVENTS[index].name, get)

    def _check_needs(self, name: str, get: Get) -> None:
        if name not in self._checked:
            self._checked.add(name)
            warn_if_idle(name, lambda key: [get(key)])
