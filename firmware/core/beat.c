// Choose each beat's shape and height.
#include "beat.h"

#include "arterial.h"
#include "tables.h"

#define MAX_HEIGHT Q40(30) // mmHg
#define MAX_PUBLISHED_HEIGHT Q40(80)
#define NOMINAL_ELASTANCE 0.11

// Set `peaks` to a shape that lies `share` of the way from one shape to another. `share` is x 65536.
static void blend(icp_peak_t peaks[3], const icp_peak_t from[3], const icp_peak_t to[3], int32_t share) {
    for (int i = 0; i < 3; i++) {
        peaks[i].weight = from[i].weight + icp_scale(to[i].weight - from[i].weight, share);
        peaks[i].time = from[i].time + icp_scale(to[i].time - from[i].time, share);
        peaks[i].rise = from[i].rise + icp_scale(to[i].rise - from[i].rise, share);
    }
}

// Set the peaks by Wadehn's equations 4 and 5, and return the height.
static q40_t published_shape(icp_peak_t peaks[3], q40_t icp) {
    icp = icp_clamp(icp, Q40(-30), Q40(160));
    blend(peaks, icp_published, icp_published, 0);
    peaks[1].weight = (int32_t)icp_mul(peaks[1].weight, Q40(0.75) + icp_mul(icp - Q40(10), Q40(0.01125)));
    peaks[2].weight = (int32_t)icp_mul(peaks[2].weight, Q40(0.75) + icp_mul(icp - Q40(10), Q40(0.00875)));
    return icp_mul(Q40(11.04), icp_exp(icp_mul(icp, Q40(1.0 / 80))));
}

// Return the place among the five shapes, from 0 to 4, x 65536. `pinned` is the pattern that the settings ask for,
// or 0. `stiffness` is 1 / compliance, in mmHg/ml.
static int32_t place_of(int32_t pinned, q40_t stiffness) {
    return pinned ? (pinned - 1) << 16 : icp_to_q16(icp_clamp(icp_mul(stiffness - Q40(1.2), Q40(1 / 0.8)), 0, Q40(4)));
}

static void custom_shape(icp_peak_t peaks[3], const icp_timeline_t *timeline, int32_t ahead) {
    for (int i = 0; i < 3; i++) {
        int first = ICP_PULSE_P1_WEIGHT + 3 * i;
        peaks[i].weight = (int32_t)(icp_value(timeline, first, ahead) >> 16);
        peaks[i].time = (int32_t)(icp_value(timeline, first + 1, ahead) >> 16);
        int32_t rise = (int32_t)(icp_value(timeline, first + 2, ahead) >> 16), most = peaks[i].time * 3 >> 1;
        peaks[i].rise = rise < most ? rise : most;
    }
}

// On an exponential pressure-volume curve, a fixed stroke of blood gives a pulse in proportion to kE x ICP.
static q40_t clinical_height(const icp_timeline_t *timeline, q40_t stiffness, int32_t ahead) {
    q40_t nominal = icp_mul(icp_value(timeline, ICP_PULSE_HEIGHT_AT, ahead), Q40(NOMINAL_ELASTANCE));
    q40_t growth = icp_mul(icp_value(timeline, ICP_PULSE_GROWTH, ahead), icp_div(stiffness, nominal) - Q40_ONE);
    return icp_mul(icp_value(timeline, ICP_PULSE_HEIGHT, ahead), icp_clamp(Q40_ONE + growth, Q40(0.25), Q40(1000)));
}

// Name the beat's pattern, from 1 to 4, by the heights at its three peaks. Return the greatest height.
static int32_t describe(icp_beat_t *beat, const int32_t heights[3]) {
    int32_t tallest = 0, lead = 8 * (heights[1] - heights[0]);
    for (int i = 0; i < 3; i++) {
        tallest = heights[i] > tallest ? heights[i] : tallest;
    }
    beat->pattern = lead < -tallest ? 1 : lead <= tallest ? 2 : heights[2] > heights[0] ? 4 : 3;
    return tallest;
}

static void gamma_beat(icp_beat_t *beat, const icp_peak_t peaks[3], q40_t height, q40_t warped, int32_t length) {
    int32_t heights[3];
    icp_survey_t unknown; // the shape of an ICP pulse may change with every beat
    unknown.crest = 0;
    icp_pulse_shape(&beat->pulse, peaks, height, beat->published, warped, length, &unknown);
    for (int i = 0; i < 3; i++) {
        heights[i] = icp_pulse_height(&beat->pulse, peaks[i].time >> 8);
        beat->peaks[i] = peaks[i].weight ? icp_pulse_time(&beat->pulse, peaks[i].time >> 8) : -1;
    }
    int32_t tallest = describe(beat, heights);
    beat->height = beat->published ? tallest : icp_to_q16(height);
}

