// Posture, the shunt and the user's own device.
#include "shunt.h"

#define CSF_MMHG_PER_CM 0.7356
#define HEART_COLUMN 19.5 // mmHg of blood from the ear down to the heart, upright
#define NECK_COLUMN 3.9   // mmHg of blood from the ear down to where the jugular veins collapse

bool icp_loop_on(const icp_timeline_t *timeline) {
    return icp_raw(timeline, ICP_SHUNT_RESISTANCE, 0) || icp_raw(timeline, ICP_DEVICE_FLOW, 0) ||
           icp_raw(timeline, ICP_POSTURE_TILT, 0);
}

// Sinus pressure falls with the column down to the heart, until the veins of the neck collapse at 0 mmHg.
// From then on, only the column above the collapse counts.
void icp_posture(const icp_timeline_t *timeline, int32_t ahead, q40_t *fall, q40_t *column) {
    int32_t tilt = icp_raw(timeline, ICP_POSTURE_TILT, ahead);
    if (!tilt) {
        *fall = *column = 0;
        return;
    }
    q40_t sine = icp_sin(icp_fraction(tilt, 360 * ICP_SCALE));
    q40_t collapsed = icp_value(timeline, ICP_TREND_VENOUS_PRESSURE, ahead) + icp_mul(sine, Q40(NECK_COLUMN));
    *fall = icp_clamp(icp_mul(sine, Q40(HEART_COLUMN)), 0, collapsed);
    *column = icp_mul(icp_value(timeline, ICP_SHUNT_LENGTH, ahead), icp_mul(sine, Q40(CSF_MMHG_PER_CM)));
}

q40_t icp_shunt_conductance(const icp_timeline_t *timeline) {
    int32_t resistance = icp_raw(timeline, ICP_SHUNT_RESISTANCE, 0);
    if (!resistance) {
        return 0;
    }
    resistance = resistance > ICP_LEAST_SHUNT_RESISTANCE ? resistance : ICP_LEAST_SHUNT_RESISTANCE;
    return icp_mul(icp_fraction(ICP_SCALE, 60 * resistance), Q40_ONE - icp_amount(timeline, ICP_EVENT_SHUNT_BLOCK));
}

int32_t icp_device_takes(const icp_timeline_t *timeline, int32_t samples) {
    ICP_ASSERT(samples >= 0 && samples <= timeline->fs);
    return icp_raw(timeline, ICP_DEVICE_FLOW, samples >> 1) * samples;
}
