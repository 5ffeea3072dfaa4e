// Long multiplication, division and the elementary functions, without libgcc.
#include "fixed.h"

#include "tables.h"

ICP_INLINE uint64_t magnitude(int64_t value) {
    return value < 0 ? -(uint64_t)value : (uint64_t)value;
}

ICP_INLINE int64_t with_sign(uint64_t value, bool negative) {
    return (int64_t)(negative ? -value : value);
}

static uint64_t product(uint32_t a, uint32_t b) {
#ifdef ICP_SHORT_MULTIPLY
    uint32_t a_low = a & 0xffff, b_low = b & 0xffff;
    a >>= 16;
    b >>= 16;
    uint32_t low = a_low * b_low;
    uint32_t first = a * b_low + (low >> 16);
    uint32_t second = a_low * b + (first & 0xffff);
    return (uint64_t)(a * b + (first >> 16) + (second >> 16)) << 32 | second << 16 | (low & 0xffff);
#else
    return (uint64_t)a * b;
#endif
}

#ifndef ICP_WIDE
// Long division, a bit at a time. The 32-bit form needs half the registers of the 64-bit one, and is twice as fast.
#define LONG_DIVISION(name, word_t)                                                                                    \
    ICP_APART static uint64_t name(word_t a, word_t b, int bits) {                                                     \
        for (; b <= a >> 1; bits++) {                                                                                  \
            b += b;                                                                                                    \
        }                                                                                                              \
        uint32_t high = 0, quotient = 0;                                                                               \
        for (int steps = (bits & 31) + 1; bits >= 0; bits -= 32, steps = 32) {                                         \
            high = quotient;                                                                                           \
            quotient = 0;                                                                                              \
            do {                                                                                                       \
                quotient += quotient;                                                                                  \
                if (a >= b) {                                                                                          \
                    a -= b;                                                                                            \
                    quotient++;                                                                                        \
                }                                                                                                      \
                a += a;                                                                                                \
            } while (--steps);                                                                                         \
        }                                                                                                              \
        return (uint64_t)high << 32 | quotient;                                                                        \
    }
LONG_DIVISION(divide_narrow, uint32_t)
LONG_DIVISION(divide_broad, uint64_t)

// The product of two numbers below 2^48, over 2^40, from 16-bit limbs. No sum can carry out of 32 bits.
ICP_APART static uint64_t small_product(uint64_t x, uint64_t y) {
    uint32_t x0 = (uint16_t)x, x1 = (uint32_t)x >> 16, x2 = (uint32_t)(x >> 32), limb = (uint16_t)y;
    uint32_t a = x1 * limb + (x0 * limb >> 16), b = x2 * limb + (a >> 16);
    limb = (uint32_t)y >> 16;
    a = x1 * limb + ((x0 * limb + (uint16_t)a) >> 16) + (uint16_t)b;
    b = x2 * limb + (a >> 16) + (b >> 16);
    limb = (uint32_t)(y >> 32);
    x0 = x0 * limb + (uint16_t)a;
    a = x1 * limb + (x0 >> 16) + (uint16_t)b;
    b = x2 * limb + (a >> 16) + (b >> 16);
    return (uint64_t)(b >> 8) << 32 | b << 24 | (uint32_t)(uint16_t)a << 8 | (x0 >> 8 & 0xff);
}

ICP_APART static uint64_t large_product(uint64_t x, uint64_t y) {
    uint32_t x_low = (uint32_t)x, x_high = (uint32_t)(x >> 32), y_low = (uint32_t)y, y_high = (uint32_t)(y >> 32);
    uint64_t middle = (product(x_low, y_low) >> 32) + product(x_low, y_high) + product(x_high, y_low);
    return (product(x_high, y_high) << 24) + (middle >> 8);
}
#endif

// a x 2^bits / b, rounded down. Both a and b are below 2^63.
static uint64_t divide(uint64_t a, uint64_t b, int bits) {
    ICP_ASSERT(b > 0 && (a | b) >> 63 == 0);
#ifdef ICP_WIDE
    return (uint64_t)(((icp_unsigned_wide_t)a << bits) / b);
#else
    return !a ? 0 : (a | b) >> 31 ? divide_broad(a, b, bits) : divide_narrow((uint32_t)a, (uint32_t)b, bits);
#endif
}

#ifndef ICP_WIDE
q40_t icp_mul(q40_t a, q40_t b) {
    bool negative = (a ^ b) < 0;
    uint64_t x = magnitude(a), y = magnitude(b);
    return with_sign((x | y) >> 48 ? large_product(x, y) : small_product(x, y), negative);
}

