"""The workloads that the benchmark, the profiler and the tests run on the icpcore module or on an emulated core."""

from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import icpcore
from icpfw.block import SOURCE_RECORDS
from icpfw.board import Board
from icpfw.dacs import DACS
from icpref.parameters import (
    BOARD_FS,
    CUE_EVENT,
    CUE_SET,
    EVENT_IDS,
    EVENTS,
    MIN_FS,
    PARAMETER_IDS,
    PARAMETERS,
    SCALE,
    Cue,
)
from icpsim.scenario import load_scenario

BLOCK = 25  # The firmware's 50 ms, at the board's default rate.
CLASSIFIER_FS = 100

Settings = Mapping[str, float | str]


def _setting(key: str, value: float | str) -> tuple[int, int]:
    parameter = PARAMETERS[PARAMETER_IDS[key]]
    return PARAMETER_IDS[key], parameter.choices.index(value) if isinstance(value, str) else parameter.raw(value)


def event(name: str, at_s: float, duration_s: float = 0) -> Cue:
    amount = round(EVENTS[EVENT_IDS[name]].default * SCALE)
    return Cue(round(at_s * 1000), CUE_EVENT, EVENT_IDS[name], amount, round(duration_s * 1000))


def ramp(key: str, value: float, at_s: float, duration_s: float) -> Cue:
    return Cue(round(at_s * 1000), CUE_SET, *_setting(key, value), round(duration_s * 1000))


# The core always writes the arterial channel. With these settings it is a flat line.
ICP_ALONE: Settings = {"abp.pulse_pressure": 0, "abp.breath": 0}

PLATEAU: Settings = {
    **ICP_ALONE,
    "pulse.shape": "published",
    "trend.start": "published",
    "trend.outflow_resistance": 6315.6,
    "trend.elastance": 0.231,
}

EVERY_EFFECT: Settings = {
    "seed": 7,
    "icp": 25,
    "heart_rate": 90,
    "b_wave.amplitude": 4,
    "heart.variability": 0.05,
    "heart.sinus_arrhythmia": 0.05,
    "heart.ectopy": 0.1,
    "heart.baroreflex": 5,
    "abp.wave_amplitude": 5,
    "abp.noise": 0.3,
    "sensor.noise": 0.1,
    "sensor.drift": 5,
    "cushing.gain": 0.5,
    "cushing.threshold": 85,
    "shunt.resistance": 7,
    "device.flow": 0.2,
    "posture.tilt": 30,
}

# Each event that can last is on throughout. A drop and a flush would hide the others in the samples, so they are brief.
EVERY_EVENT = (
    *(event(name, 0) for name in ("drain", "damping", "fibrillation", "infusion", "drainage")),
    *(event(name, 0) for name in ("autoregulation-loss", "cushing")),
    event("shunt-block", 4),
    event("cough", 0, 30),
    event("bolus", 0, 30),
    ramp("abp.mean", 80, 0, 60),
    ramp("breath_rate", 20, 0, 60),
    event("premature", 1),
    event("drop", 2, 0.2),
    event("flush", 6, 3),
)

EVERY_LIVING_EFFECT: Settings = {
    **EVERY_EFFECT,
    "pulse.shape": "lifelike",
    "pulse.variation": 0.05,
    "waves.slow": 1,
    "waves.mayer": 0.3,
    "waves.coupling": 0.5,
    "abp.slow_waves": 3,
    "abp.mayer_waves": 2,
    "breath.wander": 0.1,
    "sensor.step": 0.1,
}
EVERY_LIVING_EVENT = (*EVERY_EVENT, event("strain", 0, 30), event("movement", 3, 2))

_DIAL: Settings = {"wave": "ventricular", "breath": 2, "noise": 0.2}
# The patient is still worked out behind a dial, so this is the most that the core can be asked to do.
EVERY_BENCH_EFFECT: Settings = {
    **EVERY_LIVING_EFFECT,
    "heart_rate": 300,
    "abp.systolic": 280,
    "abp.diastolic": 60,
    "abp.runoff": "on",
    "dial.variability": "on",
    **{f"dial.{channel}.{key}": value for channel in ("icp", "abp") for key, value in _DIAL.items()},
    "line.icp.frequency": 12,
    "line.abp.frequency": 18,
}
_BRIEF = ("drop", "flush", "out-of-range", "apnoea", "asystole")  # These would hide the others, or spare some work.
EVERY_BENCH_EVENT = tuple(
    event(each.name, 0.5, 0.2) if each.name.endswith(_BRIEF) else event(each.name, 0, min(each.max_s, 30))
    for each in EVENTS
)


def _accepted(*statuses: int) -> None:
    if any(statuses):
        raise ValueError(f"the core refused the workload: statuses {statuses}")


def _zeros(kind: str, count: int) -> "array[int]":
    return array(kind, [0]) * count


