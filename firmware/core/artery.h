// The patient's arterial channel: each beat's pulse, and the level on which it stands.
//
// The level comes from the trend, which takes many seconds to follow a new systolic and diastolic pressure. So after
// such a change the level is pinned: each beat takes it straight from the settings, until the trend has caught up.
#ifndef ICP_ARTERY_H
#define ICP_ARTERY_H

#include "heart.h"
#include "pulse.h"
#include "span.h"

// The arterial pulse has one shape, so the survey of a beat serves each later beat of the same length. This many are
// kept, a power of two. A chip has little memory, and keeps the last one.
#ifdef ICP_WIDE
#define ICP_SURVEYS 128
#else
#define ICP_SURVEYS 1
#endif

typedef struct {
    bool pinned;       // whether `level` takes the place of ICP_TRACK_ABP_BASE
    bool changed;      // whether the pair or the rate has changed since the last onset
    bool runs_off;     // whether a live event has turned the run-off on
    int32_t level;     // the mean of the present beat while it is pinned, in mmHg x 2^20
    int64_t caught_up; // the sample by which the trend will have caught up
    q40_t sag;         // what pauses and early beats have added to the level at the end of this beat, in mmHg
    icp_pulse_t pulse; // the present pulse, which has a length of 0 if the wave is flat
    icp_survey_t surveys[ICP_SURVEYS]; // the surveys of earlier pulses, by their length
} icp_artery_t;

// Call this between spans, after a parameter has been given a new value or a ramp.
void icp_artery_note(icp_artery_t *artery, int parameter, const icp_span_t *span, const icp_timeline_t *timeline);

// Take up the patient's pair at the start of a span. Return false if it is crossed.
bool icp_artery_aim(icp_artery_t *artery, const icp_span_t *span, icp_timeline_t *timeline);

// Shape the pulse of the heart's new beat, `ahead` samples into the span. Return whether its height is at the limit.
bool icp_artery_beat(icp_artery_t *artery, bool first, const icp_heart_t *heart, const icp_trend_t *trend,
                     const icp_timeline_t *timeline, int32_t ahead);

// Write the level and the breath of a beat that is pinned.
void icp_artery_render_pinned(const icp_artery_t *artery, const icp_span_t *span, int32_t *out, int32_t count);

// Write the next `count` samples, at least one.
ICP_INLINE void icp_artery_render(icp_artery_t *artery, const icp_span_t *span, int32_t *out, int32_t count) {
    if (artery->pinned) {
        icp_artery_render_pinned(artery, span, out, count);
    } else {
        icp_span_render(span, ICP_TRACK_ABP, &artery->pulse.offset, out, count);
    }
    if (artery->pulse.length) {
        icp_pulse_render(&artery->pulse, out, count);
    }
}

#endif
