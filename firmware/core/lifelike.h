// A patient's own pulse: drawn from the population or given in the settings, and changed a little with each beat.
#ifndef ICP_LIFELIKE_H
#define ICP_LIFELIKE_H

#include "spline.h"
#include "timeline.h"

#define ICP_PLACES 5 // a pulse passes through this many shapes as the skull stiffens

typedef struct {
    icp_shape_t places[ICP_PLACES]; // the patient's shape at each place, from P1-led to rounded
} icp_patient_t;

// Draw the patient of the timeline's seed.
void icp_lifelike_draw(icp_patient_t *patient, const icp_timeline_t *timeline);

// Set `shape` to the patient's shape at a place from 0 to 4, x 65536.
void icp_lifelike_shape(icp_shape_t shape, const icp_patient_t *patient, int32_t place);

// Set `shape` to the one that the settings give, `ahead` samples into the span.
void icp_own_shape(icp_shape_t shape, const icp_timeline_t *timeline, int32_t ahead);

// Change a shape for one beat. Part of the change is random, and the rest follows the wave of breathing.
void icp_lifelike_change(icp_shape_t shape, q40_t variation, uint32_t seed, uint32_t beat, q40_t breath);

#endif
