// The random waves: slow waves, Mayer waves and the wander of breathing. Each is noise that is filtered once a second.
#ifndef ICP_WANDER_H
#define ICP_WANDER_H

#include "timeline.h"

// Each band of frequencies has two waves. The slow and the Mayer band have one in arterial pressure and one in ICP.
// The band of breathing has one for the rate and one for the depth.
enum { ICP_BAND_SLOW, ICP_BAND_MAYER, ICP_BAND_BREATHING, ICP_BANDS };

// The waves at the end of the coming second, and their filters.
typedef struct {
    q40_t icp;                      // the sum of the waves in ICP, in mmHg
    q40_t abp;                      // the sum of the waves in arterial pressure, in mmHg
    q40_t pace;                     // a factor on the rate of breathing
    q40_t depth;                    // a factor on the depth of breathing
    q40_t states[2 * ICP_BANDS][2]; // the last two values of each wave's filter
} icp_wander_t;

// Step the filters by a second. A band is skipped while its settings are 0. The state is all zero before the first
// second.
void icp_wander_step(icp_wander_t *wander, const icp_timeline_t *timeline, uint32_t second);

#endif
