// Run the source. Time is cut wherever a span, a beat or the block ends, and each run of samples between two cuts is
// rendered stage by stage.
#include "source.h"

#include "arterial.h"
#include "random.h"

// Bring the slow parts up to the present sample, so that they can be changed there.
static void end_span(icp_source_t *source) {
    int32_t elapsed = source->span.elapsed;
    icp_trend_advance(&source->trend, &source->timeline, elapsed);
    icp_timeline_advance(&source->timeline, elapsed);
    icp_breath_advance(&source->breath, elapsed);
    icp_span_end(&source->span);
}

static void apply_setting(icp_source_t *source, int parameter, int32_t value, int32_t duration_ms) {
    icp_timeline_t *timeline = &source->timeline;
    int32_t before = icp_raw(timeline, parameter, 0);
    if (parameter == ICP_ICP) {
        // A ramp of ICP starts from the model's present value, and not from the last one that was set.
        before = (int32_t)((icp_times(icp_trend_icp(&source->trend, timeline, 0), ICP_SCALE) + Q40_ONE / 2) >> 40);
    }
    if ((parameter == ICP_ABP_SYSTOLIC || parameter == ICP_ABP_DIASTOLIC) && !(before && value)) {
        duration_ms = 0; // here 0 means off, so it is not a pressure that a ramp could start or end at
    }
    icp_timeline_ramp(timeline, parameter, before, value, duration_ms);
    if (parameter == ICP_ICP || (parameter == ICP_TREND_MODEL && value != before)) {
        icp_trend_move(&source->trend, timeline);
    }
    if (parameter == ICP_OUTPUT && value != before) {
        source->tone.count = 0;
    }
}

static void apply_event(icp_source_t *source, int action, int event, int32_t amount, int32_t duration_ms) {
    if (event == ICP_EVENT_PREMATURE) {
        source->heart.asked = action == ICP_CUE_EVENT ? amount : 0;
    } else if (action == ICP_CUE_EVENT) {
        icp_trend_replace(&source->trend, &source->timeline, event);
        icp_timeline_fire(&source->timeline, event, amount, duration_ms);
        source->fired |= ICP_BIT(event);
    } else {
        icp_timeline_stop(&source->timeline, event);
    }
}

static void apply(icp_source_t *source, const icp_cue_t *cue) {
    if (cue->action == ICP_CUE_SET) {
        apply_setting(source, cue->target, cue->value, cue->duration_ms);
    } else {
        apply_event(source, cue->action, cue->target, cue->value, cue->duration_ms);
    }
}

// Start and end the stages as their events have, and read the sensor's settings for the coming span.
static void switch_artefacts(icp_source_t *source) {
    const icp_timeline_t *timeline = &source->timeline;
    for (int stage = ICP_STAGE_SMOOTHING + 1; stage < ICP_STAGES; stage++) {
        uint32_t bit = ICP_BIT(icp_artefact_event(stage));
        if (!(timeline->on & bit)) {
            icp_artefact_end(&source->artefacts, stage, timeline);
        } else if (source->fired & bit) {
            icp_artefact_start(&source->artefacts, stage, timeline);
        }
    }
    source->drop = icp_to_q16(icp_amount(timeline, ICP_EVENT_DROP));
    int32_t step = (int32_t)((icp_value(timeline, ICP_SENSOR_STEP, 0) + (1 << 17)) >> 18);
    source->level = step == source->step ? source->level : 0;
    source->step = step;
    for (int i = 0; i < 2; i++) {
        int32_t rms = icp_raw(timeline, i ? ICP_ABP_NOISE : ICP_SENSOR_NOISE, 0);
        source->noise[i] = (int32_t)(icp_times(Q40(1 / (ICP_BELL_SD * ICP_SCALE)), rms) >> 16);
        source->noise_counters[i] = icp_counter(timeline->seed, ICP_STREAM_ICP_NOISE + i, (uint32_t)timeline->now);
    }
}

static void begin_span(icp_source_t *source) {
    icp_timeline_t *timeline = &source->timeline;
    end_span(source);
    for (const icp_cue_t *cue; (cue = icp_timeline_due(timeline));) {
        apply(source, cue);
    }
    if (source->trend.position == timeline->fs) {
        icp_trend_step(&source->trend, timeline);
        source->clip_left -= source->clip_left > 0;
    }
    icp_breath_pace(&source->breath, &source->trend, timeline);
    int32_t length = icp_timeline_quiet(timeline, timeline->fs - source->trend.position);
    icp_span_aim(&source->span, length, &source->breath, &source->trend, timeline);
    if (icp_choice(timeline, ICP_OUTPUT) != ICP_OUTPUT_PATIENT) {
        icp_tone_pace(&source->tone, &source->span, timeline);
    }
    switch_artefacts(source);
}

