"""The signal source in float64: the independent twin of the core's source.c, in the same raw units and ids."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpref import artefact, lifelike, span
from icpref.artefact import Stage
from icpref.artery import Artery
from icpref.beat import Beat, beat_icp
from icpref.breath import Breath
from icpref.dial import Dial
from icpref.heart import Heart
from icpref.parameters import CUE_EVENT, CUE_SET, CUE_STOP, EVENTS, MAX_MMHG, MIN_MMHG, PARAMETERS, SCALE, Cue
from icpref.pulse import Levelled, Samples
from icpref.records import Records
from icpref.timeline import Timeline
from icpref.tone import Tone
from icpref.transducer import Transducer
from icpref.trend import Trend

CHANNELS = ("icp", "abp")


class Block(NamedTuple):
    """The samples and the records of one call of `fill`.

    `unrounded` is ICP before the sensor rounds it, and `step` is the sensor's step at each sample, or 0.
    """

    icp: Samples
    abp: Samples
    trend: Samples
    records: NDArray[np.int32]
    unrounded: Samples
    step: Samples


class Source:
    """A signal source. Settings that are not given keep their defaults, and the caller must keep values in range."""

    def __init__(self, fs: int, settings: Mapping[int, int], cues: Sequence[Cue] = ()) -> None:
        self._timeline = timeline = Timeline(fs, settings, cues)
        self._trend = Trend(timeline)
        self._breath = Breath(self._trend, timeline)
        self._heart = Heart(self._breath, self._trend, timeline)
        self._span = span.Span(self._breath, self._trend, timeline)
        self._tone = Tone(timeline)
        self._records = Records()
        self._patient = lifelike.draw(timeline.seed, timeline.value("pulse.individuality"))
        self._smoothing = Stage(artefact.smooth, timeline)
        self._icp_stages = [
            Stage(artefact.cough, timeline, "cough"),
            Stage(artefact.strain, timeline, "strain"),
            Stage(artefact.movement, timeline, "movement"),
            Stage(artefact.low_pass, timeline, "drain"),
            Stage(artefact.low_pass, timeline, "damping"),
            Stage(artefact.flush, timeline, "flush", "line.icp.frequency"),
        ]
        self._abp_stages = [
            Stage(artefact.cough, timeline, "cough"),
            Stage(artefact.low_pass, timeline, "abp-damping"),
            Stage(artefact.flush, timeline, "abp-flush", "line.abp.frequency"),
        ]
        self._artery = Artery(self._span, self._trend, timeline)
        self._dials = {channel: Dial(channel, timeline) for channel in CHANNELS}
        self._transducers = {channel: Transducer(channel, timeline) for channel in CHANNELS}
        self._beat: Beat | None = None  # the latest beat, which may still be waiting for its onset
        self._icp_pulse: Levelled | None = None
        self._abp_left = self._clip_left = 0
        self._icp_wait = -1
        self._height_limited = self._crossed = False
        self._apnoea = 0.0

    def follow(self, lengths: Iterable[int]) -> None:
        """Use a board's arterial beat lengths for the coming beats.

        The core and the reference may round a length differently, and their beats would then be a sample apart.
        """
        self._heart.given_lengths.extend(map(int, lengths))

    @property
    def length_error(self) -> int:
        """The furthest, in samples, that a followed onset has been from the one that the reference would choose."""
        return self._heart.length_error

    def put(self, parameter: int, value: int) -> None:
        self._end_span()
        self._apply_setting(PARAMETERS[parameter].key, value, 0)
        if self._timeline.now:
            self._span.glide()

    def fire(self, event: int, amount: int, duration_ms: int) -> None:
        self._end_span()
        self._apply_event(CUE_EVENT, EVENTS[event].name, amount, duration_ms)
        # A timeline must ask for the run-off, so that stored scenarios keep their samples.
        self._artery.runs_off |= EVENTS[event].name in ("fibrillation", "premature")

    def stop(self, event: int) -> None:
        self._end_span()
        self._apply_event(CUE_STOP, EVENTS[event].name, 0, 0)

    def fill(self, count: int) -> Block:
        out = np.empty((5, count))
        offset = 0
        while offset < count:
            if self._span.elapsed == self._span.length:
                self._begin_span()
                if self._trend.position == 0:
                    self._records.report_drained(self._trend.start["drained"], self._trend.end["drained"], offset)
            if self._abp_left == 0:
                self._begin_abp_beat(offset)
            if self._icp_wait == 0:
                self._begin_icp_beat()
            self._records.report_states(self._active(), offset)
            beat_left = self._icp_wait if self._icp_wait > 0 else self._abp_left
            run = min(count - offset, self._span.length - self._span.elapsed, beat_left)
            self._render(out[:, offset : offset + run], offset)
            self._span.advance(run)
            self._abp_left -= run
            self._icp_wait -= run if self._icp_wait > 0 else 0
            offset += run
        return Block(out[0], out[1], out[2], self._records.take(), out[3], out[4])

    def _end_span(self) -> None:
        self._trend.advance(self._span.elapsed)
        self._timeline.advance(self._span.elapsed)
        self._breath.advance(self._span.elapsed)
        self._span.elapsed = self._span.length = 0

    def _has_off(self, key: str) -> bool:
        """Whether 0 switches a setting off. It is then not a value that a ramp could pass."""
        if key == "abp.diastolic":
            return not (self._timeline.pair and self._timeline.targets["abp.systolic"])
        return key in ("abp.systolic", "line.icp.frequency", "line.abp.frequency")

    def _apply_setting(self, key: str, value: int, duration_ms: int) -> None:
        # A ramp of ICP starts from the model's present value, and not from the last one that was set.
        before = math.floor(self._trend.icp(0) * SCALE + 0.5) if key == "icp" else self._timeline.raw(key)
        duration_ms = 0 if self._has_off(key) and not (before and value) else duration_ms
        self._timeline.ramp(key, before, value, duration_ms)
        self._artery.note(key, value - before, self._timeline.samples(duration_ms))
        if key == "icp" or (key == "trend.model" and value != before):
            self._trend.move()
        if key == "output" and value != before:
            self._tone.count = 0

    def _apply_event(self, action: int, name: str, amount: int, duration_ms: int) -> None:
        if name == "premature":
            self._heart.asked = amount if action == CUE_EVENT else 0
        elif action == CUE_EVENT:
            self._trend.replace(name)
            self._timeline.fire(name, amount, duration_ms)
            self._records.fired.add(name)
        else:
            self._timeline.stop(name)

    def _begin_span(self) -> None:
        timeline = self._timeline
        self._end_span()
        for cue in timeline.due():
            if cue.action == CUE_SET:
                self._apply_setting(PARAMETERS[cue.target].key, cue.value, cue.duration_ms)
            else:
                self._apply_event(cue.action, EVENTS[cue.target].name, cue.value, cue.duration_ms)
        uncrossed = self._artery.aim()
        if self._trend.position == timeline.fs:
            self._trend.step()
            self._clip_left = max(self._clip_left - 1, 0)
        self._breath.pace()
        if timeline.amount("apnoea") != self._apnoea and timeline.now:
            self._span.glide()
        self._apnoea = timeline.amount("apnoea")
        self._span.aim(timeline.quiet(timeline.fs - self._trend.position))
        for stage in (*self._icp_stages, *self._abp_stages):
            if not timeline.on(stage.event):
                stage.end()
            elif stage.event in self._records.fired:
                stage.start()
        for channel in CHANNELS:
            uncrossed &= self._dials[channel].aim(self._span.length)
            self._transducers[channel].line.aim()
        self._crossed = not uncrossed

    def _active(self) -> dict[str, int]:
        timeline = self._timeline
        active = {name: firing.amount for name, firing in timeline.events.items() if timeline.on(name)}
        active.update(dict.fromkeys(self._trend.conditions, 0))
        if self._heart.premature:
            active["premature"] = self._heart.premature
        if self._height_limited:
            active["limit-height"] = 0
        if self._clip_left:
            active["limit-output"] = 0
        if self._crossed:
            active["limit-crossed"] = 0
        return active

    def _begin_abp_beat(self, offset: int) -> None:
        heart, timeline, ahead = self._heart, self._timeline, self._span.elapsed
        heart.beat(ahead, self._regular())
        # The first ICP beat begins at sample 0, so the first arterial one is already under way.
        passed = 0 if self._beat else heart.delay
        self._abp_left, self._icp_wait = heart.length - passed, heart.delay - passed
        self._beat = beat = beat_icp(
            self._beat, self._patient, heart, self._breath, self._trend, timeline, ahead, self._icp_wait
        )
        limited = {"icp": beat.limited, "abp": self._artery.beat(heart, ahead, passed)}
        self._dials["abp"].beat(heart.length, heart, ahead, passed)
        # A dialled channel does not play the patient's pulse, so it has no such limit.
        self._height_limited = any(limited[channel] and not self._dials[channel].pair for channel in CHANNELS)
        if not heart.paused:
            lag = (timeline.samples(artefact.SMOOTHING_MS) - 1) / 2 if beat.published else 0
            self._records.report_beat(
                beat,
                heart,
                offset - passed,
                lag=lag,
                heard=self._plays_patient("icp"),
                dialled_mmhg=self._dialled_height(),
            )

    def _dialled_height(self) -> float | None:
        """Return the height of a dialled ICP in mmHg, or None if ICP is not dialled or no channel has a pulse."""
        icp, abp = (self._dials[channel].pair for channel in CHANNELS)
        has_pulse = icp and (icp.height or self._plays_patient("abp") or (abp and abp.height))
        return icp.height / SCALE if icp and has_pulse else None

    def _plays(self, channel: str) -> str:
        """Return what a channel plays. A dial comes before a test signal, and that before the patient."""
        timeline = self._timeline
        tested = timeline.choice("output") != "patient" and timeline.choice("test.channel") in ("both", channel)
        return "dial" if self._dials[channel].playing else "test" if tested else "patient"

    def _plays_patient(self, channel: str) -> bool:
        """Whether a channel plays the patient in the coming beat."""
        return self._plays(channel) == "patient" and not self._dials[channel].pair

    def _regular(self) -> bool:
        """Dialled beats are regular, unless they share the heart with the patient or are asked to vary."""
        alone = any(dial.pair for dial in self._dials.values()) and not any(map(self._plays_patient, CHANNELS))
        return alone and self._timeline.choice("dial.variability") == "off"

    def _begin_icp_beat(self) -> None:
        assert self._beat
        self._icp_pulse, self._icp_wait = self._beat.pulse, -1
        self._dials["icp"].beat(self._icp_pulse.length, self._heart, self._span.elapsed)
        if not self._beat.published:
            self._smoothing.end()
        elif not self._smoothing.on:
            self._smoothing.start()

    def _render_pressures(self, out: Samples, plays: list[str]) -> None:
        """Write ICP, arterial pressure and the trend, as they are before the lines. Events pass a test signal by."""
        assert self._icp_pulse
        tracks, breath = self._span.render(out.shape[1])
        icp = tracks[span.ICP] + tracks[span.ICP_BREATH] * breath + self._icp_pulse.render(len(breath))
        out[0], out[1], out[2] = self._smoothing.render(icp), self._artery.render(tracks, breath), tracks[span.TREND]
        if plays[0] == "dial":
            out[0], out[2] = self._dials["icp"].render(breath)
        if plays[1] == "dial":
            out[1] = self._dials["abp"].render(breath)[0]
        for index, stages in enumerate((self._icp_stages, self._abp_stages)):
            for stage in stages:
                if stage.busy:
                    out[index] = stage.render(out[index])
        if "test" in plays:
            zero = (output := self._timeline.choice("output")) == "zero"
            signal = 0.0 if zero else self._tone.render(output, tracks[span.TEST], tracks[span.TEST_AMPLITUDE])
            if plays[0] == "test":
                out[0], out[2] = signal, 0.0 if zero else tracks[span.TEST]
            if plays[1] == "test":
                out[1] = signal

    def _render(self, out: Samples, offset: int) -> None:
        plays = [self._plays(channel) for channel in CHANNELS]
        self._render_pressures(out, plays)
        for index, transducer in enumerate(self._transducers.values()):
            transducer.render(out[index], plays[index], self._span.elapsed)
        channels = out[:2]
        if channels.min() < MIN_MMHG or channels.max() > MAX_MMHG:
            first = int(((channels < MIN_MMHG) | (channels > MAX_MMHG)).any(axis=0).argmax())
            np.clip(channels, MIN_MMHG, MAX_MMHG, out=channels)
            self._clip_left = 2  # limit-output lasts for the rest of this second and all of the next.
            self._records.report_states(self._active(), offset + first)
        faults = [transducer.fault() for transducer in self._transducers.values()]
        for index, fault in enumerate(faults):
            if fault:
                out[index] = fault
        step = self._timeline.value("sensor.step") if plays[0] == "patient" and not faults[0] else 0
        out[3], out[4] = out[0], step
        out[0] = artefact.rounded(out[0], step)
