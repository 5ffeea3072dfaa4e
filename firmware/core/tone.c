// The test signals.
#include "tone.h"

void icp_tone_pace(icp_tone_t *tone, const icp_span_t *span, const icp_timeline_t *timeline) {
    tone->period = timeline->fs * ICP_SCALE;
    tone->step = icp_raw(timeline, ICP_TEST_FREQUENCY, 0);
    icp_wave_aim(&tone->sine, &span->tracks[ICP_TRACK_TEST_AMPLITUDE], icp_fraction(tone->count, tone->period),
                 icp_fraction(tone->step, tone->period), span->length);
}

void icp_tone_render(icp_tone_t *tone, int32_t output, const icp_span_t *span, int32_t *out, int32_t count) {
    ICP_ASSERT(tone->count >= 0 && tone->count < tone->period && tone->step < tone->period);
    icp_track_t level, amplitude;
    icp_span_track(span, ICP_TRACK_TEST, &level);
    icp_span_track(span, ICP_TRACK_TEST_AMPLITUDE, &amplitude);
    if (output == ICP_OUTPUT_SINE) {
        icp_wave_render(&tone->sine, &level, span->elapsed, out, count);
    } else {
        icp_track_render(level.value, level.step, out, count);
    }
    for (int32_t i = 0; i < count; i++) {
        if (output == ICP_OUTPUT_SQUARE) {
            int32_t half = (amplitude.value + i * amplitude.step + 8) >> 4;
            out[i] += 2 * tone->count < tone->period ? half : -half;
        }
        tone->count += tone->step;
        tone->count -= tone->count >= tone->period ? tone->period : 0;
    }
}
