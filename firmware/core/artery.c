// Shape and render the patient's arterial channel.
#include "artery.h"

#include "arterial.h"
#include "tables.h"

#define CATCH_UP_S (300 / ICP_ABP_SLEW + 2) // the longest that the trend can take to reach a new mean

// Hold the present beat where it is, and pin the beats that follow a change of `length` samples.
static void pin(icp_artery_t *artery, int32_t length, const icp_span_t *span, const icp_timeline_t *timeline) {
    int64_t caught_up = timeline->now + length + CATCH_UP_S * timeline->fs;
    artery->caught_up = caught_up > artery->caught_up ? caught_up : artery->caught_up;
    artery->level = artery->pinned ? artery->level : span->tracks[ICP_TRACK_ABP_BASE].value;
    artery->pinned = artery->changed = true;
}

// The trend keeps up with a ramp of at most one unit a second, and it starts from the values that it finds.
void icp_artery_note(icp_artery_t *artery, int parameter, const icp_span_t *span, const icp_timeline_t *timeline) {
    const icp_ramp_t *ramp = &timeline->ramps[parameter];
    if ((parameter == ICP_ABP_SYSTOLIC || parameter == ICP_ABP_DIASTOLIC || parameter == ICP_HEART_RATE) &&
        timeline->ramps[ICP_ABP_SYSTOLIC].to && (timeline->now || ramp->length)) {
        int32_t change = ramp->to > ramp->from ? ramp->to - ramp->from : ramp->from - ramp->to;
        if (icp_times(change, timeline->fs) > icp_times(ICP_SCALE, ramp->length)) {
            pin(artery, ramp->length, span, timeline);
        }
    }
}

bool icp_artery_aim(icp_artery_t *artery, const icp_span_t *span, icp_timeline_t *timeline) {
    if (!timeline->ramps[ICP_ABP_SYSTOLIC].to) {
        timeline->pair.systolic = 0;
    } else if (!icp_pair_take(&timeline->pair, timeline, ICP_ABP_SYSTOLIC, 0)) {
        if (timeline->pair.systolic) {
            pin(artery, 0, span, timeline); // the pair may come back far from the one that is held
        }
        return false;
    }
    return true;
}

// Settle whether the new beat is pinned. Return the mean that its pulse is taken to follow, in mmHg x 2^20.
static int32_t choose_level(icp_artery_t *artery, const icp_timeline_t *timeline, int32_t ahead) {
    icp_pair_t pair;
    bool changed = artery->changed;
    artery->pinned = artery->changed = false;
    if (!icp_paired(&pair, timeline, ahead)) {
        return artery->pulse.mean;
    }
    int64_t left = artery->caught_up - timeline->now - ahead;
    q40_t mean = icp_mean_pressure(timeline, ahead);
    artery->level = icp_to_q20(mean);
    artery->pinned = left > 0 || mean < ICP_LOWEST_ABP;
    artery->changed = left > CATCH_UP_S * timeline->fs;
    return changed ? icp_to_q20(mean - icp_from_raw(pair.diastolic)) : artery->pulse.mean;
}

// Return the sag at the end of a beat. Blood runs off at half of the pulse pressure in the length of a regular beat, so
// a long beat ends lower and a short one higher. The next beat makes up half of that.
static q40_t sagged(const icp_artery_t *artery, q40_t pulse_pressure, const icp_heart_t *heart,
                    const icp_timeline_t *timeline) {
    if (!artery->runs_off && icp_choice(timeline, ICP_ABP_RUNOFF) == ICP_ABP_RUNOFF_AUTO) {
        return artery->sag / 2;
    }
    q40_t stretch = Q40_ONE + heart->irregularity;
    stretch += heart->premature ? stretch >> 1 : heart->coming ? -(stretch >> 2) : 0;
    return (artery->sag - icp_mul(pulse_pressure, stretch - Q40_ONE)) / 2;
}

bool icp_artery_beat(icp_artery_t *artery, bool first, const icp_heart_t *heart, const icp_trend_t *trend,
                     const icp_timeline_t *timeline, int32_t ahead) {
    icp_pulse_t *pulse = &artery->pulse;
    int32_t before = choose_level(artery, timeline, ahead);
    q40_t usual = icp_pulse_pressure(timeline, ahead), wanted = icp_mul(usual, heart->strength), sag = artery->sag;
    q40_t height = icp_clamp(wanted, 0, usual > ICP_TALL_PULSE ? usual : ICP_TALL_PULSE);
    if (heart->paused) {
        q40_t level = artery->pinned ? icp_from_q20(artery->level) : icp_trend_at(trend, ICP_KNOT_ABP, ahead);
        artery->sag -= icp_asystolic_fall(timeline, level - icp_from_q20(before) + sag);
    } else {
        artery->sag = sagged(artery, usual, heart, timeline);
    }
    if (!height && !before && !sag && !artery->sag) {
        pulse->length = pulse->mean = pulse->offset.value = pulse->offset.step = 0;
        return false;
    }
    icp_pulse_shape(pulse, icp_arterial, height, false, icp_warp(icp_times(trend->per_sample, heart->length)),
                    heart->length, &artery->surveys[heart->length & (ICP_SURVEYS - 1)]);
    if (heart->premature || heart->paused) {
        pulse->mean = before;
    }
    icp_pulse_level(pulse, first ? pulse->mean : before);
    if (sag | artery->sag) {
        pulse->offset.value += icp_to_q20(sag);
        pulse->offset.step += icp_quotient(icp_to_q20(artery->sag - sag), heart->length);
    }
    return wanted > height;
}

ICP_APART void icp_artery_render_pinned(const icp_artery_t *artery, const icp_span_t *span, int32_t *out,
                                        int32_t count) {
    icp_track_t offset;
    icp_span_track(span, ICP_TRACK_ABP_BASE, &offset);
    offset.value = artery->pulse.offset.value + artery->level - offset.value;
    offset.step = artery->pulse.offset.step - offset.step;
    icp_span_render(span, ICP_TRACK_ABP, &offset, out, count);
}
