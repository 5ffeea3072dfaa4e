"""The method of the alarm test: two ramps give the limit, and two steps give the delay."""

from collections.abc import Callable
from dataclasses import dataclass

from icpsim.monitor.alarm.plan import Plan
from icpsim.monitor.alarm.trial import Trial

FAST_OVER_SLOW = 4
# The long step ends this many spans past the limit. It starts the first margin, in spans, short of the limit. If noise
# trips the alarm there, it starts again from the second margin.
_LONG_STEP = 4
_MARGINS = (0.1, 0.4)
# The averaging time may exceed a ramp or a rest by this factor without moving any figure noticeably.
_SLACK = 1.05


@dataclass
class Findings:
    """The figures that have been measured so far. `stopped` says why the test could not go on."""

    trip_mmhg: float | None = None
    response_s: float | None = None
    delay_s: float | None = None
    averaging_s: float | None = None
    stopped: str | None = None


class _StoppedError(Exception):
    pass


def measure(plan: Plan, run: Callable[[Trial], Trial], advice: str) -> Findings:
    """Have `run` play each trial in turn. The steps are placed around the limit that the ramps have found."""

    def time_alarm(trial: Trial) -> float:
        if trial.alarm_s is None:
            raise _StoppedError(f"no alarm within {plan.wait_s:g} s at {trial.to_mmhg:g} mmHg: {advice}")
        if trial.alarmed_at_rest:
            raise _StoppedError(f"alarm at rest at {trial.from_mmhg:g} mmHg: check the limit, or lengthen --settle")
        if not trial.cleared:
            raise _StoppedError("the alarm did not end when the pressure was back at rest: reset it if it latches")
        return trial.alarm_s

    found = Findings()
    try:
        start, end = (plan.past(plan.limit_mmhg, by_mmhg) for by_mmhg in (-plan.span_mmhg, plan.span_mmhg))
        slow_s = round(2 * plan.span_mmhg / plan.rate_mmhg_s, 3)
        fast = Trial("fast ramp", start, end, round(slow_s / FAST_OVER_SLOW, 3))
        slow = Trial("slow ramp", start, end, slow_s)
        share = limit_share(fast.over_s, time_alarm(run(fast)), slow.over_s, time_alarm(run(slow)))
        if not 0.02 < share < 0.98:
            raise _StoppedError(f"the ramps fit no limit from {start:g} to {end:g} mmHg: switch other alarms off")
        found.trip_mmhg = trip = start + share * (end - start)

        half = min(plan.span_mmhg, trip - plan.pressure.low_mmhg, plan.pressure.high_mmhg - trip)
        found.response_s = time_alarm(run(Trial("even step", plan.past(trip, -half), plan.past(trip, half))))

        far = plan.past(trip, _LONG_STEP * half)
        for margin in _MARGINS:
            step = run(Trial("long step", plan.past(trip, -margin * half), far))
            if not (step.alarmed_at_rest and step.cleared):
                break
        share = (trip - step.from_mmhg) / (step.to_mmhg - step.from_mmhg)
        found.delay_s, found.averaging_s = split_response(found.response_s, time_alarm(step), share)
    except _StoppedError as reason:
        found.stopped = str(reason)
        return found
    return _unless_hurried(found, plan.settle_s, fast.over_s)


def _unless_hurried(found: Findings, settle_s: float, fast_over_s: float) -> Findings:
    """Withdraw the figures if the test was too quick for the monitor's averaging time.

    An average that outlasts a ramp pulls the trip pressure to the ramp's middle, where a wrong limit would pass.
    """
    averaging_s = found.averaging_s or 0
    needs = {"lengthen --settle": settle_s, "lower --rate": fast_over_s}
    if cures := [cure for cure, given_s in needs.items() if averaging_s > _SLACK * given_s]:
        cause = f"the test was too quick for a monitor that averages over roughly {averaging_s:.0f} s"
        return Findings(stopped=f"{cause}: {' and '.join(cures)}")
    return found


def limit_share(fast_over_s: float, fast_alarm_s: float, slow_over_s: float, slow_alarm_s: float) -> float:
    """Return how far along two ramps of the same height the limit lies, as a share of that height.

    A ramp's alarm comes at share x length + lag. The lag of a delay and any linear average does not depend on
    the slope, so it drops out of the difference.
    """
    return (slow_alarm_s - fast_alarm_s) / (slow_over_s - fast_over_s)


def split_response(even_s: float, long_s: float, long_share: float) -> tuple[float, float]:
    """Return the delay and the averaging time that give these two times to the alarm.

    A moving mean passes a limit that lies at some share of a step after that share of its window, so the alarm
    comes at delay + share x window. The even step's share is a half, and the long step's nearly 0.
    """
    averaging_s = max(0.0, (even_s - long_s) / (0.5 - long_share))
    return max(0.0, long_s - long_share * averaging_s), averaging_s
