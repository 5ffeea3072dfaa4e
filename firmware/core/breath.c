// The phase and depth of breathing.
#include "breath.h"

#include "random.h"

void icp_breath_advance(icp_breath_t *breath, int32_t samples) {
    breath->turns = (breath->turns + icp_times(breath->turns_per_sample, samples)) & ((Q40_ONE << 16) - 1);
}

// The Cushing response draws a new rate every 4 s: from 0.2 to 1.2 times the set one at full strength.
void icp_breath_pace(icp_breath_t *breath, const icp_trend_t *trend, const icp_timeline_t *timeline) {
    q40_t rate = icp_value(timeline, ICP_BREATH_RATE, 0), cushing = trend->from[ICP_KNOT_CUSHING];
    breath->ventilated = timeline->ventilated;
    rate = icp_mul(rate, trend->wander.pace);
    if (cushing && !breath->ventilated) {
        q40_t change = (icp_uniform(timeline->seed, ICP_STREAM_BREATH_RATE, trend->seconds >> 2) >> 1) - Q40(0.3);
        rate += icp_mul(icp_mul(rate, cushing), change);
    }
    breath->turns_per_sample = icp_div(rate << 16, icp_whole(60 * timeline->fs));
}

void icp_breath_aim(const icp_breath_t *breath, icp_wave_t *wave, const icp_track_t *amplitude, int32_t length) {
    wave->ventilated = breath->ventilated;
    icp_wave_aim(wave, amplitude, breath->turns >> 16, breath->turns_per_sample >> 16, length);
}

q40_t icp_breath_sine(const icp_breath_t *breath, int32_t ahead) {
    q40_t turns = (breath->turns + icp_times(breath->turns_per_sample, ahead)) >> 16, first = icp_sin(turns);
    if (!breath->ventilated) {
        return first;
    }
    q40_t second = icp_sin(2 * turns - ICP_VENTILATOR_LAG * (Q40_ONE / 16));
    return (icp_times(first, ICP_VENTILATOR_FIRST) + icp_times(second, ICP_VENTILATOR_SECOND)) >> 4;
}

static q40_t depth(const icp_trend_t *trend, const icp_timeline_t *timeline, int parameter, int32_t ahead) {
    q40_t set = icp_value(timeline, parameter, ahead), factor = icp_trend_at(trend, ICP_KNOT_DEPTH, ahead);
    return icp_unless_apnoea(timeline, factor == Q40_ONE ? set : icp_mul(set, factor));
}

// Wadehn's equation 1, from the mean ICP of that moment.
q40_t icp_breath_in_icp(const icp_trend_t *trend, const icp_timeline_t *timeline, q40_t mean_icp, int32_t ahead) {
    return icp_mul(depth(trend, timeline, ICP_BREATH_DEPTH, ahead), icp_sqrt(mean_icp < 0 ? -mean_icp : mean_icp));
}

q40_t icp_breath_in_abp(const icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead) {
    return depth(trend, timeline, ICP_ABP_BREATH, ahead);
}
