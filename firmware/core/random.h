// Random numbers by counter: a draw depends on the seed, the stream and its index alone, not on earlier draws.
#ifndef ICP_RANDOM_H
#define ICP_RANDOM_H

#include "fixed.h"

// Each use of random numbers has a stream of its own.
enum {
    ICP_STREAM_LENGTH,       // the variability of a beat's length
    ICP_STREAM_STRENGTH,     // the variability of a beat's height
    ICP_STREAM_ECTOPY,       // whether a beat is premature
    ICP_STREAM_FIBRILLATION, // a beat's length in fibrillation
    ICP_STREAM_WAVE,         // the first phases of the regular arterial wave
    ICP_STREAM_BREATH_RATE,  // the rate of breathing in the Cushing response
    ICP_STREAM_BREATH_DEPTH, // the depth of breathing in the Cushing response
    ICP_STREAM_ICP_NOISE,    // the noise on ICP
    ICP_STREAM_ABP_NOISE,    // the noise on arterial pressure
    ICP_STREAM_PATIENT,      // the traits of a lifelike patient
    ICP_STREAM_SHAPE,        // the change of a pulse's shape from beat to beat
    ICP_STREAM_MOVEMENT,     // the frequencies of a movement
    ICP_STREAM_WANDER        // the first of six streams, one for each random wave
};

#define ICP_RANDOM_STRIDE 0x9e3779b9u // 2^32 over the golden ratio
#define ICP_BELL_SD 147.80054127      // the SD of the sum of four random bytes

// The finaliser of MurmurHash3.
ICP_INLINE uint32_t icp_mix(uint32_t x) {
    x = (x ^ x >> 16) * 0x85ebca6bu;
    x = (x ^ x >> 13) * 0xc2b2ae35u;
    return x ^ x >> 16;
}

// Sum the four bytes. The result is near to normal, with a mean of 0 and tails that end at 3.45 SD.
ICP_INLINE int32_t icp_bell(uint32_t bits) {
    uint32_t pairs = (bits & 0x00ff00ff) + (bits >> 8 & 0x00ff00ff);
    return (int32_t)(pairs * 0x10001u >> 16) - 510;
}

// Return the counter that icp_mix turns into a draw. The counter of the next index is ICP_RANDOM_STRIDE greater.
uint32_t icp_counter(uint32_t seed, uint32_t stream, uint32_t index);

uint32_t icp_draw(uint32_t seed, uint32_t stream, uint32_t index);     // uniform, from 0 to 65535
int32_t icp_bell_draw(uint32_t seed, uint32_t stream, uint32_t index); // near to normal, with an SD of ICP_BELL_SD
q40_t icp_uniform(uint32_t seed, uint32_t stream, uint32_t index);     // uniform, from -1 to 1
q40_t icp_normal(uint32_t seed, uint32_t stream, uint32_t index);      // near to normal, with an SD of 1

#endif
