"""The signal source in float64: the independent twin of the core's source.c, in the same raw units and ids."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpref import artefact, lifelike, random, span
from icpref.artefact import Stage
from icpref.arterial import ENDS
from icpref.beat import Beat, beat_abp, beat_icp
from icpref.breath import Breath
from icpref.heart import Heart
from icpref.parameters import CUE_EVENT, CUE_SET, CUE_STOP, EVENTS, MAX_MMHG, MIN_MMHG, PARAMETERS, SCALE, Cue
from icpref.pulse import Levelled, Pulse, Samples
from icpref.records import Records
from icpref.timeline import Timeline
from icpref.tone import Tone
from icpref.trend import Trend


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
            Stage(artefact.flush, timeline, "flush"),
        ]
        self._abp_cough = Stage(artefact.cough, timeline, "cough")
        self._beat: Beat | None = None  # the latest beat, which may still be waiting for its onset
        self._icp_pulse: Levelled | None = None
        self._abp_pulse: Pulse | None = None
        self._abp_left = self._clip_left = 0
        self._icp_wait = -1
        self._height_limited = False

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

    def _apply_setting(self, key: str, value: int, duration_ms: int) -> None:
        # A ramp of ICP starts from the model's present value, and not from the last one that was set.
        before = math.floor(self._trend.icp(0) * SCALE + 0.5) if key == "icp" else self._timeline.raw(key)
        if key in ENDS and not (before and value):
            duration_ms = 0  # Here 0 means off, so it is not a pressure that a ramp could start or end at.
        self._timeline.ramp(key, before, value, duration_ms)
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
        if self._trend.position == timeline.fs:
            self._trend.step()
            self._clip_left = max(self._clip_left - 1, 0)
        self._breath.pace()
        self._span.aim(timeline.quiet(timeline.fs - self._trend.position))
        for stage in (*self._icp_stages, self._abp_cough):
            if not timeline.on(stage.event):
                stage.end()
            elif stage.event in self._records.fired:
                stage.start()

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
        return active

    def _begin_abp_beat(self, offset: int) -> None:
        heart, timeline, ahead = self._heart, self._timeline, self._span.elapsed
        heart.beat(ahead)
        # The first ICP beat begins at sample 0, so the first arterial one is already under way.
        passed = 0 if self._beat else heart.delay
        self._abp_left, self._icp_wait = heart.length - passed, heart.delay - passed
        self._beat = beat = beat_icp(
            self._beat, self._patient, heart, self._breath, self._trend, timeline, ahead, self._icp_wait
        )
        self._abp_pulse, limited = beat_abp(self._abp_pulse, heart, timeline, ahead)
        if self._abp_pulse:
            self._abp_pulse.render(passed)
        self._height_limited = limited or beat.limited
        lag = (timeline.samples(artefact.SMOOTHING_MS) - 1) / 2 if beat.published else 0
        self._records.report_beat(beat, heart, offset - passed, lag=lag, heard=self._plays_patient("icp"))

    def _plays_patient(self, channel: str) -> bool:
        timeline = self._timeline
        return timeline.choice("output") == "patient" or timeline.choice("test.channel") not in ("both", channel)

    def _begin_icp_beat(self) -> None:
        assert self._beat
        self._icp_pulse, self._icp_wait = self._beat.pulse, -1
        if not self._beat.published:
            self._smoothing.end()
        elif not self._smoothing.on:
            self._smoothing.start()

    def _render_patient(self, tracks: Samples, breath: Samples) -> tuple[Samples, Samples]:
        assert self._icp_pulse
        timeline, count = self._timeline, len(breath)
        icp = tracks[span.ICP] + tracks[span.ICP_BREATH] * breath + self._icp_pulse.render(count)
        abp = tracks[span.ABP] + tracks[span.ABP_BREATH] * breath
        if self._abp_pulse:
            abp += self._abp_pulse.render(count)
        for stage in (self._smoothing, *self._icp_stages):
            icp = stage.render(icp)
        abp = self._abp_cough.render(abp)
        for samples, key, stream in ((icp, "sensor.noise", random.ICP_NOISE), (abp, "abp.noise", random.ABP_NOISE)):
            if rms := timeline.value(key):
                samples += rms * random.noise(timeline.seed, stream, timeline.now + self._span.elapsed, count)
        if timeline.on("drop"):
            icp[:] = timeline.amount("drop")
        return icp, abp

    def _render(self, out: Samples, offset: int) -> None:
        tracks, breath = self._span.render(out.shape[1])
        out[0], out[1] = self._render_patient(tracks, breath)
        output = self._timeline.choice("output")
        out[2] = tracks[span.TREND]
        if output != "patient":
            zero = output == "zero"
            signal = 0.0 if zero else self._tone.render(output, tracks[span.TEST], tracks[span.TEST_AMPLITUDE])
            if not self._plays_patient("icp"):
                out[0], out[2] = signal, 0.0 if zero else tracks[span.TEST]
            if not self._plays_patient("abp"):
                out[1] = signal
        channels = out[:2]
        if channels.min() < MIN_MMHG or channels.max() > MAX_MMHG:
            first = int(((channels < MIN_MMHG) | (channels > MAX_MMHG)).any(axis=0).argmax())
            np.clip(channels, MIN_MMHG, MAX_MMHG, out=channels)
            self._clip_left = 2  # limit-output lasts for the rest of this second and all of the next.
            self._records.report_states(self._active(), offset + first)
        step = self._timeline.value("sensor.step") if self._plays_patient("icp") else 0
        out[3], out[4] = out[0], step
        out[0] = artefact.rounded(out[0], step)
