// Move bytes through rings, and encode a packet as a line of text for the wire.
#ifndef ICP_LINE_H
#define ICP_LINE_H

#include <stdint.h>

#include "invariant.h"

#define LINE_CRC_BYTES 4

// A ring is a buffer in which the first byte follows the last.
typedef struct {
    uint8_t *bytes; // the buffer
    int32_t size;   // its length in bytes
    int32_t at;     // the place of the next byte to read or write, from 0 to size - 1
} ring_t;

// Write a byte, and move the ring on.
static inline void ring_put(ring_t *ring, uint8_t byte) {
    ICP_ASSERT(ring->at >= 0 && ring->at < ring->size);
    int32_t at = ring->at;
    ring->at = at + 1 == ring->size ? 0 : at + 1;
    ring->bytes[at] = byte;
}

// Copy `count` bytes, and move both rings on.
void icp_ring_copy(ring_t *to, ring_t *from, int32_t count);

// Append the CRC-32 to a packet of `size` bytes, which must have room for it. Then write '@', its base64 and '\n'.
void icp_line_encode(ring_t *line, uint8_t *packet, int32_t size);

#endif
