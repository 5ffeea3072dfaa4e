"""Run the core and the reference side by side."""

import random
from dataclasses import dataclass

import numpy as np

import icpcore
from icpref.parameters import CUE_EVENT, CUE_SET, CUE_STOP, EVENT_IDS, EVENTS, PARAMETER_IDS, PARAMETERS, SCALE, Cue
from icpref.source import Block, Source
from icpsim.verification.rounding import wrongly_rounded

TOLERANCE_MMHG = 0.05

BASAL = {
    "pulse.shape": "published",
    "trend.start": "published",
    "heart_rate": 60,
    "breath_rate": 10,
    "abp.pulse_pressure": 0,
    "abp.breath": 0,
    "abp.delay": 0,
}
PLATEAU = BASAL | {"trend.outflow_resistance": 526.3 * 12, "trend.elastance": 0.11 * 2.1}
# These hide or blur the patient unless they are 0, so most random cases leave each of them at 0.
HIDING = ("dial.icp.wave", "dial.abp.wave", "line.icp.frequency", "line.abp.frequency")


def raw(key, value):
    parameter = PARAMETERS[PARAMETER_IDS[key]]
    return PARAMETER_IDS[key], parameter.choices.index(value) if parameter.choices else parameter.raw(value)


def raw_settings(settings):
    return dict(raw(key, value) for key, value in settings.items())


def set_cue(at_s, key, value, over_s=0):
    return Cue(round(at_s * 1000), CUE_SET, *raw(key, value), round(over_s * 1000))


def event_cue(at_s, name, amount, duration_s):
    return Cue(round(at_s * 1000), CUE_EVENT, EVENT_IDS[name], round(amount * SCALE), round(duration_s * 1000))


class Core:
    """The core, with the reference's interface."""

    def __init__(self, fs, settings, cues=()):
        self.state = bytearray(icpcore.SOURCE_BYTES)
        icpcore.reset(self.state)
        for setting in settings.items():
            self.put(*setting)
        for cue in cues:
            assert icpcore.schedule(self.state, *cue) == 0, cue
        assert icpcore.start(self.state, fs) == 0

    def put(self, *args):
        assert icpcore.put(self.state, *args) == 0, args

    def fire(self, *args):
        assert icpcore.fire(self.state, *args) == 0, args

    def stop(self, *args):
        assert icpcore.stop(self.state, *args) == 0, args

    def fill(self, count):
        channels = np.empty((3, count), np.int32)
        unrounded = np.empty(count, np.int32)
        records = np.empty((count // 8 + 512, icpcore.RECORD_WORDS), np.int32)
        arisen = icpcore.fill_unrounded(self.state, count, *channels, records, unrounded)
        assert arisen <= len(records)
        return Block(*(channels / 65536), records[:arisen], unrounded / 65536, np.zeros(count))


@dataclass
class Pair:
    core: Core
    reference: Source
    worst_mmhg: float = 0.0

    @classmethod
    def start(cls, *args):
        return cls(Core(*args), Source(*args))

    def both(self, call, *args):
        getattr(self.core, call)(*args)
        getattr(self.reference, call)(*args)

    def fill(self, count):
        fixed = self.core.fill(count)
        self.reference.follow(fixed.records[fixed.records[:, 0] == 1, 2])
        exact = self.reference.fill(count)
        errors = [np.abs(getattr(fixed, name) - getattr(exact, name)).max() for name in ("unrounded", "abp", "trend")]
        assert not wrongly_rounded(fixed.icp, fixed.unrounded, exact.step).any()
        self.worst_mmhg = float(np.max([self.worst_mmhg, *errors]))
        return fixed, exact


def _pick(rng, low, high, corners):
    return rng.choice((low, high)) if rng.random() < corners else rng.randint(low, high)


def random_value(rng, index, corners):
    each = PARAMETERS[index]
    return _pick(rng, each.raw(each.low), each.raw(each.high), corners)


def random_event(rng, corners):
    index = rng.randrange(len(EVENTS))
    each = EVENTS[index]
    amount = _pick(rng, round(each.low * SCALE), round(each.high * SCALE), corners)
    return index, amount, _pick(rng, round(each.min_s * 1000), round(min(each.max_s, 40) * 1000), corners)


def random_case(seed, seconds, cues=0, corners=0.2):
    """A rate, every setting drawn from its whole range, and cues. `corners` is the share of draws at a range's end."""
    rng = random.Random(seed)
    settings = {index: random_value(rng, index, corners) for index in range(len(PARAMETERS))}
    settings[PARAMETER_IDS["output"]] = 0
    settings[PARAMETER_IDS["trend.model"]] = int(rng.random() < 0.2)
    for key in HIDING:
        settings[PARAMETER_IDS[key]] *= rng.random() < 0.35
    movable = [index for index, each in enumerate(PARAMETERS) if each.acts != "start"]
    timeline = []
    for _ in range(cues):
        at_ms, kind, index = rng.randrange(seconds * 1000), rng.random(), rng.choice(movable)
        if kind < 0.5:
            over_ms = 0 if PARAMETERS[index].whole or kind < 0.2 else rng.randrange(30_000)
            timeline.append(Cue(at_ms, CUE_SET, index, random_value(rng, index, corners), over_ms))
        elif kind < 0.85:
            timeline.append(Cue(at_ms, CUE_EVENT, *random_event(rng, corners)))
        else:
            timeline.append(Cue(at_ms, CUE_STOP, rng.randrange(len(EVENTS)), 0, 0))
    return _pick(rng, 100, 1000, corners), settings, timeline
