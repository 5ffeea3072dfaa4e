// Pass a full window through the classifier's stages.
#include "classifier_stages.h"

#define LEAST_AMPLITUDE_STEPS 8
#define BPM_Q6_OF_ONE_SAMPLE (INT32_C(60) * CLASSIFIER_FS * 64)

int32_t classifier_divide(int32_t dividend, int32_t divisor) {
    ICP_ASSERT(dividend >= 0 && dividend < INT32_C(1) << 30 && divisor > 0 && divisor < INT32_C(1) << 30);
    int32_t rest = dividend + (divisor >> 1), quotient = 0, bit = 1;
    while (divisor <= rest >> 1) {
        divisor <<= 1;
        bit <<= 1;
    }
    for (; bit; bit >>= 1, divisor >>= 1) {
        if (rest >= divisor) {
            rest -= divisor;
            quotient += bit;
        }
    }
    return quotient;
}

// Take a running median of three samples, in place. The paper's median of five would flatten a narrow P1.
static void remove_spikes(uint16_t *window) {
    int32_t before = window[0], here = window[1];
    for (uint16_t *at = window + 1; at != window + CLASSIFIER_WINDOW - 1; at++) {
        int32_t after = at[1];
        if (before < here) {
            if (after < here) {
                *at = (uint16_t)greater(before, after);
            }
        } else if (after > here) {
            *at = (uint16_t)lesser(before, after);
        }
        before = here;
        here = after;
    }
}

static int32_t heart_rate(const classifier_beats_t *beats) {
    int32_t counted = 0, samples = 0;
    for (int32_t i = 0; i + 1 < beats->count; i++) {
        if (beats->regular >> i & 1) {
            counted += BPM_Q6_OF_ONE_SAMPLE;
            samples += beats->upstroke[i + 1] - beats->upstroke[i];
        }
    }
    return classifier_divide(counted, samples);
}

// Noise hides notches, which turns any pulse into pattern 5. More of it makes a shoulder on the upstroke: pattern 4.
static bool may_be_noise(classifier_pattern_t pattern, const classifier_beats_t *beats) {
    int32_t together = beats->together;
    return (pattern == PATTERN_MERGED && beats->jitter > together >> 3) ||
           (pattern == PATTERN_P3_RAISED && beats->jitter > ((together << 1) + together) >> 4);
}

void classifier_classify_window(classifier_t *classifier, classifier_result_t *result) {
    uint16_t *window = classifier->window;
    classifier_beats_t beats;
    classifier_wave_t wave;
    result->pattern = PATTERN_UNDECIDED;
    result->heart_rate_bpm_q6 = 0;
    result->amplitude_steps = 0;

    int32_t range = classifier_screen(window, &result->mean_steps);
    if (!range) {
        return;
    }
    remove_spikes(window);
    if (!classifier_find_beats(window, &beats) || !classifier_extract_wave(window, &beats, &wave)) {
        return;
    }
    // A range of more than six times the pulse comes from a flush or a surge.
    int32_t amplitude = classifier_divide(wave.amplitude, wave.gain);
    if (amplitude < LEAST_AMPLITUDE_STEPS || range > (amplitude << 2) + (amplitude << 1)) {
        return;
    }
    classifier_pattern_t pattern = classifier_name_pattern(&wave, beats.period);
    if (pattern == PATTERN_UNDECIDED || may_be_noise(pattern, &beats)) {
        return;
    }
    result->pattern = (int32_t)pattern;
    result->heart_rate_bpm_q6 = heart_rate(&beats);
    result->amplitude_steps = amplitude;
}

void classifier_reset(classifier_t *classifier) {
    classifier->count = 0;
}
