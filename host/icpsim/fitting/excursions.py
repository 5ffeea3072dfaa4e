"""Find where a pressure jumps away from its level, as at a cough or a flush, and play those places as events."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from icpref.artefact import STRAIN_EDGE_MS
from icpref.parameters import EVENT_IDS, EVENTS
from icpsim.fitting.pulses import Pulses
from icpsim.fitting.slow import FS, over_a_beat
from icpsim.recording import Samples
from icpsim.scenario.timeline import Entry

MOST_EVENTS = 24
LEAST_MMHG, LEAST_SDS = 2.5, 6  # An excursion must go further from the level than both of these.
GROSS_MMHG = 15  # An excursion this large is removed from the waves, even if the timeline has no room for it.
MAD_TO_SD = 1.4826
_LEVEL_S = 45  # The level is the median of the good beats in this time.
_EDGE = 1 / 3  # An excursion lasts while it is beyond this share of the threshold.


class Excursion(NamedTuple):
    """One excursion, described as the rectangle that has the same area and the same energy."""

    span: slice
    middle_s: float
    width_s: float
    height_mmhg: float

    @property
    def energy(self) -> float:
        return self.height_mmhg**2 * self.width_s


class Excursions:
    """Finds the excursions of one channel, given at 5 Hz. `found` lists them, the strongest first."""

    def __init__(self, series: Samples, pulses: Pulses) -> None:
        self._series = series
        times_s = (np.arange(len(series)) + 0.5) / FS
        means = ndimage.median_filter(pulses.mean_mmhg, round(_LEVEL_S / pulses.beat_s) | 1, mode="nearest")
        middles_s = pulses.foot_s + pulses.length_s / 2
        self.level = np.interp(times_s, middles_s, means)
        self.away = over_a_beat(series, pulses.beat_s) - self.level
        usual_mmhg = MAD_TO_SD * float(np.median(abs(np.interp(middles_s, times_s, self.away))))
        threshold = max(LEAST_MMHG, LEAST_SDS * usual_mmhg)
        self.found: list[Excursion] = []
        for size in (self.away, -self.away):
            for (span,) in ndimage.find_objects(ndimage.label(size > _EDGE * threshold)[0]):
                if size[span].max() > threshold:
                    middle_s = float(np.average(times_s[span], weights=size[span]))
                    height = float(np.average(self.away[span], weights=size[span]))
                    self.found.append(Excursion(span, middle_s, float(size[span].sum() / abs(height) / FS), height))
        self.found.sort(key=lambda each: -each.energy)

    def cleaned(self) -> Samples:
        """The channel without the excursions that events can play, and without gross ones. The rest count as waves."""
        series = self._series.copy()
        for number, each in enumerate(self.found):
            if number < MOST_EVENTS or abs(each.height_mmhg) > GROSS_MMHG:
                series[each.span] = self.level[each.span]
        return series

    def events(self, arterial: "Excursions | None") -> list[Entry]:
        return [self._event(each, arterial) for each in self.found[:MOST_EVENTS]]

    def _event(self, excursion: Excursion, arterial: "Excursions | None") -> Entry:
        span, middle_s, width_s, height = excursion
        reading = float(self.level[span].mean()) + height
        in_both = arterial is not None and 0.5 < arterial.away[span].sum() / self.away[span].sum() < 2
        # Each choice has the same area as the excursion. A cough is a squared sine, and a strain has sloping edges.
        choices = []
        if in_both:
            choices.append(("cough", 4 / 3 * height, 1.5 * width_s))
        choices.append(("strain", height, width_s + min(width_s, STRAIN_EDGE_MS / 1000)))
        if height > 0:
            choices.append(("flush", reading, width_s))
        drop = EVENTS[EVENT_IDS["drop"]]
        otherwise = drop.name, float(np.clip(reading, drop.low, drop.high)), width_s
        name, amount, duration_s = next((each for each in choices if _is_allowed(*each)), otherwise)
        at_s = max(middle_s - duration_s / 2, 0)
        return {"at": round(at_s, 1), "event": name, "amount": round(amount, 1), "duration": round(duration_s, 1)}


def _is_allowed(name: str, amount: float, duration_s: float) -> bool:
    kind = EVENTS[EVENT_IDS[name]]
    return kind.low <= amount <= kind.high and kind.min_s <= duration_s <= kind.max_s