// Return a record with its other words at 0, or 0 if there is no room.
static icp_record_t *new_record(icp_block_t *block, int32_t kind) {
    if ((size_t)++block->arisen * sizeof(icp_record_t) > block->record_bytes) {
        return 0;
    }
    icp_record_t *record = &block->records[block->arisen - 1];
    record->kind = kind;
    for (size_t i = 0; i < sizeof record->as.words / sizeof(int32_t); i++) {
        record->as.words[i] = 0;
    }
    return record;
}

static int32_t microlitres(q40_t ml) {
    return (int32_t)((icp_times(ml >> 10, 1000) + (1 << 29)) >> 30);
}

int32_t icp_source_drained(const icp_source_t *source) {
    return microlitres(icp_trend_at(&source->trend, ICP_KNOT_DRAINED, source->span.elapsed));
}

static void report_drained(const icp_trend_t *trend, icp_block_t *block, int32_t offset) {
    q40_t from = trend->from[ICP_KNOT_DRAINED], to = trend->to[ICP_KNOT_DRAINED];
    icp_record_t *record = from | to ? new_record(block, ICP_RECORD_DRAINED) : 0;
    if (record) {
        record->as.drained.offset = offset;
        record->as.drained.from_ul = microlitres(from);
        record->as.drained.to_ul = microlitres(to);
    }
}

// Turn bits by the ids of events into bits by the ids of states, among which the conditions come in between.
static uint32_t as_states(uint32_t events) {
    uint32_t early = ICP_BIT(ICP_FIRST_CONDITION) - 1;
    return (events & early) | (events & ~early) << ICP_EARLY_CONDITIONS;
}

uint32_t icp_source_active(const icp_source_t *source) {
    return as_states(source->timeline.on) | source->trend.conditions | source->height_limit |
           (source->heart.premature ? ICP_BIT(ICP_EVENT_PREMATURE) : 0) |
           (source->clip_left ? ICP_BIT(ICP_LIMIT_OUTPUT) : 0);
}

// Record each state that has ended or started. An event that is fired again ends, and then starts.
static void report_states(icp_source_t *source, icp_block_t *block, int32_t offset) {
    uint32_t active = icp_source_active(source), unbroken = source->reported & active & ~as_states(source->fired);
    for (int on = 0; on < 2; on++) {
        uint32_t edges = (on ? active : source->reported) & ~unbroken;
        for (int id = 0; edges >> id; id++) {
            icp_record_t *record = edges & ICP_BIT(id) ? new_record(block, ICP_RECORD_STATE) : 0;
            if (record) {
                record->as.state.offset = offset;
                record->as.state.state = id;
                record->as.state.starts = on;
                int event = id < ICP_FIRST_CONDITION ? id : id - ICP_EARLY_CONDITIONS;
                if (on && as_states(ICP_BIT(ICP_EVENTS) - 1) & ICP_BIT(id)) {
                    record->as.state.amount =
                        event == ICP_EVENT_PREMATURE ? source->heart.premature : source->timeline.events[event].amount;
                }
            }
        }
    }
    source->reported = active;
    source->fired = 0;
}

// Whether a channel plays the patient. `other` is the choice of test.channel that names the other channel.
static bool plays_patient(const icp_timeline_t *timeline, int32_t other) {
    return icp_choice(timeline, ICP_OUTPUT) == ICP_OUTPUT_PATIENT || icp_choice(timeline, ICP_TEST_CHANNEL) == other;
}

// A peak that the beat lacks stays at -1.
static int32_t delayed(int32_t peak, int32_t lag) {
    return peak < 0 ? -1 : peak + lag;
}

static void report_beat(const icp_source_t *source, const icp_beat_t *beat, icp_block_t *block, int32_t offset) {
    icp_record_t *record = new_record(block, ICP_RECORD_BEAT);
    if (!record) {
        return;
    }
    // A moving average delays the peaks by half of its length.
    int32_t lag = beat->published ? (icp_smoothing_length(&source->timeline) - 1) * 128 : 0;
    record->as.beat.abp_onset = offset;
    record->as.beat.abp_length = source->heart.length;
    record->as.beat.onset = offset + source->heart.delay;
    record->as.beat.length = beat->pulse.length;
    record->as.beat.height = beat->height;
    record->as.beat.pattern = plays_patient(&source->timeline, ICP_TEST_CHANNEL_ABP) ? beat->pattern : 0;
    record->as.beat.premature = source->heart.premature != 0;
    record->as.beat.p1 = delayed(beat->peaks[0], lag);
    record->as.beat.p2 = delayed(beat->peaks[1], lag);
    record->as.beat.p3 = delayed(beat->peaks[2], lag);
}

