// Run the source. Time is cut wherever a span, a beat or the block ends, and each run of samples between two cuts is
// rendered stage by stage.
#include "source.h"

// Bring the slow parts up to the present sample, so that they can be changed there.
static void end_span(icp_source_t *source) {
    int32_t elapsed = source->span.elapsed;
    icp_trend_advance(&source->trend, &source->timeline, elapsed);
    icp_timeline_advance(&source->timeline, elapsed);
    icp_breath_advance(&source->breath, elapsed);
    icp_span_end(&source->span);
}

// Whether a setting is switched on or off by a change. Where 0 means off, it is not a value that a ramp could pass.
static bool switches(const icp_timeline_t *timeline, int parameter, int32_t before, int32_t value) {
    return !(before && value) &&
           (parameter == ICP_ABP_SYSTOLIC || parameter == ICP_LINE_ICP_FREQUENCY ||
            parameter == ICP_LINE_ABP_FREQUENCY ||
            (parameter == ICP_ABP_DIASTOLIC && !(timeline->pair.systolic && timeline->ramps[ICP_ABP_SYSTOLIC].to)));
}

static void apply_setting(icp_source_t *source, int parameter, int32_t value, int32_t duration_ms) {
    icp_timeline_t *timeline = &source->timeline;
    int32_t before = icp_raw(timeline, parameter, 0);
    if (parameter == ICP_ICP) {
        // A ramp of ICP starts from the model's present value, and not from the last one that was set.
        before = (int32_t)((icp_times(icp_trend_icp(&source->trend, timeline, 0), ICP_SCALE) + Q40_ONE / 2) >> 40);
    }
    duration_ms = switches(timeline, parameter, before, value) ? 0 : duration_ms;
    icp_timeline_ramp(timeline, parameter, before, value, duration_ms);
    icp_artery_note(&source->artery, parameter, &source->span, timeline);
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
    for (int stage = ICP_STAGE_SMOOTHING + 1; stage < ICP_STAGES && (timeline->on | source->artefacts.busy); stage++) {
        uint32_t bit = ICP_BIT(icp_artefact_event(stage));
        if (!(timeline->on & bit)) {
            icp_artefact_end(&source->artefacts, stage, timeline);
        } else if (source->fired & bit) {
            icp_artefact_start(&source->artefacts, stage, timeline);
        }
    }
    int32_t step = (int32_t)((icp_value(timeline, ICP_SENSOR_STEP, 0) + (1 << 17)) >> 18);
    source->level = step == source->step ? source->level : 0;
    source->step = step;
}

// Settle what a channel plays. A dial comes before a test signal, and that before the patient.
static void choose_player(icp_source_t *source, int channel) {
    const icp_timeline_t *timeline = &source->timeline;
    bool tested = icp_choice(timeline, ICP_OUTPUT) != ICP_OUTPUT_PATIENT &&
                  icp_choice(timeline, ICP_TEST_CHANNEL) != (channel ? ICP_TEST_CHANNEL_ICP : ICP_TEST_CHANNEL_ABP);
    source->plays[channel] = source->dials[channel].playing ? ICP_PLAYS_DIAL
                             : tested                       ? ICP_PLAYS_TEST
                                                            : ICP_PLAYS_PATIENT;
}

