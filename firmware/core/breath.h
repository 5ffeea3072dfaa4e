// Breathing: one phase for both channels and the heart. Its rate holds for a span.
#ifndef ICP_BREATH_H
#define ICP_BREATH_H

#include "trend.h"
#include "wave.h"

typedef struct {
    // The phase has 56 fraction bits. Beat lengths depend on it, and with 40 bits they would round differently from
    // the reference's within an hour.
    q40_t turns;            // the phase at the start of the span, in turns x 2^56
    q40_t turns_per_sample; // what each sample adds to the phase
    bool ventilated;        // whether the wave is a ventilator's
} icp_breath_t;

// Move the phase on, at the end of a span.
void icp_breath_advance(icp_breath_t *breath, int32_t samples);

// Choose the rate, at the start of a span.
void icp_breath_pace(icp_breath_t *breath, const icp_trend_t *trend, const icp_timeline_t *timeline);

// Begin a wave of breathing over a span of `length` samples.
void icp_breath_aim(const icp_breath_t *breath, icp_wave_t *wave, const icp_track_t *amplitude, int32_t length);

// Return what an apnoea leaves of an effect of breathing.
ICP_INLINE q40_t icp_unless_apnoea(const icp_timeline_t *timeline, q40_t effect) {
    bool apnoea = timeline->on & ICP_BIT(ICP_EVENT_APNOEA);
    return apnoea ? icp_mul(effect, Q40_ONE - icp_amount(timeline, ICP_EVENT_APNOEA)) : effect;
}

// Return the wave of breathing at an amplitude of 1, `ahead` samples into the span.
q40_t icp_breath_sine(const icp_breath_t *breath, int32_t ahead);

// Return the amplitude of breathing in each channel, in mmHg, `ahead` samples into the span.
q40_t icp_breath_in_icp(const icp_trend_t *trend, const icp_timeline_t *timeline, q40_t mean_icp, int32_t ahead);
q40_t icp_breath_in_abp(const icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead);

#endif
