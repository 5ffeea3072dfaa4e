// Turn away a window that is missing, flat, clipped or only noise.
#include "classifier_stages.h"

#define WINDOW_SHIFT 9
#define LEAST_ON_RAIL 16

// Whether the signal is clipped at the level `rail`. A sample is on the rail if it is within `width` of it, and else
// near the rail if it is within `band`. A clipped signal has more samples on the rail than near it, unlike a rounded
// crest. It also leaves the rail somewhere by more than `corner` in one step.
static bool is_rail(const uint16_t *window, int32_t rail, int32_t width, int32_t band, int32_t corner) {
    int32_t on = 0, near = 0;
    bool sharp = false;
    for (const uint16_t *at = window + 1; at != window + CLASSIFIER_WINDOW - 1; at++) {
        int32_t distance = magnitude(*at - rail);
        if (distance > band) {
            continue;
        }
        if (distance > width) {
            near++;
        } else {
            on++;
            sharp |= magnitude(at[-1] - rail) > corner || magnitude(at[1] - rail) > corner;
        }
    }
    return sharp && on >= LEAST_ON_RAIL && on > near;
}

static bool is_clipped(const uint16_t *window, int32_t low, int32_t high, int32_t resolution) {
    int32_t range = high - low, on_low = 0, on_high = 0;
    // Drift or noise may be added after the clipping.
    int32_t width = range >> 7;
    for (const uint16_t *at = window; at != window + CLASSIFIER_WINDOW; at++) {
        if (*at <= low + width) {
            on_low++;
        } else if (*at >= high - width) {
            on_high++;
        }
    }
    // A coarse converter flattens every crest, so the band is at least four of its steps wide.
    int32_t band = lesser(greater(resolution << 2, range >> 3), range >> 1);
    // A slow heart may rest on a level floor, but leaves it gently.
    return (on_high >= LEAST_ON_RAIL && is_rail(window, high, width, band, 0)) ||
           (on_low >= LEAST_ON_RAIL && is_rail(window, low, width, band, range >> 5));
}

int32_t classifier_screen(const uint16_t *window, int32_t *mean_steps) {
    int32_t low = window[0], high = low, previous = low, sum = 0, path = 0, resolution = UINT16_MAX;
    for (const uint16_t *at = window; at != window + CLASSIFIER_WINDOW; at++) {
        int32_t sample = *at, step = sample - previous;
        sum += sample;
        if (step > 0) {
            high = greater(high, sample);
        } else if (step < 0) {
            step = -step;
            low = lesser(low, sample);
        } else {
            continue;
        }
        path += step;
        resolution = lesser(resolution, step);
        previous = sample;
    }
    *mean_steps = CLASSIFIER_MISSING;
    if (!low) {
        return 0;
    }
    *mean_steps += (sum + CLASSIFIER_WINDOW / 2) >> WINDOW_SHIFT;

    // White noise travels its range about 95 times in a window, and the fastest heart 34 times.
    int32_t range = high - low;
    return !range || path > range << 6 || is_clipped(window, low, high, resolution) ? 0 : range;
}
