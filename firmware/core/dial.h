// A dialled channel: a level, or a wave with an exact crest and trough. It replaces the patient on that channel.
#ifndef ICP_DIAL_H
#define ICP_DIAL_H

#include "heart.h"
#include "spline.h"
#include "wave.h"

#define ICP_DIAL_SETTINGS                                                                                              \
    (ICP_DIAL_ABP_WAVE - ICP_DIAL_ICP_WAVE) // the settings of each channel, which are in one order

// A wave that can be dialled. It runs from 0 at its trough to 128 at its crest.
typedef struct {
    uint8_t foot;                      // its value at the onset
    uint8_t values[ICP_SPLINE_VALUES]; // the table
    uint8_t times[ICP_STRETCHES - 1];  // the ends of the first stretches in a beat of 0.8 s, as shares x 256
} icp_dial_wave_t;

typedef struct {
    bool on;             // whether a wave is chosen, and `pair` holds a pair that is not crossed
    bool playing;        // whether the dial has taken the channel over; a wave waits for an onset to do so
    bool beating;        // whether it plays a wave, and not a level
    icp_pair_t pair;     // the last pair that was not crossed at the start of a span
    icp_track_t foot;    // the level, or the pressure at the onset of the wave, from the next sample on
    int32_t mean;        // the mean of the wave above that pressure, in mmHg x 2^20
    icp_wave_t breath;   // the breath over the present span
    icp_spline_t spline; // the wave of the present beat, at a fraction of its height
} icp_dial_t;

// Take up the settings at the start of a span of `length` samples. Return false if the pair is crossed.
bool icp_dial_aim(icp_dial_t *dial, int channel, int32_t length, const icp_breath_t *breath,
                  const icp_timeline_t *timeline);

// Begin a beat of `length` samples on a dial that is on, `ahead` samples into the span.
void icp_dial_beat(icp_dial_t *dial, int channel, int32_t length, const icp_heart_t *heart,
                   const icp_timeline_t *timeline, int32_t ahead);

// Write `count` samples, at least one, of a dial that is playing. They begin at the span's sample `first`.
void icp_dial_render(icp_dial_t *dial, int32_t first, int32_t *out, int32_t count);

#endif
