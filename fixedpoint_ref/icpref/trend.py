"""The trend is all that is slower than a breath.

Once a second, each of its quantities is worked out for the end of that second. Such a value is a knot, and the values
between two knots are interpolated linearly. The core's trend.h says what each knot holds.
"""

import math

from icpref import circulation, random, shunt
from icpref.arterial import mean_pressure
from icpref.parameters import SCALE
from icpref.timeline import Timeline
from icpref.wander import Wander

ABP_SLEW = 10  # mmHg/s
CUSHING_RISE = 50  # mmHg at full strength
CUSHING_SPAN = 20  # mmHg of perfusion from the threshold to full strength
CUSHING_TIME = 15  # s
MAX_DRIFT = 50  # mmHg
LOWEST_ABP = 2  # mmHg, which is above the lowest ICP
MAX_DRAINED = 1e6  # ml
GOLDEN = 0.6180339887  # two waves with this ratio of rates never repeat
FLOWS = ("infusion", "bolus", "drainage")


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def sin(turns: float) -> float:
    return math.sin(math.tau * turns)


class Trend:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self.position = timeline.fs
        self.seconds = 0
        self.wander = Wander(timeline)
        self.conditions: set[str] = set()
        self.compliance = circulation.NOMINAL_COMPLIANCE
        knots = ("icp", "b_wave", "abp", "abp_wave", "abp_base", "drift", "cushing", "fall", "column", "drained")
        self.end = dict.fromkeys(knots, 0.0) | {"depth": 1.0}
        self.start = dict(self.end)
        self._unsettled = timeline.choice("trend.start") == "settled"
        self._abp_base = self._b_wave_turns = self._owed_ml = 0.0
        self._abp_turns = [random.uniform(timeline.seed, random.WAVE, index) for index in range(2)]
        self._drainable, self._device_owed = False, 0
        self._paid: dict[str, float] = {}
        self.move()

    def _held(self) -> bool:
        """Whether the setting `icp` gives mean ICP in place of the model."""
        return self._timeline.choice("trend.model") == "steady" or "icp" in self._timeline.ramps

    def at(self, knot: str, ahead: int) -> float:
        """Interpolate a quantity, `ahead` samples into the span. Past the end of the second, this is a prediction."""
        return self.start[knot] + (self.end[knot] - self.start[knot]) * (self.position + ahead) / self._timeline.fs

    def icp(self, ahead: int) -> float:
        """Return mean ICP without its waves, `ahead` samples into the span."""
        return self._timeline.value("icp", ahead) if self._held() else self.at("icp", ahead)

    def move(self) -> None:
        """Move the model's ICP to the value that the setting `icp` has, or is ramping to."""
        self.start["icp"] = self.end["icp"] = self._timeline.targets["icp"] / SCALE

    def replace(self, event: str) -> None:
        """Call this before an event is fired, so that no CSF of the flow that it replaces is lost."""
        if event in FLOWS:
            self._collect(0)
            self._paid[event] = self._timeline.now

    def _collect(self, ahead: int) -> None:
        for name, since in self._paid.items():
            firing = self._timeline.events[name]
            until = min(self._timeline.now + ahead, firing.end)
            if until > since:
                samples_per_amount = firing.length if name == "bolus" else 60 * self._timeline.fs
                ml = firing.amount / SCALE * (until - since) / samples_per_amount
                self._owed_ml += -ml if name == "drainage" else ml
                self._paid[name] = until

    def _abp_wave(self) -> float:
        first, second = self._abp_turns
        return self._timeline.value("abp.wave_amplitude") * (0.65 * sin(first) + 0.35 * sin(second)) + self.wander.abp

    def _step_cushing(self) -> None:
        timeline = self._timeline
        gain, forced, strength = timeline.value("cushing.gain"), timeline.amount("cushing"), self.start["cushing"]
        if not (gain or forced or strength):
            return
        shortfall = timeline.value("cushing.threshold") - (self.start["abp"] - self.icp(0))
        strength += (max(gain * clamp(shortfall / CUSHING_SPAN, 0, 1), forced) - strength) / CUSHING_TIME
        if gain and not forced and strength > 0.1:
            self.conditions.add("cushing-reflex")
        self.end["cushing"] = strength
        if not timeline.ventilated:
            irregularity = random.uniform(timeline.seed, random.BREATH_DEPTH, self.seconds // 4)
            self.end["depth"] *= 1 + 0.8 * strength * irregularity

    def _step_abp(self) -> None:
        timeline = self._timeline
        turns = timeline.value("abp.wave_rate") / 60
        self._abp_turns = [(self._abp_turns[0] + turns) % 1, (self._abp_turns[1] + turns * GOLDEN) % 1]
        self._abp_base += clamp(mean_pressure(timeline, timeline.fs) - self._abp_base, -ABP_SLEW, ABP_SLEW)
        self._aim_abp()

    def _aim_abp(self) -> None:
        self.end["abp_wave"] = self._abp_wave()
        self.end["abp"] = max(self._abp_base + self.end["abp_wave"] + CUSHING_RISE * self.end["cushing"], LOWEST_ABP)
        self.end["abp_base"] = max(self._abp_base, LOWEST_ABP)

    def advance(self, samples: int) -> None:
        """Move on within the second. Call it before the timeline moves on."""
        self.position += samples
        self._device_owed += shunt.device_takes(self._timeline, samples)

    def _device_ml(self) -> float:
        """Return the ml that the device takes in the coming second, if it keeps its flow.

        Where its flow changed in the last second, add the difference from what was assumed then.
        """
        expected = shunt.device_takes(self._timeline, self._timeline.fs)
        owed, self._device_owed = self._device_owed + expected, -expected
        return owed / SCALE / 60 / self._timeline.fs

    def _drive_shunt(self, drive: circulation.Drive, taken: float) -> circulation.Drive:
        """Add the shunt to the model's inputs.

        A patient who has been drained stays drainable until ICP has recovered. Otherwise ICP would jump when a valve
        closes.
        """
        low = self.start["icp"] < max(circulation.LOWEST_MMHG, drive.venous_pressure)
        self._drainable = bool(taken) or shunt.loop_on(self._timeline) or (self._drainable and low)
        first, last = (knots["b_wave"] - knots["fall"] + knots["column"] for knots in (self.start, self.end))
        return drive._replace(
            per_shunt=shunt.shunt_conductance(self._timeline),
            head=first - self._timeline.value("shunt.opening_pressure"),
            head_slope=last - first,
            drainable=self._drainable,
        )

    def _bounded_icp(self, icp: float, lowest: float, abp: float) -> float:
        if icp > abp:
            self.conditions.add("limit-perfusion")
        elif icp < lowest:
            self.conditions.add("limit-low-icp")
        return clamp(icp, lowest, abp)

    def _step_icp(self) -> None:
        timeline = self._timeline
        self._collect(timeline.fs)
        taken = self._device_ml()
        inflow, self._owed_ml = self._owed_ml - taken, 0.0
        if self._held():
            self._unsettled = True
            return
        drive = circulation.Drive(
            abp=self.start["abp"],
            abp_slope=self.end["abp"] - self.start["abp"],
            inflow_ml_s=inflow,
            elastance=timeline.value("trend.elastance"),
            gain=timeline.value("trend.autoregulation") * (1 - timeline.amount("autoregulation-loss")),
            tau_s=timeline.value("trend.autoregulation_time"),
            outflow_resistance=timeline.value("trend.outflow_resistance"),
            venous_pressure=timeline.value("trend.venous_pressure"),
        )
        drive = self._drive_shunt(drive, taken)
        icp = self._bounded_icp(self.start["icp"], drive.lowest, drive.abp)
        if self._unsettled:
            self.compliance, self._unsettled = circulation.settle(icp, drive), False
        icp, self.compliance, shunted = circulation.step_with_shunt(icp, self.compliance, drive)
        self.end["drained"] = clamp(self.start["drained"] + taken + shunted, -MAX_DRAINED, MAX_DRAINED)
        self.end["icp"] = self._bounded_icp(icp, drive.lowest, self.end["abp"])

    def _step_b_wave(self) -> None:
        """Step the B-wave, a sine that is bent to climb slowly and fall quickly, and add the random waves to it."""
        turns = self._b_wave_turns = (self._b_wave_turns + self._timeline.value("b_wave.rate") / 60) % 1
        self.end["b_wave"] = self._timeline.value("b_wave.amplitude") * sin(turns - sin(turns) / 16) + self.wander.icp

    def _step_drift(self) -> None:
        drift = self.start["drift"] + self._timeline.value("sensor.drift") / 3600
        self.end["drift"] = clamp(drift, -MAX_DRIFT, MAX_DRIFT)
        if abs(drift) > MAX_DRIFT:
            self.conditions.add("limit-drift")

    def step(self) -> None:
        """Begin a second: work out the knots at its end."""
        if self._timeline.now == 0:
            self._abp_base = mean_pressure(self._timeline, 0)
            self._aim_abp()
            self.end["fall"], self.end["column"] = shunt.posture(self._timeline, 0)
        self.start = dict(self.end)
        self.position = 0
        self.conditions = set()
        self.wander.step(self.seconds)
        self.end["depth"] = self.wander.depth
        self._step_cushing()
        self._step_abp()
        self._step_b_wave()
        self.end["fall"], self.end["column"] = shunt.posture(self._timeline, self._timeline.fs)
        self._step_icp()
        self._step_drift()
        self.seconds += 1
