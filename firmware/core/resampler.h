// Bring a signal of 100 to 1000 Hz down to the classifier's rate and steps.
//
// Each input holds until the next, and output k is the mean from k / 100 to (k + 1) / 100 s.
#ifndef ICP_RESAMPLER_H
#define ICP_RESAMPLER_H

#include <stdbool.h>
#include <stdint.h>

// Time counts in ticks: an input lasts 100 of them, and an output `fs`.
typedef struct {
    uint32_t fs;        // the rate of the input
    uint32_t ticks;     // the ticks of the present output that have passed
    uint32_t steps;     // the sum over those ticks of the input's whole steps
    uint32_t fractions; // the same sum of its fractions, in 1/1024 step; one sum of both would overflow
} resampler_t;

// Begin at time 0. Return false, and change nothing, unless 100 <= fs <= 1000.
bool resampler_reset(resampler_t *resampler, int32_t fs);

// Take mmHg x 65536, which saturates at 512 mmHg either way. Return true if that finished an output `sample`.
bool resampler_push(resampler_t *resampler, int32_t icp_q16, int16_t *sample);

#endif
