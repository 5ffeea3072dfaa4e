"""One reading, held against the pressure that was played."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from icpsim.errors import InputError
from icpsim.monitor.accuracy.plan import MonitorPlan
from icpsim.monitor.accuracy.stimulus import Stimulus
from icpsim.support.checks import check_number

_MOST_MMHG = 1000


class Reading(NamedTuple):
    """What the monitor showed. What it did not show is None.

    Attributes:
        systolic_mmhg: The crest of a pulse or sine.
        diastolic_mmhg: Its trough.
        mean_mmhg: A level, or the mean of a pulse or sine.
    """

    systolic_mmhg: float | None = None
    diastolic_mmhg: float | None = None
    mean_mmhg: float | None = None

    @property
    def swing_mmhg(self) -> float:
        """The distance from trough to crest."""
        return (self.systolic_mmhg or 0) - (self.diastolic_mmhg or 0)

    def __str__(self) -> str:
        systolic, diastolic, mean = (None if mmhg is None else f"{mmhg:g}" for mmhg in self)
        if systolic is None:
            return str(mean)
        return f"{systolic}/{diastolic} ({mean})" if mean else f"{systolic}/{diastolic}"


class Check(NamedTuple):
    """One number of a reading. `name` is systolic, diastolic or mean."""

    name: str
    applied_mmhg: float
    read_mmhg: float
    limit_mmhg: float

    @property
    def error_mmhg(self) -> float:
        return round(self.read_mmhg - self.applied_mmhg, 2) + 0.0

    @property
    def passed(self) -> bool:
        return abs(self.error_mmhg) <= self.limit_mmhg


@dataclass(frozen=True)
class Point:
    """A pressure that was played, and what came of it.

    Attributes:
        stimulus: What the board played.
        reading: What the monitor showed, or None if that was skipped.
        checks: For each number that was read: its `name`, `applied_mmhg`, `read_mmhg`, `error_mmhg`, `limit_mmhg` and
            `passed`. A sine has none, as the sweep is judged as a whole.
    """

    stimulus: Stimulus
    reading: Reading | None
    checks: tuple[Check, ...]

    def __str__(self) -> str:
        if self.reading is None:
            return "skipped"
        if not self.checks:
            return f"read {self.reading}: {self.reading.swing_mmhg / self.stimulus.swing_mmhg:.0%} of the swing"
        faults = []
        for check in self.checks:
            if not check.passed:
                fault = f"{check.error_mmhg:+g} mmHg off, and the limit is {check.limit_mmhg:g}"
                faults.append(f"{check.name} {fault}" if self.stimulus.step == "pulsatile" else fault)
        return f"read {self.reading}: " + (f"FAIL, {'; '.join(faults)}" if faults else "ok")


def judged(stimulus: Stimulus, reading: Reading | None, plan: MonitorPlan) -> Point:
    if reading is None or stimulus.step == "frequency":
        return Point(stimulus, reading, ())
    checks = [
        Check(field.removesuffix("_mmhg"), applied, read, round(plan.limit_mmhg(applied), 2))
        for field, read in reading._asdict().items()
        if read is not None and (applied := getattr(stimulus, field)) is not None
    ]
    return Point(stimulus, reading, tuple(checks))


def reading_of(numbers: float | Iterable[float], stimulus: Stimulus, channel: str) -> Reading:
    """Make a reading from a mean alone, from a crest and a trough, or from a crest, a trough and a mean."""
    given = list(numbers) if isinstance(numbers, Iterable) and not isinstance(numbers, str) else [numbers]
    for mmhg in given:
        check_number("a reading", mmhg, -_MOST_MMHG, _MOST_MMHG, "mmHg")
    values = [round(float(mmhg), 2) + 0.0 for mmhg in given]
    # Many monitors show only the mean of ICP.
    takes_mean = stimulus.cycle_hz is None or (stimulus.step, channel) == ("pulsatile", "icp")
    if len(values) == 1 and takes_mean:
        return Reading(mean_mmhg=values[0])
    if stimulus.cycle_hz is None:
        raise InputError(f"a level is read as one number, and not {len(values)}")
    if len(values) not in (2, 3):
        raise InputError("give the highest and the lowest pressure, and after them the mean if you wish")
    if values[0] < values[1]:
        raise InputError(f"{values[0]:g} is below {values[1]:g}: give the higher pressure first")
    return Reading(*values)
