// Find P1, P2 and P3 on the mean wave, shoulders included, and name its pattern.
#include "classifier_stages.h"

// All of these are in samples. The rise of a wave is its climb from 1/8 to 7/8 of its height.
#define BEND_REACH 3    // the reach of the bend that finds shoulders and humps
#define ROUNDED_RISE 10 // a wave with no notch is rounded if its rise takes this long
#define LONGEST_RISE 40 // a wave with no notch is a breath if its rise takes longer
#define P1_WIDTH 7      // P2 comes no sooner after P1, unless the heart is fast
#define NOTCH_REACH 8   // the greatest reach of the bend that finds notches
#define SHORT_BEAT 64   // shorter beats are many enough to average the noise away, and smoothing half fills their notch
#define ROUGHNESS_SAMPLES 32 // how much of the wave's end is searched for noise

// Twice the height above the chord between the samples `reach` away: positive on a hump, negative in a notch.
static int32_t bend(const classifier_wave_t *wave, int32_t time, int32_t reach) {
    if (time < reach || time + reach >= wave->length) {
        return 0;
    }
    const int32_t *at = wave->height + time;
    return at[0] + at[0] - at[-reach] - at[reach];
}

// Return the first time at which the wave is above `level`.
static int32_t first_above(const classifier_wave_t *wave, int32_t level) {
    ICP_ASSERT(level < wave->amplitude);
    int32_t time = 0;
    while (wave->height[time] <= level) {
        time++;
    }
    return time;
}

// Whether noise is left in the wave, going by its fourth difference in diastole. The beat must not be short.
static bool is_rough(const classifier_wave_t *wave) {
    ICP_ASSERT(wave->length >= ROUGHNESS_SAMPLES + 2);
    int32_t roughness = 0, end = wave->length - 2;
    for (int32_t time = end - ROUGHNESS_SAMPLES; time < end; time++) {
        int32_t here = bend(wave, time, 1);
        roughness += magnitude(here + here - bend(wave, time - 1, 1) - bend(wave, time + 1, 1));
    }
    return roughness > wave->amplitude >> 4;
}

// Whether the wave, from half way up, anywhere sags more than 1/32 of its height below a chord.
static bool has_notch(const classifier_wave_t *wave, int32_t period) {
    // Noise makes notches of its own, so a rough wave needs twice that.
    int32_t least = wave->amplitude >> (period >= SHORT_BEAT && is_rough(wave) ? 3 : 4);
    int32_t reach = lesser((period >> 4) + 1, NOTCH_REACH);
    for (int32_t time = first_above(wave, wave->amplitude >> 1); time < wave->length; time++) {
        if (-bend(wave, time, reach) > least) {
            return true;
        }
    }
    return false;
}

// P1 is the first crest. If the wave bends and then climbs on, P1 is that shoulder: the end of the first bend.
static int32_t find_p1(const classifier_wave_t *wave) {
    int32_t time = first_above(wave, wave->amplitude >> 2), sharpest = 0;
    for (; time + 1 < wave->length && wave->height[time + 1] >= wave->height[time]; time++) {
        sharpest = greater(sharpest, bend(wave, time, BEND_REACH));
        if (sharpest > wave->amplitude >> 5 && bend(wave, time + 1, BEND_REACH) <= sharpest >> 3) {
            break;
        }
    }
    return time;
}

// P2 is the highest point from the end of P1 to the end of systole. On a falling wave that is its shoulder.
static int32_t find_p2(const classifier_wave_t *wave, int32_t foot, int32_t p1, int32_t period) {
    // A P1 that is slow to rise is as slow to fall.
    int32_t rise = p1 - foot, width = greater(lesser(P1_WIDTH, (period >> 3) + 1), ((rise << 1) + rise) >> 2);
    int32_t p2 = lesser(p1 + width, wave->length - 1), end = lesser(p1 + (period >> 2) + 8, wave->length);
    for (int32_t time = p2; time < end; time++) {
        p2 = wave->height[time] > wave->height[p2] ? time : p2;
    }
    return p2;
}

// P3 is the sharpest bend of the hump that follows P2's, or the wave's end if there is none.
static int32_t find_p3(const classifier_wave_t *wave, int32_t p2) {
    int32_t time = p2, last = wave->length - 1;
    while (time < last && bend(wave, time, BEND_REACH) > 0) {
        time++;
    }
    while (time < last && bend(wave, time, BEND_REACH) <= 0) {
        time++;
    }
    while (time < last && bend(wave, time + 1, BEND_REACH) > bend(wave, time, BEND_REACH)) {
        time++;
    }
    return time;
}

classifier_pattern_t classifier_name_pattern(const classifier_wave_t *wave, int32_t period) {
    int32_t amplitude = wave->amplitude, eighth = amplitude >> 3;
    int32_t foot = first_above(wave, eighth), top = first_above(wave, ((amplitude << 3) - amplitude) >> 3);
    if (top - foot >= ROUNDED_RISE && !has_notch(wave, period)) {
        return top - foot > LONGEST_RISE ? PATTERN_UNDECIDED : PATTERN_MERGED;
    }
    int32_t p1 = find_p1(wave);
    if (p1 - foot > (period >> 3) + 5) {
        return PATTERN_MERGED;
    }
    int32_t p2 = find_p2(wave, foot, p1, period), lead = wave->height[p2] - wave->height[p1];
    if (-lead > eighth) {
        // A first peak that rises slowly is P2, with P1 lost in its flank.
        return top - foot > (period >> 4) + 5 ? PATTERN_MERGED : PATTERN_P1_LEADS;
    }
    if (lead <= eighth) {
        return PATTERN_LEVEL;
    }
    return wave->height[find_p3(wave, p2)] > wave->height[p1] ? PATTERN_P3_RAISED : PATTERN_P2_LEADS;
}
