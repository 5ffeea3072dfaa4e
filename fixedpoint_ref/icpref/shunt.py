"""Posture, the shunt and the user's own device: the settings that close the loop around the patient."""

import math

from icpref.parameters import LEAST_SHUNT_RESISTANCE, SCALE
from icpref.timeline import Timeline

CSF_MMHG_PER_CM = 0.7356
HEART_COLUMN = 19.5  # mmHg of blood from the ear down to the heart, upright
NECK_COLUMN = 3.9  # mmHg of blood from the ear down to where the jugular veins collapse


def loop_on(timeline: Timeline) -> bool:
    return any(timeline.raw(key) for key in ("shunt.resistance", "device.flow", "posture.tilt"))


def posture(timeline: Timeline, ahead: int) -> tuple[float, float]:
    """Return how far the tilt lowers ICP, and the suction of the column of CSF in the shunt, in mmHg.

    Sinus pressure falls with the column down to the heart, until the veins of the neck collapse at 0 mmHg.
    From then on, only the column above the collapse counts.
    """
    sine = math.sin(math.radians(timeline.value("posture.tilt", ahead)))
    fall = min(HEART_COLUMN * sine, timeline.value("trend.venous_pressure", ahead) + NECK_COLUMN * sine)
    return fall, timeline.value("shunt.length", ahead) * CSF_MMHG_PER_CM * sine


def shunt_conductance(timeline: Timeline) -> float:
    """Return 1 / the shunt's resistance, in ml/s for each mmHg. It is 0 without a shunt."""
    if not (raw := timeline.raw("shunt.resistance")):
        return 0.0
    return (1 - timeline.amount("shunt-block")) / (60 * max(raw, LEAST_SHUNT_RESISTANCE) / SCALE)


def device_takes(timeline: Timeline, samples: int) -> int:
    """Return what device.flow takes in the first `samples` of the span, as raw flow x samples."""
    return timeline.raw("device.flow", samples // 2) * samples
