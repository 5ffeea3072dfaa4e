// Shape and render a pulse that is held as a table.
#include "spline.h"

#define Q24(constant) ((int32_t)((constant) * (1 << 24) + 0.5))
#define LOWEST_VALUE (-8192) // x 2^15, as are the next three
#define HIGHEST_VALUE 49152
#define LEAST_CREST 16384   // a table with a lower crest is not scaled up to the full height
#define MERGED_BEND 1024    // the most that the slope may grow from one segment to the next, in merged peaks
#define LEAST_GAP Q24(0.04) // the least time between two peaks, in beats at 75 /min
#define AFTER_P3 Q24(0.16)  // the length of the fourth stretch, in the same unit
#define LATEST_P3 0.75      // P3 comes within this share of any beat

static int32_t greater(int32_t a, int32_t b) {
    return a > b ? a : b;
}

static void place_ends(int32_t *ends, const int32_t times[3], q40_t warp, int32_t length) {
    ends[1] = times[0];
    ends[2] = greater(times[1], ends[1] + LEAST_GAP);
    ends[3] = greater(times[2], ends[2] + LEAST_GAP);
    ends[4] = ends[3] + AFTER_P3;
    int32_t stretch = greater((int32_t)((Q40_ONE + warp) >> 16), (int32_t)icp_mul(ends[3], Q40(1 / LATEST_P3)));
    q40_t scale = icp_fraction(length, stretch); // samples x 2^16 for a time of 1
    for (int i = 1; i < ICP_STRETCHES; i++) {
        ends[i] = icp_to_q16(icp_times(scale, ends[i]));
    }
    ends[0] = 0;
    ends[5] = length << 16;
    int32_t halfway = (ends[3] + ends[5]) >> 1;
    ends[4] = ends[4] < halfway ? ends[4] : halfway;
}

// Two segments of one stretch meet midway between their values. Segments of two stretches differ in length, and meet
// nearer to the value of the shorter one.
static void place_points(icp_spline_t *spline, const int32_t *values) {
    int32_t *point = spline->points, last = 0;
    for (int i = 0; i < ICP_SPLINE_VALUES; i++, point += 2) {
        int32_t value = (values[i] + 256) >> 9;
        point[1] = value = value < LOWEST_VALUE ? LOWEST_VALUE : value > HIGHEST_VALUE ? HIGHEST_VALUE : value;
        point[0] = (last + value) >> 1;
        last = value;
    }
    point[0] = spline->points[0] = 0;
    for (int i = 1; i < ICP_STRETCHES; i++) {
        const int32_t *end = spline->ends + i;
        point = spline->points + 2 * ICP_SEGMENTS * i;
        int32_t share = icp_digits((uint32_t)(end[0] - end[-1]), (uint32_t)(end[1] - end[-1]), 15);
        point[0] = point[-1] + (((point[1] - point[-1]) * share + (1 << 14)) >> 15);
    }
}

int32_t icp_spline_shape(icp_spline_t *spline, const icp_shape_t shape, q40_t height, q40_t warp, int32_t length,
                         int32_t *mean) {
    place_ends(spline->ends, shape + ICP_SPLINE_VALUES, warp, length);
    return icp_spline_fit(spline, shape, height, mean);
}

int32_t icp_spline_fit(icp_spline_t *spline, const int32_t *values, q40_t height, int32_t *mean) {
    place_points(spline, values);
    int32_t crest = 0, length = spline->ends[ICP_STRETCHES] >> 16;
    q40_t area = 0;
    const int32_t *point = spline->points;
    for (const int32_t *end = spline->ends; end != spline->ends + ICP_STRETCHES; end++) {
        int32_t sum = 0;
        for (int i = 0; i < ICP_SEGMENTS; i++, point += 2) {
            int32_t rise = point[1] - point[0], fall = point[1] - point[2];
            sum += point[0] + point[1] + point[2];
            crest = greater(crest, rise > 0 && fall > 0 ? point[1] - icp_ratio(rise, fall, rise + fall) : point[2]);
        }
        area += icp_times(end[1] - end[0], sum);
    }
    spline->gain = icp_digits((uint32_t)icp_to_q16(height), (uint32_t)greater(crest, LEAST_CREST), 9);
    // The area is in values x 2^15 times samples x 2^16, and is 3 x ICP_SEGMENTS times too large.
    *mean = icp_ratio(icp_quotient((int32_t)(area >> 18), length), spline->gain, 3 * 32);
    spline->stretch = -1;
    spline->left = 0;
    return (crest * spline->gain) >> 9;
}

bool icp_spline_merged(const icp_spline_t *spline) {
    for (int i = ICP_SEGMENTS; i < 3 * ICP_SEGMENTS; i++) {
        const int32_t *point = spline->points + 2 * i;
        bool notch = point[1] < point[-1] && point[1] < point[3];
        if (notch || (i % ICP_SEGMENTS && point[-2] - 2 * point[0] + point[2] >= MERGED_BEND)) {
            return false;
        }
    }
    return true;
}

// A stretch seldom begins on a sample, and a short one may hold none.
static void begin_stretch(icp_spline_t *spline) {
    ICP_ASSERT(spline->stretch + 1 < ICP_STRETCHES); // a pulse is never played past its end
    const int32_t *end = spline->ends + ++spline->stretch;
    int32_t late = -end[0] & 0xffff;
    spline->left = (end[1] - end[0] - late + 0xffff) >> 16;
    // The step is rounded down, so that x stays within the stretch.
    spline->step = (uint32_t)(icp_fraction(8 * ICP_SEGMENTS, end[1] - end[0]));
    spline->x = 2 * (uint32_t)icp_scale((int32_t)(spline->step >> 1), late);
}

ICP_APART static void render_stretch(icp_spline_t *restrict spline, int32_t *restrict out, const int32_t *end) {
    const int32_t *points = spline->points + 2 * ICP_SEGMENTS * spline->stretch;
    uint32_t x = spline->x;
    do {
        ICP_ASSERT(x >> 27 < ICP_SEGMENTS);
        const int32_t *point = points + 2 * (x >> 27);
        int32_t into = (int32_t)(x << 5 >> 18), rise = point[1] - point[0];
        int32_t slope = 2 * rise + ((point[2] - point[1] - rise) * into >> 14);
        *out++ += (point[0] + (slope * into >> 14) + 1) * spline->gain >> 9;
        x += spline->step;
    } while (out != end);
    spline->x = x;
}

void icp_spline_render(icp_spline_t *spline, int32_t *out, int32_t count) {
    while (count) {
        while (!spline->left) {
            begin_stretch(spline);
        }
        int32_t run = count < spline->left ? count : spline->left;
        render_stretch(spline, out, out + run);
        spline->left -= run;
        out += run;
        count -= run;
    }
}