static void begin_span(icp_source_t *source) {
    icp_timeline_t *timeline = &source->timeline;
    end_span(source);
    for (const icp_cue_t *cue; (cue = icp_timeline_due(timeline));) {
        apply(source, cue);
    }
    bool uncrossed = icp_artery_aim(&source->artery, &source->span, timeline);
    if (source->trend.position == timeline->fs) {
        icp_trend_step(&source->trend, timeline);
        source->clip_left -= source->clip_left > 0;
    }
    icp_breath_pace(&source->breath, &source->trend, timeline);
    q40_t apnoea = icp_amount(timeline, ICP_EVENT_APNOEA);
    if (apnoea != source->apnoea && timeline->now) {
        icp_span_glide(&source->span, &source->trend, timeline);
    }
    source->apnoea = apnoea;
    int32_t length = icp_timeline_quiet(timeline, timeline->fs - source->trend.position);
    icp_span_aim(&source->span, length, &source->breath, &source->trend, timeline);
    if (icp_choice(timeline, ICP_OUTPUT) != ICP_OUTPUT_PATIENT) {
        icp_tone_pace(&source->tone, &source->span, timeline);
    }
    switch_artefacts(source);
    source->sensing = false;
    for (int i = 0; i < 2; i++) {
        uncrossed &= icp_dial_aim(&source->dials[i], i, source->span.length, &source->breath, timeline);
        source->sensing |= icp_transducer_aim(&source->transducers[i], i, timeline);
        choose_player(source, i);
    }
    source->crossed = uncrossed ? 0 : ICP_BIT(ICP_LIMIT_CROSSED);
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
    return as_states(source->timeline.on) | source->trend.conditions | source->height_limit | source->crossed |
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

// Whether a channel plays the patient in the coming beat.
static bool plays_patient(const icp_source_t *source, int channel) {
    return source->plays[channel] == ICP_PLAYS_PATIENT && !source->dials[channel].on;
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
    record->as.beat.pattern = plays_patient(source, 0) ? beat->pattern : 0;
    record->as.beat.premature = source->heart.premature != 0;
    record->as.beat.p1 = delayed(beat->peaks[0], lag);
    record->as.beat.p2 = delayed(beat->peaks[1], lag);
    record->as.beat.p3 = delayed(beat->peaks[2], lag);
    const icp_dial_t *icp = &source->dials[0], *abp = &source->dials[1];
    int32_t height = icp->pair.systolic - icp->pair.diastolic;
    if (icp->on && (height || plays_patient(source, 1) || (abp->on && abp->pair.systolic != abp->pair.diastolic))) {
        record->as.beat.height = icp_to_q16(icp_from_raw(height));
        record->as.beat.pattern = ICP_DIALLED_PATTERN;
        record->as.beat.p1 = record->as.beat.p2 = record->as.beat.p3 = -1;
    }
}

// Dialled beats are regular, unless they share the heart with the patient or are asked to vary.
static bool regular(const icp_source_t *source) {
    return (source->dials[0].on || source->dials[1].on) && !plays_patient(source, 0) && !plays_patient(source, 1) &&
           !icp_choice(&source->timeline, ICP_DIAL_VARIABILITY);
}

static void begin_dialled_beat(icp_source_t *source, int channel, int32_t length) {
    if (source->dials[channel].on) {
        icp_dial_beat(&source->dials[channel], channel, length, &source->heart, &source->timeline,
                      source->span.elapsed);
        choose_player(source, channel);
    }
}

static void begin_abp_beat(icp_source_t *source, icp_block_t *block, int32_t offset) {
    const icp_timeline_t *timeline = &source->timeline;
    icp_heart_t *heart = &source->heart;
    icp_beat_t *beat = &source->beats[!source->current];
    bool first = !heart->started;
    ICP_ASSERT(first || source->icp_wait == -1); // the last ICP beat has begun, so the other of `beats` is free
    int32_t ahead = source->span.elapsed;
    icp_heart_beat(heart, &source->breath, &source->trend, timeline, ahead, regular(source));

    // The first ICP beat begins at sample 0, so the first arterial one is already under way.
    int32_t passed = first ? heart->delay : 0;
    icp_beat_icp(beat, first ? 0 : &source->beats[source->current], &source->patient, heart, &source->breath,
                 &source->trend, timeline, ahead, heart->delay - passed);
    bool limited = icp_artery_beat(&source->artery, first, heart, &source->trend, timeline, ahead);
    begin_dialled_beat(source, 1, heart->length);
    for (int32_t i = 0, unused = 0; i < passed; i++, unused = 0) {
        if (source->artery.pulse.length) {
            icp_pulse_render(&source->artery.pulse, &unused, 1);
        }
        if (source->dials[1].beating) {
            icp_dial_render(&source->dials[1], 0, &unused, 1);
        }
    }
    // A dialled channel does not play the patient's pulse, so it has no such limit.
    limited = (limited && !source->dials[1].on) || (beat->limited && !source->dials[0].on);
    source->height_limit = limited ? ICP_BIT(ICP_LIMIT_HEIGHT) : 0;
    ICP_ASSERT(beat->pattern >= 1 && beat->pattern <= 5);
    // The ICP beats follow each other with no gap and no overlap.
    ICP_ASSERT(heart->delay + beat->pulse.length == heart->length + heart->next_delay);
    source->abp_left = heart->length - passed;
    source->icp_wait = heart->delay - passed;
    if (!heart->paused) {
        report_beat(source, beat, block, offset - passed);
    }
}

static void begin_icp_beat(icp_source_t *source) {
    source->current = !source->current;
    source->icp_wait = -1;
    begin_dialled_beat(source, 0, source->beats[source->current].pulse.length);
    if (!source->beats[source->current].published) {
        icp_artefact_end(&source->artefacts, ICP_STAGE_SMOOTHING, &source->timeline);
    } else if (!source->artefacts.stages[ICP_STAGE_SMOOTHING].on) {
        icp_artefact_start(&source->artefacts, ICP_STAGE_SMOOTHING, &source->timeline);
    }
}

static void copy(int32_t *out, const int32_t *from, int32_t count) {
    while (count--) {
        *out++ = *from++;
    }
}

static void render_patient(icp_source_t *source, int32_t *icp, int32_t *abp, int32_t count) {
    icp_beat_t *beat = &source->beats[source->current];
    icp_span_render(&source->span, ICP_TRACK_ICP, &beat->pulse.offset, icp, count);
    icp_beat_render(beat, icp, count);
    icp_artery_render(&source->artery, &source->span, abp, count);
}

// Write mean ICP. This comes before the channels are rendered, which moves a dial on.
static void render_trend(const icp_source_t *source, int32_t *trend, int32_t count) {
    icp_track_t track = {0, 0};
    if (source->plays[0] == ICP_PLAYS_PATIENT) {
        icp_span_track(&source->span, ICP_TRACK_TREND, &track);
    } else if (source->plays[0] == ICP_PLAYS_DIAL) {
        track.value = source->dials[0].foot.value + source->dials[0].mean;
        track.step = source->dials[0].foot.step;
    } else if (icp_choice(&source->timeline, ICP_OUTPUT) != ICP_OUTPUT_ZERO) {
        icp_span_track(&source->span, ICP_TRACK_TEST, &track);
    }
    icp_track_render(track.value, track.step, trend, count);
}

// Put the dials and the test signal in the patient's place. Events act on a dial, but not on a test signal.
ICP_APART static void render_stand_ins(icp_source_t *source, int32_t *icp, int32_t *abp, int32_t count) {
    int32_t *const channels[2] = {icp, abp};
    const uint32_t smoothing = ICP_BIT(ICP_STAGE_SMOOTHING);
    icp_artefacts_render(&source->artefacts, smoothing, icp, abp, count);
    for (int i = 0; i < 2; i++) {
        if (source->plays[i] == ICP_PLAYS_DIAL) {
            icp_dial_render(&source->dials[i], source->span.elapsed, channels[i], count);
        }
    }
    icp_artefacts_render(&source->artefacts, ~smoothing, icp, abp, count);
    int32_t output = icp_choice(&source->timeline, ICP_OUTPUT), *signal = 0;
    for (int i = 0; i < 2; i++) {
        if (source->plays[i] != ICP_PLAYS_TEST) {
            continue;
        }
        if (signal) {
            copy(channels[i], signal, count);
        } else if (output == ICP_OUTPUT_ZERO) {
            icp_hold(channels[i], count, 0);
        } else {
            icp_tone_render(&source->tone, output, &source->span, signal = channels[i], count);
        }
    }
}

// Render a run of samples that lies within one span and one beat. The patient is rendered behind a dial and a test
// signal too, so that its pulse and its filters are up to date when the output switches back.
static void render(icp_source_t *source, icp_block_t *block, int32_t offset, int32_t count) {
    int32_t *icp = block->icp + offset, *abp = block->abp + offset;
    icp_transducer_t *transducers = source->transducers;
    if (block->trend) {
        render_trend(source, block->trend + offset, count);
    }
    render_patient(source, icp, abp, count);
    if ((source->plays[0] | source->plays[1]) != ICP_PLAYS_PATIENT) {
        render_stand_ins(source, icp, abp, count);
    } else if (source->artefacts.busy) {
        icp_artefacts_render(&source->artefacts, ~0u, icp, abp, count);
    }
    if (source->sensing) {
        icp_transducer_render(&transducers[0], source->plays[0], source->span.elapsed, icp, count);
        icp_transducer_render(&transducers[1], source->plays[1], source->span.elapsed, abp, count);
    }
    int32_t first = icp_clip(icp, abp, count);
    if (first < count) {
        source->clip_left = 2; // limit-output lasts for the rest of this second and all of the next
        report_states(source, block, offset + first);
    }
    if (source->timeline.on & (ICP_BIT(ICP_EVENT_OUT_OF_RANGE) | ICP_BIT(ICP_EVENT_ABP_OUT_OF_RANGE))) {
        icp_hold(transducers[0].fault ? icp : 0, count, transducers[0].fault);
        icp_hold(transducers[1].fault ? abp : 0, count, transducers[1].fault);
    }
    if (block->unrounded) {
        copy(block->unrounded + offset, icp, count);
    }
    if (source->step && source->plays[0] == ICP_PLAYS_PATIENT && !transducers[0].fault) {
        icp_round(&source->level, source->step, icp, count);
    }
    // Nothing is left to clip, so this changes no sample.
    ICP_ASSERT(transducers[0].fault || transducers[1].fault || icp_clip(icp, abp, count) == count);
}

void icp_source_fill(icp_source_t *source, icp_block_t *block) {
    ICP_ASSERT(block->count == 0 || (block->count > 0 && block->icp && block->abp));
    block->arisen = 0;
    if (!source->timeline.fs) {
        icp_hold(block->icp, block->count, 0);
        icp_hold(block->abp, block->count, 0);
        icp_hold(block->trend, block->count, 0);
        icp_hold(block->unrounded, block->count, 0);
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
    if (cue->action == ICP_CUE_EVENT && (cue->target == ICP_EVENT_FIBRILLATION || cue->target == ICP_EVENT_PREMATURE)) {
        source->artery.runs_off = true; // a timeline must ask for this, so that stored scenarios keep their samples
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