static void begin_abp_beat(icp_source_t *source, icp_block_t *block, int32_t offset) {
    const icp_timeline_t *timeline = &source->timeline;
    icp_heart_t *heart = &source->heart;
    icp_beat_t *beat = &source->beats[!source->current];
    bool first = !heart->started;
    ICP_ASSERT(first || source->icp_wait == -1); // the last ICP beat has begun, so the other of `beats` is free
    int32_t ahead = source->span.elapsed;
    icp_heart_beat(heart, &source->breath, &source->trend, timeline, ahead);

    // The first ICP beat begins at sample 0, so the first arterial one is already under way.
    int32_t passed = first ? heart->delay : 0;
    icp_beat_icp(beat, first ? 0 : &source->beats[source->current], &source->patient, heart, &source->breath,
                 &source->trend, timeline, ahead, heart->delay - passed);
    q40_t wanted = icp_mul(icp_pulse_pressure(timeline, ahead), heart->strength);
    q40_t height = icp_clamp(wanted, 0, ICP_MAX_PULSE_PRESSURE);
    icp_beat_abp(&source->abp_pulse, source->abp_surveys, first, height, heart, &source->trend);
    for (int32_t i = 0, unused = 0; i < passed && source->abp_pulse.length; i++, unused = 0) {
        icp_pulse_render(&source->abp_pulse, &unused, 1);
    }
    source->height_limit = wanted > height || beat->limited ? ICP_BIT(ICP_LIMIT_HEIGHT) : 0;
    ICP_ASSERT(beat->pattern >= 1 && beat->pattern <= 5);
    // The ICP beats follow each other with no gap and no overlap.
    ICP_ASSERT(heart->delay + beat->pulse.length == heart->length + heart->next_delay);
    source->abp_left = heart->length - passed;
    source->icp_wait = heart->delay - passed;
    report_beat(source, beat, block, offset - passed);
}

static void begin_icp_beat(icp_source_t *source) {
    source->current = !source->current;
    source->icp_wait = -1;
    if (!source->beats[source->current].published) {
        icp_artefact_end(&source->artefacts, ICP_STAGE_SMOOTHING, &source->timeline);
    } else if (!source->artefacts.stages[ICP_STAGE_SMOOTHING].on) {
        icp_artefact_start(&source->artefacts, ICP_STAGE_SMOOTHING, &source->timeline);
    }
}

// Fill a buffer with one value, unless the buffer is not wanted.
static void hold(int32_t *out, int32_t count, int32_t value) {
    while (out && count--) {
        *out++ = value;
    }
}

static void copy(int32_t *out, const int32_t *from, int32_t count) {
    while (count--) {
        *out++ = *from++;
    }
}

static void render_patient(icp_source_t *source, int32_t *icp, int32_t *abp, int32_t count) {
    const icp_span_t *span = &source->span;
    icp_beat_t *beat = &source->beats[source->current];
    icp_span_render(span, ICP_TRACK_ICP, &beat->pulse.offset, icp, count);
    icp_beat_render(beat, icp, count);
    icp_span_render(span, ICP_TRACK_ABP, &source->abp_pulse.offset, abp, count);
    if (source->abp_pulse.length) {
        icp_pulse_render(&source->abp_pulse, abp, count);
    }
    if (source->artefacts.busy) {
        icp_artefacts_render(&source->artefacts, icp, abp, count);
    }
    for (int i = 0; i < 2; i++) {
        if (source->noise[i]) {
            uint32_t counter = source->noise_counters[i] + (uint32_t)span->elapsed * ICP_RANDOM_STRIDE;
            icp_noise_render(counter, source->noise[i], i ? abp : icp, count);
        }
    }
    if (source->timeline.on & ICP_BIT(ICP_EVENT_DROP)) {
        hold(icp, count, source->drop);
    }
}

