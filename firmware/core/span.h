// A span is the time between two changes, and lasts one second at most. Within it, each level and each amplitude is a
// track: it changes by the same step at each sample.
#ifndef ICP_SPAN_H
#define ICP_SPAN_H

#include "breath.h"
#include "wave.h"

#define ICP_GLIDE_MS 200 // the time in which the tracks reach their new values after a live change

// The tracks of a span. The code relies on each level being followed by its amplitude.
enum {
    ICP_TRACK_ICP,            // mean ICP as the sensor reads it, with its drift
    ICP_TRACK_ICP_BREATH,     // the amplitude of breathing in ICP
    ICP_TRACK_ABP,            // mean arterial pressure
    ICP_TRACK_ABP_BREATH,     // the amplitude of breathing in arterial pressure
    ICP_TRACK_TEST,           // the level of the test signal
    ICP_TRACK_TEST_AMPLITUDE, // the amplitude of the test signal
    ICP_TRACK_TREND,          // mean ICP without the sensor's drift
    ICP_TRACK_ABP_BASE,       // mean arterial pressure without its waves and the Cushing rise
    ICP_TRACKS
};

typedef struct {
    int32_t elapsed;                // samples of the span that have been rendered
    int32_t length;                 // samples in the span; the next span begins when `elapsed` reaches this
    int32_t glide_left;             // samples from the start of the span to the end of a glide, or 0
    icp_wave_t breath[2];           // the breath in ICP, and in arterial pressure
    icp_track_t tracks[ICP_TRACKS]; // each track from the start of the span
    int32_t gaps[ICP_TRACKS];       // how far each track was from its new value when the glide began
} icp_span_t;

// Begin a span of `length` samples, or a shorter one if a glide ends sooner.
void icp_span_aim(icp_span_t *span, int32_t length, const icp_breath_t *breath, const icp_trend_t *trend,
                  const icp_timeline_t *timeline);

// Copy a track, from the present sample on.
ICP_INLINE void icp_span_track(const icp_span_t *span, int index, icp_track_t *track) {
    track->step = span->tracks[index].step;
    track->value = span->tracks[index].value + track->step * span->elapsed;
}

// Write the sum of a channel's level, its breath and `offset`. `level` is ICP_TRACK_ICP or ICP_TRACK_ABP.
void icp_span_render(const icp_span_t *span, int level, const icp_track_t *offset, int32_t *out, int32_t count);

// End the span at the present sample.
void icp_span_end(icp_span_t *span);

// After a live change, take the tracks from where they are to their new values over ICP_GLIDE_MS.
// Those of the test signal make a step.
void icp_span_glide(icp_span_t *span, const icp_trend_t *trend, const icp_timeline_t *timeline);

#endif
