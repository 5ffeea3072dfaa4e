// A fluid-filled line: a mass on a spring, with a natural frequency and a damping coefficient.
#ifndef ICP_CATHETER_H
#define ICP_CATHETER_H

#include "timeline.h"

typedef struct {
    int32_t frequency; // the raw natural frequency, or 0 if there is no line
    int32_t damping;   // the raw damping coefficient
    bool filled;       // whether the line has had a sample
    q40_t spring;      // the share of the gap between its two ends that a sample adds to the speed
    q40_t friction;    // the share of the speed that a sample takes away
    q40_t pressure;    // the pressure at the transducer, in mmHg
    q40_t speed;       // its last change
} icp_catheter_t;

// Return the id of a channel's natural frequency. That of its damping is the next.
ICP_INLINE int icp_line_setting(int channel) {
    return channel ? ICP_LINE_ABP_FREQUENCY : ICP_LINE_ICP_FREQUENCY;
}

// Take up the settings at the start of a span.
void icp_catheter_aim(icp_catheter_t *line, int channel, const icp_timeline_t *timeline);

// Pass samples through a line whose frequency is not 0. It starts at rest on its first input.
void icp_catheter_render(icp_catheter_t *line, int32_t *out, int32_t count);

#endif
