"""The lifelike population: each patient has their own pulse shape, slow waves, breathing and everyday artefacts.

A stored corpus depends on these draws, on their order and on icpref.population. A change needs a new population.
"""

from collections.abc import Sequence

import numpy as np

from icpref.beat import NOMINAL_ELASTANCE, P1_LED_STIFFNESS, STIFFNESS_A_PLACE
from icpsim.corpus.draws import Draws
from icpsim.scenario.setting import Value
from icpsim.scenario.timeline import Entry

# Each trait is given by evenly spaced quantiles, from its least value to its greatest.
_TRAITS = {
    "trend.elastance": (0.08, 0.2),
    "heart_rate": (45, 53, 58, 62, 67, 73, 82, 96, 120, 160),
    "heart.variability": (0.005, 0.04),
    "breath_rate": (10, 24),
    "breath.depth": (0.03, 0.07, 0.2),
    "pulse.variation": (0.015, 0.045),
    "waves.slow": (0.2, 0.5, 1.2),
    "waves.mayer": (0.08, 0.35),
    "waves.coupling": (-0.5, 0.8),
    "abp.mean": (75, 115),
    "abp.pulse_pressure": (30, 70),
    "abp.slow_waves": (1.5, 4),
    "abp.mayer_waves": (1, 2.5),
    "abp.noise": (0.05, 0.3),
    "sensor.noise": (0.005, 0.04),
    "sensor.drift": (-2, 2),
}
# Quantiles of a pulse's place, which runs from P1-led at 0 to rounded at 4. They follow the labelled library, with a
# few more patients at both ends.
_PLACES = (-0.3, 0.15, 0.75, 1.1, 1.35, 1.55, 1.75, 1.95, 2.15, 2.35, 2.6, 2.85, 3.1, 3.6, 4.2)
_HEIGHT_MMHG = (1.5, 3.2, 4.2, 5.2, 6.5, 10)  # Quantiles of the pulse's height at place 2.
_HEIGHT_GROWTH = 1.15  # The height grows by this factor from one place to the next.
_GOLDEN = 0.6180339887  # Stepping by the golden ratio spreads even a few patients over all the places.
_VENTILATED_SHARE, _B_WAVE_SHARE, _ECTOPIC_SHARE, _STEPPED_SHARE, _SENSOR_FAULT_SHARE = 0.4, 0.2, 0.2, 0.5, 0.2
# For each artefact, quantiles of its number in an hour, its amount in mmHg and its duration in seconds.
_EVERYDAY = {"movement": ((0, 20), (1, 3, 8), (1, 4)), "strain": ((0, 15), (2, 5), (3, 12))}
_SENSOR_FAULT_S = (3, 10)
_REPEAT_S = 7200  # A timeline's length is limited, so a longer run repeats its artefacts after this time.


def _quantile(share: float, quantiles: Sequence[float]) -> float:
    return round(float(np.interp(share * (len(quantiles) - 1), range(len(quantiles)), quantiles)), 3)


def lifelike_patient(seed: int, number: int, duration_s: float) -> tuple[dict[str, Value], list[Entry]]:
    """Return one patient's settings and timeline. The duration changes only the timeline and its repetition."""
    draws = Draws(seed, number, 1)

    def draw(*quantiles: float) -> float:
        return _quantile(draws.share(), quantiles)

    traits = {key: draw(*quantiles) for key, quantiles in _TRAITS.items()}
    place = _quantile((Draws(seed, 0, 2).share() + number * _GOLDEN) % 1, _PLACES)
    stiffness = P1_LED_STIFFNESS + STIFFNESS_A_PLACE * place
    settings: dict[str, Value] = {
        "seed": draws.seed(),
        "trend.model": "steady",
        "icp": round(stiffness / traits["trend.elastance"], 3),
        "pulse.shape": "lifelike",
        "pulse.height": round(draw(*_HEIGHT_MMHG) * _HEIGHT_GROWTH ** (place - 2), 3),
        "pulse.height_at": round(stiffness / NOMINAL_ELASTANCE, 3),
        **traits,
    }
    if draws.share() < _VENTILATED_SHARE:
        settings["breath.mode"] = "ventilator"
    else:
        settings |= {"breath.wander": draw(0.06, 0.2), "heart.sinus_arrhythmia": draw(0, 0.05)}
    if draws.share() < _B_WAVE_SHARE:
        settings |= {"b_wave.amplitude": draw(1, 3), "b_wave.rate": draw(0.5, 2)}
    if draws.share() < _ECTOPIC_SHARE:
        settings["heart.ectopy"] = 0.03
    if draws.share() < _STEPPED_SHARE:
        settings["sensor.step"] = 0.1
    if duration_s > _REPEAT_S:
        settings["repeat"] = _REPEAT_S

    span_s, timeline = min(duration_s, _REPEAT_S - 1), list[Entry]()
    if draws.share() < _SENSOR_FAULT_SHARE:
        event = "drop" if draws.share() < 0.5 else "flush"
        timeline.append({"at": draw(0, span_s), "event": event, "duration": draw(*_SENSOR_FAULT_S)})
    for event, (hourly, amount_mmhg, seconds) in _EVERYDAY.items():
        timeline += [
            {"at": draw(0, span_s), "event": event, "amount": draw(*amount_mmhg), "duration": draw(*seconds)}
            for _ in range(int(draw(*hourly) * span_s / 3600 + draws.share()))
        ]
    return settings, sorted(timeline, key=lambda entry: entry["at"])
