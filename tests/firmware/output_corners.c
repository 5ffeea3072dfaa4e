// Drive the output and line code from the ends of every range, for the sanitizers. Print how many cases ran.
// Each buffer is just large enough, so that a step past it is seen.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"

#define COUNT(array) ((int32_t)(sizeof array / sizeof array[0]))

static int cases;

static ring_t new_ring(int32_t size, int32_t at) {
    return (ring_t){calloc((size_t)size, 1), size, at};
}

static void convert(output_scale_t scale) {
    static const int32_t samples[] = {INT32_MIN, -(511 << 16) - 1, -(511 << 16) + 1, -1,       0,
                                      0xffff,    (511 << 16) - 1,  511 << 16,        INT32_MAX};
    uint16_t codes[COUNT(samples)];
    icp_output_codes(&scale, samples, codes, COUNT(samples));
    for (int32_t i = 0; i < COUNT(samples); i++, cases++) {
        assert(codes[i] <= scale.max_code && (i == 0 || codes[i] >= codes[i - 1]));
    }
}

static void frame(int32_t size, int32_t at) {
    static const uint16_t codes[] = {0, 0xffff, 0x8000};
    for (int32_t frame_bytes = 0; frame_bytes <= 4; frame_bytes++, cases++) {
        ring_t bus = new_ring(size, at);
        icp_output_frames(&bus, codes, COUNT(codes), UINT32_MAX, frame_bytes);
        assert(bus.at == (at + COUNT(codes) * frame_bytes) % size);
        free(bus.bytes);
    }
}

static void copy(int32_t size, int32_t at) {
    for (int32_t from_size = 1; from_size <= 5; from_size++) {
        for (int32_t count = 0; count <= size; count++, cases++) {
            ring_t to = new_ring(size, at), from = new_ring(from_size, from_size - 1);
            icp_ring_copy(&to, &from, count);
            assert(to.at == (at + count) % size && from.at == (from_size - 1 + count) % from_size);
            free(to.bytes), free(from.bytes);
        }
    }
}

static void encode(int32_t size, int32_t at) {
    for (int32_t packet_bytes = 0; packet_bytes <= 12; packet_bytes++, cases++) {
        ring_t line = new_ring(size, at);
        uint8_t *packet = malloc((size_t)packet_bytes + LINE_CRC_BYTES);
        memset(packet, 0xff, (size_t)packet_bytes);
        icp_line_encode(&line, packet, packet_bytes);
        assert(line.at == (at + 2 + (packet_bytes + LINE_CRC_BYTES + 2) / 3 * 4) % size);
        free(line.bytes), free(packet);
    }
}

int main(void) {
    static const int32_t zeros[] = {0, 1, OUTPUT_MAX_ZERO_Q12}, gains[] = {0, 1, 31, OUTPUT_MAX_GAIN_Q12};
    static const int32_t max_codes[] = {0, 4095, 65535};
    for (int32_t zero = 0; zero < COUNT(zeros); zero++) {
        for (int32_t gain = 0; gain < COUNT(gains); gain++) {
            for (int32_t top = 0; top < COUNT(max_codes); top++) {
                convert((output_scale_t){zeros[zero], gains[gain], max_codes[top]});
            }
        }
    }
    for (int32_t size = 1; size <= 32; size++) {
        for (int32_t at = 0; at < size; at++) {
            frame(size, at);
            copy(size, at);
            encode(size, at);
        }
    }
    printf("%d\n", cases);
    return 0;
}
