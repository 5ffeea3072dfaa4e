// Move bytes through rings, and encode a packet as a line of text for the wire.
#include "line.h"

// This is zlib's CRC-32. Taking four bits at a time needs only a sixteenth of the usual table.
static const uint32_t crc_table[16] = {
    0x00000000, 0x1db71064, 0x3b6e20c8, 0x26d930ac, 0x76dc4190, 0x6b6b51f4, 0x4db26158, 0x5005713c,
    0xedb88320, 0xf00f9344, 0xd6d6a3e8, 0xcb61b38c, 0x9b64c2b0, 0x86d3d2d4, 0xa00ae278, 0xbdbdf21c,
};

static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

void icp_ring_copy(ring_t *to, ring_t *from, int32_t count) {
    while (count > 0) {
        ICP_ASSERT(to->at >= 0 && to->at < to->size && from->at >= 0 && from->at < from->size);
        int32_t run = count;
        run = run < to->size - to->at ? run : to->size - to->at;
        run = run < from->size - from->at ? run : from->size - from->at;
        // Without `volatile` the compiler would call memmove, which a native module does not have.
        volatile uint8_t *target = to->bytes + to->at;
        const uint8_t *origin = from->bytes + from->at;
        for (int32_t i = 0; i < run; i++) {
            target[i] = origin[i];
        }
        to->at = to->at + run == to->size ? 0 : to->at + run;
        from->at = from->at + run == from->size ? 0 : from->at + run;
        count -= run;
    }
}

static void append_crc(uint8_t *packet, int32_t size) {
    uint32_t crc = 0xffffffff;
    for (int32_t i = 0; i < size; i++) {
        crc ^= packet[i];
        crc = crc >> 4 ^ crc_table[crc & 15];
        crc = crc >> 4 ^ crc_table[crc & 15];
    }
    for (int32_t i = 0; i < LINE_CRC_BYTES; i++) {
        packet[size + i] = (uint8_t)(~crc >> 8 * i);
    }
}

void icp_line_encode(ring_t *line, uint8_t *packet, int32_t size) {
    append_crc(packet, size);
    ring_put(line, '@');
    for (int32_t left = size + LINE_CRC_BYTES; left > 0; left -= 3) {
        uint32_t group = (uint32_t)*packet++ << 24;
        group |= left > 1 ? (uint32_t)*packet++ << 16 : 0;
        group |= left > 2 ? (uint32_t)*packet++ << 8 : 0;
        for (int32_t digit = 0; digit < 4; digit++) {
            ring_put(line, digit <= left ? (uint8_t)digits[group >> 26] : '=');
            group <<= 6;
        }
    }
    ring_put(line, '\n');
}
