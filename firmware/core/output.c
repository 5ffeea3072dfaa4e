// Turn samples into DAC codes, and codes into bus frames.
#include "output.h"

#define LIMIT_Q16 (511 << 16)

void icp_output_codes(const output_scale_t *scale, const int32_t *samples, uint16_t *codes, int32_t count) {
    ICP_ASSERT(scale->zero_q12 >= 0 && scale->zero_q12 <= OUTPUT_MAX_ZERO_Q12);
    ICP_ASSERT(scale->gain_q12 >= 0 && scale->gain_q12 <= OUTPUT_MAX_GAIN_Q12);
    int32_t gain_q12 = scale->gain_q12;
    for (int32_t i = 0; i < count; i++) {
        int32_t sample = samples[i];
        sample = sample > LIMIT_Q16 ? LIMIT_Q16 : sample < -LIMIT_Q16 ? -LIMIT_Q16 : sample;
        // The whole mmHg and the fraction are scaled apart, so that each product fits. That loses under 0.01 codes.
        uint32_t fraction_q12 = ((uint32_t)sample & 0xffff) * (uint32_t)(gain_q12 >> 5) >> 11;
        int32_t code = (scale->zero_q12 + (sample >> 16) * gain_q12 + (int32_t)fraction_q12 + (1 << 11)) >> 12;
        codes[i] = (uint16_t)(code < 0 ? 0 : code > scale->max_code ? scale->max_code : code);
    }
}

void icp_output_frames(ring_t *bus, const uint16_t *codes, int32_t count, uint32_t command, int32_t frame_bytes) {
    ICP_ASSERT(frame_bytes >= 0 && frame_bytes <= 4);
    for (int32_t i = 0; i < count; i++) {
        uint32_t frame = command | codes[i];
        for (int32_t shift = 8 * (frame_bytes - 1); shift >= 0; shift -= 8) {
            ring_put(bus, (uint8_t)(frame >> shift));
        }
    }
}