static void table_beat(icp_beat_t *beat, const icp_shape_t shape, q40_t height, q40_t warped, int32_t length) {
    int32_t heights[3];
    beat->height = icp_spline_shape(&beat->spline, shape, height, warped, length, &beat->pulse.mean);
    beat->pulse.length = length;
    beat->pulse.base = 0;
    for (int i = 0; i < 3; i++) {
        heights[i] = icp_spline_height(&beat->spline, i);
        beat->peaks[i] = beat->spline.ends[i + 1] >> 8;
    }
    describe(beat, heights);
    if (beat->pattern > 2 && icp_spline_merged(&beat->spline)) {
        beat->pattern = 5;
    }
}

void icp_beat_icp(icp_beat_t *beat, const icp_beat_t *last, const icp_patient_t *patient, const icp_heart_t *heart,
                  const icp_breath_t *breath, const icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead,
                  int32_t wait) {
    // The paper averages ICP over the coming beat. A device cannot, so it predicts the beat's middle.
    int32_t length = heart->length + heart->next_delay - heart->delay, middle = ahead + wait + (length >> 1);
    q40_t mean = icp_trend_icp(trend, timeline, middle) + icp_trend_at(trend, ICP_KNOT_B_WAVE, middle);
    q40_t breathing = icp_breath_sine(breath, middle);
    q40_t icp = mean + icp_mul(icp_breath_in_icp(trend, timeline, mean, middle), breathing);

    icp_peak_t peaks[3];
    int32_t shape = icp_choice(timeline, ICP_PULSE_SHAPE), place = 0;
    int32_t pinned = shape == ICP_PULSE_SHAPE_OWN ? 0 : icp_choice(timeline, ICP_PULSE_PATTERN);
    q40_t height, limit = MAX_HEIGHT, warped = 0;
    beat->published = shape == ICP_PULSE_SHAPE_PUBLISHED;
    beat->tabled = shape >= ICP_PULSE_SHAPE_LIFELIKE && !pinned && !heart->premature;
    if (beat->published) {
        height = published_shape(peaks, icp);
        limit = MAX_PUBLISHED_HEIGHT;
    } else {
        q40_t elastance = icp_value(timeline, ICP_TREND_ELASTANCE, ahead);
        q40_t knee = icp_value(timeline, ICP_PULSE_KNEE, ahead);
        height = clinical_height(timeline, icp_mul(elastance, icp > knee ? icp : knee), ahead);
        warped = icp_warp(icp_times(trend->per_sample, length));
        if (shape == ICP_PULSE_SHAPE_CUSTOM) {
            custom_shape(peaks, timeline, ahead);
        } else {
            place = place_of(pinned, icp_mul(elastance, mean));
            blend(peaks, icp_anchors[place >> 16], icp_anchors[(place + 0xffff) >> 16], place & 0xffff);
        }
    }
    height = icp_mul(height, heart->strength);
    beat->limited = height > limit;
    height = beat->limited ? limit : height;

    if (beat->tabled) {
        icp_shape_t table;
        if (shape == ICP_PULSE_SHAPE_OWN) {
            icp_own_shape(table, timeline, ahead);
        } else {
            icp_lifelike_shape(table, patient, place);
        }
        q40_t variation = icp_value(timeline, ICP_PULSE_VARIATION, ahead);
        if (variation) {
            icp_lifelike_change(table, variation, timeline->seed, heart->beats, icp_unless_apnoea(timeline, breathing));
        }
        table_beat(beat, table, height, warped, length);
    } else {
        if (heart->premature) {
            peaks[1].weight = place = 0;
        }
        gamma_beat(beat, peaks, height, warped, length);
        beat->pattern = place > 7 << 15 ? 5 : beat->pattern; // past halfway from the fourth shape to the fifth
    }

    // A premature beat and a pause stand on the same diastolic level as the beat before. Otherwise the level moves over
    // the beat, or at once where smoothing hides the step.
    if (last && (heart->premature || heart->paused)) {
        beat->pulse.mean = last->pulse.mean;
    }
    icp_pulse_level(&beat->pulse, !last || (beat->published && last->published) ? beat->pulse.mean : last->pulse.mean);
}

void icp_beat_render(icp_beat_t *beat, int32_t *out, int32_t count) {
    if (beat->tabled) {
        icp_track_advance(&beat->pulse.offset, count);
        icp_spline_render(&beat->spline, out, count);
    } else {
        icp_pulse_render(&beat->pulse, out, count);
    }
}
