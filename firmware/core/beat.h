// The ICP pulse of one beat, and its ground truth.
#ifndef ICP_BEAT_H
#define ICP_BEAT_H

#include "heart.h"
#include "lifelike.h"
#include "pulse.h"

// One beat of ICP.
typedef struct {
    icp_pulse_t pulse;   // the pulse if it is made of Gamma curves; a table uses only its length, mean and offset
    bool tabled;         // whether the pulse is a table, which `spline` plays
    bool published;      // whether the pulse is Wadehn's, which is smoothed afterwards
    bool limited;        // whether the height was held at its limit
    int32_t height;      // the height of the pulse, in mmHg x 65536
    int32_t pattern;     // the pattern of its peaks, from 1 to 5
    int32_t peaks[3];    // the times of P1, P2 and P3 after the onset, in samples x 256; -1 for a peak that it lacks
    icp_spline_t spline; // the pulse if it is a table
} icp_beat_t;

// Shape the next beat of ICP. Call it at the arterial onset, `ahead` samples into the span, just after icp_heart_beat.
// `last` is the beat before, or 0. The ICP onset is `wait` samples away.
void icp_beat_icp(icp_beat_t *beat, const icp_beat_t *last, const icp_patient_t *patient, const icp_heart_t *heart,
                  const icp_breath_t *breath, const icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead,
                  int32_t wait);

// Add the next `count` samples of the ICP pulse, at least one, to `out`, and move its offset on.
void icp_beat_render(icp_beat_t *beat, int32_t *out, int32_t count);

#endif
