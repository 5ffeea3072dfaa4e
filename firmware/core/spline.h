// A pulse that is held as a table: a quadratic B-spline through five stretches of the beat. The stretches end at P1,
// P2, P3, a little after P3, and at the next onset. The table has a value for each of their equal segments.
#ifndef ICP_SPLINE_H
#define ICP_SPLINE_H

#include "fixed.h"

#define ICP_STRETCHES 5
#define ICP_SEGMENTS 4 // segments in a stretch
#define ICP_SPLINE_VALUES (ICP_STRETCHES * ICP_SEGMENTS)
#define ICP_SHAPE_NUMBERS (ICP_SPLINE_VALUES + 3)

// The table's values, and then the times of the three peaks in a beat at 75 /min. All are x 2^24.
typedef int32_t icp_shape_t[ICP_SHAPE_NUMBERS];

typedef struct {
    uint32_t x;                      // how far the next sample is into its stretch, in segments x 2^27
    uint32_t step;                   // what each sample adds to x
    int32_t gain;                    // the pressure for a value of 1, in mmHg x 2^10
    int32_t left;                    // samples that remain of the stretch
    int32_t stretch;                 // the stretch that is playing, or -1 before the first
    int32_t ends[ICP_STRETCHES + 1]; // the onset and the end of each stretch, in samples x 2^16
    // The even entries are the curve where its segments meet, and the odd ones are the table's values. All are x 2^15.
    int32_t points[2 * ICP_SPLINE_VALUES + 1];
} icp_spline_t;

// Work out a pulse. Return the height that it has, in mmHg x 65536. `mean` gets its mean, in mmHg x 2^20.
int32_t icp_spline_shape(icp_spline_t *spline, const icp_shape_t shape, q40_t height, q40_t warp, int32_t length,
                         int32_t *mean);

// Do the same for a spline whose `ends` the caller has set. `values` are the first numbers of a shape.
int32_t icp_spline_fit(icp_spline_t *spline, const int32_t *values, q40_t height, int32_t *mean);

// Return the curve at a peak, on the table's scale. `peak` is 0 for P1, 1 for P2 or 2 for P3.
ICP_INLINE int32_t icp_spline_height(const icp_spline_t *spline, int peak) {
    return spline->points[2 * ICP_SEGMENTS * (peak + 1)];
}

// Whether the peaks have merged: from P1 to P3 the curve has no notch and no shoulder.
bool icp_spline_merged(const icp_spline_t *spline);

// Add the next `count` samples, at least one, to `out`.
void icp_spline_render(icp_spline_t *spline, int32_t *out, int32_t count);

#endif
