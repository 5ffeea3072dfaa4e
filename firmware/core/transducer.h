// What a channel's line and transducer do to its pressure: ringing, noise, a shift of the zero, and faults.
#ifndef ICP_TRANSDUCER_H
#define ICP_TRANSDUCER_H

#include "catheter.h"

// What a channel plays. Each has noise of its own, and a test signal has neither noise nor drops.
enum { ICP_PLAYS_PATIENT, ICP_PLAYS_DIAL, ICP_PLAYS_TEST };

// All of this holds for a span. Pressures are in mmHg x 65536.
typedef struct {
    bool dropped;                  // whether the signal has dropped
    int32_t drop;                  // what the channel then reads
    int32_t shift;                 // how far the zero has jumped
    int32_t fault;                 // what the channel reads while it is out of range, or else 0
    int32_t noise[ICP_PLAYS_TEST]; // the `unit` of icp_noise_render, for the patient and for a dial
    uint32_t counter;              // the random counter of the noise, at the start of the span
    icp_catheter_t line;           // the line before the transducer
} icp_transducer_t;

// Take up the settings and the events at the start of a span. Return whether icp_transducer_render has any work.
bool icp_transducer_aim(icp_transducer_t *transducer, int channel, const icp_timeline_t *timeline);

// Work in place on `count` samples, at least one, from the span's sample `first`. The caller applies `fault` later,
// because it must not be clipped.
void icp_transducer_render(icp_transducer_t *transducer, int plays, int32_t first, int32_t *out, int32_t count);

#endif
