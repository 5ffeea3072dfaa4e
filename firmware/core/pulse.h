// A pulse that is made of three Gamma curves. Their sum, the mixture, is stretched to the length of the beat. Its
// baseline, which runs straight from one end of it to the other, is taken off, and so is its mean.
#ifndef ICP_PULSE_H
#define ICP_PULSE_H

#include "wave.h"

#define ICP_TALL_PULSE Q40(160) // mmHg; only a systolic and a diastolic setting can ask for more

// One Gamma curve on the axis u, which runs from 0 to 1 over a beat. All three fields are x 2^24.
typedef struct {
    int32_t weight; // the height of its crest, below 8
    int32_t time;   // the place of its crest
    int32_t rise;   // the distance from its start to its crest, at least 0.08
} icp_peak_t;

// The same curve, in the form in which it is looked up: its table is read at u x rate - start.
typedef struct {
    uint32_t rate;   // 1 / rise, x 2^12
    uint32_t start;  // the place where the curve starts, over its rise, x 2^28
    uint32_t weight; // the height of its crest; the three weights add up to less than 2^16
} icp_gamma_t;

// A pulse as it is played. Where the shortest rise spans enough samples, the pulse is `halved`: the mixture is looked
// up only for every other sample. A cubic through four of those knots gives each sample between.
typedef struct {
    icp_gamma_t gammas[3]; // the curves of P1, P2 and P3
    int32_t tilt;          // the slope of the baseline, in the unit of the weights, over 2
    int32_t shift;         // the right shift that takes the mixture to mmHg x 65536
    int32_t u;             // the place of the next lookup, x 2^30
    int32_t speed;         // what the next lookup adds to u, x 2^speed_shift
    int32_t acceleration;  // what each lookup adds to the speed
    int32_t speed_shift;   // the extra fraction bits of the speed
    int32_t knots[4];      // the last four lookups of a halved pulse
    bool halved;           // whether only every other sample is looked up
    bool tall;             // whether the pulse is so tall that a lookup needs more bits of u
    bool between;          // whether the next sample of a halved pulse lies between two knots
    icp_track_t offset;    // what the caller must add to the samples, to take off `base` and the mean
    int32_t base;          // the baseline at u = 0, in mmHg x 2^20
    int32_t mean;          // the mean of the pulse above its baseline, in mmHg x 2^20
    int32_t warp;          // the warp of icp_pulse_shape, x 2^15
    int32_t length;        // samples in the beat
} icp_pulse_t;

// A survey goes over a pulse to find its crest and its mean. For given peaks, those depend on the warp alone.
typedef struct {
    int32_t warp;  // the warp of the pulse that was surveyed, x 2^15
    int32_t crest; // the highest point of the mixture, or 0 before the first survey
    int32_t mean;  // the mean of the mixture above its baseline
} icp_survey_t;

// Work out a pulse. With s as the share of the beat that has passed, u = s + warp s (1 - s).
// `height` is that of the crest, in mmHg: before the baseline is taken off if `gross`, and else after.
// `known` must be empty, or a survey of the same peaks. It is used if it has this warp, and replaced if not.
void icp_pulse_shape(icp_pulse_t *pulse, const icp_peak_t peaks[3], q40_t height, bool gross, q40_t warp,
                     int32_t length, icp_survey_t *known);

// Set `offset`, which takes the mean off. Over the beat it moves from `before`, the last pulse's mean, to this one's.
void icp_pulse_level(icp_pulse_t *pulse, int32_t before);

// Return the height of the pulse above its baseline, in mmHg x 65536. Here u is x 65536.
int32_t icp_pulse_height(const icp_pulse_t *pulse, int32_t u);

// Return the time at which the pulse reaches u, in samples x 256. Here u is x 65536.
int32_t icp_pulse_time(const icp_pulse_t *pulse, int32_t u);

// Add the next `count` samples, at least one, to `out`, and move the offset on.
void icp_pulse_render(icp_pulse_t *pulse, int32_t *out, int32_t count);

#endif
