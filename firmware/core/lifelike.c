// Draw a patient from the population, and make each beat's table.
#include "lifelike.h"

#include "random.h"
#include "tables.h"

#define UNIT 0.001             // the unit of icp_shapes and icp_differences
#define CHANGE_UNIT 0.02       // the unit of icp_changes
#define LOG_GAP_WEIGHT 0.4     // those tables hold each time from peak to peak as its logarithm times this
#define SHORTEST_GAP Q40(0.07) // the limits of those times, in beats at 75 /min
#define LONGEST_GAP Q40(0.3)
#define LEAST_FALL Q40(0.015) // from P1 on, a value is high enough that each later one can be this much lower

ICP_APART static int32_t dot(const int8_t *row, const int32_t *weights, int count) {
    int32_t sum = 0;
    do {
        sum += *row++ * *weights++;
    } while (--count);
    return sum;
}

void icp_lifelike_draw(icp_patient_t *patient, const icp_timeline_t *timeline) {
    int32_t scores[ICP_TRAITS];
    for (uint32_t i = 0; i < ICP_TRAITS; i++) {
        scores[i] = icp_bell_draw(timeline->seed, ICP_STREAM_PATIENT, i);
    }
    q40_t per_score = icp_mul(icp_value(timeline, ICP_PULSE_INDIVIDUALITY, 0), Q40(UNIT / ICP_BELL_SD));
    for (int place = 0; place < ICP_PLACES; place++) {
        q40_t time = 0;
        for (int i = 0; i < ICP_SHAPE_NUMBERS; i++) {
            q40_t number = icp_times(Q40(UNIT), icp_shapes[place][i]) +
                           icp_times(per_score, dot(icp_differences[place][i], scores, ICP_TRAITS));
            if (i >= ICP_SPLINE_VALUES) {
                number = time +=
                    icp_clamp(icp_exp(icp_mul(number, Q40(1 / LOG_GAP_WEIGHT))), SHORTEST_GAP, LONGEST_GAP);
            } else {
                q40_t least = i < ICP_SEGMENTS ? 0 : icp_times(LEAST_FALL / 2, 2 * (ICP_SPLINE_VALUES - i) - 1);
                number = number < least ? least : number;
            }
            patient->places[place][i] = (int32_t)(number >> 16);
        }
    }
}

void icp_lifelike_shape(icp_shape_t shape, const icp_patient_t *patient, int32_t place) {
    ICP_ASSERT(place >= 0 && place <= (ICP_PLACES - 1) << 16);
    const int32_t *from = patient->places[place >> 16], *to = patient->places[(place + 0xffff) >> 16];
    for (int i = 0; i < ICP_SHAPE_NUMBERS; i++) {
        shape[i] = from[i] + icp_scale(to[i] - from[i], place & 0xffff);
    }
}

void icp_own_shape(icp_shape_t shape, const icp_timeline_t *timeline, int32_t ahead) {
    for (int i = 0; i < ICP_SHAPE_NUMBERS; i++) {
        int parameter = i < ICP_SPLINE_VALUES ? ICP_PULSE_Y1 + i : ICP_PULSE_P1_TIME + 3 * (i - ICP_SPLINE_VALUES);
        int32_t raw = icp_raw(timeline, parameter, ahead);
        shape[i] = raw * 1677 + (raw * 47291 >> 16); // x 2^24 / ICP_SCALE
    }
}

void icp_lifelike_change(icp_shape_t shape, q40_t variation, uint32_t seed, uint32_t beat, q40_t breath) {
    int32_t weights[ICP_CHANGES];
    variation = icp_mul(variation, Q40(CHANGE_UNIT));
    int32_t per_score = (int32_t)(icp_mul(variation, Q40(1 / ICP_BELL_SD)) >> 4);
    for (uint32_t i = 0; i < ICP_CHANGES - 1; i++) {
        weights[i] = per_score * icp_bell_draw(seed, ICP_STREAM_SHAPE, (ICP_CHANGES - 1) * beat + i) >> 12;
    }
    weights[ICP_CHANGES - 1] = (int32_t)(icp_mul(variation, breath) >> 16);
    for (int i = 0; i < ICP_SPLINE_VALUES; i++) {
        shape[i] += dot(icp_changes[i], weights, ICP_CHANGES);
    }
}
