// The arterial wave's mean and height: as they are set, or from a systolic and a diastolic pressure.
#ifndef ICP_ARTERIAL_H
#define ICP_ARTERIAL_H

#include "timeline.h"

// Return the warp of a pulse in a beat of that length. See icp_pulse_shape.
q40_t icp_warp(q40_t seconds);

// Set `pair` to the patient's pair, `ahead` samples into the span. Return false if the patient has none.
bool icp_paired(icp_pair_t *pair, const icp_timeline_t *timeline, int32_t ahead);

// Return the height and the mean of the arterial wave in mmHg, `ahead` samples into the span.
q40_t icp_pulse_pressure(const icp_timeline_t *timeline, int32_t ahead);
q40_t icp_mean_pressure(const icp_timeline_t *timeline, int32_t ahead);

#endif
