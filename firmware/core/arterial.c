// The arterial wave's mean and height.
#include "arterial.h"

#include "tables.h"

#define SHAPE_SECONDS 0.8 // the length of the beat in which a shape is not warped
#define MAX_WARP Q40(0.75)

// Early in the beat, time stretches with the square root of the length. Diastole takes up the rest.
q40_t icp_warp(q40_t seconds) {
    return icp_clamp(icp_sqrt(icp_mul(seconds, Q40(1 / SHAPE_SECONDS))) - Q40_ONE, -MAX_WARP, MAX_WARP);
}

bool icp_paired(icp_pair_t *pair, const icp_timeline_t *timeline, int32_t ahead) {
    if (!timeline->pair.systolic) {
        return false;
    }
    pair->systolic = timeline->pair.systolic;
    pair->diastolic = timeline->pair.diastolic;
    icp_pair_take(pair, timeline, ICP_ABP_SYSTOLIC, ahead);
    return true;
}

q40_t icp_pulse_pressure(const icp_timeline_t *timeline, int32_t ahead) {
    icp_pair_t pair;
    return icp_paired(&pair, timeline, ahead) ? icp_from_raw(pair.systolic - pair.diastolic)
                                              : icp_value(timeline, ICP_ABP_PULSE_PRESSURE, ahead);
}

q40_t icp_mean_pressure(const icp_timeline_t *timeline, int32_t ahead) {
    icp_pair_t pair;
    if (!icp_paired(&pair, timeline, ahead)) {
        return icp_value(timeline, ICP_ABP_MEAN, ahead);
    }
    q40_t warp = icp_warp(icp_div(Q40(60), icp_value(timeline, ICP_HEART_RATE, ahead))), share = 0;
    for (int i = 0; i < ICP_ARTERIAL_MEAN_TERMS; i++) {
        share = icp_mul(share, warp) + icp_arterial_mean[i];
    }
    return icp_from_raw(pair.diastolic) + icp_mul(icp_from_raw(pair.systolic - pair.diastolic), share);
}
