// Tracks, and a sine whose level and amplitude each follow a track. Breathing and the test sine are made so.
#ifndef ICP_WAVE_H
#define ICP_WAVE_H

#include "fixed.h"

// A ventilator's breath is a sine plus its second harmonic. These are the weight of each, and the harmonic's lag in
// turns. All three are in sixteenths.
#define ICP_VENTILATOR_FIRST 14
#define ICP_VENTILATOR_SECOND 5
#define ICP_VENTILATOR_LAG 5

// A track is a pressure that changes by the same step at each sample.
typedef struct {
    int32_t value; // the pressure at its first sample, in mmHg x 2^20
    int32_t step;  // what each sample adds
} icp_track_t;

// A sine over one span. It is looked up at knots, and straight chords join them.
typedef struct {
    icp_track_t amplitude; // from the start of the span
    uint32_t turn;         // the phase at the start of the span, where a whole turn is 2^32
    uint32_t turn_step;    // what each sample adds to the phase
    int32_t stride;        // the knots are 1 << stride samples apart
    bool ventilated;       // whether to add a ventilator's harmonic; the caller sets this before icp_wave_aim
} icp_wave_t;

// Convert mmHg to the unit of a track, and back.
ICP_INLINE int32_t icp_to_q20(q40_t value) {
    return (int32_t)(value >> 20);
}

ICP_INLINE q40_t icp_from_q20(int32_t value) {
    return (q40_t)((uint64_t)value << 20);
}

// Move a track on by `count` samples.
ICP_INLINE void icp_track_advance(icp_track_t *track, int32_t count) {
    track->value += track->step * count;
}

// Write `count` samples of a track to `out`, in mmHg x 65536.
void icp_track_render(int32_t value, int32_t step, int32_t *out, int32_t count);

// Fill a buffer with one value. A buffer that is not wanted may be 0.
void icp_hold(int32_t *out, int32_t count, int32_t value);

// Return size x the sine of `turn`, where a whole turn is 2^32.
int32_t icp_sine_of(int32_t size, uint32_t turn);

// Begin a span of `length` samples.
void icp_wave_aim(icp_wave_t *wave, const icp_track_t *amplitude, q40_t turns, q40_t turns_per_sample, int32_t length);

// Write `count` samples, at least one, from the span's sample `first`. `level` starts at that sample.
void icp_wave_render(const icp_wave_t *wave, const icp_track_t *level, int32_t first, int32_t *out, int32_t count);

#endif
