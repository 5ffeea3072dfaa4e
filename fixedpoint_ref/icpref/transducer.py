"""What a channel's line and transducer do to its pressure: ringing, noise, a shift of the zero, and faults."""

from icpref import random
from icpref.catheter import Catheter
from icpref.parameters import HIGH_FAULT_MMHG, LOW_FAULT_MMHG
from icpref.pulse import Samples
from icpref.timeline import Timeline


class Transducer:
    def __init__(self, channel: str, timeline: Timeline) -> None:
        self._timeline, self.line = timeline, Catheter(channel, timeline)
        self._prefix, noise, self._stream = (
            ("", "sensor.noise", random.ICP_NOISE) if channel == "icp" else ("abp-", "abp.noise", random.ABP_NOISE)
        )
        self._noise = {"patient": noise, "dial": f"dial.{channel}.noise"}

    def fault(self) -> float:
        """Return what the channel reads while it is out of range, or else 0."""
        event = f"{self._prefix}out-of-range"
        if not self._timeline.on(event):
            return 0
        return LOW_FAULT_MMHG if self._timeline.amount(event) < 0 else HIGH_FAULT_MMHG

    def render(self, samples: Samples, plays: str, first: int) -> None:
        """Work in place, from the span's sample `first`. A test signal has neither noise nor drops."""
        timeline = self._timeline
        samples[:] = self.line.render(samples) + timeline.amount(f"{self._prefix}zero-shift")
        if plays == "test":
            return
        if rms := timeline.value(self._noise[plays]):
            samples += rms * random.noise(timeline.seed, self._stream, timeline.now + first, len(samples))
        if timeline.on(f"{self._prefix}drop"):
            samples[:] = timeline.amount(f"{self._prefix}drop")