def source(
    core: Any, count: int, *, settings: Settings, cues: Sequence[Cue] = (), fs: int = BOARD_FS, block: int = BLOCK
) -> Iterator[dict[str, "array[int]"]]:
    """Fill `count` samples, a block at a time."""
    state = bytearray(core.SOURCE_BYTES)
    core.reset(state)
    _accepted(*(core.put(state, *_setting(key, value)) for key, value in settings.items()))
    _accepted(*(core.schedule(state, *cue) for cue in cues), core.start(state, fs))
    for first in range(0, count, block):
        length = min(block, count - first)
        icp, abp, trend = (_zeros("i", length) for _ in range(3))
        records = _zeros("i", SOURCE_RECORDS * core.RECORD_WORDS)
        arisen = core.fill(state, length, icp, abp, trend, records)
        yield {"icp": icp, "abp": abp, "trend": trend, "records": records[: arisen * core.RECORD_WORDS]}


def classifier(core: Any, count: int, *, settings: Settings) -> Iterator[dict[str, "array[int]"]]:
    """Classify `count` samples at 100 Hz, which the host's core supplies."""
    state = bytearray(core.CLASSIFIER_BYTES)
    core.classifier_reset(state)
    for block in source(icpcore, count, settings=settings, fs=CLASSIFIER_FS, block=BLOCK * CLASSIFIER_FS // BOARD_FS):
        samples = array("h", [sample >> 10 for sample in block["icp"]])
        results = _zeros("i", core.RESULT_WORDS)
        windows = core.classify(state, len(samples), samples, results)
        yield {"results": results[: windows * core.RESULT_WORDS]}


def resampler(core: Any, count: int) -> Iterator[dict[str, "array[int]"]]:
    state = bytearray(core.RESAMPLER_BYTES)
    _accepted(core.resampler_reset(state, BOARD_FS))
    for block in source(icpcore, count, settings={}):
        samples = _zeros("h", len(block["icp"]))
        yield {"samples": samples[: core.resample(state, len(samples), block["icp"], samples)]}


def output(core: Any, count: int) -> Iterator[dict[str, "array[int]"]]:
    """Turn samples into DAC codes, those into bus frames, and both channels into stream lines."""
    dac = DACS["ad5543"]
    scale = array("i", [round(dac.zero_code * 4096), round(dac.codes_per_mmhg * 4096), dac.max_code])
    for block in source(icpcore, count, settings=EVERY_EFFECT):
        length = len(block["icp"])
        codes, frames = _zeros("H", length), _zeros("B", length * dac.frame_bytes)
        _accepted(core.codes(scale, length, block["icp"], codes))
        core.frames(frames, 0, codes, length, dac.commands[0], dac.frame_bytes)
        packet = block["icp"] + block["abp"] + _zeros("i", 1)
        line = _zeros("B", 16 * length + 16)
        end = core.encode_line(line, 0, packet, 8 * length)
        yield {"codes": codes, "frames": frames, "lines": line[:end]}


@dataclass(frozen=True)
class Workload:
    """`counted` names the call that is made for each block. The others set it up."""

    blocks: Callable[[Any, int], Iterator[dict[str, "array[int]"]]]
    counted: str
    samples: int

    def run(self, core: Any) -> dict[str, list[int]]:
        """Run the workload, and return each of the core's outputs with its blocks joined."""
        outputs: dict[str, list[int]] = {}
        for block in self.blocks(core, self.samples):
            for name, values in block.items():
                outputs.setdefault(name, []).extend(values)
        return outputs


NOISY: Settings = {"sensor.noise": 0.1, "heart.variability": 0.03}

WORKLOADS = {
    "icp": Workload(partial(source, settings=ICP_ALONE), "fill", 10 * BOARD_FS),
    "lifelike": Workload(partial(source, settings={**ICP_ALONE, "pulse.shape": "lifelike"}), "fill", 10 * BOARD_FS),
    "own": Workload(partial(source, settings={**ICP_ALONE, "pulse.shape": "own"}), "fill", 10 * BOARD_FS),
    "normal": Workload(partial(source, settings=load_scenario("normal").settings), "fill", 10 * BOARD_FS),
    "living": Workload(partial(source, settings=EVERY_LIVING_EFFECT, cues=EVERY_LIVING_EVENT), "fill", 10 * BOARD_FS),
    "bench": Workload(partial(source, settings=EVERY_BENCH_EFFECT, cues=EVERY_BENCH_EVENT), "fill", 2 * BOARD_FS),
    "both": Workload(partial(source, settings={}), "fill", 10 * BOARD_FS),
    "plateau": Workload(partial(source, settings=PLATEAU), "fill", 10 * BOARD_FS),
    "everything": Workload(partial(source, settings=EVERY_EFFECT, cues=EVERY_EVENT), "fill", 10 * BOARD_FS),
    "longest-block": Workload(
        partial(
            source,
            settings={**EVERY_LIVING_EFFECT, "heart_rate": 200},
            cues=EVERY_LIVING_EVENT,
            fs=MIN_FS,
            block=Board().longest_block(MIN_FS),
        ),
        "fill",
        10 * MIN_FS,
    ),
    "classifier": Workload(partial(classifier, settings=NOISY), "classify", 4 * 512),
    "classifier-fast": Workload(partial(classifier, settings={**NOISY, "heart_rate": 180}), "classify", 4 * 512),
    "resampler": Workload(resampler, "resample", 2 * BOARD_FS),
    "codes": Workload(output, "codes", BOARD_FS),
    "stream": Workload(output, "encode_line", BOARD_FS),
}
