"""The calls by which a controller drives either a `Patient` or a `Board`, and the checks that the two share."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

from icpref.parameters import EVENTS, PARAMETERS
from icpsim.recording import Recording
from icpsim.scenario.effect import warn_if_idle
from icpsim.scenario.setting import Value
from icpsim.simulation import MAX_SAMPLES_IN_MEMORY
from icpsim.support.duration import Stepper
from icpsim.support.notices import warn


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

    def set(self, key: str, value: Value) -> float | None:
        """Change a setting, and return the time at which it acts. A board that is not running returns None.

        Args:
            key: The setting, such as "device.flow".
            value: A number, a choice, or text with a unit.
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


class RunChecks:
    """The checks of a controller's calls that depend on the run. `scenario.setting` checks each value on its own.

    What a setting or an event needs is looked up only once, because a control loop repeats its changes and a board
    answers slowly. Each check takes `get`, which reads one of the run's settings.
    """

    def __init__(self) -> None:
        self._stepper = Stepper()
        self._checked: set[str] = set()

    def step_samples(self, duration: float | str, fs: int) -> int:
        """Return the number of samples in the next step, or refuse its duration."""
        return self._stepper.samples(duration, fs, MAX_SAMPLES_IN_MEMORY)

    def check_setting(self, index: int, get: Callable[[str], Value]) -> None:
        """Warn if changing this setting has no effect on the run."""
        key = PARAMETERS[index].key
        if PARAMETERS[index].acts == "start":
            warn(f"{key} has no effect here: it acts at the start, so give it in the settings of a new run")
        else:
            self._check_needs(key, get)

    def check_event(self, index: int, get: Callable[[str], Value]) -> None:
        """Warn if this event has no effect on the run."""
        self._check_needs(EVENTS[index].name, get)

    def _check_needs(self, name: str, get: Callable[[str], Value]) -> None:
        if name not in self._checked:
            self._checked.add(name)
            warn_if_idle(name, lambda key: [get(key)])
