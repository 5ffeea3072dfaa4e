// Settings, ramps, events and cues on the sample clock.
#include "timeline.h"

#include "tables.h"

#define NEVER INT64_MAX

static void load_settings(icp_timeline_t *timeline) {
    for (int i = 0; i < ICP_PARAMETERS; i++) {
        icp_timeline_ramp(timeline, i, 0, timeline->settings[i], 0);
    }
}

void icp_timeline_reset(icp_timeline_t *timeline) {
    timeline->fs = timeline->cue_count = 0;
    for (int i = 0; i < ICP_PARAMETERS; i++) {
        timeline->settings[i] = icp_parameter_ranges[i].initial;
    }
    load_settings(timeline);
}

void icp_timeline_start(icp_timeline_t *timeline, int32_t fs) {
    timeline->now = timeline->origin = 0;
    timeline->on = 0;
    timeline->next_cue = timeline->ramped = 0;
    timeline->fs = fs;
    timeline->seed = (uint32_t)timeline->settings[ICP_SEED];
    timeline->ventilated = timeline->settings[ICP_BREATH_MODE] == ICP_BREATH_MODE_VENTILATOR;
    timeline->period_s = timeline->settings[ICP_REPEAT];
    load_settings(timeline);
    timeline->pair.systolic = 0;
    icp_pair_take(&timeline->pair, timeline, ICP_ABP_SYSTOLIC, 0);
    for (int i = 0; i < ICP_EVENTS; i++) {
        timeline->events[i].end = timeline->events[i].amount = 0;
    }
}

static bool outside(int32_t value, int32_t low, int32_t high) {
    return value < low || value > high;
}

int icp_timeline_check(const icp_cue_t *cue) {
    int32_t id = cue->target, low = cue->value, high = cue->value, shortest_ms = 0, longest_ms = ICP_MAX_TIME_MS;
    if (cue->action > ICP_CUE_STOP || id >= (cue->action == ICP_CUE_SET ? ICP_PARAMETERS : ICP_EVENTS)) {
        return ICP_UNKNOWN_ID;
    }
    if (cue->action == ICP_CUE_SET) {
        low = icp_parameter_ranges[id].low;
        high = icp_parameter_ranges[id].high;
        longest_ms = ICP_IS_WHOLE(id) ? 0 : longest_ms;
    } else if (cue->action == ICP_CUE_EVENT) {
        low = icp_event_ranges[id].low;
        high = icp_event_ranges[id].high;
        shortest_ms = icp_event_ranges[id].shortest_ms;
        longest_ms = icp_event_ranges[id].longest_ms;
    }
    if (outside(cue->value, low, high)) {
        return ICP_BAD_VALUE;
    }
    bool bad_time = outside(cue->duration_ms, shortest_ms, longest_ms) || outside(cue->at_ms, 0, ICP_MAX_TIME_MS);
    return bad_time ? ICP_BAD_TIME : ICP_OK;
}

int32_t icp_samples(const icp_timeline_t *timeline, int32_t ms) {
    return (icp_ratio(ms, timeline->fs, 500) + 1) >> 1;
}

static int64_t cue_sample(const icp_timeline_t *timeline, int32_t index) {
    return index < timeline->cue_count ? timeline->origin + icp_samples(timeline, timeline->cues[index].at_ms) : NEVER;
}

static int64_t repeat_sample(const icp_timeline_t *timeline) {
    return timeline->period_s ? timeline->origin + timeline->period_s * timeline->fs : NEVER;
}

// Copy field by field. Assigning the struct would call memcpy, which a native module does not have.
static void copy_cue(icp_cue_t *to, const icp_cue_t *from) {
    to->at_ms = from->at_ms;
    to->value = from->value;
    to->duration_ms = from->duration_ms;
    to->action = from->action;
    to->target = from->target;
}

int icp_timeline_add(icp_timeline_t *timeline, const icp_cue_t *cue, int32_t ahead) {
    int refusal = icp_timeline_check(cue);
    if (refusal) {
        return refusal;
    }
    if (cue->action == ICP_CUE_SET && ICP_ACTS_AT_START(cue->target)) {
        return ICP_UNKNOWN_ID;
    }
    if (timeline->cue_count == ICP_MAX_CUES) {
        return ICP_TIMELINE_FULL;
    }
    int32_t index = timeline->cue_count++;
    for (; index > 0 && timeline->cues[index - 1].at_ms > cue->at_ms; index--) {
        copy_cue(&timeline->cues[index], &timeline->cues[index - 1]);
    }
    copy_cue(&timeline->cues[index], cue);
    timeline->next_cue += cue_sample(timeline, index) < timeline->now + ahead;
    return ICP_OK;
}

