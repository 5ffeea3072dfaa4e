// What the classifier's stages hand to each other. Users need only classifier.h.
//
// Times are in samples. Each threshold is tested as `a > b >> n` or its opposite, which for integers
// is exactly a > b / 2^n, so the float reference decides alike.
#ifndef ICP_CLASSIFIER_STAGES_H
#define ICP_CLASSIFIER_STAGES_H

#include "classifier.h"

// This repeats the default of invariant.h, so that the classifier's files need no other.
#ifndef ICP_ASSERT
#define ICP_ASSERT(condition) ((void)0)
#endif

#define SHORTEST_BEAT 25
#define MOST_BEATS (CLASSIFIER_WINDOW / SHORTEST_BEAT + 1)

// The mean wave spans at most this much on each side of the upstroke.
#define WAVE_BEFORE 34
#define WAVE_AFTER 78

// The beats of a window.
typedef struct {
    int32_t count;                // how many upstrokes were found
    int32_t period;               // the median time between them
    uint32_t regular;             // bit i is set if the beat from upstroke i to the next is like its neighbour
    int32_t together;             // the size of the regular beats' rises, summed over each pair of neighbours
    int32_t jitter;               // the noise on those rises, in the same unit
    int16_t upstroke[MOST_BEATS]; // the time of the steepest point of each beat
} classifier_beats_t;

// The mean wave of the regular beats.
typedef struct {
    int32_t length;                           // how many samples of `height` are in use
    int32_t gain;                             // counts of `height` for one step of the input
    int32_t amplitude;                        // the greatest height
    int32_t height[WAVE_BEFORE + WAVE_AFTER]; // the height of each sample above the onset, which is sample 0
} classifier_wave_t;

// Set the mean. Return the window's range in steps, or 0 if it is missing, flat, clipped or only noise.
int32_t classifier_screen(const uint16_t *window, int32_t *mean_steps);

// Find the beats. Return whether regular ones fill most of the window.
bool classifier_find_beats(const uint16_t *window, classifier_beats_t *beats);

// Average the regular beats. Return false if none lies far enough inside the window,
// or if the baseline moves as much as the pulse.
bool classifier_extract_wave(const uint16_t *window, const classifier_beats_t *beats, classifier_wave_t *wave);

// Name the pattern of the mean wave. `period` is that of its beats.
classifier_pattern_t classifier_name_pattern(const classifier_wave_t *wave, int32_t period);

// The quotient rounded half up, by shifts and subtractions. Both numbers must be below 2^30.
int32_t classifier_divide(int32_t dividend, int32_t divisor);

static inline int32_t lesser(int32_t a, int32_t b) {
    return a < b ? a : b;
}

static inline int32_t greater(int32_t a, int32_t b) {
    return a > b ? a : b;
}

static inline int32_t magnitude(int32_t a) {
    return a < 0 ? -a : a;
}

#endif
