// Fixed-point arithmetic for a chip with no divider and no long multiply.
//
// Work that is done for each sample uses 32 bits. Work that is done for each beat or second uses q40_t.
// Every target gives the same bits. Right shifts of negative numbers are arithmetic, as in GCC, Clang and MSVC.
#ifndef ICP_FIXED_H
#define ICP_FIXED_H

#include <stdbool.h>
#include <stdint.h>

#include "invariant.h"

#if defined(__GNUC__)
#define ICP_INLINE static inline __attribute__((always_inline))
#define ICP_LOCAL __attribute__((visibility("hidden"))) // a table that needs no global offset table
#else
#define ICP_INLINE static inline
#define ICP_LOCAL
#endif

// Keeps a loop out of its caller in a build for size. A Cortex-M0+ has eight general registers, and a loop that
// shares them runs at half the speed.
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define ICP_APART __attribute__((noinline))
#else
#define ICP_APART
#endif

// Define ICP_SHORT_MULTIPLY on any target to run the arithmetic that a Cortex-M0+ runs.
#if defined(__ARM_ARCH_6M__) && !defined(ICP_SHORT_MULTIPLY)
#define ICP_SHORT_MULTIPLY
#endif

// A 64-bit host multiplies and divides with 128-bit integers. That is faster, and gives the same results.
#if defined(__SIZEOF_INT128__) && __STDC_HOSTED__ && !defined(ICP_SHORT_MULTIPLY)
#define ICP_WIDE
__extension__ typedef __int128 icp_wide_t;
__extension__ typedef unsigned __int128 icp_unsigned_wide_t;
#endif

// A number with 40 fraction bits. When the model oscillates, as in plateau waves, each rounding shifts its phase a
// little. With 32 fraction bits that would add up to an error of 0.01 mmHg in a day.
typedef int64_t q40_t;

// Turn a constant into a q40_t. The compiler does the conversion, so no float reaches the chip.
#define Q40(constant) ((q40_t)((constant)*1099511627776.0 + ((constant) < 0 ? -0.5 : 0.5)))
#define Q40_ONE ((q40_t)1 << 40)

// a x b / 65536, rounded down, for b from 0 to 65536.
ICP_INLINE int32_t icp_scale(int32_t a, int32_t b) {
    ICP_ASSERT(b >= 0 && b <= 65536);
#ifdef ICP_SHORT_MULTIPLY
    return (a >> 16) * b + (int32_t)(((uint32_t)a & 0xffff) * (uint32_t)b >> 16);
#else
    return (int32_t)((int64_t)a * b >> 16);
#endif
}

// A whole number as a q40_t.
ICP_INLINE q40_t icp_whole(int32_t value) {
    return (q40_t)((uint64_t)value << 40);
}

// Convert from and to a number with 16 fraction bits, as samples have. icp_to_q16 rounds to the nearest.
ICP_INLINE q40_t icp_from_q16(int32_t value) {
    return (q40_t)((uint64_t)value << 24);
}

ICP_INLINE int32_t icp_to_q16(q40_t value) {
    ICP_ASSERT(value > Q40(-32767) && value < Q40(32767));
    return (int32_t)((value + (1 << 23)) >> 24);
}

// icp_mul multiplies two q40_t, and rounds toward zero. The size of the product must be below 2^23.
// icp_times multiplies a q40_t by a whole number. A product that is too large wraps round.
#ifdef ICP_WIDE
ICP_INLINE q40_t icp_mul(q40_t a, q40_t b) {
    ICP_ASSERT((icp_wide_t)a * b >> 40 <= INT64_MAX && (icp_wide_t)a * b >> 40 >= INT64_MIN);
    return (q40_t)(((icp_wide_t)a * b + ((a ^ b) < 0 ? Q40_ONE - 1 : 0)) >> 40);
}

ICP_INLINE q40_t icp_times(q40_t a, int32_t count) {
    return (q40_t)((uint64_t)a * (uint64_t)count);
}
#else
q40_t icp_mul(q40_t a, q40_t b);
q40_t icp_times(q40_t a, int32_t count);
#endif

q40_t icp_div(q40_t a, q40_t b); // a / b for b > 0, rounded toward zero
q40_t icp_sqrt(q40_t x);         // the square root, to within 2^-24, for 0 <= x < 4096
q40_t icp_exp(q40_t x);          // e^x, for x <= 15
q40_t icp_sin(q40_t turns);      // the sine of an angle that is given in whole turns

// Hold a value between two limits.
q40_t icp_clamp(q40_t value, q40_t low, q40_t high);

// a / b as a q40_t, for b > 0.
q40_t icp_fraction(int32_t a, int32_t b);

// a x 2^bits / b, rounded to the nearest, for a and b below 2^31. The result must be below 2^30.
int32_t icp_digits(uint32_t a, uint32_t b, int bits);

// a / b for b > 0, rounded toward zero.
int32_t icp_quotient(int32_t a, int32_t b);

// a x b / c, rounded toward zero, for b >= 0 and c > 0. The result must fit in 32 bits.
int32_t icp_ratio(int32_t a, int32_t b, int32_t c);

// A factor from 0 to 1 with 16 significant bits, however small it is.
typedef struct {
    int32_t mantissa; // the factor x 2^(16 + shift), at most 65536
    int32_t shift;    // from 0 to 31
} icp_gain_t;

// Set a gain from a factor.
void icp_gain(icp_gain_t *gain, q40_t factor);

// Multiply a value by a gain.
ICP_INLINE int32_t icp_apply(const icp_gain_t *gain, int32_t value) {
    return icp_scale(value, gain->mantissa) >> gain->shift;
}

// Interpolate linearly in one column of a table. The low `bits` of `x`, at least 15, are the fraction of a row. The
// bits above them pick the row.
ICP_INLINE int32_t icp_lookup(const uint16_t *table, int column, int columns, uint32_t x, int bits) {
    const uint16_t *row = table + (x >> bits) * columns;
    int32_t entry = row[column], fraction = (int32_t)(x << (32 - bits) >> 17);
    return entry + ((row[column + columns] - entry) * fraction >> 15);
}

#endif
