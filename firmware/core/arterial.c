// The arterial wave's mean and height.
#include "arterial.h"

#include "tables.h"

#define SHAPE_SECONDS 0.8 // the length of the beat in which a shape is not warped
#define MAX_WARP Q40(0.75)

// Early in the beat, time stretches with the square root of the length. Diastole takes up the rest.
q40_t icp_warp(q40_t seconds) {
    return icp_clamp(icp_sqrt(icp_mul(seconds, Q40(1 / SHAPE_SECONDS))) - Q40_ONE, -MAX_WARP, MAX_WARP);
}

// Whether a systolic and a diastolic pressure are both set. They then replace the mean and the pulse pressure.
static bool dialled(const icp_timeline_t *timeline) {
    return timeline->ramps[ICP_ABP_SYSTOLIC].to && timeline->ramps[ICP_ABP_DIASTOLIC].to;
}

q40_t icp_pulse_pressure(const icp_timeline_t *timeline, int32_t ahead) {
    if (!dialled(timeline)) {
        return icp_value(timeline, ICP_ABP_PULSE_PRESSURE, ahead);
    }
    int32_t height = icp_raw(timeline, ICP_ABP_SYSTOLIC, ahead) - icp_raw(timeline, ICP_ABP_DIASTOLIC, ahead);
    return icp_from_raw(height > 0 ? height : 0);
}

q40_t icp_mean_pressure(const icp_timeline_t *timeline, int32_t ahead) {
    if (!dialled(timeline)) {
        return icp_value(timeline, ICP_ABP_MEAN, ahead);
    }
    q40_t warp = icp_warp(icp_div(Q40(60), icp_value(timeline, ICP_HEART_RATE, ahead))), share = 0;
    for (int i = 0; i < ICP_ARTERIAL_MEAN_TERMS; i++) {
        share = icp_mul(share, warp) + icp_arterial_mean[i];
    }
    q40_t height = icp_clamp(icp_pulse_pressure(timeline, ahead), 0, ICP_MAX_PULSE_PRESSURE);
    return icp_value(timeline, ICP_ABP_DIASTOLIC, ahead) + icp_mul(height, share);
}
