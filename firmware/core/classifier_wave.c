// Average the regular beats into one smooth wave that starts at its onset.
#include "classifier_stages.h"

// The smoothing is the paper's three-tap mean, forward and backward, without its division.
#define SMOOTHING_REACH 2
#define SMOOTHING_GAIN 9

// Smooth with the weights 1 2 3 2 1, in place. Sample i of the result is centred on sample i + 2 of the input.
static void smooth(int32_t *height, int32_t length) {
    for (int32_t pass = 0; pass < 2; pass++) {
        length -= 2;
        for (int32_t *at = height; at != height + length; at++) {
            at[0] += at[1] + at[2];
        }
    }
}

// The onset is the last of the lowest points up to the upstroke.
static int32_t find_onset(const int32_t *height, int32_t upstroke) {
    int32_t onset = 0;
    for (int32_t i = 1; i <= upstroke; i++) {
        onset = height[i] <= height[onset] ? i : onset;
    }
    return onset;
}

// Return the climb from onset to onset, in input steps, summed over the beats. Breathing and drift make it.
static int32_t baseline_climb(const uint16_t *window, const classifier_beats_t *beats, uint32_t used, int32_t lead) {
    int32_t climb = 0;
    for (const int16_t *upstroke = beats->upstroke; used; used >>= 1, upstroke++) {
        if (used & 1) {
            climb += window[upstroke[1] - lead] - window[upstroke[0] - lead];
        }
    }
    return climb;
}

bool classifier_extract_wave(const uint16_t *window, const classifier_beats_t *beats, classifier_wave_t *wave) {
    int32_t period = beats->period, *height = wave->height;
    int32_t before = lesser((((period << 1) + period) >> 3) + SMOOTHING_REACH, WAVE_BEFORE);
    int32_t length = before + lesser(period - (period >> 2), WAVE_AFTER);
    ICP_ASSERT(period >= SHORTEST_BEAT && length <= WAVE_BEFORE + WAVE_AFTER);
    for (int32_t i = 0; i < length; i++) {
        height[i] = 0;
    }

    uint32_t used = 0;
    wave->gain = 0;
    for (int32_t i = 0; i + 1 < beats->count; i++) {
        int32_t first = beats->upstroke[i] - before;
        if (beats->regular >> i & 1 && first >= 0 && first + length <= CLASSIFIER_WINDOW) {
            used |= UINT32_C(1) << i;
            wave->gain += SMOOTHING_GAIN;
            const uint16_t *sample = window + first;
            for (int32_t *at = height; at != height + length; at++) {
                *at += *sample++;
            }
        }
    }
    if (!used) {
        return false;
    }
    smooth(height, length);

    int32_t upstroke = before - SMOOTHING_REACH, onset = find_onset(height, upstroke);
    int32_t climb = baseline_climb(window, beats, used, upstroke - onset), baseline = height[onset];
    int32_t moved = (magnitude(climb) << 3) + magnitude(climb); // with the smoothing's gain
    int32_t slope = classifier_divide(moved, period);
    slope = climb < 0 ? -slope : slope;
    // The last eighth of a beat may hold the start of the next.
    wave->length = lesser(length - 2 * SMOOTHING_REACH - onset, period - (period >> 3));
    wave->amplitude = 0;
    for (int32_t i = 0; i < wave->length; i++, baseline += slope) {
        height[i] = height[onset + i] - baseline;
        wave->amplitude = greater(wave->amplitude, height[i]);
    }
    return moved <= ((wave->amplitude << 1) + wave->amplitude) >> 2;
}
