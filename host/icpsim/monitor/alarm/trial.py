"""One trial: rest short of the limit, ramp or step through it, time the alarm, and wait until it is over."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from icpsim.board import Board
from icpsim.monitor.alarm.detectors import Detector
from icpsim.monitor.alarm.plan import Plan
from icpsim.monitor.alarm.pressures import samples_of, setting_for
from icpsim.recording import Recording, Samples
from icpsim.scenario import Scenario

_REMIND_AFTER_S = 15
# A person needs longer to reset a latched alarm than a monitor needs to raise one.
_LEAST_TIME_TO_RESET_S = 60


@dataclass
class Trial:
    """A ramp, or a step if `over_s` is 0. Times count from its start, so an alarm at rest has a negative one."""

    name: str
    from_mmhg: float
    to_mmhg: float
    over_s: float = 0.0
    alarm_s: float | None = None
    cleared: bool | None = None
    lost_samples: int = 0
    time_s: Samples = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    mmhg: Samples = field(default_factory=lambda: np.empty(0), repr=False, compare=False)

    @property
    def alarmed_at_rest(self) -> bool:
        return self.alarm_s is not None and self.alarm_s < 0

    @property
    def alarm_mmhg(self) -> float | None:
        """What the board put out when the alarm came."""
        if self.alarm_s is None:
            return None
        share = self.alarm_s / self.over_s if self.over_s else float(self.alarm_s >= 0)
        return self.from_mmhg + (self.to_mmhg - self.from_mmhg) * min(max(share, 0), 1)

    @property
    def stimulus(self) -> str:
        return f"{self.from_mmhg:g} to {self.to_mmhg:g} mmHg" + (f" in {self.over_s:g} s" if self.over_s else "")

    @property
    def outcome(self) -> str:
        if self.alarm_s is None:
            return "no alarm"
        if self.alarmed_at_rest:
            return "alarm at rest"
        return f"alarm after {self.alarm_s:.2f} s" + (f", at {self.alarm_mmhg:.2f} mmHg" if self.over_s else "")


def run_trial(
    trial: Trial, board: Board, plan: Plan, detector: Detector, *, is_first: bool, say: Callable[[str], None]
) -> None:
    """Play a trial, and fill in its outcome."""
    pieces: list[Recording] = []

    def now_s() -> float:
        return pieces[-1].start_s + pieces[-1].duration_s if pieces else 0.0

    def play(until_s: float, is_done: Callable[[], bool]) -> bool:
        while not (done := is_done()) and now_s() < until_s:
            pieces.append(board.record(detector.poll_s))
            detector.hear(board, pieces[-1])
        return done

    say(f"{trial.name}: {trial.stimulus}, after {plan.settle_s:g} s at rest")
    board.load(_scenario(trial, plan), realtime=detector.realtime)
    detector.begin(board)
    # Play past the timeline's change even after an alarm at rest. Otherwise that change would come after the return to
    # rest, and undo it.
    play(plan.settle_s + detector.poll_s, lambda: False)

    # An alarm from before the test may last for most of the first rest. Each later trial starts with the alarm off.
    since_s = plan.settle_s * (0.9 if is_first else 0.5)
    give_up_s = plan.settle_s + trial.over_s + plan.wait_s
    play(give_up_s, lambda: detector.alarm_s(board, since_s) is not None)
    if (alarm_s := detector.alarm_s(board, since_s)) is not None and alarm_s <= give_up_s:
        trial.alarm_s = round(alarm_s - plan.settle_s, 3)
    say(f"  {trial.outcome}")

    if trial.alarm_s is not None:
        board.set(plan.pressure.key, setting_for(plan.channel, plan.past(plan.limit_mmhg, -plan.span_mmhg)))
        has_cleared = functools.partial(detector.has_cleared, board)
        if not play(now_s() + _REMIND_AFTER_S, has_cleared):
            say("  the alarm is still on: reset it if it latches")
        trial.cleared = play(now_s() + max(plan.wait_s, _LEAST_TIME_TO_RESET_S), has_cleared)

    trial.lost_samples = board.lost_samples
    trial.time_s = np.concatenate([piece.time_s for piece in pieces]) - plan.settle_s
    trial.mmhg = np.concatenate([samples_of(plan.channel, piece) for piece in pieces])


def _scenario(trial: Trial, plan: Plan) -> Scenario:
    """Build the trial's scenario. The board's own timeline makes the change, so this computer cannot delay it."""
    key = plan.pressure.key
    change = {"at": plan.settle_s, "set": {key: setting_for(plan.channel, trial.to_mmhg)}, "over": trial.over_s}
    settings = {**plan.pressure.settings, **plan.settings, key: setting_for(plan.channel, trial.from_mmhg)}
    return Scenario(name=f"alarm test: {trial.name}", settings=settings, timeline=[change])