q40_t icp_times(q40_t a, int32_t count) {
    uint32_t times = (uint32_t)magnitude(count), high = (uint32_t)((uint64_t)a >> 32) * times;
    return with_sign(product((uint32_t)a, times) + ((uint64_t)high << 32), count < 0);
}

#endif

q40_t icp_div(q40_t a, q40_t b) {
    return with_sign(divide(magnitude(a), (uint64_t)b, 40), a < 0);
}

q40_t icp_fraction(int32_t a, int32_t b) {
    return icp_div(a, b);
}

int32_t icp_ratio(int32_t a, int32_t b, int32_t c) {
    ICP_ASSERT(b >= 0 && c > 0 && magnitude((int64_t)a * b / c) <= INT32_MAX);
    return (int32_t)with_sign(divide(product((uint32_t)magnitude(a), (uint32_t)b), (uint64_t)c, 0), a < 0);
}

int32_t icp_digits(uint32_t a, uint32_t b, int bits) {
    ICP_ASSERT(divide(a, b, bits) < 1 << 30);
    return (int32_t)(divide(a, b, bits + 1) + 1) >> 1;
}

int32_t icp_quotient(int32_t a, int32_t b) {
    ICP_ASSERT(b > 0);
#ifdef ICP_SHORT_MULTIPLY
    return a ? (int32_t)with_sign(divide_narrow((uint32_t)magnitude(a), (uint32_t)b, 0), a < 0) : 0;
#else
    return a / b;
#endif
}

q40_t icp_clamp(q40_t value, q40_t low, q40_t high) {
    ICP_ASSERT(low <= high);
    return value < low ? low : value > high ? high : value;
}

// Give x 48 fraction bits, and take its integer square root, which then has 24.
q40_t icp_sqrt(q40_t x) {
    ICP_ASSERT(x >= 0 && x < Q40(4096));
#ifdef ICP_WIDE
    // Newton's method, started above the root, ends on the same whole number as the chip's method below.
    // Its first step is from a power of two, and needs no division.
    uint64_t square = (uint64_t)x << 8;
    int bit = (64 - __builtin_clzll(square | 1)) / 2;
    uint64_t root = square ? ((1ull << bit) + (square >> bit)) >> 1 : 0;
    for (uint64_t lower; root && (lower = (root + square / root) >> 1) < root;) {
        root = lower;
    }
#else
    // Digit by digit. The remainder stays below twice the root, so it fits 32 bits.
    uint32_t digits = (uint32_t)(x >> 20), root = 0, remainder = 0;
    for (int left = 30; left; left--) {
        if (left == 14) {
            digits = (uint32_t)x << 12;
        }
        remainder = remainder << 2 | digits >> 30;
        digits <<= 2;
        root <<= 1;
        if (remainder > 2 * root) {
            remainder -= 2 * root + 1;
            root++;
        }
    }
#endif
    return (q40_t)root << 16;
}

static q40_t polynomial(const q40_t *highest_first, int terms, q40_t x) {
    q40_t sum = *highest_first;
    while (--terms) {
        sum = icp_mul(sum, x) + *++highest_first;
    }
    return sum;
}

// Write e^x as a power of two. Shift for its whole octaves, look up its sixteenths, and sum a series for the rest.
q40_t icp_exp(q40_t x) {
    ICP_ASSERT(x <= Q40(15));
    if (x < Q40(-27)) {
        return 0;
    }
    q40_t octaves = icp_mul(x, Q40(1.4426950408889634));
    q40_t rest = polynomial(icp_exp2_series, ICP_EXP2_TERMS, octaves & (Q40_ONE / 16 - 1));
    int bit = 40 + (int)(octaves >> 40);
    q40_t whole = bit < 32 ? (q40_t)(1u << bit) : (q40_t)(1u << (bit - 32)) << 32;
    return icp_mul(icp_mul(rest, icp_exp2_sixteenths[octaves >> 36 & 15]), whole);
}

q40_t icp_sin(q40_t turns) {
    q40_t x = ((turns + Q40_ONE / 4) & (Q40_ONE - 1)) * 4 - Q40_ONE;
    if (x > Q40_ONE) {
        x = 2 * Q40_ONE - x;
    }
    return icp_mul(x, polynomial(icp_sine_series, ICP_SINE_TERMS, icp_mul(x, x)));
}

void icp_gain(icp_gain_t *gain, q40_t factor) {
    ICP_ASSERT(factor >= 0 && factor <= Q40_ONE);
    for (gain->shift = 0; factor < Q40_ONE / 2 && gain->shift < 31; gain->shift++) {
        factor *= 2;
    }
    gain->mantissa = icp_to_q16(factor);
}
