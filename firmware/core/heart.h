// The rhythm: how long and how strong each beat is.
#ifndef ICP_HEART_H
#define ICP_HEART_H

#include "breath.h"

typedef struct {
    int32_t length;     // samples in the present arterial beat
    int32_t delay;      // samples from its onset to the ICP onset
    int32_t next_delay; // the delay that the next beat will have
    int32_t premature;  // the raw amount if this beat is premature, else 0
    int32_t coming;     // the raw amount if the next beat will be premature, else 0
    int32_t asked;      // the raw amount of a premature beat that has been fired and not yet planned, else 0
    uint32_t beats;     // how many beats have begun, which is the index for their random numbers
    bool started;       // whether any beat has begun
    bool paused;        // whether this is no beat, but a short stretch of asystole, which has no strength
    q40_t strength;     // a factor on the height of both pulses
    q40_t carry;        // the fraction of a sample that earlier beats left over
    q40_t irregularity; // the share by which fibrillation has lengthened this beat
    q40_t extra_mmhg;   // what variability has added to this beat's pulse pressure
} icp_heart_t;

// Begin a beat, `ahead` samples into the span. The state is all zero before the first.
// A `regular` heart follows its rate and the events of rhythm, and has none of the patient's variability.
void icp_heart_beat(icp_heart_t *heart, const icp_breath_t *breath, const icp_trend_t *trend,
                    const icp_timeline_t *timeline, int32_t ahead, bool regular);

// Return how far a pressure falls in one stretch of asystole, in mmHg.
q40_t icp_asystolic_fall(const icp_timeline_t *timeline, q40_t pressure);

#endif
