// The one function that a classifier must define, so that icpsim can score it and put it on a board.
#ifndef ICP_CLASSIFY_H
#define ICP_CLASSIFY_H

#include <stdint.h>

#define ICP_WINDOW_SAMPLES 512

// Name the pulse pattern of 5.12 s of ICP: 1 to 5, or 0 for undecided.
// The window holds `count` samples at 100 Hz, in 1/64 mmHg. `count` is always 512, and no sample is missing.
int icp_classify(const int16_t *window, int count);

#endif
