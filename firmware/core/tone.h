// The test signals: zero, flat, sine and square.
#ifndef ICP_TONE_H
#define ICP_TONE_H

#include "span.h"

typedef struct {
    int32_t count;   // the phase, as a whole count out of `period`, so that the square's edges never drift
    int32_t step;    // what each sample adds to the count: the raw frequency
    int32_t period;  // the count of a whole turn: fs x ICP_SCALE
    icp_wave_t sine; // the sine over the present span
} icp_tone_t;

// Take up the frequency at the start of a span.
void icp_tone_pace(icp_tone_t *tone, const icp_span_t *span, const icp_timeline_t *timeline);

// Write the next `count` samples of the flat, sine or square signal. `output` is the setting of that name.
void icp_tone_render(icp_tone_t *tone, int32_t output, const icp_span_t *span, int32_t *out, int32_t count);

#endif
