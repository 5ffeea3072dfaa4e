// What happens to the pressure on its way to the monitor: smoothing, artefacts, noise, clipping and rounding.
#ifndef ICP_ARTEFACT_H
#define ICP_ARTEFACT_H

#include "timeline.h"

#define ICP_RELEASE_MS 200   // the time in which the effect of a stage fades, once the stage has ended
#define ICP_MAX_SMOOTHING 80 // samples in 80 ms at the highest rate
#define ICP_SHAKES 3         // sines in a movement

// The stages, in the order in which they act. Those from ICP_STAGE_ABP_COUGH on act on arterial pressure.
enum {
    ICP_STAGE_SMOOTHING,
    ICP_STAGE_COUGH,
    ICP_STAGE_STRAIN,
    ICP_STAGE_MOVEMENT,
    ICP_STAGE_DRAIN,
    ICP_STAGE_DAMPING,
    ICP_STAGE_FLUSH,
    ICP_STAGE_ABP_COUGH,
    ICP_STAGE_ABP_DAMPING,
    ICP_STAGE_ABP_FLUSH,
    ICP_STAGES
};

// The state of one stage. When a stage ends, its last effect is released: it fades over ICP_RELEASE_MS, so that the
// signal makes no step. Only a flush through a line ends sharply. Pressures are in mmHg x 65536, unless a comment gives
// another unit.
typedef struct {
    bool on;              // whether the stage is acting
    bool fresh;           // whether it has started, and has not yet had a sample
    int32_t effect;       // its last output less its last input
    int32_t release;      // what is left of the effect that is being released
    int32_t release_step; // what each sample takes from `release`
    int32_t release_left; // samples until the release is over
    union {
        struct {
            int32_t sum;    // the sum of the samples in the history
            int32_t length; // samples in the average
        } smoothing;
        struct {
            int32_t length; // samples in the whole strain or movement
            int32_t edge;   // samples in its rise, and also in its fall
        } swell;
        struct {
            int32_t band; // the integrator of the band-pass output, in mmHg x 2^20
            int32_t low;  // the integrator of the low-pass output, in mmHg x 2^20
        } low_pass;       // the filter of a drain or of damping
        struct {
            int32_t onset; // the pressure when the flush began
        } flush;
    } as;           // what only one kind of stage needs
    int32_t amount; // the height of a cough, a strain or a movement, or the pressure to which a flush climbs
    // How far the stage has got. For a cough or a flush, this is a place in the table of the sine or of tanh. For a
    // swell it counts samples, and for the smoothing it is the index of the oldest sample in the history.
    uint32_t position;
    uint32_t position_step; // how far each sample moves through the table of a cough, a flush or a swell's edge
    icp_gain_t gains[3];    // the three coefficients of a low-pass; the smoothing keeps 1 / length in the first
} icp_stage_t;

typedef struct {
    uint32_t busy;                      // a bit for each stage that is on or being released
    uint32_t shakes[ICP_SHAKES];        // the frequency of each sine of a movement, in turns x 2^32 a sample
    icp_stage_t stages[ICP_STAGES];     // the state of each stage
    int32_t history[ICP_MAX_SMOOTHING]; // the last inputs of the smoothing
} icp_artefacts_t;

// Return the number of samples over which the published pulse is smoothed.
int32_t icp_smoothing_length(const icp_timeline_t *timeline);

// Start a stage from its event, or end it. Starting one that is on ends it first.
void icp_artefact_start(icp_artefacts_t *artefacts, int stage, const icp_timeline_t *timeline);
void icp_artefact_end(icp_artefacts_t *artefacts, int stage, const icp_timeline_t *timeline);

// Return the event that drives a stage. ICP_STAGE_SMOOTHING has none.
int icp_artefact_event(int stage);

// Pass both channels through those of `stages`, a bit for each, that are busy. This and the next three work in place,
// on one sample or more.
void icp_artefacts_render(icp_artefacts_t *artefacts, uint32_t stages, int32_t *icp, int32_t *abp, int32_t count);

// Add noise, starting from a counter of icp_counter. `unit` is the RMS, in mmHg x 2^24, over ICP_BELL_SD.
void icp_noise_render(uint32_t counter, int32_t unit, int32_t *out, int32_t count);

// Hold both channels within the output's range. Return the index of the first sample that was clipped, or `count`.
int32_t icp_clip(int32_t *icp, int32_t *abp, int32_t count);

// Round to the nearest multiple of `step`, which is in mmHg x 2^22. `level` keeps the last multiple, and starts at 0.
void icp_round(int32_t *level, int32_t step, int32_t *out, int32_t count);

#endif
