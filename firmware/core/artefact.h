// What happens to the pressure on its way to the monitor: smoothing, artefacts, noise, clipping and rounding.
#ifndef ICP_ARTEFACT_H
#define ICP_ARTEFACT_H

#include "timeline.h"

#define ICP_RELEASE_MS 200
#define ICP_MAX_SMOOTHING 80 // samples in 80 ms at the highest rate
#define ICP_SHAKES 3

// In the order in which they act.
enum {
    ICP_STAGE_SMOOTHING,
    ICP_STAGE_COUGH,
    ICP_STAGE_STRAIN,
    ICP_STAGE_MOVEMENT,
    ICP_STAGE_DRAIN,
    ICP_STAGE_DAMPING,
    ICP_STAGE_FLUSH,
    ICP_STAGE_ABP_COUGH,
    ICP_STAGES
};

// A stage that ends lets go of its last effect over ICP_RELEASE_MS, so that it leaves no step.
typedef struct {
    bool on, fresh;
    int32_t effect; // its last output less its last input
    int32_t release, release_step, release_left;
    int32_t a, b, amount; // state, which each stage uses in its own way
    uint32_t x, x_step;   // its place in a table
    icp_gain_t gains[3];
} icp_stage_t;

typedef struct {
    uint32_t busy;               // a bit for each stage that is on or letting go
    uint32_t shakes[ICP_SHAKES]; // turns x 2^32 for each sample, of the sines of a movement
    icp_stage_t stages[ICP_STAGES];
    int32_t history[ICP_MAX_SMOOTHING];
} icp_artefacts_t;

// Samples over which the published pulse is smoothed.
int32_t icp_smoothing_length(const icp_timeline_t *timeline);

// Start a stage from its event, or end it. Starting one that is on ends it first.
void icp_artefact_start(icp_artefacts_t *artefacts, int stage, const icp_timeline_t *timeline);
void icp_artefact_end(icp_artefacts_t *artefacts, int stage, const icp_timeline_t *timeline);

// The event that drives a stage after ICP_STAGE_SMOOTHING.
int icp_artefact_event(int stage);

// All of these work in place, on at least one sample.
void icp_artefacts_render(icp_artefacts_t *artefacts, int32_t *icp, int32_t *abp, int32_t count);

// `unit` is the RMS, in mmHg x 2^24, over ICP_BELL_SD.
void icp_noise_render(uint32_t counter, int32_t unit, int32_t *out, int32_t count);

// Return the index of the first sample that was clipped, or `count`.
int32_t icp_clip(int32_t *icp, int32_t *abp, int32_t count);

// Round to the nearest multiple of `step`, which is in mmHg x 2^22. `level` keeps the last multiple, and starts at 0.
void icp_round(int32_t *level, int32_t step, int32_t *out, int32_t count);

#endif
