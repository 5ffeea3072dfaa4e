// Name the pulse pattern of each 5.12 s of intracranial pressure, after Elixmann and others (2012).
//
// The classifier*.c and classifier*.h files stand alone. They are C99 with integers, shifts and adds,
// and use no heap, no global state and no library.
#ifndef ICP_CLASSIFIER_H
#define ICP_CLASSIFIER_H

#include <stdbool.h>
#include <stdint.h>

#define CLASSIFIER_FS 100            // samples a second
#define CLASSIFIER_WINDOW 512        // samples in a window
#define CLASSIFIER_STEPS_PER_MMHG 64 // the input's scale; only the least pulse that counts, 8 steps, depends on it
#define CLASSIFIER_MISSING INT16_MIN // push this for a sample that was lost

typedef enum {
    PATTERN_UNDECIDED, // flat, clipped, flushed, missing or noisy signal, or no regular beats
    PATTERN_P1_LEADS,  // P2 is more than an eighth of the pulse below P1
    PATTERN_LEVEL,     // P1 and P2 are within an eighth
    PATTERN_P2_LEADS,  // P2 is more than an eighth above P1, and P3 is not above P1
    PATTERN_P3_RAISED, // P2 is more than an eighth above P1, and P3 is above P1 too
    PATTERN_MERGED,    // one late, rounded peak
} classifier_pattern_t;

typedef struct {
    int32_t pattern;           // a classifier_pattern_t
    int32_t heart_rate_bpm_q6; // beats a minute x 64; 0 when undecided
    int32_t amplitude_steps;   // height of the mean beat above its onset; 0 when undecided
    int32_t mean_steps;        // mean of the window; CLASSIFIER_MISSING if a sample was missing
} classifier_result_t;

// The caller owns this, and need not look inside.
typedef struct {
    uint32_t count;                     // samples pushed since the reset
    uint16_t window[CLASSIFIER_WINDOW]; // each sample less CLASSIFIER_MISSING: small chips load unsigned numbers faster
} classifier_t;

// Begin a window with the next sample. Call it before the first push.
void classifier_reset(classifier_t *classifier);

// Classify a full window, and overwrite its samples in doing so. classifier_push calls this.
void classifier_classify_window(classifier_t *classifier, classifier_result_t *result);

// Take one sample. Each 512th call does the window's work, fills `result` and returns true.
// The others only store their sample. No window depends on an earlier one.
static inline bool classifier_push(classifier_t *classifier, int16_t sample, classifier_result_t *result) {
    uint32_t place = classifier->count++ & (CLASSIFIER_WINDOW - 1);
    classifier->window[place] = (uint16_t)((int32_t)sample - CLASSIFIER_MISSING);
    if (place != CLASSIFIER_WINDOW - 1) {
        return false;
    }
    classifier_classify_window(classifier, result);
    return true;
}

#endif
