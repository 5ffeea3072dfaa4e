// Find each beat's upstroke, and the beats that are alike.
#include "classifier_stages.h"

// The rise at a sample is the sum of the REACH samples from it on, less the sum of the REACH before it.
#define REACH 8
#define LAST_RISE (CLASSIFIER_WINDOW - REACH)

#define MOST_LEAD 6      // the most samples from where a flank gets steep to its upstroke
#define LONGEST_BEAT 215 // in samples
#define LEAST_COVER 160  // regular beats must fill at least this many samples of a window

// How alike the rises of two beats are. Each field is a sum of magnitudes over the beat.
typedef struct {
    int32_t together; // the two rises added
    int32_t apart;    // their difference
    int32_t jitter;   // the changes of that difference, which noise makes and breathing does not
} comparison_t;

// Return the rise at a sample. `at` points REACH samples before that one, because a Cortex-M0+ has no negative offsets.
static int32_t rise_at(const uint16_t *at) {
    int32_t rise = 0;
    for (int32_t i = 0; i < REACH; i++) {
        rise += at[REACH + i] - at[i];
    }
    return rise;
}

// The change of the rise from one sample to the next.
#define RISE_CHANGE(at) ((int32_t)(at)[0] + (at)[2 * REACH] - (at)[REACH] - (at)[REACH])

// Append an upstroke. Of two that are nearer than `spacing`, only the stronger stays.
static void add_upstroke(classifier_beats_t *beats, int32_t *strength, int32_t time, int32_t rise, int32_t spacing) {
    int32_t place = beats->count;
    if (place && time - beats->upstroke[place - 1] < spacing && rise <= strength[--place]) {
        return;
    }
    ICP_ASSERT(place < MOST_BEATS && time < CLASSIFIER_WINDOW && (!place || time > beats->upstroke[place - 1]));
    beats->upstroke[place] = (int16_t)time;
    strength[place] = rise;
    beats->count = place + 1;
}

// Go back from `steepest`, where the rise is `most`, and return where the flank gets steep: where the rise passes 3/4
// of that. Return `window` if that place may lie before the window.
static const uint16_t *steep_from(const uint16_t *window, const uint16_t *steepest, int32_t most) {
    const uint16_t *at = steepest;
    for (int32_t rise = most, least = ((most << 1) + most) >> 2; at != window; at--) {
        rise -= RISE_CHANGE(at - 1);
        if (rise <= least) {
            break;
        }
    }
    return at;
}

// List the steepest point of each climb, unless that may lie outside the window. On a straight flank, noise decides
// which point is steepest. An upstroke is therefore put at most MOST_LEAD samples after the flank gets steep.
static void find_upstrokes(const uint16_t *window, classifier_beats_t *beats, int32_t *strength) {
    const uint16_t *at = window, *last = window + LAST_RISE - REACH;
    int32_t rise = rise_at(at);
    beats->count = 0;
    while (at != last) {
        const uint16_t *steepest = at;
        int32_t most = rise;
        while (at != last) {
            rise += RISE_CHANGE(at);
            at++;
            if (rise > most) {
                most = rise;
                steepest = at;
            } else if (rise <= 0 && most > 0) {
                break;
            }
        }
        const uint16_t *steep = most > 0 && steepest != last ? steep_from(window, steepest, most) : window;
        if (steep != window) {
            int32_t time = lesser((int32_t)(steepest - window), (int32_t)(steep - window) + MOST_LEAD);
            add_upstroke(beats, strength, time + REACH, most, SHORTEST_BEAT);
        }
    }
}

// Keep the upstrokes with more than 5/8 of the second greatest strength: the greatest may be an artefact.
static void thin_upstrokes(classifier_beats_t *beats, int32_t *strength, int32_t spacing) {
    int32_t count = beats->count, first = 0, second = 0;
    for (int32_t i = 0; i < count; i++) {
        second = greater(second, lesser(first, strength[i]));
        first = greater(first, strength[i]);
    }
    beats->count = 0;
    for (int32_t i = 0; i < count; i++) {
        if (strength[i] > ((second << 2) + second) >> 3) {
            add_upstroke(beats, strength, beats->upstroke[i], strength[i], spacing);
        }
    }
}

