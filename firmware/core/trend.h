// The trend is all that is slower than a breath. Once a second, each of its quantities is worked out for the end of
// that second. Such a value is a knot, and the values between two knots are interpolated linearly.
#ifndef ICP_TREND_H
#define ICP_TREND_H

#include "circulation.h"
#include "wander.h"

// The quantities that have knots. Pressures are in mmHg.
enum {
    ICP_KNOT_ICP,      // the model's mean ICP, for a patient who is lying down
    ICP_KNOT_B_WAVE,   // the B-waves and the random waves, which are added to that mean
    ICP_KNOT_ABP,      // mean arterial pressure, with its waves and the Cushing rise
    ICP_KNOT_ABP_WAVE, // the arterial waves alone
    ICP_KNOT_ABP_BASE, // mean arterial pressure without the waves and the rise
    ICP_KNOT_DRIFT,    // how far the sensor's zero has drifted
    ICP_KNOT_CUSHING,  // the strength of the Cushing response, from 0 to 1
    ICP_KNOT_DEPTH,    // a factor on the depth of breathing
    ICP_KNOT_FALL,     // how far the tilt lowers ICP
    ICP_KNOT_COLUMN,   // the suction of the column of CSF in the shunt
    ICP_KNOT_DRAINED,  // the ml that the shunt and the device have taken
    ICP_KNOTS
};

#define ICP_ABP_SLEW 10       // the fastest that the model lets arterial pressure move, in mmHg/s
#define ICP_LOWEST_ABP Q40(2) // the least that it takes, in mmHg, which is above the lowest ICP
#define ICP_FLOWS 3           // the events infusion, bolus and drainage, whose ids are consecutive

typedef struct {
    int32_t position;              // samples from the start of this second to the start of the span
    uint32_t seconds;              // how many seconds have begun
    uint32_t conditions;           // a bit for each limit or reflex that holds in this second
    bool unsettled;                // whether the next step must first fit the arterial compliance to the pressures
    bool drainable;                // whether CSF is being drained, or was lately; see icp_drive_t
    int32_t device_owed;           // what the device has taken and the model has not counted, as raw flow x samples
    q40_t per_sample;              // 1 / fs
    q40_t from[ICP_KNOTS];         // the knots at the start of this second
    q40_t to[ICP_KNOTS];           // the knots at its end
    icp_circulation_t circulation; // the state of the model
    icp_wander_t wander;           // the random waves
    q40_t abp_base;                // the mean arterial pressure that is set, after its rate of change has been limited
    q40_t abp_turns[2];            // the phases of the two sines of the regular arterial wave
    q40_t b_wave_turns;            // the phase of the B-wave
    q40_t owed_ml;                 // CSF that the next step must add
    int64_t paid[ICP_FLOWS];       // the sample up to which each flow has been counted, in the model or in owed_ml
} icp_trend_t;

// Prepare for the first second. The state must be all zero.
void icp_trend_start(icp_trend_t *trend, const icp_timeline_t *timeline);

// Move on within the second. Call it before the timeline moves on.
void icp_trend_advance(icp_trend_t *trend, const icp_timeline_t *timeline, int32_t samples);

// Begin a second: work out the knots at its end.
void icp_trend_step(icp_trend_t *trend, const icp_timeline_t *timeline);

// Move the model's ICP to the value that the setting `icp` has, or is ramping to.
void icp_trend_move(icp_trend_t *trend, const icp_timeline_t *timeline);

// Call this before an event is fired, so that no CSF of the flow that it replaces is lost.
void icp_trend_replace(icp_trend_t *trend, const icp_timeline_t *timeline, int event);

// Interpolate a quantity, `ahead` samples into the span. Past the end of the second, this is a prediction.
q40_t icp_trend_at(const icp_trend_t *trend, int knot, int32_t ahead);

// Return mean ICP without its waves, `ahead` samples into the span.
q40_t icp_trend_icp(const icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead);

#endif
