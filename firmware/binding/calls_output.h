// The calls that make DAC codes, bus frames and lines of the stream. calls_output.pyi describes them.
#ifndef ICP_CALLS_OUTPUT_H
#define ICP_CALLS_OUTPUT_H

#include "call.h"
#include "line.h"
#include "output.h"

// Take a buffer and the position that follows it as a ring. Return whether the position lies in the buffer.
static bool open_ring(ring_t *ring, const arg_t *args) {
    ring->bytes = args[0].data;
    ring->size = args[0].value;
    ring->at = args[1].value;
    return (uint32_t)ring->at < (uint32_t)ring->size;
}

static int32_t call_codes(const arg_t *args) {
    const output_scale_t *scale = args[0].data;
    int32_t count = args[1].value;
    if (!holds(&args[0], 3, 2) || !holds(&args[2], count, 2) || !holds(&args[3], count, 1)) {
        return BAD_BUFFER;
    }
    if ((uint32_t)scale->zero_q12 > OUTPUT_MAX_ZERO_Q12 || (uint32_t)scale->gain_q12 > OUTPUT_MAX_GAIN_Q12) {
        return 2;
    }
    icp_output_codes(scale, args[2].data, args[3].data, count);
    return 0;
}

static int32_t call_frames(const arg_t *args) {
    ring_t bus;
    if (!open_ring(&bus, args) || !holds(&args[2], args[3].value, 1) || (uint32_t)args[5].value > 4) {
        return BAD_BUFFER;
    }
    icp_output_frames(&bus, args[2].data, args[3].value, (uint32_t)args[4].value, args[5].value);
    return bus.at;
}

static int32_t call_copy(const arg_t *args) {
    ring_t to, from;
    if (!open_ring(&to, args) || !open_ring(&from, args + 2) || !holds(&args[0], args[4].value, 0)) {
        return BAD_BUFFER;
    }
    icp_ring_copy(&to, &from, args[4].value);
    return to.at;
}

static int32_t call_encode_line(const arg_t *args) {
    ring_t line;
    int32_t size = args[3].value;
    if (!open_ring(&line, args) || size < 0 || size > args[2].value - LINE_CRC_BYTES) {
        return BAD_BUFFER;
    }
    icp_line_encode(&line, args[2].data, size);
    return line.at;
}

#define OUTPUT_CALLS(CALL) CALL(codes, "rirw") CALL(frames, "wiriii") CALL(copy, "wirii") CALL(encode_line, "wiwi")
#define OUTPUT_CONSTANTS(CONSTANT)

#endif