// Render a run of samples that lies within one span and one beat. The patient is rendered behind a test signal too, so
// that its pulse and its filters are up to date when the output switches back.
static void render(icp_source_t *source, icp_block_t *block, int32_t offset, int32_t count) {
    int32_t *icp = block->icp + offset, *abp = block->abp + offset;
    int32_t *trend = block->trend ? block->trend + offset : 0;
    int32_t output = icp_choice(&source->timeline, ICP_OUTPUT);
    render_patient(source, icp, abp, count);
    bool icp_heard = plays_patient(&source->timeline, ICP_TEST_CHANNEL_ABP);
    if (output != ICP_OUTPUT_PATIENT) {
        int32_t *signal = icp_heard ? abp : icp;
        if (output == ICP_OUTPUT_ZERO) {
            hold(signal, count, 0);
        } else {
            icp_tone_render(&source->tone, output, &source->span, signal, count);
        }
        if (!plays_patient(&source->timeline, ICP_TEST_CHANNEL_ICP)) {
            copy(abp, signal, count);
        }
    }
    if (!icp_heard && output == ICP_OUTPUT_ZERO) {
        hold(trend, count, 0);
    } else if (trend) {
        icp_track_t track;
        icp_span_track(&source->span, icp_heard ? ICP_TRACK_TREND : ICP_TRACK_TEST, &track);
        icp_track_render(track.value, track.step, trend, count);
    }
    int32_t first = icp_clip(icp, abp, count);
    if (first < count) {
        source->clip_left = 2; // limit-output lasts for the rest of this second and all of the next
        report_states(source, block, offset + first);
    }
    if (block->unrounded) {
        copy(block->unrounded + offset, icp, count);
    }
    if (source->step && icp_heard) {
        icp_round(&source->level, source->step, icp, count);
    }
    ICP_ASSERT(icp_clip(icp, abp, count) == count); // nothing is left to clip, so this changes no sample
}

void icp_source_fill(icp_source_t *source, icp_block_t *block) {
    ICP_ASSERT(block->count == 0 || (block->count > 0 && block->icp && block->abp));
    block->arisen = 0;
    if (!source->timeline.fs) {
        hold(block->icp, block->count, 0);
        hold(block->abp, block->count, 0);
        hold(block->trend, block->count, 0);
        hold(block->unrounded, block->count, 0);
        return;
    }
    for (int32_t offset = 0, count; offset < block->count; offset += count) {
        if (source->span.elapsed == source->span.length) {
            begin_span(source);
            if (source->trend.position == 0) {
                report_drained(&source->trend, block, offset);
            }
        }
        if (source->abp_left == 0) {
            begin_abp_beat(source, block, offset);
        }
        if (source->icp_wait == 0) {
            begin_icp_beat(source);
        }
        if (source->fired || icp_source_active(source) != source->reported) {
            report_states(source, block, offset);
        }
        int32_t span_left = source->span.length - source->span.elapsed;
        int32_t beat_left = source->icp_wait > 0 ? source->icp_wait : source->abp_left;
        count = block->count - offset;
        count = span_left < count ? span_left : count;
        count = beat_left < count ? beat_left : count;
        ICP_ASSERT(count > 0 && source->icp_wait < source->abp_left);
        render(source, block, offset, count);
        source->span.elapsed += count;
        source->abp_left -= count;
        source->icp_wait -= source->icp_wait > 0 ? count : 0;
    }
}

static void clear(icp_source_t *source, size_t bytes) {
    for (unsigned char *byte = (unsigned char *)source; bytes--;) {
        *byte++ = 0;
    }
}

void icp_source_reset(icp_source_t *source) {
    clear(source, offsetof(icp_source_t, timeline.cues));
    icp_timeline_reset(&source->timeline);
}

int icp_source_start(icp_source_t *source, int32_t fs) {
    if (fs < ICP_MIN_FS || fs > ICP_MAX_FS) {
        return ICP_BAD_VALUE;
    }
    clear(source, offsetof(icp_source_t, timeline));
    icp_timeline_start(&source->timeline, fs);
    icp_trend_start(&source->trend, &source->timeline);
    icp_lifelike_draw(&source->patient, &source->timeline);
    return ICP_OK;
}

int icp_source_change(icp_source_t *source, const icp_cue_t *cue) {
    icp_timeline_t *timeline = &source->timeline;
    int refusal = icp_timeline_check(cue);
    if (refusal) {
        return refusal;
    }
    end_span(source);
    if (cue->action == ICP_CUE_SET || timeline->fs) {
        apply(source, cue);
    }
    if (cue->action == ICP_CUE_SET) {
        timeline->settings[cue->target] = cue->value;
        if (timeline->now) {
            icp_span_glide(&source->span, &source->trend, timeline);
        }
    }
    return ICP_OK;
}

int32_t icp_source_get(const icp_source_t *source, int32_t parameter) {
    return icp_raw(&source->timeline, parameter, source->span.elapsed);
}

int icp_source_schedule(icp_source_t *source, const icp_cue_t *cue) {
    int refusal = icp_timeline_add(&source->timeline, cue, source->span.elapsed);
    if (!refusal) {
        end_span(source);
    }
    return refusal;
}