void icp_timeline_advance(icp_timeline_t *timeline, int32_t samples) {
    ICP_ASSERT(samples >= 0);
    timeline->now += samples;
    for (icp_ramp_t *ramp = timeline->ramps; ramp < timeline->ramps + timeline->ramped; ramp++) {
        if (ramp->length && (ramp->elapsed += samples) >= ramp->length) {
            ramp->length = 0;
        }
    }
    for (int i = 0; timeline->on >> i; i++) {
        if (timeline->events[i].end <= timeline->now) {
            timeline->on &= ~ICP_BIT(i);
        }
    }
}

const icp_cue_t *icp_timeline_due(icp_timeline_t *timeline) {
    ICP_ASSERT(timeline->next_cue >= 0 && timeline->next_cue <= timeline->cue_count);
    // The cues are in order, and the clock has not passed the next one.
    ICP_ASSERT(cue_sample(timeline, timeline->next_cue) <= cue_sample(timeline, timeline->next_cue + 1));
    ICP_ASSERT(cue_sample(timeline, timeline->next_cue) >= timeline->now);
    if (cue_sample(timeline, timeline->next_cue) > timeline->now && repeat_sample(timeline) <= timeline->now) {
        timeline->origin = timeline->now;
        timeline->next_cue = 0;
    }
    return cue_sample(timeline, timeline->next_cue) <= timeline->now ? &timeline->cues[timeline->next_cue++] : 0;
}

static int32_t sooner(const icp_timeline_t *timeline, int32_t limit, int64_t sample) {
    return sample - timeline->now < limit ? (int32_t)(sample - timeline->now) : limit;
}

int32_t icp_timeline_quiet(const icp_timeline_t *timeline, int32_t limit) {
    limit = sooner(timeline, limit, cue_sample(timeline, timeline->next_cue));
    limit = sooner(timeline, limit, repeat_sample(timeline));
    for (const icp_ramp_t *ramp = timeline->ramps; ramp < timeline->ramps + timeline->ramped; ramp++) {
        if (ramp->length && ramp->length - ramp->elapsed < limit) {
            limit = ramp->length - ramp->elapsed;
        }
    }
    for (int i = 0; timeline->on >> i; i++) {
        if (timeline->on & ICP_BIT(i)) {
            limit = sooner(timeline, limit, timeline->events[i].end);
        }
    }
    return limit;
}

void icp_timeline_ramp(icp_timeline_t *timeline, int parameter, int32_t from, int32_t to, int32_t duration_ms) {
    icp_ramp_t *ramp = &timeline->ramps[parameter];
    ramp->from = from;
    ramp->to = to;
    ramp->elapsed = 0;
    ramp->length = icp_samples(timeline, duration_ms);
    if (ramp->length && parameter >= timeline->ramped) {
        timeline->ramped = parameter + 1;
    }
}

void icp_timeline_fire(icp_timeline_t *timeline, int event, int32_t amount, int32_t duration_ms) {
    int32_t length = icp_samples(timeline, duration_ms);
    timeline->events[event].amount = amount;
    timeline->events[event].length = length;
    timeline->events[event].end = duration_ms ? timeline->now + (length ? length : 1) : NEVER;
    timeline->on |= ICP_BIT(event);
}

void icp_timeline_stop(icp_timeline_t *timeline, int event) {
    if (timeline->on & ICP_BIT(event)) {
        timeline->events[event].end = timeline->now;
        timeline->on &= ~ICP_BIT(event);
    }
}

int32_t icp_ramp_raw(const icp_timeline_t *timeline, int parameter, int32_t ahead) {
    ICP_ASSERT(parameter >= 0 && parameter < ICP_PARAMETERS && ahead >= 0);
    const icp_ramp_t *ramp = &timeline->ramps[parameter];
    if (ramp->elapsed + ahead >= ramp->length) {
        return ramp->to;
    }
    return ramp->from + icp_ratio(ramp->to - ramp->from, ramp->elapsed + ahead, ramp->length);
}

q40_t icp_from_raw(int32_t raw) {
    return raw ? icp_times(ICP_RAW_UNIT, raw) >> 8 : 0;
}

q40_t icp_ramp_value(const icp_timeline_t *timeline, int parameter, int32_t ahead) {
    return icp_from_raw(icp_raw(timeline, parameter, ahead));
}

bool icp_pair_take(icp_pair_t *pair, const icp_timeline_t *timeline, int systolic, int32_t ahead) {
    int32_t crest = icp_raw(timeline, systolic, ahead), trough = icp_raw(timeline, systolic + 1, ahead);
    if (crest >= trough) {
        pair->systolic = crest;
        pair->diastolic = trough;
    }
    return crest >= trough;
}

q40_t icp_amount(const icp_timeline_t *timeline, int event) {
    return timeline->on & ICP_BIT(event) ? icp_from_raw(timeline->events[event].amount) : 0;
}
