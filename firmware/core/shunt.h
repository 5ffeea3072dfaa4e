// Posture, the shunt and the user's own device: the settings that close the loop around the patient.
#ifndef ICP_SHUNT_H
#define ICP_SHUNT_H

#include "timeline.h"

// Whether there is a shunt, a flow through the device or a tilt.
bool icp_loop_on(const icp_timeline_t *timeline);

// Work out the effects of the tilt in mmHg, `ahead` samples into the span. `fall` gets how far it lowers ICP, and
// `column` gets the suction of the column of CSF in the shunt.
void icp_posture(const icp_timeline_t *timeline, int32_t ahead, q40_t *fall, q40_t *column);

// Return 1 / the shunt's resistance, in ml/s for each mmHg. It is 0 without a shunt.
q40_t icp_shunt_conductance(const icp_timeline_t *timeline);

// Return what device.flow takes in the first `samples` of the span, as raw flow x samples. `samples` is at most fs.
int32_t icp_device_takes(const icp_timeline_t *timeline, int32_t samples);

#endif