// Return the interval between upstrokes that has that rank, where 0 is the shortest.
static int32_t ranked_interval(const classifier_beats_t *beats, int32_t rank) {
    const int16_t *last = beats->upstroke + beats->count - 1;
    int32_t found = 0;
    for (const int16_t *one = beats->upstroke; one != last; one++) {
        int32_t interval = one[1] - one[0], shorter = 0;
        if (interval > found) {
            for (const int16_t *other = beats->upstroke; other != last; other++) {
                shorter += other[1] - other[0] < interval;
            }
            found = shorter <= rank ? interval : found;
        }
    }
    return found;
}

// Compare the rise around one upstroke with that around the next. Every second sample is enough for so smooth a signal.
static void compare(const uint16_t *window, int32_t time, int32_t next, int32_t period, comparison_t *pair) {
    // The comparison covers every sample that goes into the mean wave.
    int32_t before = lesser(lesser(((period << 1) + period) >> 3, WAVE_BEFORE), time - REACH);
    int32_t after = lesser(lesser(period - (period >> 2), next - time), LAST_RISE - 1 - next);
    ICP_ASSERT(time - before >= REACH && next + after < LAST_RISE);
    const uint16_t *one = window + (time - before - REACH), *other = one + (next - time);
    int32_t rise = rise_at(one), other_rise = rise_at(other), apart = 0, together = 0, jitter = 0;
    int32_t previous = rise - other_rise;
    for (int32_t left = (before + after) >> 1; left; left--) {
        apart += magnitude(rise - other_rise);
        together += magnitude(rise + other_rise);
        jitter += magnitude(rise - other_rise - previous);
        previous = rise - other_rise;
        rise += RISE_CHANGE(one) + RISE_CHANGE(one + 1);
        other_rise += RISE_CHANGE(other) + RISE_CHANGE(other + 1);
        one += 2;
        other += 2;
    }
    pair->together = together;
    pair->apart = apart;
    pair->jitter = jitter;
}

// Mark the beats whose length is near the median and whose shape is like the next one's. Return whether they
// fill most of the time. A beat's length may be off by 3/8, or by 1/8 if `strict`.
static bool vote(const uint16_t *window, classifier_beats_t *beats, bool strict) {
    int32_t intervals = beats->count - 1, cover = 0;
    if (intervals < 1) {
        return false;
    }
    int32_t period = ranked_interval(beats, (intervals - 1) >> 1);
    int32_t leeway = (strict ? period : (period << 1) + period) >> 3;
    beats->period = period;
    beats->regular = 0;
    beats->together = beats->jitter = 0;
    for (int32_t i = 0; i < intervals; i++) {
        int32_t time = beats->upstroke[i], next = beats->upstroke[i + 1];
        if (magnitude(next - time - period) > leeway) {
            continue;
        }
        comparison_t pair;
        compare(window, time, next, period, &pair);
        if (pair.apart <= ((pair.together << 1) + pair.together) >> 3) {
            beats->regular |= UINT32_C(1) << i;
            cover += next - time;
            beats->together += pair.together;
            beats->jitter += pair.jitter;
        }
    }
    int32_t span = beats->upstroke[intervals] - beats->upstroke[0];
    return period <= LONGEST_BEAT && cover >= LEAST_COVER && cover > span >> 1;
}

bool classifier_find_beats(const uint16_t *window, classifier_beats_t *beats) {
    int32_t strength[MOST_BEATS];
    find_upstrokes(window, beats, strength);
    thin_upstrokes(beats, strength, SHORTEST_BEAT);
    if (vote(window, beats, false)) {
        return true;
    }
    if (beats->count < 3) {
        return false;
    }
    // A second hump that passes for an upstroke makes the intervals short and long by turns. Try again with
    // a spacing that removes the short ones.
    int32_t longest = ranked_interval(beats, beats->count - 2);
    thin_upstrokes(beats, strength, longest - (longest >> 2));
    return vote(window, beats, true);
}
