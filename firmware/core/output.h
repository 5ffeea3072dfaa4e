// Turn samples into DAC codes, and codes into bus frames.
#ifndef ICP_OUTPUT_H
#define ICP_OUTPUT_H

#include <stdint.h>

#include "line.h"

// The bounds keep the arithmetic within 32 bits.
#define OUTPUT_MAX_ZERO_Q12 (65535 << 12)
#define OUTPUT_MAX_GAIN_Q12 ((512 << 12) - 1)

// How mmHg become the codes of a DAC.
typedef struct {
    int32_t zero_q12; // the code of 0 mmHg x 4096, from 0 to OUTPUT_MAX_ZERO_Q12
    int32_t gain_q12; // codes for each mmHg x 4096, from 0 to OUTPUT_MAX_GAIN_Q12
    int32_t max_code; // the DAC's highest code, at most 65535
} output_scale_t;

// Write the nearest code to each sample (mmHg x 65536), held between 0 and max_code.
void icp_output_codes(const output_scale_t *scale, const int32_t *samples, uint16_t *codes, int32_t count);

// Write `command | code` for each code as `frame_bytes` bytes (1 to 4), MSB first.
void icp_output_frames(ring_t *bus, const uint16_t *codes, int32_t count, uint32_t command, int32_t frame_bytes);

#endif
